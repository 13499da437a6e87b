"""The discrete-time piecewise-affine train of Novak and Vašak, equations (9) to (17)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import expm1

import numpy as np

from mpcgen.model import Train
from mpcgen.model.course import Ability
from mpcgen.model.settings.exact import Fit
from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.exact.affine import (
    FORCE,
    ONE,
    POSITION,
    SPEED,
    between,
    friction_ranges,
    lines_at,
    mode_of,
)
from mpcgen.synthesis.exact.lines import Lines, lines_under, resistance_line
from mpcgen.synthesis.exact.paper.segments import Segment, crossing
from mpcgen.synthesis.exact.system import Mode, PwaSystem


@dataclass(frozen=True)
class SpeedRange:
    """One of the three dynamics of equation (12). Efforts are lines in the step's mean speed, in N."""

    name: str
    #: The speeds that the resistance line is fitted to, and how.
    fitted: tuple[float, float]
    fit: Fit
    mean_speeds: tuple[float, float]
    traction: FloatArray
    regen: FloatArray
    brake: FloatArray


@dataclass(frozen=True)
class PaperModel:
    train: Train
    able: Ability
    segments: list[Segment]
    step: float
    split_speed: float
    top_speed: float
    #: The least mean speed of a step, so that no run waits on the line or at the platform.
    crawl: float
    fit: Fit

    @cached_property
    def ranges(self) -> tuple[SpeedRange, SpeedRange, SpeedRange]:
        """Below the split, above it, and across it."""
        able, split, top = self.able, self.split_speed, self.top_speed
        strongest = max(able.traction.max(), able.brake.max())
        change = self.step * min(strongest, max(able.max_acceleration, able.max_deceleration))
        across = (max(split - change / 2, split / 2), min(split + change / 2, (split + top) / 2))
        return (
            self._range("low", (0.0, split), self.fit, (min(self.crawl, split / 4), split)),
            self._range("high", (split, top), self.fit, (split, top)),
            # The chord over all speeds lies above both lines: no run gains by crossing back and forth.
            self._range("transition", (0.0, top), "chords", across),
        )

    @cached_property
    def system(self) -> PwaSystem:
        forces = self.train.inertia * floats([-self.able.brake.max(), self.able.traction.max()])
        states = [(0.0, self.segments[-1].end), (0.0, self.top_speed)]
        # Only the modes' own limits bind; these bounds just set the scale.
        return PwaSystem(list(self._modes()), states, 1.5 * forces)

    @property
    def resistance_lines(self) -> list[Lines]:
        """On level, open track."""
        return [
            Lines(own.name, *own.fitted, resistance_line(self.train.davis, *own.fitted, own.fit)[None])
            for own in self.ranges
        ]

    @property
    def effort_lines(self) -> tuple[list[Lines], list[Lines]]:
        """Those of traction and of braking."""
        return (
            [Lines(own.name, *own.mean_speeds, own.traction) for own in self.ranges],
            [Lines(own.name, *own.mean_speeds, own.brake) for own in self.ranges],
        )

    def resistance(self, speeds: SpeedRange, segment: Segment) -> FloatArray:
        r0, r1, _ = self.train.davis
        return resistance_line((r0 + segment.line, r1, segment.drag), *speeds.fitted, speeds.fit)

    def _range(
        self, name: str, fitted: tuple[float, float], fit: Fit, means: tuple[float, float]
    ) -> SpeedRange:
        able, inertia = self.able, self.train.inertia
        efforts = (
            lines_under(able.speeds, inertia * f, *means) for f in (able.traction, able.regen, able.brake)
        )
        return SpeedRange(name, fitted, fit, means, *efforts)

    def _modes(self) -> Iterator[Mode]:
        for first in range(len(self.segments)):
            for last in range(first, len(self.segments)):
                track = crossing(self.segments[first : last + 1], self.step)
                if track is None:
                    break
                for fast_before, fast_after in ((False, False), (True, True), (False, True), (True, False)):
                    if track.limit > self.split_speed or not (fast_before or fast_after):
                        yield from self._modes_of(first, last, track, fast_before, fast_after)

    def _modes_of(
        self, first: int, last: int, track: Segment, fast_before: bool, fast_after: bool
    ) -> Iterator[Mode]:
        speeds = self.ranges[fast_before if fast_before == fast_after else 2]
        slope, constant = self.resistance(speeds, track)
        acceleration = (FORCE - slope * SPEED - constant * ONE) / self.train.inertia
        gained, added = _hold(slope / self.train.inertia, self.step)
        speed, distance = SPEED + gained * acceleration, self.step * SPEED + added * acceleration
        position, mean_speed = POSITION + distance, (SPEED + speed) / 2

        def speed_rows(value: FloatArray, fast: bool) -> list[FloatArray]:
            # Speed is monotone within a step, so a limit at both ends holds throughout.
            split = self.split_speed
            return between(value, *((split, track.limit) if fast else (0.0, min(split, track.limit))))

        rows = [
            *between(POSITION, self.segments[first].start, self.segments[first].end),
            *between(position, self.segments[last].start, self.segments[last].end),
            *speed_rows(SPEED, fast_before),
            *speed_rows(speed, fast_after),
            *between(mean_speed, *speeds.mean_speeds),
            *between(acceleration, -self.able.max_deceleration, self.able.max_acceleration),
        ]
        motion = floats([position, speed])
        for band, own_rows, charged_force in self._bands(speeds, mean_speed):
            name = f"segment {first} to {last}, {speeds.name}, {band}"
            yield mode_of(motion, rows + own_rows, np.outer(charged_force, distance), name)

    def _bands(
        self, speeds: SpeedRange, mean_speed: FloatArray
    ) -> Iterator[tuple[str, list[FloatArray], FloatArray]]:
        """Ranges of force that have one price: a name, rows, and the energy for each metre."""
        efforts = (speeds.traction, speeds.regen, speeds.brake)
        traction, regen, brake = (lines_at(lines, mean_speed) for lines in efforts)
        pulling, braking = [FORCE - most for most in traction], [-FORCE - most for most in brake]
        regenerating = braking + [-FORCE - most for most in regen]
        drawn, returned = self.train.drive.traction_cost, self.train.drive.regen_gain
        if drawn == returned and self.able.regen.any():
            yield "drive", pulling + regenerating, FORCE
        else:
            yield "traction", [*pulling, -FORCE], drawn * FORCE
            if returned == 0 or not self.able.regen.any():
                yield "brake", [*braking, FORCE], 0 * FORCE
                return
            yield "regeneration", [*regenerating, FORCE], returned * FORCE
        if np.any(self.able.brake > self.able.regen):
            for rows, electric in friction_ranges(regen):
                yield "friction", [*braking, FORCE, *rows], returned * electric


def _hold(decay: float, time: float) -> tuple[float, float]:
    """Zero-order hold: the speed and the distance that a unit of initial acceleration adds as it decays."""
    x = decay * time
    if abs(x) < 1e-3:
        second = time**2 * (1 / 2 - x / 6 + x**2 / 24 - x**3 / 120)
        return time - decay * second, second
    first = -expm1(-x) / decay
    return first, (time - first) / decay
