"""Warns of what physics forbids without forbidding the run."""

from dataclasses import replace

import numpy as np

from mpcgen.errors import warn
from mpcgen.model import driving
from mpcgen.model.motion import forwards, full_traction
from mpcgen.model.obstacles import describe_climb, describe_stall, where_it_cannot_stand
from mpcgen.model.types import GRAVITY
from mpcgen.synthesis.abilities import SURE_BRAKES, heavily_loaded, heavy_course
from mpcgen.synthesis.corridor import Corridor
from mpcgen.synthesis.feasibility import shortest_time

#: The heaviest train may lose this many seconds before the timetable counts as too tight for it.
UNNOTICED = 1.0


def warn_of_limits(corridor: Corridor, tolerance: float) -> None:
    """`tolerance` is that of the stop."""
    _warn_of_obstacles(corridor)
    if corridor.service.response > 0:
        _warn_of_rough_ride(corridor)
        _warn_of_slow_brake(corridor, tolerance)


def _warn_of_obstacles(corridor: Corridor) -> None:
    """Places where the train must not stop, and what the heaviest one cannot do."""
    section, course, able, service = corridor.section, corridor.course, corridor.able, corridor.service
    heavy = heavily_loaded(able, service)
    load = f"with {service.load_margin:.0%} more load, " * (service.load_margin > 0)
    steepest = int(course.line.argmax())
    if course.line[steepest] + heavy.r0 >= heavy.traction[0]:
        when = "" if course.line[steepest] + able.r0 >= able.traction[0] else load
        climb = describe_climb(section, course, able, steepest)
        warn(section.message(f"{when}the train needs its momentum, and must not stop, {climb}"))
    if service.load_margin > 0:
        e = forwards(heavy_course(course, service), full_traction(heavy), corridor.envelope)
        if len(stalled := np.flatnonzero(e[1:-1] <= 0)):
            warn(section.message(load + describe_stall(section, course, able, e, int(stalled[0]))))
        elif (needed := _time_along(corridor, e)) > section.trip_time + UNNOTICED:
            late = f"the train needs {needed:.0f} s, and cannot keep {section.trip_time:g} s"
            warn(section.message(load + late))
    if descent := where_it_cannot_stand(section, course, able, SURE_BRAKES):
        warn(section.message(f"the train can pass but must not stop {descent}"))


def _time_along(corridor: Corridor, e: np.ndarray) -> float:
    """With what lag and jerk cost the nominal train."""
    run = replace(corridor.fastest, speed=np.sqrt(2 * np.maximum(e, 0)))
    return run.duration - corridor.fastest.duration + shortest_time(corridor)


def _warn_of_rough_ride(corridor: Corridor) -> None:
    section, course, train = corridor.section, corridor.course, corridor.section.train
    comfort = min(train.max_acceleration or np.inf, train.max_deceleration or np.inf)

    def rough(cause: str, limit: float) -> None:
        warn(section.message(f"the ride can exceed the comfort limit of {limit:g} m/s^2: {cause}"))

    def per_mille(resistance: float) -> str:
        return f"{1e3 * resistance * train.rotating_mass_factor / GRAVITY:.0f} per mille"

    if not course.final_speed and course.line[-1] > (limit := driving.stop_comfort(train)):
        climb = (
            f"the platform's {per_mille(course.line[-1])} alone slow the train by {course.line[-1]:.2f} m/s^2"
        )
        rough(f"{climb}, and the brake must be on before it stands", limit)
    speed = np.sqrt(2 * corridor.envelope[2:-1])
    sudden = np.minimum(speed * driving.suddenness(train, section.spread_mass), 1)
    changes = np.abs(course.line[2:] - course.line[:-2])  # A cell averages over the change that it holds.
    if len(changes) and (sudden * changes).max() > comfort:
        worst = int((sudden * changes).argmax())
        place = section.place(course.middle[worst + 1])
        rough(
            f"the gradient changes by {per_mille(changes[worst])} at {place}, faster than any force", comfort
        )
    if train.notches:
        pull = float(train.traction(0.0)) / train.inertia / train.notches.traction
        if (step := max(pull, driving.brake_step(train))) > comfort:
            rough(f"a single notch gives {step:.2f} m/s^2", comfort)


def _warn_of_slow_brake(corridor: Corridor, tolerance: float) -> None:
    section, service = corridor.section, corridor.service
    if service.blended and not corridor.course.final_speed:
        least = driving.closest_stop(section.train, service)
        if least > tolerance:
            warn(
                section.message(
                    f"a friction brake that takes {service.brake_response:g} s to answer may not "
                    f"stop within {tolerance:g} m; set marks.stop to {np.ceil(10 * least) / 10:g} m or more"
                )
            )
