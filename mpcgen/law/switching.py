"""The sweep's law: traction below one switching speed, braking above another, coasting between them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mpcgen.law.region import Region, RegionTable
from mpcgen.law.surface import THINNEST, IntArray, Surface
from mpcgen.model.types import FloatArray, floats

Polyline = tuple[FloatArray, FloatArray]


@dataclass(frozen=True)
class _Band:
    """Trapezoids between two polylines, with the force `offset`, and on a ramp that from `curve` too."""

    position: FloatArray
    lower: FloatArray
    upper: FloatArray
    curve: FloatArray | None = None
    offset: float = 0.0


@dataclass(frozen=True)
class SwitchingLaw:
    """Each step's domain is the whole section, at speeds up to `top_speed`."""

    power: Surface
    brake: Surface
    step: float
    time_steps: int
    top_speed: float
    #: N per m/s below the power speed or above the brake speed, up to `max_traction` and `max_brake`.
    gain: float
    max_traction: float
    max_brake: float
    #: The brake speed is taken as at least this far above the power speed, so that the two never fight.
    gap: float
    #: The tick adds friction to the planned brake only above this speed. It is no part of the regions.
    friction: Surface | None = None

    @property
    def length(self) -> float:
        return float(self.power.position[-1])

    def force(self, steps_to_go: int, position: float, speed: float) -> float | None:
        if not (0 <= steps_to_go <= self.time_steps and 0 <= position <= self.length):
            return None
        if not 0 <= speed <= self.top_speed:
            return None
        power = self.power.speed(position, steps_to_go * self.step)
        brake = max(self.brake.speed(position, steps_to_go * self.step), power + self.gap)
        force = self.gain * (max(power - speed, 0.0) - max(speed - brake, 0.0))
        return min(max(force, -self.max_brake), self.max_traction)

    def regions(self, steps_to_go: int) -> list[Region]:
        if not 0 <= steps_to_go <= self.time_steps:
            raise IndexError(f"the law has steps 0 to {self.time_steps}, not {steps_to_go}")
        return self.region_table(np.array([steps_to_go])).regions()

    def region_table(self, steps: IntArray) -> RegionTable:
        """The regions of the given steps to go, which must rise."""
        parts = [self._trapezoids(band, steps) for band in self._bands(floats(steps))]
        step, trapezoids, laws = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        corners, counts = trapezoids[:, (0, 1, 2, 3, 0, 0)], np.full(len(step), 4)
        for speed, side in ((0.0, 1.0), (self.top_speed, -1.0)):
            cut = np.flatnonzero((side * (trapezoids[..., 1] - speed)).min(axis=1) < 0)
            corners[cut], counts[cut] = _clipped(corners[cut], speed, side)
        return RegionTable(step, corners, counts, laws)

    def region_count(self) -> int:
        # In batches, so that memory stays in step with the size of the mesh.
        steps = np.arange(self.time_steps + 1.0)
        batches = np.array_split(steps, min(len(steps), 1 + len(steps) * len(self.power.position) // 20_000))
        return sum(int(self._in_domain(band).sum()) for batch in batches for band in self._bands(batch))

    @property
    def _period(self) -> float:
        return float(2.0 ** np.ceil(np.log2(2 * self.length)))

    def _curves(self, steps: FloatArray) -> tuple[Polyline, Polyline]:
        power = self.power.slices(steps * self.step, self._period)
        brake = self.brake.slices(steps * self.step, self._period)
        at = _union(power[0], brake[0])
        excess = np.interp(at, *brake) - np.interp(at, *power) - self.gap
        i = np.flatnonzero((excess[:-1] * excess[1:] < 0) & (np.diff(at) < self._period / 2))
        at = _union(at, at[i] + (at[i + 1] - at[i]) * excess[i] / (excess[i] - excess[i + 1]))
        brake = at, np.maximum(np.interp(at, *brake), np.interp(at, *power) + self.gap)
        return self._tidy(power, self.max_traction / self.gain), self._tidy(brake, 0.0)

    def _tidy(self, curve: Polyline, reach: float) -> Polyline:
        """Without the breakpoints that change no force: those far above the domain, or on a level stretch."""
        distinct = np.append(True, np.diff(curve[0]) > THINNEST)
        at, speed = curve[0][distinct], curve[1][distinct]
        above = speed >= self.top_speed + reach
        idle = (above[:-1] & above[1:]) | (np.abs(np.diff(speed)) < THINNEST)
        idle &= np.diff(at) < self._period / 2
        needed = np.concatenate([[True], ~(idle[:-1] & idle[1:]), [True]])
        return at[needed], speed[needed]

    def _bands(self, steps: FloatArray) -> Iterator[_Band]:
        (p_at, power), (b_at, brake) = self._curves(steps)
        full_power, full_brake = power - self.max_traction / self.gain, brake + self.max_brake / self.gain
        yield _Band(p_at, np.minimum(full_power, 0), full_power, offset=self.max_traction)
        yield _Band(p_at, full_power, power, power)
        at = _union(p_at, b_at)
        yield _Band(at, np.interp(at, p_at, power), np.interp(at, b_at, brake))
        yield _Band(b_at, brake, full_brake, brake)
        yield _Band(b_at, full_brake, np.maximum(full_brake, self.top_speed), offset=-self.max_brake)

    def _in_domain(self, band: _Band) -> np.ndarray:
        low = np.minimum(band.lower[:-1], band.lower[1:]) < self.top_speed - THINNEST
        high = np.maximum(band.upper[:-1], band.upper[1:]) > THINNEST
        return np.asarray(low & high & (np.diff(band.position) < self._period / 2))

    def _trapezoids(self, band: _Band, steps: IntArray) -> tuple[IntArray, FloatArray, FloatArray]:
        """The step, the four corners and the law of each that reaches into the domain."""
        i = np.flatnonzero(self._in_domain(band))
        index = (band.position[i] / self._period + 0.25).astype(np.int64)
        a, b = band.position[i] - index * self._period, band.position[i + 1] - index * self._period
        corners = np.column_stack(
            [a, band.lower[i], b, band.lower[i + 1], b, band.upper[i + 1], a, band.upper[i]]
        )
        laws = np.zeros((len(i), 3))
        laws[:, 2] = band.offset
        if band.curve is not None:
            slope = self.gain * (band.curve[i + 1] - band.curve[i]) / (b - a)
            laws = np.column_stack(
                [slope, np.full(len(i), -self.gain), self.gain * band.curve[i] - slope * a]
            )
        return steps[index], corners.reshape(-1, 4, 2), laws


def _union(first: FloatArray, second: FloatArray) -> FloatArray:
    merged = np.sort(np.concatenate([first, second]), kind="stable")
    return floats(merged[np.append(True, np.diff(merged) > THINNEST)])


def _clipped(corners: FloatArray, speed: float, side: float) -> tuple[FloatArray, IntArray]:
    """The parts of convex polygons above (`side` 1) or below (-1) a speed, with no corner twice, and how
    many corners each has. Rows are filled up with copies of the first corner, and have room for one more."""
    following = np.roll(corners, -1, axis=1)
    here, there = corners[..., 1] - speed, following[..., 1] - speed
    crosses = here * there < 0
    crossing = corners + (here / np.where(crosses, here - there, 1.0))[..., None] * (following - corners)
    crossing[..., 1] = speed
    room = corners.shape[1]
    kept = np.stack([(side * here >= 0) & (corners != following).any(axis=2), crosses], axis=2).reshape(
        -1, 2 * room
    )
    order, counts = np.argsort(~kept, axis=1, kind="stable")[:, :room], kept.sum(axis=1)
    order = np.where(np.arange(room) < counts[:, None], order, order[:, :1])
    points = np.stack([corners, crossing], axis=2).reshape(-1, 2 * room, 2)
    return np.take_along_axis(points, order[..., None], axis=1), counts
