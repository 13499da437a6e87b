"""The paper's model of one section: its recursion, and the part of the result that is stored."""

from contextlib import suppress
from dataclasses import dataclass, fields
from math import ceil

import numpy as np

from mpcgen.errors import InputError
from mpcgen.law.exact import ExactLaw
from mpcgen.model import Section
from mpcgen.model.course import Ability, Course
from mpcgen.model.settings.exact import ExactSettings, Fit
from mpcgen.model.types import KMH, Progress, floats, no_progress
from mpcgen.synthesis.corridor import CRAWL, Corridor
from mpcgen.synthesis.exact import native
from mpcgen.synthesis.exact.lines import planned_ability
from mpcgen.synthesis.exact.paper.model import PaperModel
from mpcgen.synthesis.exact.paper.segments import cut_into_segments
from mpcgen.synthesis.exact.recursion import RegionBudgetError, solve
from mpcgen.synthesis.exact.solution import Solution
from mpcgen.synthesis.exact.solved import FULL_STEPS, LEAST_STEPS, USE_SWEEP, SolvedSection, law_of, steps_of

MAX_SEGMENTS = 60
#: What is tried on top of a running time that is too short.
MORE_STEPS = (0, 1, 2, 3, 4, 6, 9, 14)
DEPARTURE = (0.0, 0.0)


@dataclass(frozen=True)
class PaperSettings:
    """`ExactSettings` with this model's defaults filled in."""

    max_regions: int
    step: float = 15.0
    fit: Fit = "chords"
    split_speed: float | None = None
    max_segments: int = 4
    delay: float = 60.0
    speed_room: float = 4.0

    @staticmethod
    def of(settings: ExactSettings) -> "PaperSettings":
        given = {field.name: getattr(settings, field.name) for field in fields(PaperSettings)}
        return PaperSettings(**{name: value for name, value in given.items() if value is not None})


def solve_paper(
    corridor: Corridor, settings: PaperSettings, progress: Progress = no_progress, everywhere: bool = False
) -> SolvedSection[PaperModel]:
    """The recursion for the states that can be reached from the departure, or else for all."""
    section = corridor.section
    steps = steps_of(section, settings.step)
    model = paper_model(
        corridor.section, corridor.course, planned_ability(corridor), settings, section.trip_time / steps
    )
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
        model_name = f"the paper's model, which holds each force for {model.step:.3g} s"
        longer = _time_that_works(corridor, settings)
        cause = (
            f"{section.trip_time:g} s is too short for {model_name}; allow {longer:g} s,"
            if longer
            else f"{model_name}, has no run of {section.trip_time:g} s or a little more;"
        )
        raise section.error(f'{cause} shorten exact.step, set exact.model to "refined", or {USE_SWEEP}')
    return SolvedSection(model, solution, plan, float(plan.costs[0]))


def paper_model(
    section: Section, course: Course, able: Ability, settings: PaperSettings, step: float
) -> PaperModel:
    top = float(section.limit_steps[1].max())
    split = settings.split_speed or top / 2
    if split >= top:
        raise section.error(f"exact.split_speed must be below the top speed of {top / KMH:.0f} km/h")
    segments = cut_into_segments(section, course, settings.max_segments)
    if len(segments) > MAX_SEGMENTS:
        raise section.error(
            f"its limits and gradients make {len(segments)} track segments, and the exact method takes "
            f"{MAX_SEGMENTS}; {USE_SWEEP}"
        )
    crawl = _crawl(section, course, able, step)
    return PaperModel(section.train, able, segments, step, split, top, crawl, settings.fit)


def _crawl(section: Section, course: Course, able: Ability, step: float) -> float:
    """A mean speed that a step which starts or ends at rest makes with ease, anywhere in the section."""
    starting = min(able.traction[0] - able.r0 - course.line.max(), able.max_acceleration)
    stopping = min(able.brake[0] + course.line.min(), able.max_deceleration)
    slowest = min(section.length / section.trip_time, course.limit.min(), step * min(starting, stopping))
    return float(np.clip(slowest / 4, 0, CRAWL))


def _delay_steps(settings: PaperSettings, model: PaperModel, steps: int) -> int:
    return min(ceil(settings.delay / model.step - 1e-9), steps - 1)


def _solve(
    model: PaperModel, steps: int, settings: PaperSettings, delay: int | None, progress: Progress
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


def _time_that_works(corridor: Corridor, settings: PaperSettings) -> float | None:
    """A multiple of the step that the model can meet, if one is near.

    Each is tried on its own: with too little time, few states are both reachable and feasible.
    """
    model = paper_model(corridor.section, corridor.course, planned_ability(corridor), settings, settings.step)
    least = max(int(corridor.section.trip_time / settings.step) + 1, LEAST_STEPS)
    with suppress(InputError):
        for steps in (least + more for more in MORE_STEPS):
            if _solve(model, steps, settings, 0, no_progress).decide(steps, DEPARTURE):
                return steps * settings.step
    return None


def paper_law(solved: SolvedSection[PaperModel], settings: PaperSettings) -> ExactLaw:
    """With each step's regions in a box around the runs that are up to `delay` late or early."""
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
    return law_of(solution.system, step, partitions)
