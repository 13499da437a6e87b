"""The speeds between which a train in service must stay, after every margin."""

from dataclasses import dataclass, replace

import numpy as np

from mpcgen.errors import warn
from mpcgen.model import Section, Train
from mpcgen.model.course import Ability, Course, ability, cut_into_cells
from mpcgen.model.fastest import check_descents, describe_climb, run_under
from mpcgen.model.motion import backwards, braking_envelope, edge_limits, full_traction
from mpcgen.model.settings.service import Service
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.limits import braking_targets, limits_with_margins

CRAWL = 1.5  # m/s; however early the train is, it keeps rolling at about this speed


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
    cell = _cell_length(section)
    able = ability(section, cell)
    lead = 0.0
    if service is None:
        service = Service().ideal()
    else:
        able = _derated(able, service)
        lead = service.limit_lead(able.best_deceleration)
    edges, limits = limits_with_margins(section, service, lead, etcs)
    points = [point.position - section.run.start for point in section.run.passing_points]
    # A short cell behind each change of limit lets the law change there as sharply as the limit does,
    # and shorter ones before a lower limit let it meet that limit closely.
    approaches = edges[1:][np.diff(limits) < 0, None] - cell * floats([0.15, 0.4, 0.8])
    course = cut_into_cells(section, cell, [*edges, *(edges[1:] + 0.5), *approaches.ravel(), *points])
    course = replace(course, limit=limits[np.searchsorted(edges, course.middle, "right") - 1])
    check_descents(section, course, able, "its brakes, less the load margin and the reserve, give")

    targets = braking_targets(section, course, able, service, etcs)
    braking = braking_envelope(
        course, able, targets, _comfortable_deceleration(section.train, course, able, service)
    )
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
    """About two seconds of running on a main line, and finer on a short or a slow one."""
    return float(np.clip(section.length / 250, 1.0, np.clip(2 * section.limit_steps[1].max(), 15.0, 80.0)))


def _derated(able: Ability, service: Service) -> Ability:
    brake = able.brake * service.brake_force_share
    return replace(
        able,
        brake=brake,
        regen=np.minimum(able.regen, brake),
        max_acceleration=able.max_acceleration * (1 - service.load_margin),
        max_deceleration=min(able.max_deceleration * service.brake_share, service.hardest_braking),
    )


def _comfortable_deceleration(
    train: Train, course: Course, able: Ability, service: Service
) -> FloatArray | float:
    """For each cell. A new gradient acts at once while the brake lags, so comfort needs room around it."""
    if service.response == 0 or train.max_deceleration is None:
        return np.inf
    reach = service.response * course.limit
    first = np.maximum(np.searchsorted(course.position, course.position[:-1] - 2 * reach) - 1, 0)
    beyond = np.minimum(np.searchsorted(course.position, course.position[1:] + reach, "right"), len(reach))
    windows, line = np.column_stack([first, beyond]).ravel(), np.append(course.line, 0.0)
    change = (np.maximum.reduceat(line, windows) - np.minimum.reduceat(line, windows))[::2]
    excess = change - 0.5 * service.brake_reserve * able.max_deceleration
    return floats(able.max_deceleration - np.clip(excess, 0, able.max_deceleration / 2))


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
    return backwards(course, full_traction(able), least, envelope)
