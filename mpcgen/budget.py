"""Finds the best law that fits a flash budget, and measures what the budget costs in energy."""

import tempfile
from bisect import bisect_left
from dataclasses import dataclass
from functools import cache
from math import ceil

from mpcgen.codegen.folder import write_controller
from mpcgen.codegen.render import all_tables
from mpcgen.errors import InputError, located
from mpcgen.law.law import Law
from mpcgen.model import Scenario
from mpcgen.model.types import KWH, Progress
from mpcgen.sil.compiler import find_compiler
from mpcgen.sil.simulate import simulate
from mpcgen.synthesis.synthesise import synthesiser

#: Bytes allowed for the code: more than it takes at -O2 on x86-64, where it is larger than on a Cortex-M4F.
CODE_BYTES = {"sweep": 10 * 1024, "exact": 13 * 1024}
#: The sweep's tolerances that are tried, in m/s, from the finest to the coarsest.
TOLERANCES = [round(0.03 * 1.06**i, 4) for i in range(80)]


@dataclass(frozen=True)
class _Driven:
    passed: bool
    #: J, corrected by the price of time to an arrival on the second.
    energy: float
    drawn: float


def size_kib(law: Law) -> float:
    """Code and tables."""
    return (CODE_BYTES[law.scenario.method] + sum(len(table.to_bytes()) for table in all_tables(law))) / 1024


def best_law_within(scenario: Scenario, max_kib: float, progress: Progress) -> tuple[Law, dict[str, float]]:
    """The most accurate law that fits, and the manifest's `budget` entry."""
    place = located(scenario.source, f"a budget of {max_kib:g} KiB")
    if not 0 < max_kib < float("inf"):
        raise InputError(f"{place} is no size; give a positive number")
    find_compiler()
    law_within = synthesiser(scenario, progress)

    @cache
    def law_at(index: int) -> Law:
        return law_within(TOLERANCES[index])

    @cache
    def driven_at(index: int) -> _Driven:
        return _drive(law_at(index))

    finest, reference = law_at(0), driven_at(0)

    def fails(index: int) -> bool:
        """A mark that even the finest law breaks is not the budget's fault."""
        return reference.passed and not driven_at(index).passed

    chosen = bisect_left(range(len(TOLERANCES)), True, key=lambda index: size_kib(law_at(index)) <= max_kib)
    if chosen == len(TOLERANCES) or fails(chosen):
        smallest = size_kib(law_at(max(bisect_left(range(chosen), True, key=fails) - 1, 0)))
        raise InputError(
            f"{place} is too small; the smallest controller that keeps its limits and its timetable "
            f"takes {ceil(10 * smallest) / 10:g} KiB"
        )
    law = law_at(chosen)
    extra = driven_at(chosen).energy - reference.energy
    return law, {
        "max_kib": max_kib,
        "kib": round(size_kib(law), 2),
        "tolerance_mps": TOLERANCES[chosen],
        "finest_kib": round(size_kib(finest), 2),
        "extra_energy_kwh": round(extra / KWH, 4),
        "extra_energy_percent": round(100 * extra / max(reference.drawn, 1.0), 3),
    }


def _drive(law: Law) -> _Driven:
    with tempfile.TemporaryDirectory(prefix="mpcgen-") as folder:
        write_controller(law, folder)
        simulation = simulate(folder)
    pairs = zip(simulation.sections, law.sections, strict=True)
    lateness = sum((driven.outcome.arrival_error or 0.0) * solved.price_of_time for driven, solved in pairs)
    return _Driven(simulation.passed, simulation.energy.net + lateness, simulation.energy.drawn)
