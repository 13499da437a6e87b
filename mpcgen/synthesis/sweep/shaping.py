"""Adapts the optimum's sharp switching to a law with ramps, stored with small errors."""

import numpy as np

from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.corridor import Corridor
from mpcgen.synthesis.sweep.prices import Sweeper

#: The arrival gives way by this much each time the price of time grows or shrinks by the factor e,
#: and by no more than the two bounds.
GIVE, MOST_LATE, MOST_EARLY = 0.25, 0.5, 0.75  # s
#: Regeneration starts this much early. That costs next to nothing, while starting late ends in friction.
EARLY_BRAKE = 0.15  # s
#: A lower limit is approached this far below it.
COAST_BELOW, BRAKE_BELOW = 0.15, 0.1  # m/s


def spare_time(corridor: Corridor) -> float:
    """The law aims this much early, for what rounding off the last braking curve costs, s."""
    service = corridor.service
    return service.guard_time_constant / 2 + 0.1 / service.command_jerk


def arrival_leeway(prices: FloatArray, planned_price: float) -> FloatArray:
    """How early the train aims to arrive at each price of time, s.

    Near the stop, a tenth of a second can cost any price. If the arrival were rigid, the two switching
    speeds would coincide while the train coasts, and traction and brake would chase each small error.
    """
    return floats(np.clip(GIVE * np.log(planned_price / prices), -MOST_LATE, MOST_EARLY))


def holding_force(corridor: Corridor, speed: FloatArray) -> FloatArray:
    """The traction per inertia that holds `speed` in the cell behind each edge."""
    course, able = corridor.course, corridor.able
    line, drag = np.append(course.line, course.line[-1]), np.append(course.drag, course.drag[-1])
    return np.clip(line + able.r0 + speed * (able.r1 + speed * drag), 0, able.traction.max())


def least_power_speed(corridor: Corridor) -> FloatArray:
    """Proportional traction settles below the power speed, which must not take the train below the floor."""
    floor, able = np.sqrt(2 * corridor.floor), corridor.able
    needs_full_traction = corridor.floor > corridor.crawl**2 / 2 + 1e-9
    full = np.interp(floor, able.speeds, able.traction)
    force = np.where(needs_full_traction, full, holding_force(corridor, floor))
    return floats(floor + force * corridor.service.law_time_constant)


def power_ramp_end(corridor: Corridor, power_speed: FloatArray) -> FloatArray:
    """A train that coasts onto a lower limit a little too fast must brake and then pull again. One that
    comes a little too slow only pulls a moment longer. `power_speed` has a row for each edge."""
    ends = _next_targets(corridor)
    limit = np.sqrt(2 * corridor.envelope[ends])[:, None]
    meets_limit = (power_speed[ends] >= limit - COAST_BELOW) & (limit > 0)
    # The coast may begin before an earlier limit that the train passes well below.
    meets_limit = np.logical_or.accumulate(meets_limit[::-1], axis=0)[::-1]
    lowered = np.maximum(power_speed - COAST_BELOW, power_speed / 2)
    return np.where(meets_limit & _off_envelope(corridor, power_speed), lowered, power_speed)


def brake_ramp_start(sweeper: Sweeper, brake_speed: FloatArray) -> FloatArray:
    """An optimal train rides on the brake speed at full regeneration, so the ramp has to end there."""
    corridor, able = sweeper.corridor, sweeper.corridor.able
    # Where the guard's braking curve needs no friction either, nothing is lost by leaving it to the guard.
    friction = np.maximum(np.minimum(able.brake, able.max_deceleration) - sweeper.law_brake, 0)
    force = np.interp(brake_speed, able.speeds, np.minimum(sweeper.law_brake, 3 * friction))
    ramp = force * (corridor.service.law_time_constant + EARLY_BRAKE)
    # The train must not be braked below the limit that it makes for, only to pull again.
    target = np.sqrt(2 * corridor.envelope[_next_targets(corridor)])
    room = brake_speed - (target[:, None] - BRAKE_BELOW)
    ramp = np.minimum(np.minimum(ramp, brake_speed / 2), np.where(room > 0, room, np.inf))
    return np.where(_off_envelope(corridor, brake_speed), brake_speed - ramp, brake_speed)


def _off_envelope(corridor: Corridor, speed: FloatArray) -> np.ndarray:
    """Where the law governs and not the guard. The approach to a lower limit lasts right up to it."""
    below, drops = speed < np.sqrt(2 * corridor.envelope)[:, None] - 1e-3, _drops(corridor)
    below[drops] |= below[drops - 1]
    # A curve leaves the envelope somewhere within a cell, and it is better taken too early than too late.
    below[:-1] |= below[1:]
    return np.asarray(below)


def _drops(corridor: Corridor) -> np.ndarray:
    """The edges at which a lower limit begins."""
    return np.flatnonzero(np.diff(corridor.course.limit) < 0) + 1


def _next_targets(corridor: Corridor) -> np.ndarray:
    """For each edge, the next one at which a lower limit begins, or the stop."""
    edges = np.arange(len(corridor.envelope))
    ends = np.append(_drops(corridor), edges[-1])
    return np.asarray(ends[np.searchsorted(ends, edges)])
