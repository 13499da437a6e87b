"""Time, distance and work of a change of speed under forces that depend on speed alone.

Each way of driving is integrated once between rest and the top speed, and every change is a part of that
curve. These are the integrals (18) to (28) of Anh and Quyen.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from mpcgen.model import Train
from mpcgen.model.course import Course
from mpcgen.model.motion import Handle, backwards, forwards
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import FloatArray, floats

#: Force at the wheel in N, over speed.
ForceLaw = Callable[[FloatArray], FloatArray]

#: With this many speeds in a table of forces, and cells that grow by this share from `FIRST_CELL` at rest,
#: times and distances are right to a part in a million.
TABLE_ROWS, CELL_GROWTH, FIRST_CELL = 8193, 0.002, 1e-6
#: m. A curve is integrated over each in turn, until it gets to the top speed.
REACHES = 10.0 ** np.arange(3, 14)
#: m/s; stands for rest, which a coasting train with no constant resistance never comes to.
REST = 1e-9
#: A train only approaches the speed at which its forces balance. This close, it counts as there.
BALANCE_GAP = 1e-7
#: The points of a change, as shares of the top speed. They crowd where the net force may all but vanish.
_ENDS = np.geomspace(BALANCE_GAP, 0.05, 24)
POINTS = np.unique(np.concatenate([np.linspace(0, 1, 161), _ENDS, 1 - _ENDS]))


@dataclass(frozen=True)
class SpeedChange:
    """Points of a change of speed, with time and distance from its start."""

    speed: FloatArray
    time: FloatArray
    distance: FloatArray
    #: J at the wheel, and net at the pantograph.
    traction_work: float
    regen_work: float
    energy: float


class _Curve:
    """A run whose speed only rises or only falls, as sums from rest up to each speed."""

    def __init__(self, run: Trajectory) -> None:
        order = slice(None, None, 1 if run.speed[0] < run.speed[-1] else -1)
        lengths, times = np.diff(run.course.position), np.diff(run.course.position) / run.mean_speed
        work = run.electric_force * lengths
        cells = floats([times, lengths, np.maximum(work, 0), np.maximum(-work, 0), run.power * times])
        self.speed, self.squared = run.speed[order], run.speed[order] ** 2
        self.time, self.distance, *self.works = np.cumsum(np.pad(cells[:, order], ((0, 0), (1, 0))), axis=1)

    def through(self, speeds: FloatArray) -> SpeedChange:
        """In a cell, time is linear in the speed and all else in its square."""
        time = np.interp(speeds, self.speed, self.time)
        distance = np.interp(speeds**2, self.squared, self.distance)
        ends = (np.interp(np.sort(speeds[[0, -1]]) ** 2, self.squared, work) for work in self.works)
        works = (float(high - low) for low, high in ends)
        return SpeedChange(speeds, np.abs(time - time[0]), np.abs(distance - distance[0]), *works)


@dataclass(frozen=True)
class UniformLine:
    """A train on track that resists it equally everywhere."""

    train: Train
    #: Resistance r0 + r1 v + r2 v^2 in N, with gradient, curve and tunnel.
    davis: tuple[float, float, float]
    #: The highest speed of interest.
    limit: float
    gradient: float = 0.0
    _curves: dict[ForceLaw, _Curve] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def comfortable_deceleration(self) -> float:
        """All braking on such a line is for the stop."""
        return min(self.train.max_deceleration or np.inf, self.train.stop_deceleration or np.inf)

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
        return self.resistance(speed) - self.train.inertia * self.comfortable_deceleration

    @cached_property
    def top_speed(self) -> float:
        """The limit, or the lowest speed at which full power only balances the resistance."""
        speeds = np.union1d(np.linspace(0, self.limit, TABLE_ROWS), self._corners)
        spent = np.flatnonzero(self.power(speeds) <= self.resistance(speeds))
        if len(spent) == 0 or spent[0] == 0:
            return 0.0 if len(spent) else self.limit
        bracket = speeds[spent[0] - 1 : spent[0] + 1]
        balance = brentq(lambda v: self.power(floats(v)) - self.resistance(v), *bracket)
        return float(balance) * (1 - BALANCE_GAP)

    def change(self, force: ForceLaw, start: float, end: float, corner: float = 0.0) -> SpeedChange:
        """From one speed to another under `force`. One of its points is at `corner`."""
        if start == end:
            return SpeedChange(np.full(2, start), np.zeros(2), np.zeros(2), 0.0, 0.0, 0.0)
        if force not in self._curves:
            self._curves[force] = _Curve(self._run(force, start < end))
        inner = np.union1d(self._points, [corner]) if corner else self._points
        inner = inner[(inner > min(start, end)) & (inner < max(start, end))]
        return self._curves[force].through(
            np.concatenate([[start], inner if start < end else inner[::-1], [end]])
        )

    def _run(self, force: ForceLaw, rising: bool) -> Trajectory:
        """From rest to just beyond the top speed, or back."""
        train, speeds = self.train, floats(np.linspace(0, self.top_speed, TABLE_ROWS))
        against = (train.davis[0] + self.davis[1] * speeds) / train.inertia
        handle = Handle(force(speeds) / train.inertia, against, -np.inf, np.inf, speeds[1])
        for reach in REACHES:
            edges = np.append(0.0, np.exp(np.arange(np.log(FIRST_CELL), np.log(reach), CELL_GROWTH)))
            cap = np.append(REST**2 / 2, np.full(len(edges) - 1, self.top_speed**2))
            if rising:
                e = forwards(self._course(edges), handle, cap)
            else:
                e = backwards(self._course(-edges[::-1]), handle, 0 * cap, cap[::-1])[::-1]
            kept = np.count_nonzero(np.maximum.accumulate(e) < self.top_speed**2 / 2) + 1
            if kept <= len(e):
                break
        edges, speed = edges[:kept], np.sqrt(2 * e[:kept])
        return Trajectory(
            train, self._course(edges if rising else -edges[::-1]), speed if rising else speed[::-1]
        )

    def _course(self, edges: FloatArray) -> Course:
        line, drag = (self.davis[0] - self.train.davis[0], self.davis[2])
        values = (self.limit, line / self.train.inertia, drag / self.train.inertia, np.inf, np.inf)
        limit, lines, drags, traction, regen = (np.full(len(edges) - 1, value) for value in values)
        return Course(edges, limit, lines, drags, traction, regen)

    @cached_property
    def _corners(self) -> FloatArray:
        table = floats([speed for speed, _ in self.train.traction.table])
        return floats(table[table < self.limit])

    @cached_property
    def _points(self) -> FloatArray:
        return np.union1d(self.top_speed * POINTS, self._corners)
