"""The exact law of one section: model, recursion, and the part of the result that is stored."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from mpcgen.errors import InputError
from mpcgen.law.exact import ExactLaw
from mpcgen.model import Section
from mpcgen.model.settings.exact import ExactSettings
from mpcgen.model.settings.service import Service
from mpcgen.model.types import KMH, Progress, floats, no_progress
from mpcgen.synthesis.corridor import Corridor, build_corridor
from mpcgen.synthesis.exact import native
from mpcgen.synthesis.exact.model import TrainModel
from mpcgen.synthesis.exact.native import Partition
from mpcgen.synthesis.exact.recursion import RegionBudgetError, solve
from mpcgen.synthesis.exact.segments import cut_into_segments
from mpcgen.synthesis.exact.solution import Rollout, Solution, regions_of
from mpcgen.synthesis.exact.trees import build_trees

MAX_STEPS, MAX_SEGMENTS = 1000, 60
DEPARTURE = (0.0, 0.0)
USE_SWEEP = "use --method sweep"
#: The share of the work that the recursion is; the trees are the rest.
RECURSION_SHARE = 0.8


@dataclass(frozen=True)
class SolvedSection:
    model: TrainModel
    solution: Solution
    #: The optimal run from the departure, on the model. Its first cost is the predicted energy in J.
    plan: Rollout


def synthesise_exact(
    section: Section,
    settings: ExactSettings,
    progress: Progress = no_progress,
    service: Service | None = None,
) -> tuple[ExactLaw, float]:
    """The law, and the net energy in J that it predicts. With a `service`, the model keeps its margins."""
    solved = solve_section(section, settings, service, lambda share: progress(RECURSION_SHARE * share))
    system, partitions = solved.solution.system, _near_timetable(solved, settings)
    try:
        trees = build_trees(system, partitions)
    except InputError as error:
        raise section.error(f"{error}; lower exact.delay or exact.speed_room, or {USE_SWEEP}") from None
    progress(1.0)
    regions = [regions_of(system, partition) for partition in partitions]
    return ExactLaw.of(solved.model.step, trees, regions), float(solved.plan.costs[0])


def solve_section(
    section: Section,
    settings: ExactSettings,
    service: Service | None = None,
    progress: Progress = no_progress,
    everywhere: bool = False,
) -> SolvedSection:
    """The recursion for the states that can be reached from the departure, or else for all."""
    _check_passing_points(section)
    corridor, steps = build_corridor(section, service), _steps(section, settings)
    model = train_model(corridor, settings, section.trip_time / steps)
    try:
        solution = _solve(model, steps, settings, progress, everywhere)
    except RegionBudgetError as error:
        way_out = "lengthen exact.step, lower exact.max_segments or raise exact.max_regions"
        raise section.error(f"{error}; {USE_SWEEP}, or {way_out}") from None
    except InputError as error:
        raise section.error(f"{error}, or {USE_SWEEP}") from None
    plan = solution.rollout(DEPARTURE)
    if plan is None:
        raise section.error(
            f"{section.trip_time:g} s is too short for the exact method, which holds each force for "
            f"{model.step:.3g} s{_time_that_works(corridor, settings)}; shorten exact.step, or {USE_SWEEP}"
        )
    return SolvedSection(model, solution, plan)


def train_model(corridor: Corridor, settings: ExactSettings, step: float) -> TrainModel:
    section = corridor.section
    top = float(section.limit_steps[1].max())
    split = settings.split_speed or top / 2
    if split >= top:
        raise section.error(f"exact.split_speed must be below the top speed of {top / KMH:.0f} km/h")
    segments = cut_into_segments(section, corridor.course, settings.max_segments)
    if len(segments) > MAX_SEGMENTS:
        raise section.error(
            f"its limits and gradients make {len(segments)} track segments, and the exact method takes "
            f"{MAX_SEGMENTS}; {USE_SWEEP}"
        )
    return TrainModel(section.train, corridor.able, segments, step, split, top, settings.fit)


def _check_passing_points(section: Section) -> None:
    for point in section.run.passing_points:
        if point.earliest or point.latest is not None or point.min_speed:
            place = section.place(point.position - section.run.start)
            raise section.error(
                f"the passing point at {place} has a time window or a least speed, "
                f"which the exact method cannot keep; {USE_SWEEP}"
            )


def _steps(section: Section, settings: ExactSettings) -> int:
    """One step cannot both start and stop the train, and with two there is nothing to choose."""
    steps = max(ceil(section.trip_time / settings.step - 1e-9), 3)
    if steps > MAX_STEPS:
        raise section.error(
            f"{section.trip_time:g} s makes {steps} steps of {settings.step:g} s, and the exact method takes "
            f"{MAX_STEPS}; lengthen exact.step, or {USE_SWEEP}"
        )
    return steps


def _solve(
    model: TrainModel, steps: int, settings: ExactSettings, progress: Progress, everywhere: bool = False
) -> Solution:
    start = None if everywhere else [(0.0, settings.speed_room * model.step), (0.0, settings.speed_room)]
    platform = [(model.segments[-1].end, 0.0)]
    return solve(
        model.system, steps, platform, start=start, max_regions=settings.max_regions, progress=progress
    )


def _time_that_works(corridor: Corridor, settings: ExactSettings) -> str:
    """Words for the least multiple of the step that the model can meet, if one is near."""
    least = _steps(corridor.section, settings)
    most = least + max(6, least // 2)
    try:
        solution = _solve(train_model(corridor, settings, settings.step), most, settings, no_progress)
    except InputError:
        return ""
    met = (k * settings.step for k in range(least, most + 1) if solution.decide(k, DEPARTURE))
    return next((f" ({time:g} s would do)" for time in met if time > corridor.section.trip_time), "")


def _near_timetable(solved: SolvedSection, settings: ExactSettings) -> list[Partition]:
    """Each step's regions in a box around the runs that are up to `delay` late or early."""
    solution, step = solved.solution, solved.model.step
    shift = min(ceil(settings.delay / step - 1e-9), solution.steps - 1)
    late_starts = (solution.rollout(DEPARTURE, solution.steps - late) for late in range(1, shift + 1))
    planned, catching_up = solved.plan.states[::-1], [run.states[::-1] for run in late_starts if run]
    room = settings.speed_room * floats([step, 1.0])
    partitions = []
    for k in range(1, solution.steps + 1):
        visited = np.vstack(
            [planned[max(k - shift, 0) : k + shift + 1], *(run[k : k + 1] for run in catching_up)]
        )
        box = solution.system.to_unit([visited.min(axis=0) - room, visited.max(axis=0) + room])
        partitions.append(native.restrict(solution.partitions[k], native.rectangle(*box)))
    return partitions
