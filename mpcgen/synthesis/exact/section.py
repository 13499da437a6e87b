"""The exact law of one section: model, recursion, and the part of the result that is stored."""

from contextlib import suppress
from dataclasses import dataclass
from math import ceil

import numpy as np

from mpcgen.errors import InputError
from mpcgen.law.exact import ExactLaw
from mpcgen.model import Section
from mpcgen.model.settings.exact import ExactSettings
from mpcgen.model.settings.service import Service
from mpcgen.model.types import KMH, Progress, floats, no_progress
from mpcgen.synthesis.corridor import CRAWL, Corridor, build_corridor
from mpcgen.synthesis.exact import native
from mpcgen.synthesis.exact.model import TrainModel
from mpcgen.synthesis.exact.native import Partition
from mpcgen.synthesis.exact.recursion import RegionBudgetError, solve
from mpcgen.synthesis.exact.segments import cut_into_segments
from mpcgen.synthesis.exact.solution import Rollout, Solution, regions_of
from mpcgen.synthesis.exact.trees import build_trees

LEAST_STEPS, MAX_STEPS, MAX_SEGMENTS = 3, 1000, 60
#: What is tried on top of a running time that is too short.
MORE_STEPS = (0, 1, 2, 3, 4, 6, 9, 14)
#: All steps together may have as many regions as this many steps of `max_regions`.
FULL_STEPS = 40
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
    delay = None if everywhere else _delay_steps(settings, model, steps)
    try:
        solution = _solve(model, steps, settings, delay, progress)
    except RegionBudgetError as error:
        way_out = "lengthen exact.step, lower exact.max_segments or raise exact.max_regions"
        raise RegionBudgetError(section.message(f"{error}; {USE_SWEEP}, or {way_out}")) from None
    except InputError as error:
        raise section.error(f"{error}, or {USE_SWEEP}") from None
    plan = solution.rollout(DEPARTURE)
    if plan is None:
        model_name = f"the exact method's model, which holds each force for {model.step:.3g} s"
        longer = _time_that_works(corridor, settings)
        cause = (
            f"{section.trip_time:g} s is too short for {model_name}; allow {longer:g} s,"
            if longer
            else f"{model_name}, has no run of {section.trip_time:g} s or a little more;"
        )
        raise section.error(f"{cause} shorten exact.step, or {USE_SWEEP}")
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
    crawl = _crawl(corridor, step)
    return TrainModel(section.train, corridor.able, segments, step, split, top, crawl, settings.fit)


def _crawl(corridor: Corridor, step: float) -> float:
    """A mean speed that a step which starts or ends at rest makes with ease, anywhere in the section."""
    section, course, able = corridor.section, corridor.course, corridor.able
    starting = min(able.traction[0] - able.r0 - course.line.max(), able.max_acceleration)
    stopping = min(able.brake[0] + course.line.min(), able.max_deceleration)
    slowest = min(section.length / section.trip_time, course.limit.min(), step * min(starting, stopping))
    return float(np.clip(slowest / 4, 0, CRAWL))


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
    steps = max(ceil(section.trip_time / settings.step - 1e-9), LEAST_STEPS)
    if steps > MAX_STEPS:
        raise section.error(
            f"{section.trip_time:g} s makes {steps} steps of {settings.step:g} s, and the exact method takes "
            f"{MAX_STEPS}; lengthen exact.step, or {USE_SWEEP}"
        )
    return steps


def _delay_steps(settings: ExactSettings, model: TrainModel, steps: int) -> int:
    return min(ceil(settings.delay / model.step - 1e-9), steps - 1)


def _solve(
    model: TrainModel, steps: int, settings: ExactSettings, delay: int | None, progress: Progress
) -> Solution:
    """For what can be reached from a departure up to `delay` steps late; with None, for every state."""
    departure = [(0.0, settings.speed_room * model.step), (0.0, settings.speed_room)]
    return solve(
        model.system,
        steps,
        terminal=[(model.segments[-1].end, 0.0)],
        start=None if delay is None else departure,
        start_delay=delay or 0,
        max_regions=settings.max_regions,
        max_total_regions=FULL_STEPS * settings.max_regions,
        progress=progress,
    )


def _time_that_works(corridor: Corridor, settings: ExactSettings) -> float | None:
    """A multiple of the step that the model can meet, if one is near.

    Each is tried on its own: with too little time, few states are both reachable and feasible.
    """
    model = train_model(corridor, settings, settings.step)
    least = max(int(corridor.section.trip_time / settings.step) + 1, LEAST_STEPS)
    with suppress(InputError):
        for steps in (least + more for more in MORE_STEPS):
            if _solve(model, steps, settings, 0, no_progress).decide(steps, DEPARTURE):
                return steps * settings.step
    return None


def _near_timetable(solved: SolvedSection, settings: ExactSettings) -> list[Partition]:
    """Each step's regions in a box around the runs that are up to `delay` late or early."""
    solution, step = solved.solution, solved.model.step
    shift = _delay_steps(settings, solved.model, solution.steps)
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
