"""The plan, the plans that it is compared with, and their replays."""

from dataclasses import replace

from mpcgen.errors import InputError, warn
from mpcgen.model import Scenario
from mpcgen.model.types import Progress, no_progress
from mpcgen.studies.settings import settings_place, study_settings
from mpcgen.studies.storage_plan.journey import cut_journey
from mpcgen.studies.storage_plan.replay import replay
from mpcgen.studies.storage_plan.result import Case, StoragePlanStudy
from mpcgen.studies.storage_plan.settings import KIND, StoragePlanSettings, Store
from mpcgen.studies.storage_plan.solve import NOT_FOUND, OUT_OF_TIME, TOO_LARGE, NoPlanError, Solver

SMALLER = "raise 'step' or 'segment', or plan a part of the line with --from and --to"
WAYS_OUT = {
    NOT_FOUND: "the linearised train is a little slower than the real one, so give it more time, or lower "
    "'step' or 'segment'",
    OUT_OF_TIME: f"raise 'time_limit', {SMALLER}",
    TOO_LARGE: SMALLER,
}


def study_storage_plan(
    scenario: Scenario, progress: Progress = no_progress, settings: StoragePlanSettings | None = None
) -> StoragePlanStudy:
    """The plan of least net energy. `settings` replaces the scenario's table."""
    settings = settings or study_settings(StoragePlanSettings, scenario, KIND)
    journey, store = cut_journey(scenario, settings), Store.of(settings, scenario.train)
    if not (drive := scenario.train.drive).is_constant:
        warn(
            f"{settings_place(scenario, KIND)}: the map of train.losses cannot be split between substation "
            "and store, so its mean efficiencies at full force are used: "
            f"{1 / drive.traction_cost:.1%} in traction and {drive.regen_gain:.1%} in regeneration"
        )
    solver, step = Solver(journey, settings.gap, settings.time_limit), settings.step
    # With no dwell on the way, the plans with and without station charging are one.
    usable = bool(journey.dwells.any())
    charging, isolated = replace(store, station_charging=usable), replace(store, station_charging=False)
    chosen, bare = charging if store.station_charging else isolated, replace(isolated, capacity=0, initial=0)
    steps = sorted({step, *settings.compare_steps})
    wanted = [(chosen, step), (charging, step), (isolated, step), (bare, step)]
    wanted = list(dict.fromkeys(wanted + [(chosen, other) for other in reversed(steps)]))

    cases: dict[tuple[Store, float], Case] = {}
    for key in wanted:
        cases[key] = _case(solver, *key)
        if failure := cases[chosen, step].failure:
            raise InputError(
                f"{settings_place(scenario, KIND)}: no plan was found for {journey.running_time:.1f} s with "
                f"{len(journey.lengths)} segments and a step of {step:g} m/s ({failure}); {WAYS_OUT[failure]}"
            )
        progress(len(cases) / len(wanted))
    by_step = tuple(cases[chosen, each] for each in steps)
    return StoragePlanStudy(
        settings,
        cases[chosen, step],
        cases[charging, step],
        cases[isolated, step],
        cases[bare, step],
        by_step,
    )


def _case(solver: Solver, store: Store, step: float) -> Case:
    try:
        solved = solver.solve(store, step)
    except NoPlanError as error:
        return Case(step, failure=str(error))
    return Case(step, solved, replay(solved.plan))
