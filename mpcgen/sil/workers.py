"""Spreads a campaign's batches over this computer's cores, and keeps their records in order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from mpcgen.sil.batch import RunRecord, drive_runs
from mpcgen.sil.rig import Rig

#: Waits for a batch that has been handed out.
Pending = Callable[[], list[RunRecord]]


@dataclass(frozen=True)
class Workers:
    submit: Callable[[Sequence[int]], Pending]
    #: How many batches they drive at once.
    count: Callable[[], int]

    def records(self, batches: Iterable[Sequence[int]]) -> Iterator[RunRecord]:
        """Only a few batches per worker are out at any time, so memory does not grow with their number."""
        pending: deque[Pending] = deque()
        for batch in batches:
            pending.append(self.submit(batch))
            while len(pending) > 4 * self.count():
                yield from pending.popleft()()
        for wait in pending:
            yield from wait()


@contextmanager
def local_workers(rig: Rig, count: int) -> Iterator[Workers]:
    """Threads suffice, because a run is spent in C with the interpreter's lock released."""
    pool = ThreadPoolExecutor(count)
    try:
        yield Workers(lambda seeds: pool.submit(drive_runs, rig, seeds).result, lambda: count)
    finally:
        pool.shutdown(cancel_futures=True)
