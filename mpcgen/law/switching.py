"""The sweep's law: traction below one switching speed, braking above another, coasting between them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mpcgen.law.region import Region
from mpcgen.law.surface import Surface
from mpcgen.model.types import FloatArray, floats

Polyline = tuple[FloatArray, FloatArray]
THINNEST = 1e-6  # m; breakpoints closer than this are one


@dataclass(frozen=True)
class _Band:
    """Trapezoids between two polylines, with the force `offset + gain * (curve - speed)`."""

    position: FloatArray
    lower: FloatArray
    upper: FloatArray
    curve: FloatArray
    gain: float
    offset: float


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
        bands = self._bands(floats([steps_to_go]))
        return [self._region(band, int(i)) for band in bands for i in np.flatnonzero(self._in_domain(band))]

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
        yield _Band(p_at, np.minimum(full_power, 0), full_power, power, 0.0, self.max_traction)
        yield _Band(p_at, full_power, power, power, self.gain, 0.0)
        at = _union(p_at, b_at)
        yield _Band(at, np.interp(at, p_at, power), np.interp(at, b_at, brake), at, 0.0, 0.0)
        yield _Band(b_at, brake, full_brake, brake, self.gain, 0.0)
        yield _Band(b_at, full_brake, np.maximum(full_brake, self.top_speed), brake, 0.0, -self.max_brake)

    def _in_domain(self, band: _Band) -> np.ndarray:
        low = np.minimum(band.lower[:-1], band.lower[1:]) < self.top_speed - THINNEST
        high = np.maximum(band.upper[:-1], band.upper[1:]) > THINNEST
        return np.asarray(low & high & (np.diff(band.position) < self._period / 2))

    def _region(self, band: _Band, i: int) -> Region:
        (a, b), lower, upper, curve = (
            values[i : i + 2].tolist() for values in (band.position, band.lower, band.upper, band.curve)
        )
        corners = [(a, lower[0]), (b, lower[1]), (b, upper[1]), (a, upper[0])]
        corners = _clip(_clip(corners, 0.0, 1.0), self.top_speed, -1.0)
        slope = band.gain * (curve[1] - curve[0]) / (b - a)
        law = [slope, -band.gain, band.offset + band.gain * curve[0] - slope * a]
        return Region(floats(corners), floats(law))


def _union(first: FloatArray, second: FloatArray) -> FloatArray:
    merged = np.sort(np.concatenate([first, second]), kind="stable")
    return floats(merged[np.append(True, np.diff(merged) > THINNEST)])


def _clip(corners: list[tuple[float, float]], speed: float, side: float) -> list[tuple[float, float]]:
    """The part of a convex polygon above (`side` 1) or below (-1) a speed, with no corner twice."""
    kept = []
    for (s0, v0), (s1, v1) in zip(corners, corners[1:] + corners[:1], strict=True):
        if side * (v0 - speed) >= 0 and (s0, v0) != (s1, v1):
            kept.append((s0, v0))
        if (v0 - speed) * (v1 - speed) < 0:
            kept.append((s0 + (s1 - s0) * (speed - v0) / (v1 - v0), speed))
    return kept
