"""The speed limits that a controller keeps, with their margins, and the points that it must brake for."""

import numpy as np

from mpcgen.model import Section, driving
from mpcgen.model.course import Ability, Course
from mpcgen.model.etcs import RELEASE_SPEED, permitted_speed
from mpcgen.model.motion import edge_limits
from mpcgen.model.settings.service import Service
from mpcgen.model.types import FloatArray, floats

#: Room under an ETCS curve for the error with which even an exact model follows it.
ETCS_MARGIN = 0.06  # m/s


def limits_with_margins(
    section: Section, service: Service, lead: float, etcs: bool
) -> tuple[FloatArray, FloatArray]:
    """Positions from 0 and the limit beyond each: lower and longer than the line's, and `lead` s earlier."""
    begins, ends, limits = floats(_spans(section, service, etcs)).T
    begins = np.maximum(begins - service.position_margin - lead * limits, 0)
    ends = ends + service.position_margin
    edges = np.unique(np.concatenate([begins, ends[ends < section.length]]))
    lowest = np.full(len(edges), np.inf)
    for first, last, limit in zip(edges.searchsorted(begins), edges.searchsorted(ends), limits, strict=True):
        lowest[first:last] = np.minimum(lowest[first:last], max(limit - service.kept_speed_margin, limit / 2))
    changes = np.append(True, np.diff(lowest) != 0)
    return edges[changes], lowest[changes]


def _spans(section: Section, service: Service, etcs: bool) -> list[tuple[float, float, float]]:
    """Begin, end and speed of each limit."""
    begins, limits = section.limit_steps
    spans = list(zip(begins, np.append(begins[1:], section.length), limits, strict=True))
    for point in section.run.passing_points:
        if point.max_speed is not None:
            at = point.position - section.run.start
            spans.append((at - 0.5, at + 0.5, point.max_speed))
    if final := section.run.final_speed:  # It is to be met, so its margin is taken off in advance.
        above = service.kept_speed_margin + (driving.SWING_AT_REST + 0.1 if section.train.notches else 0.0)
        # A slow brake leaves the train below it, which takes as long again to make up.
        begin = section.length - 0.5 - final * service.brake_delay
        spans.append((begin, section.length, final + min(above, final)))
    if etcs and not section.run.final_speed:
        near = np.linspace(max(section.length - 2000, 0), section.length, 4001)
        faster = near[permitted_speed(section, near) > RELEASE_SPEED + 1e-6]
        spans.append((faster.max(initial=near[0]), section.length, RELEASE_SPEED))
    return spans


def braking_targets(
    section: Section, course: Course, able: Ability, service: Service, etcs: bool
) -> FloatArray:
    """e at each edge to which the train must have braked: drops of the limit, ETCS curves and the end."""
    drops = np.concatenate([[False], np.diff(course.limit) < 0, [True]])
    # Braking curves run on above the limits, so that the guard sees them in time even under full traction.
    overhang = 1.0 + service.swing_gap(able.best_acceleration + able.best_deceleration + np.ptp(course.line))
    overhang += service.brake_delay * (able.best_deceleration + np.ptp(course.line))
    targets = np.where(drops, edge_limits(course), (course.limit.max() + overhang) ** 2 / 2)
    return floats(np.minimum(targets, _under_etcs(section, course, service)) if etcs else targets)


def _under_etcs(section: Section, course: Course, service: Service) -> FloatArray:
    """e at each edge such that the chord across each cell stays under the ETCS curves; infinite off them."""
    at = np.union1d(course.position, np.arange(0, section.length, 1.0))
    ahead = np.minimum(at + service.position_margin, section.length)
    permitted = np.minimum(permitted_speed(section, at), permitted_speed(section, ahead))
    on_curve = permitted < np.minimum(section.speed_limit(at), section.speed_limit(ahead)) - 1e-6
    # At the release speed the curve has become a limit like any other.
    on_curve &= permitted > RELEASE_SPEED + 1e-6
    e = np.maximum(permitted - 2 * service.kept_speed_margin - ETCS_MARGIN, permitted / 2) ** 2 / 2
    edges = np.searchsorted(at, course.position)
    sag = np.maximum.reduceat(np.interp(at, course.position, e[edges]) - e, edges[:-1])
    # A cell counts if a curve touches it anywhere, and each edge gives way for the cells either side.
    sag = np.where(np.logical_or.reduceat(on_curve[:-1] | on_curve[1:], edges[:-1]), sag, -np.inf)
    lowered = e[edges] - np.maximum(np.append(sag, -np.inf), np.append(-np.inf, sag))
    return floats(np.maximum(lowered, e[edges] / 4))
