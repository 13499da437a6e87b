"""The drive: what a force at the wheel costs at the pantograph. All energy is counted through it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mpcgen.model import bounds
from mpcgen.model.types import FloatArray, floats


@dataclass(frozen=True)
class LossMap:
    """Losses on a grid: bilinear in each of its cells, linear beyond its edges, and never negative."""

    #: Both rise, with at least two values. Forces are negative when regenerating.
    speeds: tuple[float, ...]
    forces: tuple[float, ...]
    #: `watts[i][j]` is lost at `speeds[i]` and `forces[j]`.
    watts: tuple[tuple[float, ...], ...]

    def __call__(self, force: ArrayLike, speed: ArrayLike) -> FloatArray:
        speeds, forces, watts = self._arrays
        i, below, above = _weights(speeds, floats(speed))
        j, left, right = _weights(forces, floats(force))
        slower = left * watts[i, j] + right * watts[i, j + 1]
        faster = left * watts[i + 1, j] + right * watts[i + 1, j + 1]
        return floats(np.maximum(below * slower + above * faster, 0))

    @cached_property
    def _arrays(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        return floats(self.speeds), floats(self.forces), floats(self.watts)


def _weights(grid: FloatArray, x: FloatArray) -> tuple[np.ndarray, FloatArray, FloatArray]:
    """The interval of the grid that is nearest to each x, and the weights of its two ends."""
    n = np.clip(np.searchsorted(grid, x, "right") - 1, 0, len(grid) - 2)
    width = grid[n + 1] - grid[n]
    return n, (grid[n + 1] - x) / width, (x - grid[n]) / width


@dataclass(frozen=True)
class Drive:
    loss_map: LossMap
    #: J at the pantograph for each J at the wheel: drawn in traction, and returned in braking.
    #: They are exact if `is_constant`, and else means over the drive's range, for first guesses.
    traction_cost: float
    regen_gain: float
    is_constant: bool

    @staticmethod
    def constant(traction_efficiency: float, regen_efficiency: float) -> "Drive":
        """Losses in proportion to force x speed, which a bilinear map holds exactly."""
        v, force, cost = bounds.SPEED.most, bounds.FORCE.most, 1 / traction_efficiency
        moving = (force * v * (1 - regen_efficiency), 0.0, force * v * (cost - 1))
        losses = LossMap((0.0, v), (-force, 0.0, force), ((0.0, 0.0, 0.0), moving))
        return Drive(losses, cost, regen_efficiency, True)

    @staticmethod
    def mapped(losses: LossMap, speeds: FloatArray, traction: FloatArray, regen: FloatArray) -> "Drive":
        """A drive with these greatest forces at these speeds. Its means are taken at full force."""

        def lost_share(force: FloatArray) -> float:
            work = float(np.abs(force) @ speeds)
            return float(losses(force, speeds)[force != 0].sum()) / work if work else 1.0

        return Drive(losses, 1 + lost_share(traction), max(1 - lost_share(-regen), 0.0), False)

    def power(self, force: ArrayLike, speed: ArrayLike) -> FloatArray:
        """W at the pantograph for an electric force at the wheel; negative when it is returned."""
        f, v = floats(force), floats(speed)
        if self.is_constant:
            return floats(f * v * np.where(f > 0, self.traction_cost, self.regen_gain))
        return f * v + self.loss_map(f, v)
