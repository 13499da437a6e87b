"""Time and memory of `generate`, in process, at ten times the length or the sections of a made-up line."""

import tempfile
import tracemalloc
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks.cases import with_supplement
from benchmarks.speed import median_seconds
from mpcgen.formats.load import load_scenario
from mpcgen.model import Run, Scenario, Stop, Track
from mpcgen.pipeline import generate

TARGET = 12.0
#: Sections and the length of each in m, for the usual job and for ten times that.
JOBS = {"30 to 300 km": ((1, 30e3), (1, 300e3)), "12 to 120 sections": ((12, 1500.0), (120, 1500.0))}


def measure() -> list[dict[str, Any]]:
    rows = []
    for name, sizes in JOBS.items():
        scenarios = [_line(*size) for size in sizes]
        seconds = median_seconds(*(partial(_generate, scenario) for scenario in scenarios))
        peaks = [_peak_mib(scenario) for scenario in scenarios]
        ratios = {"time_ratio": seconds[1] / seconds[0], "memory_ratio": peaks[1] / peaks[0]}
        figures = {"job": name, "usual_s": seconds[0], "usual_mib": peaks[0]}
        rows.append(figures | ratios | {"holds": max(ratios.values()) <= TARGET})
    return rows


def _line(sections: int, length: float) -> Scenario:
    """A gradient every 250 m and a speed limit every 2 km, drawn from one seed."""
    random, stops = np.random.default_rng(0), [i * length for i in range(sections + 1)]
    track = Track(
        "made-up line",
        tuple(map(Stop, stops)),
        speed_limits=tuple((float(at), random.uniform(22, 40)) for at in np.arange(0, stops[-1], 2000)),
        gradients=tuple((float(at), random.uniform(-0.012, 0.012)) for at in np.arange(0, stops[-1], 250)),
    )
    runs = tuple(Run(start, start + length) for start in stops[:-1])
    return with_supplement(replace(load_scenario("koncar"), track=track, runs=runs, method="sweep"), 0.15)


def _generate(scenario: Scenario) -> None:
    with tempfile.TemporaryDirectory() as folder:
        generate(scenario, folder)


def _peak_mib(scenario: Scenario) -> float:
    """Of Python objects and arrays. The sweep's C holds about 2 KiB more for each cell and core."""
    tracemalloc.start()
    try:
        _generate(scenario)
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()
