"""The refined model of one section: its step, its recursion, and the part of the result that is stored."""

from collections.abc import Sequence
from dataclasses import replace
from math import sqrt

import numpy as np

from mpcgen.errors import InputError
from mpcgen.law.exact import ExactLaw, Stages
from mpcgen.model.settings.exact import ExactSettings
from mpcgen.model.types import FloatArray, Progress, floats, no_progress
from mpcgen.synthesis.exact import native
from mpcgen.synthesis.exact.recursion import RegionBudgetError, solve_stages
from mpcgen.synthesis.exact.refined.problem import RefinedModel
from mpcgen.synthesis.exact.refined.reference import Reference
from mpcgen.synthesis.exact.solved import FULL_STEPS, USE_SWEEP, SolvedSection, law_of, steps_of

#: A step loses time in proportion to its square, so it grows with the root of the running time, s^0.5.
STEP_PER_ROOT = 0.45
#: It is shorter where it could else lose this share of the energy, down to this share of the usual one.
STEP_LOSS, SHORTEST_STEP = 0.012, 0.6
#: The integral of the fitted gradient stays this close to the track's, J/kg.
HEIGHT_TOLERANCE = 0.5
#: The delay that is covered where no setting gives it: a share of the running time, and at most, s.
DELAY_SHARE, LONGEST_DELAY = 0.07, 60.0
SPEED_ROOM = 1.0  # m/s
#: A state from which the model is later than this has no law, and the fallback drives flat out, s.
MOST_LATE = 1.5
#: Each attempt after one that outgrew the budget is coarser by this factor.
COARSER, ATTEMPTS = 1.5, 4
#: The trees of a section are to fit in this, beside speed supervision and the fallback.
TREE_BYTES = 50 * 1024
#: Until they do, the stored part shrinks to these shares of the default delay and speed room.
STORED_SHARES = ((1.0, 1.0), (0.6, 0.85), (0.35, 0.7), (0.15, 0.6))


def solve_refined(
    reference: Reference, settings: ExactSettings, progress: Progress = no_progress
) -> SolvedSection[RefinedModel]:
    """With the finest model that stays within the region budget."""
    section = reference.corridor.section
    for attempt in range(ATTEMPTS):
        try:
            return _solve(_model(reference, settings, COARSER**attempt), settings.max_regions, progress)
        except RegionBudgetError as error:
            outgrown = error
    way_out = "lengthen exact.step, lower exact.delay or raise exact.max_regions"
    raise RegionBudgetError(section.message(f"{outgrown}; {USE_SWEEP}, or {way_out}"))


def _model(reference: Reference, settings: ExactSettings, coarseness: float) -> RefinedModel:
    section = reference.corridor.section
    step = max(_finest_step(reference) * sqrt(coarseness), 2 * reference.start_delay)
    delay = min(DELAY_SHARE * section.trip_time, LONGEST_DELAY) / coarseness
    return RefinedModel(
        reference,
        steps_of(section, settings.step or step),
        HEIGHT_TOLERANCE * coarseness**3,
        delay if settings.delay is None else settings.delay,
        settings.speed_room or SPEED_ROOM,
        MOST_LATE,
    )


def _finest_step(reference: Reference) -> float:
    """Traction that ends half-way through a step is spread over it, which loses the distance a T^2 / 8."""
    run, usual = reference.run, STEP_PER_ROOT * sqrt(reference.corridor.section.trip_time)
    drawn = run.energy.drawn
    cut_off_speed = min(
        sqrt(2 * drawn / (run.train.drive.traction_cost * run.train.inertia)), run.speed.max()
    )
    cost = max(reference.price, 1e-9) * reference.able.best_acceleration
    affordable = sqrt(8 * cut_off_speed * STEP_LOSS * drawn / cost)
    return float(np.clip(affordable, SHORTEST_STEP * usual, usual))


def _solve(model: RefinedModel, max_regions: int, progress: Progress) -> SolvedSection[RefinedModel]:
    section = model.reference.corridor.section
    try:
        solution = solve_stages(*model.problem, max_regions, FULL_STEPS * max_regions, progress)
    except RegionBudgetError:
        raise
    except InputError as error:
        raise section.error(f"{error}, or {USE_SWEEP}") from None
    plan = solution.rollout((0.0, section.run.initial_speed))
    if plan is None and model.most_late < 4 * model.step:
        # Whole steps lose a little time at each change of force, which the tightest timetables lack.
        return _solve(replace(model, most_late=3 * model.most_late), max_regions, progress)
    if plan is None:
        raise section.error(
            f"the exact method's model, with steps of {model.step:.3g} s, has no run of "
            f"{section.trip_time:g} s; shorten exact.step, or {USE_SWEEP}"
        )
    return SolvedSection(model, solution, plan, model.energy(plan))


def refined_law(solved: SolvedSection[RefinedModel], settings: ExactSettings) -> ExactLaw:
    """With the regions around the optimal runs from departures up to `delay` late or early."""
    model, (system, stages) = solved.model, solved.model.problem
    allowed = _filled_up(stages[0].allowed)
    ends = _filled_up([end.vertices for own in stages for end in own.ends])
    end_steps = np.repeat(np.arange(model.steps, dtype=np.int64) + 1, [len(own.ends) for own in stages])
    for delay_share, room_share in STORED_SHARES:
        delay = model.delay * (delay_share if settings.delay is None else 1)
        windows = _stored_windows(solved, delay, settings.speed_room or room_share * model.speed_room)
        partitions = [
            native.restrict(partition, native.outline(system.to_unit(window)))
            for partition, window in zip(solved.solution.partitions[1:], windows, strict=True)
        ]
        stored = Stages(stages[-1].modes.start, _filled_up(windows), allowed, ends, end_steps)
        law = law_of(system, model.step, partitions, stored)
        if law.trees.bytes <= TREE_BYTES or None not in (settings.delay, settings.speed_room):
            break
    return law


def _stored_windows(solved: SolvedSection[RefinedModel], delay: float, speed_room: float) -> list[FloatArray]:
    """From one step to go on, a polygon around the states of those runs."""
    model, (_, stages) = solved.model, solved.model.problem
    reference, steps = model.reference, model.steps
    visited = [[state] for state in reference.states(model.step * np.arange(steps))[::-1]]
    for late in delay * np.linspace(-1, 1, 9):
        # Up to its first whole step, such a run is the reference run.
        first = 0 if late <= 0 else min(int((late + reference.start_delay) / model.step) + 1, steps - 1)
        states = reference.states(model.step * np.arange(first + 1) - late)
        run = solved.solution.rollout(states[-1], steps - first)
        for i, state in enumerate([*states, *(() if run is None else run.states[1:])]):
            visited[steps - 1 - i].append(state)
    room = speed_room * floats([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (2 * model.step, 1)
    windows = []
    for own, stage in zip(visited, stages, strict=True):
        around = (floats(own)[:, None] + room).reshape(-1, 2)
        windows.append(_hexagon(np.clip(around, stage.window.min(axis=0), stage.window.max(axis=0))))
    return windows


def _hexagon(points: FloatArray) -> FloatArray:
    """The points' box, cut along their main direction. Each further edge would need a test on board."""
    least, size = points.min(axis=0), np.ptp(points, axis=0)
    unit = (points - least) / size
    across = np.linalg.eigh(np.cov(unit.T))[1][:, 0]
    sides = floats([(*normal, -(unit @ normal).max()) for normal in (across, -across)])
    return floats(least + size * native.clipped(native.rectangle(np.zeros(2), np.ones(2)), sides)["at"])


def _filled_up(outlines: Sequence[FloatArray]) -> FloatArray:
    most = max(map(len, outlines))
    return floats([np.vstack([own, np.repeat(own[:1], most - len(own), axis=0)]) for own in outlines])
