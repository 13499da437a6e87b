"""The speeds that a run may have at the end of a step, as convex polygons in (position, speed)."""

from itertools import pairwise

import numpy as np

from mpcgen.model.motion import forwards, full_traction
from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.exact.refined.reference import Reference
from mpcgen.synthesis.polyline import simplify

#: A chord may miss a braking or a traction curve by this speed and this distance together.
SPEED_TOLERANCE, POSITION_TOLERANCE = 0.1, 0.7  # m/s, m
#: A short limit lasts for at least this share of a step, or a run would step over it.
SHORTEST_LIMIT = 0.7
#: A run that is at most this far above a lower limit half a step before it does not brake for it.
COASTED = 0.5  # m/s


def permitted_polygons(reference: Reference, step: float, least_speed: float) -> list[FloatArray]:
    """They lie side by side. Speed supervision keeps a limit within the step that meets or leaves it."""
    at, speed = reference.corridor.course.position, _greatest_speeds(reference, step)
    slopes = np.diff(speed) / np.diff(at)
    tolerance = SPEED_TOLERANCE + POSITION_TOLERANCE * np.abs(np.append(slopes, 0))
    # A chord across the end of a limit would lower all of it.
    fixed = [0, *np.flatnonzero(np.diff(slopes == 0)) + 1, len(at) - 1]
    kept = [0]
    for first, last in pairwise(fixed):
        part = slice(first, last + 1)
        kept += [first + i for i in simplify(at[part], speed[part], tolerance[part])[1:]]
    top = np.column_stack([at[kept], speed[kept]])
    top = top[top[:, 1] > least_speed]
    hollows = np.flatnonzero(np.diff(np.diff(top[:, 1]) / np.diff(top[:, 0])) > 0) + 1
    return [
        np.vstack([(top[first, 0], least_speed), (top[last, 0], least_speed), top[first : last + 1][::-1]])
        for first, last in pairwise([0, *hollows, len(top) - 1])
    ]


def _greatest_speeds(reference: Reference, step: float) -> FloatArray:
    """At each edge of the course: the limits, the braking curves to them and full traction from them."""
    corridor = reference.corridor
    course, able, cap = corridor.course, corridor.able, corridor.envelope.copy()
    at, ramp = course.position, able.best_acceleration / (2 * corridor.service.command_jerk)
    changes = np.flatnonzero(np.diff(course.limit)) + 1
    for begin, end in pairwise([0, *changes]):
        limit = course.limit[begin]
        if course.limit[end] > limit:
            is_dip = begin > 0 and course.limit[begin - 1] > limit
            until = max(at[end] + ramp * limit, at[begin] + is_dip * SHORTEST_LIMIT * step * limit)
            held = slice(end, np.abs(at - until).argmin() + 1)
            cap[held] = np.minimum(cap[held], limit**2 / 2)
        elif reference.speed_at(at[end] - step * course.limit[end] / 2) < course.limit[end] + COASTED:
            # A step would coast down to the limit only at its end, while the real train must brake for it.
            held = slice(np.searchsorted(at, at[end] - step * course.limit[end]), end)
            highest = max(course.limit[end], reference.speed_at(at[held]).max(initial=0))
            cap[held] = np.minimum(cap[held], highest**2 / 2)
    e = forwards(course, full_traction(able), cap)
    # Up to where the train first meets a limit, only its own traction holds it back.
    first = int(np.argmax(e[1:] >= cap[1:] - 1e-9)) + 1
    e[: first + 1] = np.maximum.accumulate(cap[first::-1])[::-1]
    return floats(np.sqrt(2 * e))
