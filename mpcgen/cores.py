"""How many cores this process may use, and short work that is shared between them."""

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def on_all_cores(
    work: Callable[[Item], Result], items: Sequence[Item], progress: Callable[[float], None] | None = None
) -> list[Result]:
    """`map` for work that is done in C, which releases the interpreter lock.

    The caller works too, since waking a thread for each result can take as long as the work itself.
    """
    waiting, done = deque(enumerate(items)), dict[int, Result]()

    def take_turns(report: Callable[[float], None] | None) -> None:
        while True:
            try:
                index, item = waiting.popleft()
            except IndexError:
                return
            done[index] = work(item)
            if report and len(done) < len(items):
                report(len(done) / len(items))

    with ThreadPoolExecutor(available_cores()) as pool:
        helpers = [pool.submit(take_turns, None) for _ in range(min(available_cores(), len(items)) - 1)]
        try:
            take_turns(progress)
        finally:
            waiting.clear()
        for helper in helpers:
            helper.result()
    if progress:
        progress(1.0)
    return [done[index] for index in range(len(items))]
