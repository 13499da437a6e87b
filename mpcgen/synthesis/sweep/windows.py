"""Time windows at passing points.

A window's bound is a deadline of its own, with its own switching speeds up to the point. The train runs
at least as fast as the latest passing time asks, and at most as fast as the earliest allows. The nearer
point wins, since the train can still make up for it afterwards.
"""

import numpy as np

from mpcgen.model import PassingPoint
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import KMH, FloatArray, floats
from mpcgen.synthesis.sweep.prices import Policy, Sweeper
from mpcgen.synthesis.sweep.samples import Samples, sample_surfaces

MARGIN = 3.0  # s that the train aims inside a window
MOST_RANKS = 200
#: A window narrower than twice this cannot be told from a single time, and is met this closely.
PRECISION = 0.5  # s

Surfaces = tuple[Samples, Samples]


def timed_points(sweeper: Sweeper) -> list[PassingPoint]:
    points = sweeper.corridor.section.run.passing_points
    return [point for point in points if point.earliest is not None or point.latest is not None]


def obey_windows(sweeper: Sweeper, policies: list[Policy], surfaces: Surfaces, flat_out: float) -> Surfaces:
    corridor = sweeper.corridor
    for point in reversed(timed_points(sweeper)):
        edge = corridor.edge_at(point.position)
        width = np.inf if point.earliest is None or point.latest is None else point.latest - point.earliest
        # The margin halves on the approach, so that a small error there causes no burst of force.
        distance = corridor.course.position[edge] - corridor.course.position
        margin = min(MARGIN, width / 2) * np.clip(0.5 + distance / 600, 0.5, 1)
        for bound, side in ((point.earliest, -1), (point.latest, 1)):
            if bound is not None:
                aim = corridor.section.trip_time - bound + side * margin
                family = sweeper.policies(edge, _price_for(policies, edge, aim[edge]))
                power, brake = sample_surfaces(
                    sweeper, family + _dawdling(family[-1]), flat_out, aim[:, None]
                )
                surfaces = _bounded(surfaces[0], power, edge, side), _bounded(surfaces[1], brake, edge, side)
    return surfaces


def _dawdling(slowest: Policy) -> list[Policy]:
    """Even when time is free, a train may be too early for a point beyond which it has to hurry."""
    shares = (0.9, 0.8, 0.7, 0.55, 0.4, 0.25, 0.1)
    return [Policy(slowest.price, slowest.curves * floats([[s], [1 / s], [s], [1 / s]])) for s in shares]


def _price_for(policies: list[Policy], edge: int, time_to_go: float) -> float:
    times = np.maximum.accumulate([policy.power[1, edge] for policy in policies])
    return float(np.exp(np.interp(time_to_go, times, np.log([policy.price for policy in policies]))))


def _bounded(free: Samples, bound: Samples, point: int, side: int) -> Samples:
    """`free`, kept above (`side` 1) or below (-1) `bound` at the edges before `point`."""
    times, speeds = [], []
    ranks = min(free.time.shape[1] + bound.time.shape[1], MOST_RANKS)
    for edge, time in enumerate(free.time):
        if edge < point:
            time = np.sort(np.append(time, bound.time[edge]))
        time = time[np.round(np.linspace(0, len(time) - 1, ranks)).astype(int)]
        speed = free.at(edge, time)
        times.append(time)
        speeds.append(side * np.maximum(side * speed, side * bound.at(edge, time)) if edge < point else speed)
    return Samples(floats(times), floats(speeds))


def run_through_windows(sweeper: Sweeper, surfaces: Surfaces, start: float) -> Trajectory:
    """The run that obeys the surfaces from `start` seconds after the departure. It must meet each point."""
    corridor, (power, brake) = sweeper.corridor, surfaces
    speeds, time_to_go = [0.0], corridor.section.trip_time - start
    for cell, length in enumerate(np.diff(corridor.course.position).tolist()):
        then = time_to_go - length / max(speeds[-1], (length / 2) ** 0.5)
        lower = float(power.at(cell + 1, then))
        speeds.append(sweeper.advance(cell, speeds[-1], lower, max(float(brake.at(cell + 1, then)), lower)))
        time_to_go -= 2 * length / (speeds[-1] + speeds[-2])
    run = sweeper.trajectory(floats(speeds))
    _check(sweeper, run.time + start, run.speed)
    return run


def _check(sweeper: Sweeper, time: FloatArray, speed: FloatArray) -> None:
    corridor, section = sweeper.corridor, sweeper.corridor.section
    for point in section.run.passing_points:
        edge = corridor.edge_at(point.position)
        early = point.earliest is not None and time[edge] < point.earliest - PRECISION
        late = point.latest is not None and time[edge] > point.latest + PRECISION
        if early or late or speed[edge] < (point.min_speed or 0.0):
            raise section.error(
                f"the passing point at {section.place(corridor.course.position[edge])} cannot be met "
                f"with the rest of the timetable: the best run found passes it {time[edge]:.1f} s after the "
                f"departure at {speed[edge] / KMH:.0f} km/h; widen its window"
            )
    if time[-1] > section.trip_time + 2 * PRECISION:
        raise section.error(
            f"the stop at {section.place(section.length)} cannot be reached {section.trip_time:g} s after "
            f"the departure: the best run found that meets the passing points takes {time[-1]:.1f} s"
        )
