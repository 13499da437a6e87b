"""Drives a generated controller over its whole journey, once."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from mpcgen.errors import InputError
from mpcgen.model import Scenario, bounds
from mpcgen.model.types import Progress, no_progress
from mpcgen.sil.baselines import coasting_driver, constant_speed, flat_out
from mpcgen.sil.conditions import Conditions, Restriction
from mpcgen.sil.controller import Driver
from mpcgen.sil.draws import fault_of
from mpcgen.sil.rig import Job, Rig
from mpcgen.sil.simulation import SectionResult, Simulation
from mpcgen.sil.situation import Situation


def simulate(
    folder: str | Path,
    *,
    delay: float = 0.0,
    load: float | None = None,
    restrictions: Iterable[Restriction] = (),
    seed: int = 0,
    replay: int | None = None,
    driver: Driver | None = None,
    progress: Progress = no_progress,
) -> Simulation:
    """Compile the controller in `folder` and drive each section, with a trace. Nothing is written.

    `Situation` explains the first three options. `seed` is that of the sensor noise; `replay` is the seed
    of a campaign's run, which then sets all conditions. A `driver`, such as the same controller on other
    hardware, is asked tick by tick instead of the compiled C.
    """
    rig = Rig(Job.read(folder, Situation(delay, load, tuple(restrictions))))
    return drive_journey(rig, seed, replay, driver, progress)


def drive_journey(
    rig: Rig,
    seed: int = 0,
    replay: int | None = None,
    driver: Driver | None = None,
    progress: Progress = no_progress,
) -> Simulation:
    check_traceable(rig.scenario)
    sections = []
    for index, nominal in enumerate(rig.nominal):
        noisy = replace(nominal, noise_seed=seed << 16 | index)
        sections.append(_drive(rig, index, noisy if replay is None else rig.drawn(index, replay), driver))
        progress(len(sections) / len(rig.nominal))
    job, fault = rig.job, None if replay is None else fault_of(replay)
    return Simulation(job.law_id, tuple(sections), seed if replay is None else replay, fault, job.sources)


def check_traceable(scenario: Scenario) -> None:
    """Refuses a journey whose trace would fill the memory. Campaigns keep none."""
    ticks = sum(section.trip_time for section in scenario.sections) / scenario.service.tick
    if ticks > bounds.MAX_TRACED_TICKS:
        raise InputError(
            f"{scenario.source}: the journey takes {ticks:,.0f} ticks, more than the limit of "
            f"{bounds.MAX_TRACED_TICKS:,} for a trace; generate a part with --from and --to, "
            "or drive it without a trace by `mpcgen sil DIR --runs N`"
        )


def _drive(rig: Rig, index: int, conditions: Conditions, driver: Driver | None) -> SectionResult:
    plant, controller = rig.plants[index], rig.controller
    if driver is None:
        outcome = plant.drive(controller, conditions, trace=True)
    else:
        outcome = plant.drive_by_ticks(driver, conditions, trace=True)
    result = SectionResult(plant.section, conditions, outcome, rig.judge(index, conditions, outcome))
    if conditions.has_fault or not outcome.arrived:
        return result
    return replace(
        result,
        flat_out=flat_out(plant, controller, conditions),
        constant_speed=constant_speed(plant, controller, conditions, outcome.running_time),
        driver=coasting_driver(rig.scenario, plant, conditions, outcome.running_time),
    )
