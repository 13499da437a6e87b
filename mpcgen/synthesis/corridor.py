"""The speeds between which a train in service must stay, after every margin."""

from dataclasses import dataclass, replace

import numpy as np

from mpcgen.errors import warn
from mpcgen.model import Section
from mpcgen.model.course import Ability, Course, ability, cut_into_cells
from mpcgen.model.fastest import check_descents, describe_climb, run_under
from mpcgen.model.motion import backwards, braking_envelope, edge_limits, full_traction
from mpcgen.model.settings.service import Service
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import FloatArray, floats

CRAWL = 1.5  # m/s; however early the train is, it keeps rolling at about this speed
#: Braking curves run on above the limits by this much, so that the guard sees them coming.
OVERHANG = 5.0  # m/s


@dataclass(frozen=True)
class Corridor:
    """`floor`, `braking` and `envelope` are e = v^2 / 2 at each edge of the course."""

    section: Section
    service: Service
    #: Its limits hold the margins, and `able` is what the controller may count on.
    course: Course
    able: Ability
    floor: FloatArray
    braking: FloatArray
    envelope: FloatArray
    fastest: Trajectory
    #: The speed of the floor wherever nothing raises it.
    crawl: float

    def edge_at(self, track_position: float) -> int:
        return int(np.abs(self.course.position - (track_position - self.section.run.start)).argmin())


def build_corridor(section: Section, service: Service | None, etcs: bool = False) -> Corridor:
    """With no `service`, the corridor of the exact model."""
    able = ability(section)
    if service is None:
        service, (edges, limits) = Service().ideal(), _limits(section, 0.0, 0.0, 0.0)
    else:
        able = _derated(able, service)
        lead = service.limit_lead(min(float(able.brake.max()), able.max_deceleration))
        edges, limits = _limits(section, service.speed_margin, service.position_margin, lead)
    points = [point.position - section.run.start for point in section.run.passing_points]
    # A short cell behind each change of limit lets the law change there as sharply as the limit does.
    course = cut_into_cells(section, _cell_length(section), [*edges, *(edges[1:] + 0.5), *points])
    course = replace(course, limit=limits[np.searchsorted(edges, course.middle, "right") - 1])
    check_descents(section, course, able, "its brakes, less the load margin and the reserve, give")

    braking = braking_envelope(course, able, _targets(section, course, service, etcs))
    envelope = np.minimum(braking, edge_limits(course))
    fastest = run_under(section, course, able, envelope)
    crawl = _crawl(section, able, envelope, fastest)
    floor = _floor(section, service, course, able, envelope, crawl)
    return Corridor(section, service, course, able, floor, braking, envelope, fastest, crawl)


def warn_of_climbs(corridor: Corridor) -> None:
    course, able = corridor.course, corridor.able
    if course.line.max() + able.r0 >= able.traction[0]:
        climb = describe_climb(corridor.section, course, able, int(course.line.argmax()))
        warn(corridor.section.message(f"the train needs its momentum, and must not stop, {climb}"))


def _cell_length(section: Section) -> float:
    """About a second of running on a main line, and finer on a short or a slow one."""
    return float(np.clip(section.length / 250, 1.0, np.clip(section.limit_steps[1].max(), 10.0, 40.0)))


def _derated(able: Ability, service: Service) -> Ability:
    brake = able.brake * service.brake_force_share
    return replace(
        able,
        brake=brake,
        regen=np.minimum(able.regen, brake),
        max_acceleration=able.max_acceleration * (1 - service.load_margin),
        max_deceleration=able.max_deceleration * service.brake_share,
    )


def _limits(section: Section, margin: float, reach: float, lead: float) -> tuple[FloatArray, FloatArray]:
    """Limits that are lower by `margin`, longer by `reach` either way, and earlier by `lead` seconds."""
    begins, limits = section.limit_steps
    spans = list(zip(begins, np.append(begins[1:], section.length), limits, strict=True))
    for point in section.run.passing_points:
        if point.max_speed is not None:
            at = point.position - section.run.start
            spans.append((at - 0.5, at + 0.5, point.max_speed))
    begins, ends, limits = floats(spans).T
    begins, ends = np.maximum(begins - reach - lead * limits, 0), ends + reach
    edges = np.unique(np.concatenate([begins, ends[ends < section.length]]))
    lowest = np.full(len(edges), np.inf)
    for first, last, limit in zip(edges.searchsorted(begins), edges.searchsorted(ends), limits, strict=True):
        lowest[first:last] = np.minimum(lowest[first:last], max(limit - margin, limit / 2))
    changes = np.append(True, np.diff(lowest) != 0)
    return edges[changes], lowest[changes]


def _targets(section: Section, course: Course, service: Service, etcs: bool) -> FloatArray:
    """e where the train must have braked to: at each drop of the limit and at the stop."""
    drops = np.concatenate([[False], np.diff(course.limit) < 0, [True]])
    targets = np.where(drops, edge_limits(course), (course.limit.max() + OVERHANG) ** 2 / 2)
    if not etcs:
        return targets
    from mpcgen.model.etcs import permitted_speed

    at = course.position
    # The margins fade out over the last stretch, where balises are close and the train has to arrive.
    fade = np.clip((section.length - at) / 300, 0, 1)
    ahead = np.minimum(at + service.position_margin * fade, section.length)
    permitted = np.minimum(permitted_speed(section, at), permitted_speed(section, ahead))
    on_curve = permitted < np.minimum(section.speed_limit(at), section.speed_limit(ahead)) - 1e-6
    lowered = np.maximum(permitted - (2 * service.speed_margin + 0.02) * np.sqrt(fade), permitted / 2)
    return np.where(on_curve, np.minimum(targets, lowered**2 / 2), targets)


def _crawl(section: Section, able: Ability, envelope: FloatArray, fastest: Trajectory) -> float:
    """`CRAWL`, or less for a very slow timetable, or for a climb that the train itself only crawls up."""
    course = fastest.course
    crawl = min(CRAWL, 0.25 * section.length / (section.run.trip_time or fastest.duration))
    steep = course.line + able.r0 > np.interp(2 * crawl, able.speeds, able.traction)
    steep &= (course.middle > 20) & (fastest.speed[1:] ** 2 / 2 < 0.99 * envelope[1:])
    return min(crawl, 0.5 * float(fastest.speed[1:][steep].min(initial=np.inf)))


def _floor(
    section: Section, service: Service, course: Course, able: Ability, envelope: FloatArray, crawl: float
) -> FloatArray:
    """The least e that keeps the train rolling, over each climb and through each passing point."""
    least = np.full(len(envelope), crawl**2 / 2)
    for point in section.run.passing_points:
        if point.min_speed:
            near = np.abs(course.position - (point.position - section.run.start))
            margin = 2 * service.speed_margin + 0.05
            within = near <= service.position_margin + 1e-3
            least[within] = np.maximum(least[within], (point.min_speed + margin) ** 2 / 2)
    step = full_traction(able)
    if least.max() == least.min() and step(least[0], 0.01, course.line.max(), course.drag.max()) > least[0]:
        return np.minimum(least, envelope)
    return backwards(course, step, least, envelope)
