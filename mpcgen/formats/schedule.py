"""Turns a journey's windows for arriving, leaving and passing into runs with a time each."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil
from typing import NamedTuple

import numpy as np

from mpcgen.errors import InputError, warn
from mpcgen.formats.fields import listed
from mpcgen.formats.runs import checked_runs, forwards
from mpcgen.model import PassingPoint, Run, Section, Track, Train, bounds
from mpcgen.model.fastest import fastest_run
from mpcgen.model.settings.service import Service

ARRIVAL_RESERVE = 2.0  # s between the scheduled time and the edge of its window
#: A controller is slower than the flat-out run of a heavy train by less than this share, for its margins
#: below the limits, and these seconds, for its lag and jerk limit.
SERVICE_SHARE, SERVICE_SECONDS = 0.02, 2.0


class Timing(NamedTuple):
    """Windows at a position, with times from the start of the journey."""

    place: str
    point: PassingPoint
    name: str = ""


class Leg(NamedTuple):
    departure: Timing
    passing: Sequence[Timing]
    arrival: Timing
    #: The least standing time after the arrival, s.
    dwell: float = 0.0
    initial_speed: float = 0.0
    final_speed: float = 0.0

    @property
    def untimed(self) -> Run:
        points = tuple(PassingPoint(timing.point.position) for timing in self.passing)
        return Run(
            self.departure.point.position,
            self.arrival.point.position,
            passing_points=points,
            initial_speed=self.initial_speed,
            final_speed=self.final_speed,
        )


def scheduled(
    legs: Sequence[Leg], track: Track, train: Train | None, place: str, postpone: bool = False
) -> tuple[Run, ...]:
    """Each run is as slow as its windows allow, which takes least energy, unless later runs need the time.

    With `postpone`, a passing time that the train cannot keep is moved to one that it can.
    """
    checked_runs([(leg.arrival.place, leg.untimed) for leg in legs], place)
    paces = [_pace(leg, track, train) for leg in legs] if postpone or len(legs) > 1 else [None]
    # Without a train, a run's share of the time goes by its length.
    needs = [pace for pace in paces if pace] if all(paces) else [_distances(leg) for leg in legs]
    runs, late, departure = [], list[str](), legs[0].departure.point.earliest or 0.0
    for n, (leg, pace) in enumerate(zip(legs, paces, strict=True)):
        run = _run(legs[n:], needs[n:], departure)
        if postpone and pace:
            run = _postponed(run, leg, pace, late)
        runs.append((leg.arrival.place, run))
        departure += (run.trip_time or 0.0) + run.dwell
    if late:
        warn(f"{place}: the train is too slow for some passing times, so it passes later: {listed(late)}")
    return checked_runs(runs, place)


def _distances(leg: Leg) -> list[float]:
    start = leg.departure.point.position
    return [abs(timing.point.position - start) for timing in (*leg.passing, leg.arrival)]


def _pace(leg: Leg, track: Track, train: Train | None) -> list[float] | None:
    """Seconds in which a controller can surely reach each passing point and the end."""
    if train is None:
        return None
    service, (track, (run,)) = Service(), forwards(track, [leg.untimed])

    def gentler(rate: float | None) -> float | None:
        return rate and rate * service.brake_force_share

    heavy = replace(
        train,
        mass=train.mass * (1 + service.load_margin),
        max_acceleration=gentler(train.max_acceleration),
        max_deceleration=gentler(train.max_deceleration),
        stop_deceleration=gentler(train.stop_deceleration),
    )
    try:
        fastest = fastest_run(Section(heavy, track, run))
    except InputError:  # synthesis says what is wrong, if the train as it is cannot drive this either
        return None
    times = np.interp(_distances(leg), fastest.course.position, fastest.time)
    return list((times * (1 + SERVICE_SHARE) + SERVICE_SECONDS * (0.5 if leg.initial_speed else 1)).tolist())


def _run(legs: Sequence[Leg], needs: Sequence[list[float]], departure: float) -> Run:
    """The first of these legs, when it leaves at `departure`."""
    leg, onward = legs[0], legs[1].departure.point if len(legs) > 1 else None
    place, arrival, latest = leg.arrival.place, leg.arrival.point, _deadline(legs)
    earliest = _since(arrival.earliest, departure)
    if latest is not None and latest < max(arrival.earliest or 0.0, departure + bounds.RUNNING_TIME.least):
        raise InputError(
            f"{place}: the train must be here by {latest:g} s, but leaves the stop before at {departure:g} s"
            + (f" and may not arrive before {arrival.earliest:g} s" if earliest else "")
        )
    latest, points = _since(latest, departure), tuple(_passing(timing, departure) for timing in leg.passing)
    time, dwell = _aim(earliest, latest, place, last=onward is None), 0.0
    if onward and time:
        leaves = (onward.earliest or 0.0) - departure
        # Arriving sooner than this would only mean waiting, or would break a window.
        soonest = max(leaves - leg.dwell, (earliest or 0.0) + ARRIVAL_RESERVE, _after_holds(points, needs[0]))
        time = round(min(time, max(_fair_time(legs, needs, departure), soonest)), 6)
        dwell = round(max(leg.dwell, leaves - time), 6)
    return replace(
        leg.untimed, trip_time=time, dwell=dwell, min_time=earliest, max_time=latest, passing_points=points
    )


def _deadline(legs: Sequence[Leg]) -> float | None:
    """The latest arrival of the first leg, which the latest departure after it bounds too."""
    leaving = [leg.departure.point.latest for leg in legs[1:2]]
    times = [legs[0].arrival.point.latest, *(t - legs[0].dwell for t in leaving if t is not None)]
    return min((time for time in times if time is not None), default=None)


def _aim(earliest: float | None, latest: float | None, place: str, last: bool) -> float | None:
    """The longest running time that the window safely allows."""
    if latest is not None:
        return max(latest - ARRIVAL_RESERVE, ((earliest or 0.0) + latest) / 2)
    if earliest is not None:
        warn(
            f"{place}: the arrival has no upper time constraint, so it is scheduled just after the lower one"
        )
        return earliest + ARRIVAL_RESERVE
    if not last:
        raise InputError(
            f"{place}: the arrival needs a time constraint, to tell when the next section starts"
        )
    return None


def _fair_time(legs: Sequence[Leg], needs: Sequence[list[float]], departure: float) -> float:
    """The first leg's time if all have the same supplement, up to whichever later deadline leaves least."""
    stretch, needed, standing = float("inf"), needs[0][-1], legs[0].dwell
    for n, (leg, need) in enumerate(zip(legs[1:], needs[1:], strict=True), 1):
        deadlines = [*(timing.point.latest for timing in leg.passing), _deadline(legs[n : n + 2])]
        for deadline, more in zip(deadlines, need, strict=True):
            if deadline is not None:
                stretch = min(stretch, (deadline - ARRIVAL_RESERVE - departure - standing) / (needed + more))
        needed, standing = needed + need[-1], standing + leg.dwell
    return max(round(stretch * needs[0][-1], 1), bounds.RUNNING_TIME.least)


def _after_holds(points: Sequence[PassingPoint], need: list[float]) -> float:
    """When the train arrives if it passes each point as early as it may, and keeps that pace."""
    return max(
        ((p.earliest or 0.0) * need[-1] / to for p, to in zip(points, need, strict=False)), default=0.0
    )


def _passing(timing: Timing, departure: float) -> PassingPoint:
    point = timing.point
    if point.latest is not None and point.latest <= departure:
        raise InputError(
            f"{timing.place}: the train must pass by {point.latest:g} s, "
            f"but leaves the stop before at {departure:g} s"
        )
    earliest, latest = _since(point.earliest, departure), _since(point.latest, departure)
    return PassingPoint(point.position, earliest, latest, point.min_speed or None, point.max_speed)


def _postponed(run: Run, leg: Leg, pace: list[float], late: list[str]) -> Run:
    points, held = [], 0.0
    for point, timing, need in zip(run.passing_points, leg.passing, pace, strict=False):
        if point.latest is not None and (delay := ceil(need + held - point.latest)) > 0:
            late.append(f"{timing.name} by {delay} s")
            point = replace(point, latest=point.latest + delay)
        points.append(point)
        held = max(held, (point.earliest or 0.0) - need)
    return replace(run, passing_points=tuple(points))


def _since(time: float | None, departure: float) -> float | None:
    """A time as seconds after the departure. One before the departure binds nothing."""
    return None if time is None or time <= departure else round(time - departure, 6)
