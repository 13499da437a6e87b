"""Runs at full traction or full brake over a course, as e = v^2 / 2 at each cell edge."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mpcgen._native.motion import ffi, lib
from mpcgen.model.course import TABLE_STEP, Ability, Course
from mpcgen.model.types import FloatArray, floats


class Handle(NamedTuple):
    """A way to drive: forces at the speeds of an `Ability`, and the bounds on the acceleration."""

    #: Negative when braking. The supply caps its power.
    electric: FloatArray
    #: Friction and r0 + r1 v, positive.
    against: FloatArray
    least: float
    most: float


def full_traction(able: Ability) -> Handle:
    return Handle(able.traction, able.r0 + able.r1 * able.speeds, -np.inf, able.max_acceleration)


def full_brake(able: Ability) -> Handle:
    against = able.friction + able.r0 + able.r1 * able.speeds
    return Handle(-able.regen, against, -able.max_deceleration, np.inf)


def edge_limits(course: Course) -> FloatArray:
    """e at the lower of the limits either side of each edge, and at most at the final speed at the end."""
    limit = np.minimum(np.append(course.limit, course.final_speed), np.append(course.limit[0], course.limit))
    return floats(limit**2 / 2)


def backwards(
    course: Course, handle: Handle, floor: FloatArray, cap: FloatArray, steepest: ArrayLike = np.inf
) -> FloatArray:
    """Integrate from `cap[-1]` at the end to the departure, between `floor` and `cap`.

    `steepest` bounds the deceleration, in all cells or in each.
    """
    lengths = np.diff(course.position)
    cells = (-lengths, *_conditions(course), floor[:-1], cap[:-1], floats(steepest) * lengths)
    return _integrate(handle, float(cap[-1]), [values[::-1] for values in cells])[::-1].copy()


def forwards(course: Course, handle: Handle, cap: FloatArray) -> FloatArray:
    """Integrate from the initial speed at the departure, under `cap` from the first cell's end on."""
    lengths = np.diff(course.position)
    cells = [lengths, *_conditions(course), 0 * lengths, cap[1:], np.inf * lengths]
    return _integrate(handle, course.initial_speed**2 / 2, cells)


def _conditions(course: Course) -> tuple[FloatArray, ...]:
    return course.line, course.drag, course.traction_power, course.regen_power


def _integrate(handle: Handle, e: float, cells: list[FloatArray]) -> FloatArray:
    path = np.full(len(cells[0]) + 1, e)
    electric, against, *columns, out = (
        ffi.from_buffer("double[]", np.ascontiguousarray(a, np.float64))
        for a in (handle.electric, handle.against, *cells, path)
    )
    lib.motion_integrate(
        ffi.new("motion_handle *", [len(electric), TABLE_STEP, electric, against, handle.least, handle.most]),
        ffi.new("motion_cells *", [len(path) - 1, *columns]),
        out,
    )
    return path


def braking_envelope(
    course: Course, able: Ability, cap: FloatArray, steepest: ArrayLike = np.inf
) -> FloatArray:
    """The greatest e from which full braking keeps under `cap` all the way to the end.

    Braking for a stop keeps within `able.stop_deceleration`.
    """
    brake, floor = full_brake(able), np.zeros(len(cap))
    if cap[-1] == 0 and able.stop_deceleration < able.max_deceleration:
        only_the_stop = np.append(np.full(len(cap) - 1, able.speeds[-1] ** 2 / 2), 0.0)
        gentle = np.minimum(steepest, able.stop_deceleration)
        platform = backwards(course, brake, floor, only_the_stop, gentle)
        cap = np.minimum(cap, np.where(platform < only_the_stop[0], platform, np.inf))
    return backwards(course, brake, floor, cap, steepest)
