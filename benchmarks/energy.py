"""The generated C in closed loop, against the open-loop optimum of the same run."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import baseline
from benchmarks.cases import CASES, Case, baseline_problem
from mpcgen.model.types import KWH
from mpcgen.pipeline import generate
from mpcgen.sil.campaign import run_campaign
from mpcgen.sil.simulate import simulate

INTERVALS, DISTURBED_RUNS = 2000, 40
#: Per cent of the optimum's drawn energy. In service the optimum is that of a trip `ALLOWANCE` shorter,
#: since lag, jerk limit and margins cost time.
TARGETS, ALLOWANCE = {"ideal": 0.5, "service": 2.0}, 4.0
#: A force per inertia counts as traction or braking from here on, as in the plant.
REVERSAL_THRESHOLD = 0.05


def measure(data: Path) -> list[dict[str, Any]]:
    return [_measure(case, data) for case in CASES]


def _measure(case: Case, data: Path) -> dict[str, Any]:
    optimum = baseline.solve(baseline_problem(case.scenario(data).sections[0], INTERVALS))
    force = np.array(optimum["force"])
    reversals = int(np.count_nonzero(np.diff(np.sign(force[np.abs(force) > REVERSAL_THRESHOLD]))))
    row: dict[str, Any] = {
        "case": case.name,
        "optimum_kwh": optimum["net_kwh"],
        "optimum_reversals": reversals,
    }
    holds = True
    for mode, target in TARGETS.items():
        with tempfile.TemporaryDirectory() as folder:
            generate(case.scenario(data, ideal=mode == "ideal"), folder)
            (driven,) = simulate(folder).sections
            holds &= driven.passed and (mode == "ideal" or run_campaign(folder, DISTURBED_RUNS).passed)
        longer = (driven.outcome.arrival_error or 0.0) - (ALLOWANCE if mode == "service" else 0.0)
        least = optimum["net_kwh"] - optimum["kwh_per_s"] * longer
        row[f"{mode}_percent"] = 100 * (driven.outcome.energy.net / KWH - least) / optimum["drawn_kwh"]
        row[f"{mode}_reversals"] = driven.outcome.reversals
        holds &= row[f"{mode}_percent"] <= target
    return row | {"holds": holds}
