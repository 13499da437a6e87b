"""Shares a total running time among sections so that a second is worth the same energy in each."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np
from scipy.optimize import brentq

from mpcgen.model import Scenario, Section, bounds
from mpcgen.model.fastest import fastest_run
from mpcgen.model.settings.field import setting
from mpcgen.model.types import FloatArray, floats
from mpcgen.studies.timetable.curve import EnergyCurve
from mpcgen.synthesis.corridor import build_corridor
from mpcgen.synthesis.feasibility import check_timetable
from mpcgen.synthesis.sweep.plan import shortest_trip_time


@dataclass(frozen=True)
class TimetableSettings:
    total_time: float | None = setting(None, "s", "running time of the whole line, without dwells", 1)
    supplement: float = setting(0.1, "", "time on top of the shortest, where nothing gives a total", 0, 10)
    step: float = setting(0.1, "s", "the new running times are multiples of this, if they can be", 0.01, 600)


@dataclass(frozen=True)
class Room:
    """The running times that a section may have, s."""

    least: float
    most: float


def room_of(scenario: Scenario, section: Section) -> Room:
    run, shortest = section.run, shortest_trip_time(section, scenario.controller_service, scenario.etcs)
    least, most = run.min_time or 0.0, inf if run.max_time is None else run.max_time
    if has_passing_times(section):
        corridor = build_corridor(section, scenario.controller_service, scenario.etcs)
        check_timetable(corridor, fastest_run(section).duration)
        least = most = section.trip_time
    if most < shortest:
        raise section.error(f"it may take {most:g} s at most, and a controller needs {shortest:.1f} s")
    return Room(max(least, shortest), min(most, bounds.RUNNING_TIME.most))


def has_passing_times(section: Section) -> bool:
    """Such a section keeps its running time, with which those times were chosen."""
    return bool(section.run.timed_points)


def equal_price_times(
    curves: Sequence[EnergyCurve], rooms: Sequence[Room], total: float
) -> tuple[FloatArray, float]:
    """The times of least energy that add up to `total`, and the price in W of those not on a bound.

    The curves are convex, so equal prices are enough for the optimum (Karush, Kuhn and Tucker).
    """
    least, most = floats([(room.least, room.most) for room in rooms]).T

    def times(log_price: float) -> FloatArray:
        return floats(np.clip([curve.time(log_price) for curve in curves], least, most))

    ranges = floats([curve.log_price_range for curve in curves])
    cheapest, dearest = ranges.min(), ranges.max()
    reachable = np.clip(total, times(dearest).sum(), times(cheapest).sum())
    log_price = brentq(lambda x: times(x).sum() - reachable, cheapest, dearest, xtol=1e-15, maxiter=500)
    return times(log_price), float(np.exp(log_price)) - curves[0].idle


def on_steps(times: FloatArray, rooms: Sequence[Room], total: float, step: float) -> list[float]:
    """Round by largest remainders. A time leaves the multiples only where the total or a bound demands it."""
    least, most = floats([(room.least, room.most) for room in rooms]).T
    lowest, highest = step * np.ceil(least / step - 1e-9), step * np.floor(most / step + 1e-9)
    rounded = np.clip(np.clip(step * np.round(times / step), lowest, highest), least, most)
    for low, high in ((np.minimum(lowest, rounded), np.maximum(highest, rounded)), (least, most)):
        while abs(missing := total - rounded.sum()) > 1e-7:
            room = high - rounded if missing > 0 else rounded - low
            if room.max() <= 1e-9:
                break
            furthest = np.argmax(np.where(room > 1e-9, np.sign(missing) * (times - rounded), -inf))
            rounded[furthest] += np.sign(missing) * min(abs(missing), room[furthest], step)
    return [float(time) for time in np.clip(np.round(rounded, 6), least, most)]
