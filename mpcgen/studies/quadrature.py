"""Time, distance and work of a change of speed under forces that depend on speed alone.

From m dv/dt = F(v) - R(v): dt = m dv / (F - R) and ds = v dt (Anh and Quyen, equations 18 to 28).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from mpcgen.model import Train
from mpcgen.model.types import FloatArray, floats

#: Force at the wheel in N, over speed.
ForceLaw = Callable[[FloatArray], FloatArray]

PANELS = 160
NODES, WEIGHTS = np.polynomial.legendre.leggauss(4)
#: A train only approaches the speed at which its forces balance. This close, it counts as there.
BALANCE_GAP = 1e-7


@dataclass(frozen=True)
class SpeedChange:
    """Points of a change of speed, with time and distance from its start. Work is at the wheel, in J."""

    speed: FloatArray
    time: FloatArray
    distance: FloatArray
    traction_work: float
    regen_work: float


@dataclass(frozen=True)
class UniformLine:
    """A train on track that resists it equally everywhere."""

    train: Train
    #: Resistance r0 + r1 v + r2 v^2 in N, with gradient, curve and tunnel.
    davis: tuple[float, float, float]
    #: The highest speed of interest.
    limit: float
    gradient: float = 0.0

    def resistance(self, speed: ArrayLike) -> FloatArray:
        v = floats(speed)
        return self.davis[0] + v * (self.davis[1] + v * self.davis[2])

    def power(self, speed: FloatArray) -> FloatArray:
        comfortable = self.resistance(speed) + self.train.inertia * (self.train.max_acceleration or np.inf)
        return np.minimum(self.train.max_traction(speed, self.gradient), comfortable)

    def coast(self, speed: FloatArray) -> FloatArray:
        return np.zeros_like(speed)

    def regenerate(self, speed: FloatArray) -> FloatArray:
        return np.maximum(-self.train.max_regen(speed, self.gradient), self._comfortable_brake(speed))

    def brake(self, speed: FloatArray) -> FloatArray:
        return np.maximum(-self.train.max_brake(speed, self.gradient), self._comfortable_brake(speed))

    def _comfortable_brake(self, speed: FloatArray) -> FloatArray:
        return self.resistance(speed) - self.train.inertia * (self.train.max_deceleration or np.inf)

    @cached_property
    def top_speed(self) -> float:
        """The limit, or the lowest speed at which full power only balances the resistance."""
        speeds = np.union1d(np.linspace(0, self.limit, PANELS + 1), self._corners)
        spent = np.flatnonzero(self.power(speeds) <= self.resistance(speeds))
        if len(spent) == 0 or spent[0] == 0:
            return 0.0 if len(spent) else self.limit
        bracket = speeds[spent[0] - 1 : spent[0] + 1]
        balance = brentq(lambda v: self.power(floats(v)) - self.resistance(v), *bracket)
        return float(balance) * (1 - BALANCE_GAP)

    def change(self, force: ForceLaw, start: float, end: float, corner: float = 0.0) -> SpeedChange:
        """From one speed to another under `force`, by Gauss-Legendre panels. One ends at `corner`."""
        if start == end:
            return SpeedChange(np.full(2, start), np.zeros(2), np.zeros(2), 0.0, 0.0)
        low, high = sorted((start, end))
        inner = np.union1d(self._knots, [corner]) if corner else self._knots
        inner = inner[(inner > low) & (inner < high)]
        knots = np.concatenate([[start], inner if start < end else inner[::-1], [end]])
        half = np.diff(knots)[:, None] / 2
        speed = knots[:-1, None] + half * (1 + NODES)
        applied = force(speed)
        time = self.train.inertia * half * WEIGHTS / (applied - self.resistance(speed))
        distance = speed * time
        regen = np.clip(-applied, 0, self.train.max_regen(speed, self.gradient))
        return SpeedChange(
            knots,
            np.append(0.0, np.cumsum(time.sum(axis=1))),
            np.append(0.0, np.cumsum(distance.sum(axis=1))),
            float(np.sum(np.maximum(applied, 0) * distance)),
            float(np.sum(regen * distance)),
        )

    @cached_property
    def _corners(self) -> FloatArray:
        table = floats([speed for speed, _ in (*self.train.traction.table, *self.train.regen.table)])
        return floats(table[table < self.limit])

    @cached_property
    def _knots(self) -> FloatArray:
        """Panels shrink towards rest and the top speed, where the net force may all but vanish."""
        shrinking = np.geomspace(BALANCE_GAP, 0.05, 24)
        shares = np.concatenate([np.linspace(0, 1, PANELS + 1), shrinking, 1 - shrinking])
        return np.union1d(self.top_speed * shares, self._corners)
