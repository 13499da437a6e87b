"""Turns a corridor into the onboard guard's tables."""

from itertools import pairwise

import numpy as np

from mpcgen.law.guard import Guard, KnownLoad
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.braking import Curves
from mpcgen.synthesis.corridor import Corridor
from mpcgen.synthesis.loads import LoadCurve, time_lost
from mpcgen.synthesis.polyline import simplify

CURVE_TOLERANCE, LOAD_CURVE_TOLERANCE = 0.004, 0.01  # m/s
#: A train that proves heavier than its class keeps its curve up to this share of the brake's reserve.
SPENT_RESERVE = 0.5
WORK_TOLERANCE = 0.02  # J/kg; it is an error of 1 mm/s at 20 m/s
#: A target so low that the brake is not eased for it, and yet no stop.
NO_EASING = 0.01  # m/s
#: The least speed on board is this share of the plan's crawl, so that it leaves a slow law alone.
FLOOR_SHARE = 0.75
NO_CAP = 1e6  # W/kg


def build_guard(corridor: Corridor, known: list[LoadCurve], plan: Trajectory) -> Guard:
    """`known` are the curves for known loads, and `plan` is the run that the law is made for."""
    course = corridor.course
    changes = np.append(True, np.diff(course.limit) != 0)
    ceiling = np.column_stack([course.position[:-1][changes], course.limit[changes]])
    tables = (
        ceiling,
        _braking_rows(corridor, course.position, corridor.curves, CURVE_TOLERANCE),
        _line_rows(corridor),
        _floor_rows(corridor),
        _supply_rows(corridor),
    )
    ceiling, braking, line, floor, supply = (table.astype(np.float32) for table in tables)
    planned = plan.speed**2 / 2

    def delay(e: FloatArray) -> float:
        first = corridor.curves.last_begin + 1
        return float(np.float32(time_lost(course.position[first:], planned[first:], e[first:])))

    def known_load(own: LoadCurve) -> KnownLoad:
        rows = _braking_rows(corridor, course.position[own.first :], own.curves, LOAD_CURVE_TOLERANCE)
        weakest = own.loads.heaviest / (1 - SPENT_RESERVE * (1 - corridor.service.usable_brake))
        return KnownLoad(*own.loads, weakest, delay(own.over(corridor.curves.e)), rows.astype(np.float32))

    return Guard(
        ceiling,
        braking,
        line,
        floor,
        supply,
        loads=tuple(map(known_load, known)),
        any_load_delay=delay(corridor.curves.e) if known else 0.0,
    )


def _braking_rows(corridor: Corridor, at: FloatArray, curves: Curves, tolerance: float) -> FloatArray:
    """One run of rows for each target. The curve jumps up behind a target, to that of the next."""
    e, rows, swing = curves.e, [], corridor.service.swing_gap(corridor.able.best_deceleration)
    for first, last in pairwise([0, *curves.jumps, len(e) - 1]):
        if last == first:
            continue
        x, y = at[first : last + 1], e[first : last + 1].copy()
        # The first edge holds the previous target, so the curve is carried back to it.
        slope = min((y[2] - y[1]) / (x[2] - x[1]), 0.0) if len(y) > 2 else 0.0
        if not curves.gaining[first]:
            y[0] = max(y[0], y[1] - slope * (x[1] - x[0]))
        kept = simplify(x, y, np.minimum(tolerance * np.sqrt(2 * y), 1e-3 * y))
        slopes = np.diff(y[kept]) / np.diff(x[kept])
        target = np.full(len(slopes), np.sqrt(2 * y[-1]))
        # Where the train will gain speed again, the brake is eased only below the lowest speed on the way.
        lowest = np.sqrt(2 * np.minimum.accumulate(y[kept][:0:-1])[::-1]) - swing
        gains = np.logical_or.accumulate(slopes[::-1] > 0)[::-1] & (target > 0)
        target[gains] = np.maximum(lowest[gains], NO_EASING)
        rows.append(np.column_stack([x[kept[:-1]], y[kept[:-1]], slopes, target]))
    # The guard eases the brake off at a target, which it must not do where the next curve follows closely.
    for following, run in pairwise(reversed(rows)):
        if np.sqrt(2 * following[0, 1]) < run[-1, 3] + 1.5 * swing:
            run[:, 3] = np.minimum(run[:, 3], following[0, 3])
    return np.vstack(rows)


def _line_rows(corridor: Corridor) -> FloatArray:
    """From the track itself, not its cells: the guard must meet a change of gradient where it is."""
    section, train = corridor.section, corridor.section.train
    at = floats(np.unique(np.round(np.append(corridor.course.position, section.resistance_edges()), 2)))
    middle = (at[1:] + at[:-1]) / 2
    drag = section.drag(middle) / train.inertia
    work = (
        np.append(0.0, np.cumsum(section.line_resistance(middle) * np.diff(at))) / train.rotating_mass_factor
    )
    tolerance = WORK_TOLERANCE * np.clip((section.length - at) / 100, 0.05, 1)
    kept = np.union1d(simplify(at, work, tolerance), np.flatnonzero(np.diff(drag)) + 1)
    firsts = kept[:-1]
    return floats([at[firsts], work[firsts], np.diff(work[kept]) / np.diff(at[kept]), drag[firsts]]).T


def _floor_rows(corridor: Corridor) -> FloatArray:
    at, crawl = corridor.course.position, corridor.crawl
    lowered = 2 * corridor.floor - (1 - FLOOR_SHARE**2) * crawl**2
    speed = np.sqrt(np.maximum(lowered, (FLOOR_SHARE * crawl) ** 2))
    kept = simplify(at, speed, 0.05 * crawl**2 / speed)
    return floats([at[kept[:-1]], speed[kept[:-1]], np.diff(speed[kept]) / np.diff(at[kept])]).T


def _supply_rows(corridor: Corridor) -> FloatArray:
    """The zones as they are, since the margins on board follow the train's speed."""
    begins, *caps = corridor.section.supply_steps
    rows = np.column_stack([begins, *np.minimum(floats(caps) / corridor.section.train.inertia, NO_CAP)])
    return rows[: len(rows) * np.isfinite(caps).any()]
