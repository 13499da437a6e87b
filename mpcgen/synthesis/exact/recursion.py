"""The backward recursion, equations (21) to (26) of Novak and Vašak, for any system of `system.py`."""

import numpy as np
from numpy.typing import ArrayLike

from mpcgen.errors import InputError
from mpcgen.model.types import FloatArray, Progress, no_progress
from mpcgen.synthesis.exact import native
from mpcgen.synthesis.exact.native import Partition, Records
from mpcgen.synthesis.exact.solution import STATE, Solution, coefficients
from mpcgen.synthesis.exact.system import PwaSystem, checked

#: A step may compare this many candidates for each region of the budget. That bounds its time and memory.
CANDIDATES_PER_REGION = 12
#: In the unit box: the width that a start gets if it has none, and the distance at which points are one.
START_MARGIN, SAME_POINT = 1e-6, 1e-9


class RegionBudgetError(InputError):
    """A time step, or all of them together, would need more regions than allowed."""


def solve(
    system: PwaSystem,
    steps: int,
    terminal: ArrayLike | None = None,
    *,
    terminal_cost: ArrayLike | None = None,
    start: ArrayLike | None = None,
    start_delay: int = 0,
    max_regions: int = 100_000,
    max_total_regions: int | None = None,
    progress: Progress = no_progress,
) -> Solution:
    """The optimal input and cost for every state and for 1 to `steps` steps to go.

    The last state lies in the convex hull of the points `terminal` (one will do; by default anywhere in
    bounds) and costs x' `terminal_cost` x with x = (x1, x2, 1). With `start`, (least, greatest) of each
    state at `steps` to go or up to `start_delay` steps later, states that cannot be reached from there may
    be left out. `max_total_regions` is held against a forecast, so that a long problem is refused early.
    """
    if not isinstance(steps, int | np.integer) or steps < 1:
        raise InputError(f"the number of steps is {steps!r}; it must be a whole number from 1")
    modes = native.pack_modes(system)
    windows = _windows(system, modes, steps, start, start_delay)
    partitions = [_terminal(system, terminal, terminal_cost)]
    for steps_to_go, window in enumerate(windows, 1):
        try:
            partition = native.step_back(modes, partitions[-1], window, CANDIDATES_PER_REGION * max_regions)
        except native.TooManyCandidates:
            partition = None
        if partition is None or len(partition) > max_regions:
            raise RegionBudgetError(
                f"the exact law outgrows its budget of {max_regions} regions a step "
                f"at {steps_to_go} of {steps} steps to go"
            )
        partitions.append(partition)
        forecast = sum(map(len, partitions[1:])) + (steps - steps_to_go) * len(partition)
        if max_total_regions is not None and forecast > max_total_regions:
            raise RegionBudgetError(
                f"the exact law would outgrow its budget of {max_total_regions} regions in all: "
                f"it has {len(partition)} a step at {steps_to_go} of {steps} steps to go"
            )
        progress(steps_to_go / steps)
    return Solution(system, tuple(partitions))


def _windows(
    system: PwaSystem, modes: Records, steps: int, start: ArrayLike | None, delay: int
) -> list[Records]:
    """For 1 to `steps` steps to go, polygons that each hold all successors of the one before in time."""
    if start is None:
        return [native.rectangle(np.zeros(2), np.ones(2))] * steps
    least, greatest = system.to_unit(checked("start", start, 2, 2).T)
    if np.any(least > greatest) or np.any(least > 1) or np.any(greatest < 0):
        raise InputError("start is (least, greatest) of each state, and must meet the state bounds")
    windows = [native.rectangle(np.maximum(least - START_MARGIN, 0), np.minimum(greatest + START_MARGIN, 1))]
    while len(windows) < steps:
        windows.append(native.step_forward(modes, windows[-1], linger=len(windows) <= delay))
    return windows[::-1]


def _terminal(system: PwaSystem, points: ArrayLike | None, cost: ArrayLike | None) -> Partition:
    if points is None:
        vertices = native.rectangle(np.zeros(2), np.ones(2))["at"]
    else:
        vertices = _hull(system.to_unit(checked("terminal", points, -1, 2)))
    if not 0 < len(vertices) <= native.MAX_CORNERS // 2:
        raise InputError(f"the terminal set needs 1 to {native.MAX_CORNERS // 2} corners")
    if np.any(np.abs(vertices - 0.5) > 0.5 + SAME_POINT):
        raise InputError("the terminal set reaches beyond the state bounds")
    corners, piece = native.outline(vertices), np.zeros(1, native.PIECE)
    piece["corners"], piece["flat"] = len(corners), len(vertices) < 3
    piece["cost"]["axis"] = (1, 0)
    if cost is not None:
        scale = system.from_unit[np.ix_(STATE, STATE)]
        piece["cost"]["local"] = coefficients(scale.T @ checked("terminal_cost", cost, 3, 3) @ scale)
    return Partition(piece, corners)


def _hull(points: FloatArray) -> FloatArray:
    """Anticlockwise corners of the convex hull, which may be a segment or a point (Andrew's chain)."""

    def chain(ordered: FloatArray) -> list[FloatArray]:
        kept: list[FloatArray] = []
        for point in ordered:
            while len(kept) > 1 and np.linalg.det([kept[-1] - kept[-2], point - kept[-2]]) <= SAME_POINT**1.5:
                kept.pop()
            kept.append(point)
        return kept[:-1]

    distinct = points[np.unique(np.round(points / SAME_POINT), axis=0, return_index=True)[1]]
    return distinct if len(distinct) < 3 else np.array(chain(distinct) + chain(distinct[::-1]))
