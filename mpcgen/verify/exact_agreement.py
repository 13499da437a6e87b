"""Whether the compiled search trees give the force of the cheapest stored region.

The force may jump at a border, so the C is right if its force is that of a region which could be the
cheapest at some state within rounding of the one that was asked.
"""

import numpy as np
import shapely

from mpcgen.law.exact import ExactLaw
from mpcgen.law.exact_tree import CONIC, LEAF, SearchTrees
from mpcgen.law.surface import IntArray
from mpcgen.model import Section
from mpcgen.model.types import FloatArray, floats
from mpcgen.sil.controller import Status
from mpcgen.verify.agreement import Agreement
from mpcgen.verify.polygons import UNIT_BOX, Polygons, Steps
from mpcgen.verify.rounding import SINGLE, TREE_MARGIN

#: A region is widened by the margin, more at a corner, a gap of that width is left unresolved, and a
#: border's test is rounded eight times.
BORDER = (1 + np.sqrt(2)) * TREE_MARGIN + 8 * SINGLE
#: As a share of the range of forces: laws whose three coefficients each agree to this are stored once.
SAME_LAW = 1e-7
#: As a share of that range times the section's length: what float64 does to a cost in 1000 steps.
SAME_COST = 1000 * 2.0**-52


def check_exact_forces(agreement: Agreement, section: Section, law: ExactLaw) -> None:
    box = floats([section.length, section.limit_steps[1].max()])
    steps = [_Step(law, number, section, box) for number in range(1, law.time_steps + 1)]
    counts = [len(step.states) for step in steps]
    numbers = np.repeat(np.arange(1, law.time_steps + 1), counts)
    statuses, forces = agreement.probe.law(section.index, numbers, np.vstack([step.states for step in steps]))
    for step, end, count in zip(steps, np.cumsum(counts), counts, strict=True):
        step.judge(agreement, statuses[end - count : end], forces[end - count : end])


class _Step:
    def __init__(self, law: ExactLaw, number: int, section: Section, box: FloatArray) -> None:
        self.number, self.section, self.box = number, section, box
        regions = law.regions(number)
        self.regions = Steps.of({number: regions})
        self.costs = np.array([region.cost for region in regions]).reshape(-1, 3, 3)
        least, per_size = floats(law.trees.boxes[number - 1]).reshape(2, 2)
        #: From the tree's own (x, y, 1) to (position, speed, 1).
        self.from_tree = np.vstack([np.column_stack([np.diag(1 / per_size), least]), (0, 0, 1)])
        own, _ = self.regions.polygons.probes()
        in_cells = least + _leaf_cells(law.trees, number).probes()[0] / per_size
        #: Those that belong to a region come first.
        self.states, self.of_regions = floats(np.vstack([own, in_cells]).astype(np.float32)), len(own)

    def judge(self, agreement: Agreement, statuses: np.ndarray, forces: FloatArray) -> None:
        shapes, unit = self.regions.polygons.scaled(self.box).shapes(), self.states / self.box
        points = shapely.points(unit)
        state, region = shapely.STRtree(shapes).query(points, "dwithin", BORDER)
        held, deep = (
            shapely.intersects_xy(own[region], *unit[state].T)
            for own in (shapes, shapely.buffer(shapes, -BORDER))
        )
        index, numbers = np.arange(len(unit)), np.full(len(unit), self.number)
        # Between these two lies a fringe for which the stored law has no force, and either status is right.
        inside, outside = (index < self.of_regions) | np.isin(index, state[held]), ~np.isin(index, state)
        for chosen, wanted in ((inside, Status.OK), (outside, Status.OUTSIDE_LAW)):
            agreement.compare_statuses(
                self.section, numbers[chosen], self.states[chosen], statuses[chosen], wanted
            )

        kept = (inside & (statuses == Status.OK))[state] & self._may_be_cheapest(state, region, deep)
        state, laws = state[kept], self.regions.laws[region[kept]]
        wanted_forces = np.einsum("sx,sx->s", laws[:, :2], self.states[state]) + laws[:, 2]
        tolerances = (
            6 * SINGLE * np.abs(laws @ self.from_tree).sum(axis=1) + 3 * SAME_LAW * self._force_range()
        )
        nearest = _least_of_each(state, np.abs(forces[state] - wanted_forces) / tolerances)
        state, both = state[nearest], floats([forces[state], wanted_forces])[:, nearest]
        agreement.compare_forces(self.section, numbers[state], self.states[state], both, tolerances[nearest])

    def _may_be_cheapest(self, state: IntArray, region: IntArray, deep: np.ndarray) -> np.ndarray:
        """For each pair: no region that surely holds the state undercuts it by more than rounding."""
        x = np.column_stack([self.states[state], np.ones(len(state))])
        costs = np.einsum("si,sij,sj->s", x, self.costs[region], x)
        cheapest = np.flatnonzero(deep)[_least_of_each(state[deep], costs[deep])]
        rivals = np.full(len(self.states), -1)
        rivals[state[cheapest]] = region[cheapest]
        rival = np.where(rivals[state] < 0, region, rivals[state])
        excess = self.costs[region] - self.costs[rival]
        half_slope = np.einsum("sij,sj->si", excess, x)
        moved = BORDER * np.linalg.norm(2 * half_slope[:, :2] * self.box, axis=1)
        rounded = 12 * SINGLE * np.abs(self.from_tree.T @ excess @ self.from_tree).sum(axis=(1, 2))
        tied = SAME_COST * self._force_range() * self.box[0]
        return np.asarray(np.einsum("si,si->s", x, half_slope) <= moved + rounded + tied)

    def _force_range(self) -> float:
        """N, with the half as much again that the model's input bounds have."""
        train, speeds = self.section.train, np.linspace(0, self.box[1])
        return 1.5 * float(train.max_traction(speeds).max() + train.max_brake(speeds).max())


def _least_of_each(groups: IntArray, values: FloatArray) -> IntArray:
    """The index of each group's least value."""
    order = np.lexsort((values, groups))
    return np.asarray(order[np.diff(groups[order], prepend=-1) != 0])


def _leaf_cells(trees: SearchTrees, step: int) -> Polygons:
    """What the straight borders on the way to each leaf leave of the tree's box. A conic cuts nothing.

    Each border moves in by the rounding of the state and of its test, so that a state in a leaf's cell
    is sure to reach that leaf.
    """
    least, per_size = floats(trees.boxes[step - 1]).reshape(2, 2)
    inwards = floats([0, 0, SINGLE * (8 + (1 + np.abs(least) * per_size).max())])
    first_node, first_line, _, _, root = trees.firsts[step - 1].tolist()
    cells, children, outlines = Polygons.of([UNIT_BOX]), np.array([root]), []
    while len(children):
        ended = cells[children >= LEAF]
        outlines += [corners[:count] for corners, count in zip(ended.corners, ended.counts, strict=True)]
        forks = np.flatnonzero(children < LEAF)
        tests, below, above = trees.nodes[first_node + children[forks]].astype(np.int64).T
        p, q = floats(trees.lines[first_line + tests[tests < CONIC]]).T
        borders, sides = np.column_stack([p, 1 - np.abs(p), q]), np.zeros((2, len(forks), 3))
        sides[:, tests < CONIC] = floats([borders, -borders]) + inwards
        cells, children = cells[np.tile(forks, 2)].clip(sides.reshape(-1, 3)), np.append(below, above)
        cells, children = cells[cells.counts > 0], children[cells.counts > 0]
    return Polygons.of(outlines)
