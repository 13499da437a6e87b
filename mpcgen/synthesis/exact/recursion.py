"""The backward recursion, equations (21) to (26) of Novak and Vašak, for any system of `system.py`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mpcgen.errors import InputError
from mpcgen.law.region import Region
from mpcgen.model.types import Progress, no_progress
from mpcgen.synthesis.exact import native
from mpcgen.synthesis.exact.hull import SAME_POINT, hull
from mpcgen.synthesis.exact.native import Partition, Records
from mpcgen.synthesis.exact.solution import END, STATE, Solution, coefficients
from mpcgen.synthesis.exact.system import PwaSystem, Stage, checked

#: A step may compare this many candidates for each region of the budget. That bounds its time and memory.
CANDIDATES_PER_REGION = 12
#: In the unit box: the width that a start gets if it has none.
START_MARGIN = 1e-6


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
    budget = _Budget(steps, max_regions, max_total_regions)
    partitions = [_terminal(system, terminal, terminal_cost)]
    for window in windows:
        partitions.append(budget.step_back(modes, partitions[-1], native.NOTHING, window))
        progress(budget.solved / steps)
    return Solution(system, tuple(partitions))


def solve_stages(
    system: PwaSystem,
    stages: Sequence[Stage],
    max_regions: int = 100_000,
    max_total_regions: int | None = None,
    progress: Progress = no_progress,
) -> Solution:
    """As `solve`, where constraints and ends differ from step to step. `stages` begin with 1 step to go."""
    modes, budget = native.pack_modes(system), _Budget(len(stages), max_regions, max_total_regions)
    partitions, following = [native.NOTHING], native.NOTHING
    for stage in stages:
        window = native.outline(system.to_unit(stage.window))
        acting = modes[stage.modes.start : stage.modes.stop]
        partition = budget.step_back(acting, following, _ends(system, stage.ends), window)
        own = partition.pieces["mode"]
        own[own != END] += stage.modes.start
        partitions.append(partition)
        following = native.confine(partition, native.partition_of([*map(system.to_unit, stage.allowed)]))
        progress(budget.solved / len(stages))
    return Solution(system, tuple(partitions))


@dataclass
class _Budget:
    steps: int
    max_regions: int
    max_total_regions: int | None
    solved: int = 0
    regions: int = 0

    def step_back(self, modes: Records, following: Partition, ends: Partition, window: Records) -> Partition:
        self.solved += 1
        when = f"at {self.solved} of {self.steps} steps to go"
        try:
            found = native.step_back(modes, following, ends, window, CANDIDATES_PER_REGION * self.max_regions)
        except native.TooManyCandidates:
            found = None
        if found is None or len(found) > self.max_regions:
            raise RegionBudgetError(
                f"the exact law outgrows its budget of {self.max_regions} regions a step {when}"
            )
        self.regions += len(found)
        forecast = self.regions + (self.steps - self.solved) * len(found)
        if self.max_total_regions is not None and forecast > self.max_total_regions:
            raise RegionBudgetError(
                f"the exact law would outgrow its budget of {self.max_total_regions} regions in all: "
                f"it has {len(found)} a step {when}"
            )
        return found


def _ends(system: PwaSystem, regions: Sequence[Region]) -> Partition:
    ends = native.partition_of([system.to_unit(region.vertices) for region in regions])
    scale, (_, _, span, least) = system.from_unit[np.ix_(STATE, STATE)], system.from_unit[2]
    ends.pieces["mode"] = END
    for piece, region in zip(ends.pieces, regions, strict=True):
        assert region.cost is not None
        piece["law"] = (region.law @ scale - (0, 0, least)) / span
        # In a frame at its own middle, or the cost's terms would cancel to rounding.
        middle = region.vertices.mean(axis=0)
        local = np.column_stack([scale[:, :2], (*middle, 1)])
        piece["cost"]["origin"] = system.to_unit(middle)
        piece["cost"]["local"] = coefficients(local.T @ region.cost @ local)
    return ends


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
        vertices = hull(system.to_unit(checked("terminal", points, -1, 2)))
    if not 0 < len(vertices) <= native.MAX_CORNERS // 2:
        raise InputError(f"the terminal set needs 1 to {native.MAX_CORNERS // 2} corners")
    if np.any(np.abs(vertices - 0.5) > 0.5 + SAME_POINT):
        raise InputError("the terminal set reaches beyond the state bounds")
    terminal = native.partition_of([vertices])
    if cost is not None:
        scale = system.from_unit[np.ix_(STATE, STATE)]
        form = scale.T @ checked("terminal_cost", cost, 3, 3) @ scale
        terminal.pieces["cost"]["local"] = coefficients(form)
    return terminal
