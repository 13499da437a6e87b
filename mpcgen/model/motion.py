"""Runs at full traction or full brake over a course, as e = v^2 / 2 at each cell edge."""

from collections.abc import Callable
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike

from mpcgen.model.course import TABLE_STEP, Ability, Course
from mpcgen.model.types import FloatArray, floats

#: (e at one edge of a cell, signed distance to go, line, drag) -> e at the other edge.
CellStep = Callable[[float, float, float, float], float]


def full_traction(able: Ability) -> CellStep:
    return _midpoint_rule(able.traction, able, -np.inf, able.max_acceleration)


def full_brake(able: Ability) -> CellStep:
    return _midpoint_rule(-able.brake, able, -able.max_deceleration, np.inf)


def _midpoint_rule(force: FloatArray, able: Ability, least: float, most: float) -> CellStep:
    # Plain floats and lists: this runs once per cell, where NumPy scalars cost ten times as much.
    net = force - able.r0 - able.r1 * able.speeds
    values, slopes, last = net.tolist(), np.diff(net).tolist(), len(net) - 2

    def acceleration(e: float, line: float, drag: float) -> float:
        at = sqrt(2 * e) / TABLE_STEP if e > 0 else 0.0
        row = int(at) if at < last else last
        a: float = values[row] + slopes[row] * (at - row) - line - 2 * drag * e
        return least if a < least else most if a > most else a

    def step(e: float, distance: float, line: float, drag: float) -> float:
        return e + distance * acceleration(e + distance / 2 * acceleration(e, line, drag), line, drag)

    return step


def edge_limits(course: Course) -> FloatArray:
    """e at the lower of the limits either side of each edge, and 0 at the arrival stop."""
    limit = np.minimum(np.append(course.limit, 0.0), np.append(course.limit[0], course.limit))
    return floats(limit**2 / 2)


def backwards(
    course: Course, step: CellStep, floor: FloatArray, cap: FloatArray, steepest: ArrayLike = np.inf
) -> FloatArray:
    """Integrate from `cap[-1]` at the arrival stop to the departure, between `floor` and `cap`.

    `steepest` bounds the deceleration, in all cells or in each.
    """
    lengths = np.diff(course.position)
    cells = (-lengths, course.line, course.drag, floor[:-1], cap[:-1], floats(steepest) * lengths)
    return _integrate(step, float(cap[-1]), [values[::-1] for values in cells])[::-1].copy()


def forwards(course: Course, step: CellStep, cap: FloatArray) -> FloatArray:
    """Integrate from standstill at the departure stop, under `cap`."""
    lengths = np.diff(course.position)
    return _integrate(step, 0.0, [lengths, course.line, course.drag, 0 * lengths, cap[1:], np.inf * lengths])


def _integrate(step: CellStep, e: float, cells: list[FloatArray]) -> FloatArray:
    path = [e]
    for distance, line, drag, floor, cap, rise in zip(*(values.tolist() for values in cells), strict=True):
        cap = cap if cap < e + rise else e + rise
        e = step(e, distance, line, drag)
        e = cap if e > cap else floor if e < floor else e
        path.append(e)
    return floats(path)


def braking_envelope(
    course: Course, able: Ability, cap: FloatArray, steepest: ArrayLike = np.inf
) -> FloatArray:
    """The greatest e from which full braking keeps under `cap` all the way to the stop."""
    return backwards(course, full_brake(able), np.zeros(len(cap)), cap, steepest)
