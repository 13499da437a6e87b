"""Adapts the optimum's sharp switching to a law with ramps, stored with small errors.

Arrays of speeds, times and forces have a row for each edge and a column for each price of time.
"""

import numpy as np

from mpcgen.model import driving
from mpcgen.model.settings.service import Service
from mpcgen.model.settings.sweep import SweepSettings
from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.corridor import Corridor

#: Near the plan, the arrival gives way by this much each time the price of time grows or shrinks by the
#: factor e. Far from it, it nears the two bounds.
GIVE, MOST_LATE, MOST_EARLY = 0.5, 0.6, 0.9  # s
#: From this many times the fastest time on, a train pulls too little to learn its load. It then stops more
#: gently, which takes up to this long.
SLOW_TIMETABLE, UNKNOWN_LOAD = 1.5, 0.7  # 1, s
#: Regeneration starts this much early, or it would end in friction. Under a loss map, where that has a price,
#: it does so only with less than the second share of it to spare.
EARLY_BRAKE, NEARLY_ALL = 0.15, 0.1  # s, 1
#: Traction takes time to die away, so it eases off this many time constants ahead.
EASING_AHEAD = 0.5
#: A lower limit is approached this far below it.
COAST_BELOW, BRAKE_BELOW = 0.15, 0.1  # m/s
#: The share of the envelope's speed above which a train rolls up to its stop.
ROLLING_IN = 0.7
#: Beside the errors of two meshes, the gap between them holds this much, and this many errors of a reading.
LEAST_GAP, NOISES_IN_GAP = 0.05, 5.0  # m/s, 1
#: A speed this close to the envelope is on it.
TOUCHING = 1e-3  # m/s
#: Losses that grow faster than the force make each jolt cost energy, so a law for them takes this share of
#: the time in which the train reaches its mean speed, within these bounds.
SMOOTH_SHARE, SMOOTH_FORCE = 0.17, (1.0, 5.0)  # 1, s


def time_constant(corridor: Corridor) -> float:
    """The time in which the law closes a gap in speed, s."""
    section, quickest = corridor.section, corridor.service.law_time_constant
    if section.train.drive.is_constant:
        return quickest
    if not (corridor.service.speed_noise or section.train.notches):  # nothing jolts the force
        return max(quickest, SMOOTH_FORCE[0])
    speeding_up = section.length / section.trip_time / corridor.able.best_acceleration
    return max(quickest, float(np.clip(SMOOTH_SHARE * speeding_up, *SMOOTH_FORCE)))


def switching_gap(service: Service, tolerance: float = SweepSettings.tolerance) -> float:
    """The least distance from the power speed to the brake speed, m/s: more than their errors and noise."""
    return LEAST_GAP + 2 * tolerance + NOISES_IN_GAP * service.speed_noise


def start_time(corridor: Corridor) -> float:
    """What the train's response and the first ramp of its force cost, s. None if it is moving."""
    service = corridor.service
    return 0.0 if corridor.course.initial_speed > 0 else service.response + 0.5 / service.command_jerk


def spare_time(corridor: Corridor) -> float:
    """The law aims this much early, for what rounding off the last braking curve costs, s."""
    section, service = corridor.section, corridor.service
    if corridor.course.final_speed > 0:
        return 0.0
    rounding = service.guard_time_constant / 2 + 0.1 / service.command_jerk
    slowness = min(max(section.trip_time / corridor.fastest.duration - SLOW_TIMETABLE, 0.0), 1.0)
    unweighed = UNKNOWN_LOAD * slowness * (service.load_margin > 0)
    return (
        rounding
        + unweighed
        + driving.approach_reserve(section.train, service, max(-corridor.course.line[-1], 0.0))
    )


def arrival_leeway(prices: FloatArray, planned_price: float) -> FloatArray:
    """How early the train aims to arrive at each price of time, s.

    Near the stop, a tenth of a second can cost any price. If the arrival were rigid, the two switching
    speeds would coincide while the train coasts, and traction and brake would chase each small error.
    """
    rigid = GIVE * np.log(planned_price / prices)
    most = np.where(rigid < 0, MOST_LATE, MOST_EARLY)
    return floats(most * rigid / np.hypot(most, rigid))


def per_edge(per_cell: FloatArray) -> FloatArray:
    """A column with the value of the cell that begins at each edge."""
    return np.append(per_cell, per_cell[-1])[:, None]


def holding_force(corridor: Corridor, speed: FloatArray) -> FloatArray:
    """The force per inertia that holds `speed`."""
    course, able = corridor.course, corridor.able
    return per_edge(course.line) + able.r0 + speed * (able.r1 + speed * per_edge(course.drag))


def envelope_speed(corridor: Corridor) -> FloatArray:
    return np.sqrt(2 * corridor.envelope)[:, None]


def power_speed(corridor: Corridor, speed: FloatArray, force: FloatArray) -> FloatArray:
    """Where the ramp of traction must end to give `force` at `speed`.

    A train that coasts onto a lower limit a little too fast must brake and then pull again. One that
    comes a little too slow only pulls a moment longer.
    """
    position, constant = corridor.course.position, time_constant(corridor)
    ahead = position.searchsorted(position[:, None] + EASING_AHEAD * constant * speed, "right") - 1
    pull = np.maximum(np.minimum(force, np.take_along_axis(force, ahead, 0)), 0)
    ends = _next_targets(corridor)
    limit = envelope_speed(corridor)[ends]
    meets_limit = (speed[ends] >= limit - COAST_BELOW) & (ends < len(ends) - 1)[:, None]
    # The coast may begin before an earlier limit that the train passes well below.
    meets_limit = np.logical_or.accumulate(meets_limit[::-1], axis=0)[::-1]
    lowered = np.maximum(speed - COAST_BELOW, np.sqrt(2 * corridor.floor)[:, None])
    return floats(np.where(meets_limit & off_envelope(corridor, speed), lowered, speed) + pull * constant)


def rolling_in_speed(corridor: Corridor) -> FloatArray:
    """A column. Over the last metre to a stop, where the floor is the envelope, traction could gain nothing.
    It is only given there to a train that is slower than this; elsewhere this is infinite."""
    last = np.logical_and.accumulate((corridor.floor >= corridor.envelope)[::-1])[::-1, None]
    return np.where(last & (corridor.course.final_speed == 0), ROLLING_IN * envelope_speed(corridor), np.inf)


def brake_speed(corridor: Corridor, speed: FloatArray, brake: FloatArray, most: FloatArray) -> FloatArray:
    """Where a brake's ramp must begin to give the force `brake`, of the `most` that it has, at `speed`."""
    slowing = np.clip(brake + holding_force(corridor, speed), 0, brake)
    constant = time_constant(corridor)
    spare = 0.0 if corridor.section.train.drive.is_constant else (most - brake) / (most + TOUCHING)
    early = EARLY_BRAKE * np.clip(1 - spare / NEARLY_ALL, 0, 1)
    # The train must not be braked below the limit that it makes for, only to pull again.
    room = speed - (envelope_speed(corridor)[_next_targets(corridor)] - BRAKE_BELOW)
    room = np.minimum(np.where(room > 0, room, np.inf), speed / 2)
    ramp = brake * constant + np.minimum(slowing * early, room - slowing * constant)
    return floats(speed - ramp)


def off_envelope(corridor: Corridor, speed: FloatArray) -> np.ndarray:
    """Where the law governs and not the supervision. The approach to a lower limit lasts right up to it."""
    below, drops = speed < envelope_speed(corridor) - TOUCHING, _drops(corridor)
    below[drops] |= below[drops - 1]
    # A curve leaves the envelope somewhere within a cell, and it is better taken too early than too late.
    below[:-1] |= below[1:]
    return np.asarray(below)


def _drops(corridor: Corridor) -> np.ndarray:
    """The edges at which a lower limit begins."""
    return np.flatnonzero(np.diff(corridor.course.limit) < 0) + 1


def _next_targets(corridor: Corridor) -> np.ndarray:
    """For each edge, the next one at which a lower limit begins, or the last."""
    edges = np.arange(len(corridor.envelope))
    ends = np.append(_drops(corridor), edges[-1])
    return np.asarray(ends[np.searchsorted(ends, edges)])
