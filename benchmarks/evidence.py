"""How long `verify` and `run` take beside `generate`, each as a whole process."""

import resource
import subprocess
import sys
import tempfile
import time
from statistics import median
from typing import Any

EXAMPLE, REPEATS = "cat-linh", 5
#: The most that each command may take by the wall clock, as a multiple of `generate`.
TARGETS = {"generate": 1.0, "verify": 3.0, "run": 8.0}


def measure() -> list[dict[str, Any]]:
    """The commands take turns, so a busy moment hits all alike. The first turn warms up."""
    turns = []
    for _ in range(REPEATS + 1):
        with tempfile.TemporaryDirectory() as folder:
            commands = (
                ("generate", EXAMPLE, "-o", f"{folder}/a"),
                ("verify", f"{folder}/a"),
                ("run", EXAMPLE, "-o", f"{folder}/b"),
            )
            turns.append([_seconds(*command) for command in commands])
    medians = [[median(kind) for kind in zip(*times, strict=True)] for times in zip(*turns[1:], strict=True)]
    return [
        {
            "command": name,
            "wall_s": wall,
            "ratio": wall / medians[0][0],
            "cpu_s": cpu,
            "cpu_ratio": cpu / medians[0][1],
            "holds": wall <= target * medians[0][0],
        }
        for (name, target), (wall, cpu) in zip(TARGETS.items(), medians, strict=True)
    ]


def _seconds(*arguments: str) -> tuple[float, float]:
    """By the wall clock, and of the processor: the compiler and the trial runs work beside the rest."""
    began, before = time.perf_counter(), _cpu_of_children()
    subprocess.run([sys.executable, "-m", "mpcgen", *arguments], check=True, capture_output=True)
    return time.perf_counter() - began, _cpu_of_children() - before


def _cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
