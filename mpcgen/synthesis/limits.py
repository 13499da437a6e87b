"""The speed limits that a controller keeps, with their margins, and the points that it must brake for."""

import numpy as np

from mpcgen.model import Section
from mpcgen.model.course import Ability, Course
from mpcgen.model.etcs import RELEASE_SPEED, permitted_speed
from mpcgen.model.motion import edge_limits
from mpcgen.model.settings.service import Service
from mpcgen.model.types import FloatArray, floats

#: Room for an ETCS curve to sag below the chord across one cell.
ETCS_SAG = 0.06  # m/s


def limits_with_margins(
    section: Section, service: Service, lead: float, etcs: bool
) -> tuple[FloatArray, FloatArray]:
    """Positions from 0 and the limit beyond each: lower and longer than the line's, and `lead` s earlier."""
    begins, ends, limits = floats(_spans(section, etcs)).T
    begins = np.maximum(begins - service.position_margin - lead * limits, 0)
    ends = ends + service.position_margin
    edges = np.unique(np.concatenate([begins, ends[ends < section.length]]))
    lowest = np.full(len(edges), np.inf)
    for first, last, limit in zip(edges.searchsorted(begins), edges.searchsorted(ends), limits, strict=True):
        lowest[first:last] = np.minimum(lowest[first:last], max(limit - service.speed_margin, limit / 2))
    changes = np.append(True, np.diff(lowest) != 0)
    return edges[changes], lowest[changes]


def _spans(section: Section, etcs: bool) -> list[tuple[float, float, float]]:
    """Begin, end and speed of each limit."""
    begins, limits = section.limit_steps
    spans = list(zip(begins, np.append(begins[1:], section.length), limits, strict=True))
    for point in section.run.passing_points:
        if point.max_speed is not None:
            at = point.position - section.run.start
            spans.append((at - 0.5, at + 0.5, point.max_speed))
    if etcs:
        near = np.linspace(max(section.length - 2000, 0), section.length, 4001)
        faster = near[permitted_speed(section, near) > RELEASE_SPEED + 1e-6]
        spans.append((faster.max(initial=near[0]), section.length, RELEASE_SPEED))
    return spans


def braking_targets(
    section: Section, course: Course, able: Ability, service: Service, etcs: bool
) -> FloatArray:
    """e at each edge to which the train must have braked: drops of the limit, ETCS curves and the stop."""
    drops = np.concatenate([[False], np.diff(course.limit) < 0, [True]])
    # Braking curves run on above the limits, so that the guard sees them in time even under full traction.
    overhang = 1.0 + service.swing_gap(able.best_acceleration + able.best_deceleration + np.ptp(course.line))
    targets = np.where(drops, edge_limits(course), (course.limit.max() + overhang) ** 2 / 2)
    if not etcs:
        return targets
    at = course.position
    ahead = np.minimum(at + service.position_margin, section.length)
    permitted = np.minimum(permitted_speed(section, at), permitted_speed(section, ahead))
    lowered = np.maximum(permitted - 2 * service.speed_margin - ETCS_SAG, permitted / 2) ** 2 / 2
    on_curve = permitted < np.minimum(section.speed_limit(at), section.speed_limit(ahead)) - 1e-6
    # At the release speed the curve has become a limit like any other.
    on_curve &= permitted > RELEASE_SPEED + 1e-6
    return np.where(on_curve, np.minimum(targets, lowered), targets)
