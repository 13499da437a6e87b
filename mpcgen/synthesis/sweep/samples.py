"""From policies over the price of time to the law's speeds over the time to go."""

from dataclasses import dataclass, replace

import numpy as np

from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.corridor import Corridor
from mpcgen.synthesis.sweep.prices import BRAKE, FRICTION, POWER, Policy, Sweeper
from mpcgen.synthesis.sweep.shaping import (
    TOUCHING,
    brake_speed,
    envelope_speed,
    holding_force,
    off_envelope,
    per_edge,
    power_speed,
    rolling_in_speed,
    switching_gap,
    time_constant,
)

#: The least time by which the speed of a late train rises to "flat out", as a share of the time to go
#: per m/s. Steeper than this, float32 times would no longer resolve the surface.
STEEPEST = 2e-4
#: That rise takes at least this long.
SHORTEST_RISE = 0.25  # s
#: The domain of the law reaches this far above the highest limit.
HEADROOM = 2.0  # m/s
#: The friction speed is raised by this share. Friction that comes too early is a loss; too late, it is not.
LATE_FRICTION = 0.02


@dataclass(frozen=True)
class Samples:
    """One row per edge of the course, with time to go rising along it."""

    time: FloatArray
    speed: FloatArray
    #: A column: any speed above this would do as well as any other.
    cap: FloatArray

    def at(self, edge: int, time: float) -> float:
        return float(np.interp(time, self.time[edge], self.speed[edge]))

    def read(self, values: np.ndarray, time: FloatArray) -> np.ndarray:
        """`values`, which has one for each sample, at the given times of each edge."""
        # All rows are read in one call, end to end.
        shift = (np.ptp(self.time) + 1.0) * np.arange(len(time))[:, None]
        at = np.clip(time, self.time[:, :1], self.time[:, -1:]) + shift
        return np.asarray(np.interp(at, (self.time + shift).ravel(), values.ravel()))


def top_speed(corridor: Corridor) -> float:
    return float(corridor.section.limit_steps[1].max()) + HEADROOM


def sample_surfaces(sweeper: Sweeper, policies: list[Policy], offset: FloatArray) -> list[Samples]:
    """The power, brake and friction speeds, with `offset` (by edge and policy) added to their times.

    Each gives the optimal force on the optimal run: equation (7) of docs/method.md. A train whose planned
    brake is friction has no third surface.
    """
    corridor, able, constant = sweeper.corridor, sweeper.corridor.able, time_constant(sweeper.corridor)
    speed, time, force, run = (
        np.ascontiguousarray(np.moveaxis(floats([getattr(policy, name) for policy in policies]), 0, -1))
        for name in ("speed", "time_to_go", "force", "run")
    )
    time = np.maximum.accumulate(time + offset, axis=-1)
    envelope = envelope_speed(corridor)
    # A power speed this high means full traction to any train.
    flat_out = top_speed(corridor) + 1.0 + float(able.traction.max()) * constant
    # A coast or a regeneration can end on the envelope at a lower limit, and must be right up to there.
    approach = np.maximum(envelope, np.append(0.0, envelope[:-1])[:, None])

    def planned_brake(row: int) -> FloatArray:
        supplied = per_edge(sweeper.planned_brake_power) / np.maximum(speed[row], TOUCHING)
        return floats(np.minimum(np.interp(speed[row], able.speeds, sweeper.planned_brake), supplied))

    def braking(row: int, brake: FloatArray, most: FloatArray) -> tuple[Samples, np.ndarray]:
        """The surface, and the samples at which the optimal run needs this brake or more."""
        start = brake_speed(corridor, speed[row], np.clip(brake, 0, most), most)
        governs = off_envelope(corridor, speed[row]) & (start < envelope - TOUCHING)
        in_use = governs & (brake > 0) & (run >= speed[row] - TOUCHING)
        return _surface(time[row], start, governs, flat_out, approach), _after_first(in_use)

    planned = planned_brake(BRAKE)
    brake, brakes = braking(BRAKE, -force[BRAKE], planned)
    frictions = []
    if not corridor.section.train.brakes_by_friction:
        friction, rubs = braking(
            FRICTION, -force[FRICTION] - planned_brake(FRICTION), floats(able.brake.max())
        )
        brake = _kept_below(brake, friction, rubs, _after_first(planned) * constant)
        frictions.append(replace(friction, speed=friction.speed * (1 + LATE_FRICTION)))

    end = power_speed(corridor, speed[POWER], force[POWER])
    governs = np.minimum(end, speed[POWER]) < envelope - TOUCHING
    holding = np.clip(holding_force(corridor, envelope), 0, able.traction.max())
    power = _surface(time[POWER], end, governs, flat_out, approach + holding * constant)
    power = replace(power, speed=np.minimum(power.speed, rolling_in_speed(corridor) + holding * constant))
    power = _kept_below(power, brake, brakes, switching_gap(corridor.service))
    if not corridor.section.train.drive.is_constant:
        # Before a limit, a run that is later brakes harder at the same speed, so its ramp must begin lower.
        return [power, brake, *frictions]
    # More time never asks for more force. Where that is in doubt, traction and brakes both keep their force.
    return [
        replace(power, speed=np.maximum.accumulate(power.speed[:, ::-1], axis=1)[:, ::-1]),
        *(replace(own, speed=np.minimum.accumulate(own.speed, axis=1)) for own in (brake, *frictions)),
    ]


def _after_first(values: np.ndarray) -> np.ndarray:
    """With the first column twice, for the sample that `_surface` puts before all others."""
    return np.column_stack([values[:, 0], values])


def _surface(
    time: FloatArray, speed: FloatArray, governs: np.ndarray, flat_out: float, cap: FloatArray
) -> Samples:
    """Until the first price at which the law `governs`, the supervision does. There the surface runs on
    upwards instead, which spares it the envelope's shape and keeps the law's ramp out of the way."""
    edges, ranks = np.arange(len(time)), time.shape[1]
    last = np.maximum(np.where(governs.any(axis=1), governs.argmax(axis=1), ranks) - 1, 0)

    # The surface meets the envelope somewhere between two prices, so its slope is carried on across that.
    near, far = np.minimum(last + 1, ranks - 1), np.minimum(last + 2, ranks - 1)
    slope = (speed[edges, near] - speed[edges, far]) / np.maximum(time[edges, far] - time[edges, near], 1e-6)
    least = np.maximum(speed[edges, last], np.where(near > last, speed[edges, near], -np.inf))
    meeting = time[edges, near] - (least - speed[edges, near]) / np.maximum(slope, 1e-6)
    corner, corner_time = least[:, None], np.clip(meeting, time[edges, last], time[edges, near])
    time = time.copy()
    time[edges, last] = corner_time = np.where(last > 0, corner_time, time[:, 0])

    first = time[:, :1] - SHORTEST_RISE - STEEPEST * np.abs(time[:, :1]) * flat_out
    time = np.column_stack([first, time])
    rise = corner + (flat_out - corner) * (corner_time[:, None] - time) / (corner_time[:, None] - first)
    speed = np.where(np.arange(ranks + 1) <= last[:, None] + 1, rise, _after_first(speed))
    return Samples(time, speed, cap)


def _kept_below(lower: Samples, upper: Samples, in_use: np.ndarray, room: FloatArray | float) -> Samples:
    """`lower`, with `room` below `upper` wherever that is `in_use`, so that its ramp can give its force."""
    found = upper.read(upper.speed + 1j * in_use, lower.time)  # both at once, as a complex number
    speed = lower.speed - found.imag * np.maximum(lower.speed + room - found.real, 0)
    return Samples(lower.time, speed, lower.cap)
