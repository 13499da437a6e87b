"""The time for a whole feedback law against the baseline's time for one trajectory."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks import baseline
from benchmarks.cases import CASES, Case, baseline_problem
from mpcgen.synthesis.synthesise import synthesise

INTERVALS, REPEATS = 300, 5
TARGET_IN_PROCESS, TARGET_WHOLE_PROCESS = 1.0, 2.0


def measure(data: Path) -> list[dict[str, Any]]:
    return [_measure(case, data) for case in CASES]


def median_seconds(*jobs: Callable[[], object]) -> list[float]:
    """By the wall clock. The jobs take turns, so a busy moment hits all alike. The first turn warms up."""

    def seconds(job: Callable[[], object]) -> float:
        began = time.perf_counter()
        job()
        return time.perf_counter() - began

    turns = [[seconds(job) for job in jobs] for _ in range(REPEATS + 1)]
    return [median(times) for times in zip(*turns[1:], strict=True)]


def _measure(case: Case, data: Path) -> dict[str, Any]:
    scenario = case.scenario(data)
    problem = baseline_problem(scenario.sections[0], INTERVALS)
    ours, theirs = median_seconds(lambda: synthesise(scenario), lambda: baseline.solve(problem))
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "problem.json")
        file.write_text(json.dumps(problem))
        our_process, their_process = median_seconds(
            lambda: _python("-m", "mpcgen", "generate", *case.arguments(data), "-o", f"{scratch}/out"),
            lambda: _python(baseline.__file__, str(file)),
        )
    ratios = ours / theirs, our_process / their_process
    return {
        "case": case.name,
        "synthesis_s": ours,
        "baseline_s": theirs,
        "ratio": ratios[0],
        "generate_s": our_process,
        "baseline_script_s": their_process,
        "process_ratio": ratios[1],
        "holds": ratios[0] <= TARGET_IN_PROCESS and ratios[1] <= TARGET_WHOLE_PROCESS,
    }


def _python(*arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
