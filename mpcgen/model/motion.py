"""The one integration of the train's motion, as e = v^2 / 2 at each cell edge of a course."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mpcgen._native.motion import ffi, lib
from mpcgen.model.course import TABLE_STEP, Ability, Course
from mpcgen.model.types import FloatArray, floats


class Handle(NamedTuple):
    """A way to drive: forces at the speeds `speed_step * (0, 1, 2, ...)`, and bounds on acceleration."""

    #: Negative when braking. The supply caps its power.
    electric: FloatArray
    #: Friction and r0 + r1 v, positive.
    against: FloatArray
    least: float
    most: float
    speed_step: float = TABLE_STEP


def full_traction(able: Ability) -> Handle:
    return Handle(able.traction, able.r0 + able.r1 * able.speeds, -np.inf, able.max_acceleration)


def full_brake(able: Ability) -> Handle:
    # Friction stands in for regeneration that the supply does not take, so it is counted first.
    friction = np.minimum(able.friction, able.brake)
    against = friction + able.r0 + able.r1 * able.speeds
    return Handle(-np.minimum(able.regen, able.brake - friction), against, -able.max_deceleration, np.inf)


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
    cells = _columns(-lengths, *_conditions(course), 1.0, floor[:-1], cap[:-1], floats(steepest) * lengths)
    return _integrate(handle, float(cap[-1]), cells[:, ::-1])[::-1].copy()


def forwards(
    course: Course, handle: Handle, cap: FloatArray, floor: FloatArray | None = None, powered: ArrayLike = 1.0
) -> FloatArray:
    """Integrate from the initial speed at the departure, between `floor` and `cap` from then on.

    `powered` is the share of the electric force that is used, in all cells or in each.
    """
    least = 0.0 if floor is None else floor[1:]
    cells = _columns(np.diff(course.position), *_conditions(course), powered, least, cap[1:], np.inf)
    return _integrate(handle, course.initial_speed**2 / 2, cells)


def _conditions(course: Course) -> tuple[FloatArray, ...]:
    return course.line, course.drag, course.traction_power, course.regen_power


def _columns(*cells: ArrayLike) -> FloatArray:
    """The arrays of `motion_cells` as rows of one. All but the first may be a single value."""
    columns = np.empty((len(cells), np.size(cells[0])))
    for column, values in zip(columns, cells, strict=True):
        column[:] = values
    return columns


def _integrate(handle: Handle, e: float, cells: FloatArray) -> FloatArray:
    path = np.full(cells.shape[1] + 1, e)
    electric, against, *columns, out = (
        ffi.from_buffer("double[]", np.ascontiguousarray(a, np.float64))
        for a in (handle.electric, handle.against, *cells, path)
    )
    forces = [len(electric), handle.speed_step, electric, against]
    lib.motion_integrate(
        ffi.new("motion_handle *", [*forces, handle.least, handle.most]),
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


def capped_envelope(course: Course, able: Ability, speed_cap: float = np.inf) -> FloatArray:
    """The braking envelope under the limits and a cap, which gives way to a moving start or end."""
    limits = edge_limits(course)
    if speed_cap < max(course.initial_speed, course.final_speed):
        cap = np.maximum(speed_cap**2 / 2, least_near_the_ends(course, able))
        return braking_envelope(course, able, np.minimum(limits, cap))
    return braking_envelope(course, able, np.minimum(limits, speed_cap**2 / 2))


def least_near_the_ends(course: Course, able: Ability) -> FloatArray:
    """The least e of any run: full brake from its initial speed, and full power up to its final one."""
    limits = edge_limits(course)
    slowing = forwards(course, full_brake(able), limits)
    gaining = backwards(course, full_traction(able), np.zeros(len(limits)), limits)
    slowing[np.logical_or.accumulate(slowing <= 0)] = 0
    gaining[np.logical_or.accumulate(gaining[::-1] <= 0)[::-1]] = 0
    return np.maximum(slowing, gaining)
