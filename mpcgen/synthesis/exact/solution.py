"""What the recursion returns: regions, costs and inputs in the system's own units."""

from dataclasses import dataclass
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from mpcgen.law.region import Region
from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.exact.native import Partition, Records
from mpcgen.synthesis.exact.system import PwaSystem, checked

#: Where (x1, x2, 1) lie in z = (x1, x2, u, 1).
STATE = (0, 1, 3)
#: A state this close to a region, as a share of the state bounds, lies in it.
NEAR = 1e-9
#: The mode of a region in which the run ends. The state stays as it is.
END = -1


@dataclass(frozen=True)
class Decision:
    input: float
    cost: float  # from here to the end
    mode: int
    next_state: FloatArray


@dataclass(frozen=True)
class Rollout:
    """An optimal run. `states` and `costs` have one entry more than `inputs` and `modes`."""

    states: FloatArray
    costs: FloatArray
    inputs: FloatArray
    modes: tuple[int, ...]


@dataclass(frozen=True)
class Solution:
    system: PwaSystem
    #: By steps to go, from the terminal set on, scaled to the unit box.
    partitions: tuple[Partition, ...]

    @property
    def steps(self) -> int:
        return len(self.partitions) - 1

    def region_counts(self) -> list[int]:
        """For 1 to `steps` steps to go."""
        return [len(partition) for partition in self.partitions[1:]]

    def regions(self, steps_to_go: int) -> list[Region]:
        """Polygons with an affine input and a quadratic cost. Where they overlap, the cheapest applies."""
        return regions_of(self.system, self._partition(steps_to_go))

    def decide(self, steps_to_go: int, state: ArrayLike) -> Decision | None:
        """The optimal input, or None if no input leads from `state` to the terminal set."""
        partition, x = self._partition(steps_to_go), checked("state", state, 2)
        unit = self.system.to_unit(x)
        pieces = partition.pieces[_holding(partition, unit)]
        if len(pieces) == 0:
            return None
        costs = costs_at(pieces, unit)
        best = pieces[np.argmin(costs)]
        u = float(self.system.from_unit[2] @ (*unit, best["law"] @ (*unit, 1), 1))
        mode = int(best["mode"])
        after = x if mode == END else self.system.modes[mode].dynamics @ (*x, u, 1)
        return Decision(u, float(costs.min()), mode, after)

    def cost(self, steps_to_go: int, state: ArrayLike) -> float:
        """The least cost from `state` to the end; infinite if no input leads to the terminal set."""
        decision = self.decide(steps_to_go, state)
        return inf if decision is None else decision.cost

    def rollout(self, state: ArrayLike, steps_to_go: int | None = None) -> Rollout | None:
        """The optimal run from `state` on the system itself, or None if there is none."""
        states, decisions = [checked("state", state, 2)], []
        for left in range(self.steps if steps_to_go is None else steps_to_go, 0, -1):
            decision = self.decide(left, states[-1])
            if decision is None:
                return None
            if decision.mode == END:
                last = decision.cost
                break
            decisions.append(decision)
            states.append(decision.next_state)
        else:
            last = costs_at(self.partitions[0].pieces, self.system.to_unit(states[-1]))[0]
        costs, inputs = [d.cost for d in decisions] + [last], [d.input for d in decisions]
        return Rollout(floats(states), floats(costs), floats(inputs), tuple(d.mode for d in decisions))

    def _partition(self, steps_to_go: int) -> Partition:
        if not 1 <= steps_to_go <= self.steps:
            raise IndexError(f"steps to go run from 1 to {self.steps}, not {steps_to_go}")
        return self.partitions[steps_to_go]


def costs_at(pieces: Records, unit: FloatArray) -> FloatArray:
    """Each piece's cost at one state of the unit box."""
    local = _frames(pieces) @ (*unit, 1)
    return floats(np.einsum("ni,nij,nj->n", local, forms(pieces["cost"]["local"]), local))


def coefficients(form: FloatArray) -> FloatArray:
    """The coefficients of (xx, xy, yy, x, y, 1) for quadratic forms in (x, y, 1)."""
    both = form + np.swapaxes(form, -1, -2)
    return floats(both[..., (0, 0, 1, 0, 1, 2), (0, 1, 1, 2, 2, 2)] * (0.5, 1, 0.5, 1, 1, 0.5))


def forms(coefficients: FloatArray) -> FloatArray:
    """The inverse of `coefficients`."""
    return floats(coefficients[..., ((0, 1, 3), (1, 2, 4), (3, 4, 5))] * (1 + np.eye(3)) / 2)


def regions_of(system: PwaSystem, partition: Partition) -> list[Region]:
    from_unit = system.from_unit[np.ix_(STATE, STATE)]
    to_unit, pieces, corners = np.linalg.inv(from_unit), partition.pieces, partition.corners["at"]
    laws = system.from_unit[2, 2] * pieces["law"] @ to_unit + (0, 0, system.from_unit[2, 3])
    to_local = _frames(pieces) @ to_unit
    costs = to_local.swapaxes(1, 2) @ forms(pieces["cost"]["local"]) @ to_local
    regions = []
    for first, count, law, cost in zip(pieces["first"], pieces["corners"], laws, costs, strict=True):
        own = corners[first : first + count]
        # An edge shorter than rounding has no direction that a reader of the corners could use.
        distinct = np.abs(own - own[np.arange(count) - 1]).max(axis=1) > NEAR / 10
        own = own[distinct] if distinct.any() else own[:1]
        regions.append(Region(own * from_unit.diagonal()[:2] + from_unit[:2, 2], law, cost))
    return regions


def _frames(pieces: Records) -> FloatArray:
    """The matrices that take (x, y, 1) in the unit box to the frame of each piece's cost."""
    frames, axis = np.zeros((len(pieces), 3, 3)), pieces["cost"]["axis"]
    frames[:, 0, :2], frames[:, 1, :2], frames[:, 2, 2] = axis, axis[:, ::-1] * (-1, 1), 1
    frames[:, :2, 2:] = -frames[:, :2, :2] @ pieces["cost"]["origin"][:, :, None]
    return frames


def _holding(partition: Partition, unit: FloatArray) -> np.ndarray:
    if len(partition) == 0:
        return np.zeros(0, int)
    firsts, corners = partition.pieces["first"], partition.corners
    beyond = np.maximum.reduceat(corners["edge"] @ (*unit, 1), firsts)
    held = []
    for index in np.flatnonzero(beyond <= NEAR):
        # The edges of a needle, moved out, meet far beyond its tip.
        own = corners["at"][firsts[index] : firsts[index] + partition.pieces["corners"][index]]
        if np.all(own.min(axis=0) - NEAR <= unit) and np.all(unit <= own.max(axis=0) + NEAR):
            held.append(index)
    return np.array(held, int)
