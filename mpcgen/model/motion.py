"""Runs at full traction or full brake over a course, as e = v^2 / 2 at each cell edge."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mpcgen._native.motion import ffi, lib
from mpcgen.model.course import TABLE_STEP, Ability, Course
from mpcgen.model.types import FloatArray, floats


class Drive(NamedTuple):
    """A force at the speeds of an `Ability`, less r0 + r1 v, and the bounds on the acceleration."""

    force: FloatArray
    least: float
    most: float


def full_traction(able: Ability) -> Drive:
    return Drive(able.traction - able.r0 - able.r1 * able.speeds, -np.inf, able.max_acceleration)


def full_brake(able: Ability) -> Drive:
    return Drive(-able.brake - able.r0 - able.r1 * able.speeds, -able.max_deceleration, np.inf)


def edge_limits(course: Course) -> FloatArray:
    """e at the lower of the limits either side of each edge, and 0 at the arrival stop."""
    limit = np.minimum(np.append(course.limit, 0.0), np.append(course.limit[0], course.limit))
    return floats(limit**2 / 2)


def backwards(
    course: Course, drive: Drive, floor: FloatArray, cap: FloatArray, steepest: ArrayLike = np.inf
) -> FloatArray:
    """Integrate from `cap[-1]` at the arrival stop to the departure, between `floor` and `cap`.

    `steepest` bounds the deceleration, in all cells or in each.
    """
    lengths = np.diff(course.position)
    cells = (-lengths, course.line, course.drag, floor[:-1], cap[:-1], floats(steepest) * lengths)
    return _integrate(drive, float(cap[-1]), [values[::-1] for values in cells])[::-1].copy()


def forwards(course: Course, drive: Drive, cap: FloatArray) -> FloatArray:
    """Integrate from standstill at the departure stop, under `cap`."""
    lengths = np.diff(course.position)
    return _integrate(drive, 0.0, [lengths, course.line, course.drag, 0 * lengths, cap[1:], np.inf * lengths])


def _integrate(drive: Drive, e: float, cells: list[FloatArray]) -> FloatArray:
    path = np.full(len(cells[0]) + 1, e)
    force, *columns, out = (
        ffi.from_buffer("double[]", np.ascontiguousarray(a, np.float64)) for a in (drive.force, *cells, path)
    )
    lib.motion_integrate(
        ffi.new("motion_drive *", [len(force), TABLE_STEP, force, drive.least, drive.most]),
        ffi.new("motion_cells *", [len(path) - 1, *columns]),
        out,
    )
    return path


def braking_envelope(
    course: Course, able: Ability, cap: FloatArray, steepest: ArrayLike = np.inf
) -> FloatArray:
    """The greatest e from which full braking keeps under `cap` all the way to the stop."""
    return backwards(course, full_brake(able), np.zeros(len(cap)), cap, steepest)
