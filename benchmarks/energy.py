"""The generated C in closed loop, against the open-loop optimum of the same run."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks import baseline
from benchmarks.cases import CASES, Case, baseline_problem
from mpcgen.law.law import SectionLaw
from mpcgen.law.store import load_law
from mpcgen.model import Scenario
from mpcgen.model.types import KWH
from mpcgen.pipeline import generate
from mpcgen.sil.baselines import saving_percent
from mpcgen.sil.campaign import run_campaign
from mpcgen.sil.simulate import simulate
from mpcgen.sil.simulation import SectionResult
from mpcgen.synthesis.corridor import build_corridor
from mpcgen.synthesis.sweep.shaping import spare_time, start_time

INTERVALS, DISTURBED_RUNS = 2000, 40
#: Per cent of the optimum's drawn energy. In service, what `ALLOWANCE` is worth to the optimum comes on top.
IDEAL_TARGET, SERVICE_TARGET, ALLOWANCE = 0.5, 2.0, 4.0


def measure(data: Path) -> list[dict[str, Any]]:
    return [_measure(case, data, mapped=False) for case in CASES]


def measure_with_map(data: Path) -> list[dict[str, Any]]:
    return [_measure(case, data, mapped=True) for case in CASES]


def driven(scenario: Scenario) -> tuple[SectionLaw, SectionResult, bool]:
    """The law of the only section, its nominal run, and whether that and, in service, a campaign pass."""
    with tempfile.TemporaryDirectory() as folder:
        generate(scenario, folder)
        (result,) = simulate(folder).sections
        passed = result.passed and (scenario.ideal or run_campaign(folder, DISTURBED_RUNS).passed)
        return load_law(folder).sections[0], result, passed


def _measure(case: Case, data: Path, mapped: bool) -> dict[str, Any]:
    scenario = case.scenario(data, mapped=mapped)
    optimum = baseline.solve(baseline_problem(scenario.sections[0], INTERVALS))

    def percent(joules: float) -> float:
        return float(100 * joules / KWH / optimum["drawn_kwh"])

    def excess(result: SectionResult) -> float:
        least = optimum["net_kwh"] - optimum["kwh_per_s"] * (result.outcome.arrival_error or 0.0)
        return percent(result.outcome.energy.net - least * KWH)

    (_, ideal, ideal_passes), (law, service, passes) = driven(replace(scenario, ideal=True)), driven(scenario)
    # The plan keeps within the margins, and leaves time for the train's response at both ends.
    corridor = build_corridor(scenario.sections[0], scenario.service)
    response = percent(law.price_of_time * (start_time(corridor) + spare_time(corridor)))
    margins = percent(law.predicted_energy - optimum["net_kwh"] * KWH) - response
    allowed = SERVICE_TARGET + percent(ALLOWANCE * optimum["kwh_per_s"] * KWH)
    return {
        "case": case.name,
        "saving_on_driver": service.driver and saving_percent(service.driver.energy, service.outcome.energy),
        "optimum_kwh": optimum["net_kwh"],
        "ideal": excess(ideal),
        "service": excess(service),
        "margins": margins,
        "lag_and_law": excess(service) - margins,
        "holds": ideal_passes and passes and excess(ideal) <= IDEAL_TARGET and excess(service) <= allowed,
    }
