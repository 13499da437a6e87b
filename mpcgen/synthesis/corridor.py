"""The speeds between which a train in service must stay, after every margin."""

from dataclasses import dataclass, replace

import numpy as np

from mpcgen.model import Section, driving
from mpcgen.model.course import Ability, Course, ability, cut_into_cells
from mpcgen.model.fastest import check_descents, run_under
from mpcgen.model.motion import backwards, edge_limits, full_traction
from mpcgen.model.settings.service import Service
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.abilities import (
    SURE_BRAKES,
    any_load,
    derated,
    handle_swing,
    heavily_loaded,
    heavy_course,
    less_lead,
)
from mpcgen.synthesis.braking import Braking, Curves
from mpcgen.synthesis.limits import braking_targets, limits_with_margins
from mpcgen.synthesis.supply import kept_supply

CRAWL = 1.5  # m/s; however early the train is, it keeps rolling at about this speed


@dataclass(frozen=True)
class Corridor:
    """`floor`, `held` and `envelope` are e = v^2 / 2 at each edge of the course."""

    section: Section
    service: Service
    #: Its limits hold the margins, and `able` is what the controller may count on.
    course: Course
    able: Ability
    floor: FloatArray
    #: The limits as the train holds them on average.
    held: FloatArray
    envelope: FloatArray
    fastest: Trajectory
    #: The speed of the floor wherever nothing raises it.
    crawl: float
    braking: Braking
    #: The braking curves that hold for any load.
    curves: Curves

    def under(self, e: FloatArray, able: Ability) -> "Corridor":
        """With the envelope of steeper braking curves, for a train that is `able` to follow them."""
        return replace(self, able=able, envelope=np.minimum(self.braking.as_followed(e), self.held))

    def edge_at(self, track_position: float) -> int:
        return int(np.abs(self.course.position - (track_position - self.section.run.start)).argmin())


def build_corridor(
    section: Section, service: Service | None, etcs: bool = False, tolerance: float = driving.STOP_TOLERANCE
) -> Corridor:
    """With no `service`, the corridor of the exact model. `tolerance` is that of the stop."""
    cell = _cell_length(section)
    unaided, is_exact = ability(section, cell), service is None
    if service is None:
        # Its force is whatever the optimum asks for, so notches bound it and no more.
        section, service = replace(section, train=replace(section.train, notches=None)), Service().ideal()

    given = less_lead(unaided, service, section)

    def able_at(heaviest: float) -> Ability:
        return unaided if is_exact else derated(given, section.train, service, heaviest)

    able = able_at(any_load(service).heaviest)
    lead = 0.0 if is_exact else service.limit_lead(able.best_deceleration)
    edges, limits = limits_with_margins(section, service, lead, etcs)
    supply = kept_supply(section, service, able)
    points = [point.position - section.run.start for point in section.run.passing_points]
    # A short cell behind each change of limit lets the law change there as sharply as the limit does,
    # and shorter ones before a lower limit let it meet that limit closely.
    approaches = edges[1:][np.diff(limits) < 0, None] - cell * floats([0.15, 0.4, 0.8])
    course = cut_into_cells(
        section, cell, [*edges, *(edges[1:] + 0.5), *approaches.ravel(), *points, *supply.edges]
    )
    course = supply.applied(replace(course, limit=limits[np.searchsorted(edges, course.middle, "right") - 1]))
    check_descents(section, course, able, SURE_BRAKES)

    targets = braking_targets(section, course, able, service, etcs)
    braking = Braking.of(section, service, course, able_at, targets, supply.released_cells(course), tolerance)
    curves = braking.curves(any_load(service))
    # A handle with notches swings below the limit, so on average the train runs half that swing slower.
    held = edge_limits(replace(course, limit=course.limit - handle_swing(section.train, course, able) / 2))
    envelope = np.minimum(braking.as_followed(curves.e), held)
    fastest = run_under(section, course, able, envelope)
    crawl = _crawl(section, able, envelope, fastest)
    floor = _floor(section, service, course, able, envelope, crawl)
    return Corridor(section, service, course, able, floor, held, envelope, fastest, crawl, braking, curves)


def _cell_length(section: Section) -> float:
    """Up to four seconds of running on a main line, and finer on a short or a slow one."""
    return float(np.clip(section.length / 250, 1.0, np.clip(4 * section.limit_steps[1].max(), 15.0, 160.0)))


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
    """The least e that keeps the train rolling, with any load, over each climb and neutral section
    and through each passing point."""
    least = np.full(len(envelope), crawl**2 / 2)
    for point in section.run.passing_points:
        if point.min_speed:
            near = np.abs(course.position - (point.position - section.run.start))
            margin = 2 * service.speed_margin + 0.05
            within = near <= service.position_margin + 1e-3
            least[within] = np.maximum(least[within], (point.min_speed + margin) ** 2 / 2)
    return backwards(
        heavy_course(course, service), full_traction(heavily_loaded(able, service)), least, envelope
    )
