"""Time windows at passing points.

A window's bound is a deadline of its own, with its own switching speeds up to the point. The train runs
at least as fast as the latest passing time asks, and at most as fast as the earliest allows. The nearer
point wins, since the train can still make up for it afterwards.
"""

import numpy as np

from mpcgen.model import PassingPoint
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import KMH, FloatArray, floats
from mpcgen.synthesis.corridor import Corridor
from mpcgen.synthesis.sweep.prices import POWER, PRICES, Policy, Sweeper
from mpcgen.synthesis.sweep.samples import Samples, sample_surfaces, top_speed
from mpcgen.synthesis.sweep.shaping import holding_force, start_time, switching_gap, time_constant

#: The train aims inside a window by the least of this time, this share of the time since the departure,
#: and this share of the window.
MARGIN, MARGIN_SHARE, WIDTH_SHARE = 3.0, 0.08, 0.45  # s, 1, 1
#: Over this distance before the point, that margin halves.
APPROACH = 300.0  # m
#: Each bound adds samples to an edge, and a mesh can count only so many.
MOST_RANKS = 100
#: The bounds of a window, as the side of their speeds on which the train must stay.
EARLIEST, LATEST = -1, 1
#: A train that would be early at a point slows down at this share of its brake, so that it has some spare.
WAITING_BRAKE = 0.3
WAITING_RANKS = 24
#: It does so as if the point lay this much further on, so that its speeds there still have a slope.
WAITING_REACH = 1.0  # m
#: A window narrower than twice this cannot be told from a single time, and is met this closely.
PRECISION = 0.5  # s
#: The friction speed of a train that has none.
NEVER = 1e3  # m/s


def obey_windows(sweeper: Sweeper, policies: list[Policy], surfaces: list[Samples]) -> list[Samples]:
    for point in reversed(sweeper.corridor.section.run.timed_points):
        edge, aims = sweeper.corridor.edge_at(point.position), _aims(sweeper.corridor, point)
        for side, aim in aims.items():
            family = sweeper.policies(PRICES, edge, _price_beyond(policies, edge, aim[edge]))
            surfaces = _all_bounded(surfaces, sample_surfaces(sweeper, family, aim[:, None]), edge, side)
        if EARLIEST in aims:
            waiting = _waiting_speeds(sweeper, edge, aims[EARLIEST])
            surfaces = _all_bounded(surfaces, waiting, edge + 1, EARLIEST)
    return surfaces


def _aims(corridor: Corridor, point: PassingPoint) -> dict[int, FloatArray]:
    """For each bound, the time to go at which the train aims to pass, as seen from each edge."""
    width = np.inf if point.earliest is None or point.latest is None else point.latest - point.earliest
    # With a margin that shrinks on the approach, a small error there causes no burst of force.
    distance = corridor.course.position[corridor.edge_at(point.position)] - corridor.course.position
    share = np.clip(0.5 + distance / APPROACH / 2, 0.5, 1)
    aims = {}
    for side, bound in ((EARLIEST, point.earliest), (LATEST, point.latest)):
        if bound is not None:
            margin = np.minimum(share * min(MARGIN, MARGIN_SHARE * bound), WIDTH_SHARE * width)
            aims[side] = corridor.section.trip_time - bound + side * margin
    return aims


def _waiting_speeds(sweeper: Sweeper, point: int, aim: FloatArray) -> list[Samples]:
    """The power, brake and friction speeds from which gentle braking still loses the time up to `point`.

    The optimum would brake at the last moment, since it wants speed beyond the point, and leave no room
    for an error.
    """
    corridor, course = sweeper.corridor, sweeper.corridor.course
    constant = time_constant(corridor)
    mean = np.geomspace(2 * top_speed(corridor), corridor.crawl, WAITING_RANKS)
    before = (np.arange(len(course.line)) < point)[:, None]
    seconds = (
        before * np.diff(course.position)[:, None] / np.minimum(corridor.fastest.mean_speed[:, None], mean)
    )
    time = np.vstack([np.cumsum(seconds[::-1], axis=0)[::-1], 0 * mean]) + WAITING_REACH / mean
    deceleration = WAITING_BRAKE * corridor.able.best_deceleration
    speed = np.maximum(
        mean + np.minimum(deceleration * time / 2, mean - corridor.crawl),
        np.sqrt(2 * corridor.floor)[:, None],
    )
    force = np.minimum(holding_force(corridor, speed) - deceleration * (mean > corridor.crawl), 0)
    brake = np.minimum.accumulate(speed + force * constant, axis=1)
    gap = switching_gap(corridor.service)
    planned = np.interp(speed, corridor.able.speeds, sweeper.planned_brake)
    power = np.where(force < 0, brake - gap, speed + holding_force(corridor, speed) * constant)
    speeds = np.minimum.accumulate([power, brake, brake + planned * constant], axis=-1)
    return [Samples(time + aim[:, None], own, own) for own in speeds]


def _price_beyond(policies: list[Policy], edge: int, time_to_go: float) -> float:
    times = np.maximum.accumulate([policy.time_to_go[POWER, edge] for policy in policies])
    return float(np.exp(np.interp(time_to_go, times, np.log([policy.price for policy in policies]))))


def _all_bounded(free: list[Samples], bounds: list[Samples], point: int, side: int) -> list[Samples]:
    return [_bounded(*pair, point, side) for pair in zip(free, bounds, strict=False)]


def _bounded(free: Samples, bound: Samples, point: int, side: int) -> Samples:
    """`free`, kept above (`side` 1) or below (-1) `bound` at the edges before `point`."""
    before = (np.arange(len(free.time)) < point)[:, None]
    # Beyond the point the bound's last times stay, so that the mesh does not smear its cliff over others.
    beyond = np.clip(bound.time[point - 1], free.time[:, :1], free.time[:, -1:])
    time = np.sort(np.hstack([free.time, np.where(before, bound.time, beyond)]), axis=1)
    speed = free.read(free.speed, time)
    speed = np.where(before, side * np.maximum(side * speed, side * bound.read(bound.speed, time)), speed)
    while time.shape[1] > MOST_RANKS:
        time, speed = _thinned(time, speed)
    return Samples(time, speed, free.cap)


def _thinned(time: FloatArray, speed: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Without a quarter of each row's samples: of every second one, those nearest to a straight line."""
    (t0, t1, t2), (v0, v1, v2) = ((a[:, :-2:2], a[:, 1:-1:2], a[:, 2::2]) for a in (time, speed))
    area = np.abs((v1 - v0) * (t2 - t0) - (v2 - v0) * (t1 - t0)) / (np.abs(t2 - time[:, :1]) + 1)
    kept = np.ones(time.shape, np.bool_)
    np.put_along_axis(
        kept, 2 * np.argsort(area, axis=1, kind="stable")[:, : area.shape[1] // 2] + 1, False, axis=1
    )
    return time[kept].reshape(len(time), -1), speed[kept].reshape(len(time), -1)


def run_through_windows(sweeper: Sweeper, surfaces: list[Samples]) -> Trajectory:
    """The run that obeys the surfaces. It must meet each point."""
    corridor, start = sweeper.corridor, start_time(sweeper.corridor)
    speeds, time_to_go = [corridor.course.initial_speed], corridor.section.trip_time - start
    for cell, length in enumerate(np.diff(corridor.course.position).tolist()):
        then = time_to_go - length / max(speeds[-1], (length / 2) ** 0.5)
        power, brake, friction, *_ = *(surface.at(cell + 1, then) for surface in surfaces), NEVER
        speeds.append(sweeper.advance(cell, speeds[-1], (power, max(brake, power), friction)))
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
