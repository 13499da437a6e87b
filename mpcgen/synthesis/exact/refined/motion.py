"""One step of the train, as the modes of a piecewise-affine system. Equations are those of docs/exact.md."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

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
from mpcgen.synthesis.exact.refined import fits
from mpcgen.synthesis.exact.refined.reference import Reference
from mpcgen.synthesis.exact.system import Mode

#: Regeneration is fitted from this share of the top speed on. Below it, runs are on the braking curve.
REGEN_FROM = 0.25
#: Plans count on this share of it. A train that needs more than planned would else turn to friction at once.
REGEN_SHARE = 0.985


@dataclass(frozen=True)
class Motion:
    reference: Reference
    step: float
    #: Of `fits.step_gradient`, J/kg.
    height_tolerance: float

    @cached_property
    def top_speed(self) -> float:
        return float(self.reference.corridor.course.limit.max())

    @cached_property
    def resistance(self) -> FloatArray:
        return fits.fitted_resistance(self.reference)

    @cached_property
    def gradient(self) -> tuple[FloatArray, FloatArray]:
        return fits.step_gradient(self.reference, self.step, self.height_tolerance)

    @cached_property
    def traction(self) -> list[Lines]:
        able = self.reference.able
        used = able.speeds < self.top_speed + 1
        return fits.effort_ranges(able.speeds[used], self._inertia * able.traction[used])

    @cached_property
    def brakes(self) -> tuple[FloatArray, FloatArray]:
        """Lines under the regeneration, and under all brakes together."""
        able, top = self.reference.able, self.top_speed
        # A force that comfort forbids on the steepest descent would only spoil the fit.
        useful = able.max_deceleration + max(-self.reference.corridor.course.line.min(), 0)
        regen = np.where(able.regen < able.brake, REGEN_SHARE * able.regen, able.regen)
        regen, brake = (self._inertia * np.minimum(force, useful) for force in (regen, able.brake))
        return lines_under(able.speeds, regen, REGEN_FROM * top, top), lines_under(able.speeds, brake, 0, top)

    @cached_property
    def powers(self) -> tuple[FloatArray, FloatArray]:
        return fits.power_forms(self.reference)

    @property
    def _inertia(self) -> float:
        return self.reference.run.train.inertia

    def modes(self, delay: float = 0.0, until: float = inf) -> Iterator[Mode]:
        """For steps whose middle is before the position `until`. The force sets in after `delay` seconds."""
        able, inertia, time = self.reference.able, self._inertia, self.step - delay
        # At low speeds the fitted resistance is too low, and comfort would leave the train too little force.
        chord = resistance_line(self.reference.run.train.davis, 0, self.reference.run.speed.max(), "chords")
        # During the delay, the brake holds a train on a climb, and on a descent it rolls.
        rolling = float(np.clip(-self.reference.corridor.course.line[0] - able.r0, 0, able.max_acceleration))
        position, speed = (
            POSITION + delay * (SPEED + rolling * delay / 2 * ONE),
            SPEED + rolling * delay * ONE,
        )
        for name, within, acceleration, line in self._stretches(position, speed, time, until):
            mean_speed = speed + time / 2 * acceleration
            motion = floats([position + time * mean_speed, speed + time * acceleration])
            (running,) = lines_at(chord[None], mean_speed)
            comfort = [
                *between(acceleration, -able.max_deceleration, inf),
                *between((FORCE - running - line) / inertia, -inf, able.max_acceleration),
            ]
            # Equation (2). Without the resistance that a change of speed adds, a cruise could swing freely.
            uneven = self.resistance[0] * time**2 / 12 * np.outer(acceleration, acceleration)
            correction = self.reference.climb_price * (uneven - np.outer(line, mean_speed))
            for band, rows, electric, power in self._bands(mean_speed):
                drive = floats([electric, mean_speed, ONE])
                cost = time * (drive.T @ power @ drive + correction)
                yield mode_of(motion, within + comfort + rows, cost, f"{name}, {band}")

    def _stretches(
        self, position: FloatArray, speed: FloatArray, time: float, until: float
    ) -> Iterator[tuple[str, list[FloatArray], FloatArray, FloatArray]]:
        """For each side of the gradient's polyline: a name, rows, the acceleration and the line resistance.

        Equation (1) is solved for the acceleration, on which the step's mean speed and its middle depend.
        """
        (corners, values), (slope, constant), inertia = self.gradient, self.resistance, self._inertia
        bounds, changes = [-inf, *corners[1:-1], inf], np.diff(values) / np.diff(corners)
        # How far a unit of acceleration moves the middle. Over a sharp crest it is less, to keep the sign.
        shift = 1 / max(4 / time**2, -2 * changes.min())
        steady_middle = position + time / 2 * speed
        for i, change in enumerate(changes[corners[:-1] < until]):
            steady_line = inertia * (values[i] * ONE + change * (steady_middle - corners[i] * ONE))
            net_force = FORCE - slope * speed - constant * ONE - steady_line
            acceleration = net_force / (inertia * (1 + change * shift) + slope * time / 2)
            within = between(steady_middle + shift * acceleration, bounds[i], bounds[i + 1])
            yield f"stretch {i}", within, acceleration, steady_line + inertia * change * shift * acceleration

    def _bands(self, speed: FloatArray) -> Iterator[tuple[str, list[FloatArray], FloatArray, FloatArray]]:
        """Ranges of force with one form of the power: a name, rows, the drive's force, and that form."""
        (drawn, returned), able = self.powers, self.reference.able
        bounds = [-inf, *(own.least for own in self.traction[1:]), inf]
        for i, own in enumerate(self.traction):
            pulling = [FORCE - most for most in lines_at(own.lines, speed)]
            yield "traction", [-FORCE, *pulling, *between(speed, bounds[i], bounds[i + 1])], FORCE, drawn
        regen, brake = (lines_at(lines, speed) for lines in self.brakes)
        braking = [FORCE, *(-FORCE - most for most in brake)]
        if not (np.any(able.brake > able.regen) and returned[0].any()):
            yield "brake", braking, FORCE, returned
            return
        yield "regeneration", braking + [-FORCE - most for most in regen], FORCE, returned
        for rows, electric in friction_ranges(regen):
            yield "friction", braking + rows, electric, returned
