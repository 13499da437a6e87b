"""The time for a whole feedback law against the baseline's time for one trajectory."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks import baseline
from benchmarks.cases import CASES, Case, baseline_problem
from mpcgen.model import Scenario
from mpcgen.synthesis.synthesise import synthesise

INTERVALS, REPEATS = 300, 5
#: Greatest ratios to the baseline's time.
TARGETS = {"ratio": 0.3, "map_ratio": 0.5, "process_ratio": 2.0}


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


def _in_process(scenario: Scenario) -> list[float]:
    problem = baseline_problem(scenario.sections[0], INTERVALS)
    # A copy, so that no turn finds what an earlier one has cached.
    return median_seconds(
        lambda: synthesise(replace(scenario, train=replace(scenario.train), track=replace(scenario.track))),
        lambda: baseline.solve(problem),
    )


def _measure(case: Case, data: Path) -> dict[str, Any]:
    scenario = case.scenario(data)
    problem = baseline_problem(scenario.sections[0], INTERVALS)
    (ours, theirs), (our_map, their_map) = (
        _in_process(scenario),
        _in_process(case.scenario(data, mapped=True)),
    )
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "problem.json")
        file.write_text(json.dumps(problem))
        our_process, their_process = median_seconds(
            lambda: _python("-m", "mpcgen", "generate", *case.arguments(data), "-o", f"{scratch}/out"),
            lambda: _python(baseline.__file__, str(file)),
        )
    row: dict[str, Any] = {
        "case": case.name,
        "synthesis_ms": 1e3 * ours,
        "ratio": ours / theirs,
        "map_ms": 1e3 * our_map,
        "map_ratio": our_map / their_map,
        "generate_s": our_process,
        "process_ratio": our_process / their_process,
    }
    return row | {"holds": all(row[name] <= most for name, most in TARGETS.items())}


def _python(*arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
