"""Finds the best law that fits a flash budget, and measures what the budget costs in energy."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from math import ceil
from typing import Any

from mpcgen.codegen.image import Image, all_tables
from mpcgen.codegen.render import render_controller
from mpcgen.errors import InputError, located
from mpcgen.hil.build import controller_size
from mpcgen.hil.toolchain import GCC, find_toolchain
from mpcgen.law.law import Law
from mpcgen.model import Scenario
from mpcgen.model.types import KWH, Progress
from mpcgen.sil.compiler import find_compiler
from mpcgen.sil.controller import Sources
from mpcgen.sil.rig import Job, Rig
from mpcgen.sil.simulate import drive_journey
from mpcgen.synthesis.synthesise import synthesiser

#: Bytes of flash beside a law's tables, for a compiler that is not there to be measured. A test keeps it
#: above what either takes.
CODE_ALLOWANCE = 36 * 1024
#: Bytes by which a table's padding, and the instructions that name its size, may differ from law to law.
SLACK_PER_TABLE = 8
#: The sweep's tolerances that are tried, in m/s, from the finest to the coarsest.
TOLERANCES = [round(0.03 * 1.06**i, 4) for i in range(80)]


@dataclass(frozen=True)
class _Driven:
    passed: bool
    #: J, corrected by the price of time to an arrival on the second.
    energy: float
    drawn: float


def table_bytes(law: Law) -> int:
    return sum(len(table.to_bytes()) for table in all_tables(law))


def code_bytes(law: Law) -> Iterator[tuple[int, str]]:
    """For each supported compiler, the flash on a Cortex-M4F beside the tables, and its name."""
    image = Image.of(law)
    files = render_controller(law.scenario, image).items()
    own = tuple((name, text.encode()) for name, text in files if "/" not in name)
    sources = Sources(law.scenario.name, own, law.scenario.source)
    for choice, name in (("gcc", GCC), ("zig", "zig")):
        try:
            flash = controller_size(sources, choice).flash_bytes
        except InputError:
            yield CODE_ALLOWANCE, f"{name}, by an allowance as it cannot be run here"
        else:
            yield (
                flash - len(image.content) + SLACK_PER_TABLE * len(image.tables),
                find_toolchain(choice).name,
            )


def best_law_within(scenario: Scenario, max_kib: float, progress: Progress) -> tuple[Law, dict[str, Any]]:
    """The most accurate law that fits with either compiler, and the manifest's `budget` entry."""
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
    code, compiler = max(code_bytes(finest))

    def size_kib(law: Law) -> float:
        return (code + table_bytes(law)) / 1024

    def fails(index: int) -> bool:
        """A criterion that even the finest law fails is not the budget's fault."""
        return reference.passed and not driven_at(index).passed

    chosen = bisect_left(range(len(TOLERANCES)), True, key=lambda index: size_kib(law_at(index)) <= max_kib)
    if chosen == len(TOLERANCES) or fails(chosen):
        smallest = size_kib(law_at(max(bisect_left(range(chosen), True, key=fails) - 1, 0)))
        raise InputError(
            f"{place} is too small; built by {compiler}, the smallest controller that keeps its limits and "
            f"its timetable takes {ceil(10 * smallest) / 10:g} KiB"
        )
    law = law_at(chosen)
    extra = driven_at(chosen).energy - reference.energy
    return law, {
        "max_kib": max_kib,
        "kib": round(size_kib(law), 2),
        "compiler": compiler,
        "tolerance_mps": TOLERANCES[chosen],
        "finest_kib": round(size_kib(finest), 2),
        "extra_energy_kwh": round(extra / KWH, 4),
        "extra_energy_percent": round(100 * extra / max(reference.drawn, 1.0), 3),
    }


def _drive(law: Law) -> _Driven:
    simulation = drive_journey(Rig(Job(law.scenario, Sources.of_law(law), Image.of(law).law_id)))
    pairs = zip(simulation.sections, law.sections, strict=True)
    lateness = sum((driven.outcome.arrival_error or 0.0) * solved.price_of_time for driven, solved in pairs)
    return _Driven(simulation.passed, simulation.energy.net + lateness, simulation.energy.drawn)
