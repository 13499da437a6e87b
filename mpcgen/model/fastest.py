"""The flat-out run, and the refusal of sections that a train cannot drive at all."""

import numpy as np

from mpcgen.model.course import Ability, Course, ability, cut_into_cells
from mpcgen.model.motion import braking_envelope, capped_envelope, edge_limits, forwards, full_traction
from mpcgen.model.obstacles import LEAST_HOLD, describe_runaway, describe_stall, spare_brake
from mpcgen.model.section import Section
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import KMH, FloatArray

SAME_SPEED = 1e-3  # m/s


def fastest_run(section: Section, cell: float = 10.0, speed_cap: float = np.inf) -> Trajectory:
    """Full traction, the limits (or `speed_cap`, if lower) and full brake, on the exact model."""
    course, able = cut_into_cells(section, cell), ability(section, cell)
    check_descents(section, course, able)
    envelope = capped_envelope(course, able, speed_cap)
    _check_initial_speed(section, course, envelope)
    run = run_under(section, course, able, envelope)
    _check_final_speed(section, run)
    return run


def run_under(section: Section, course: Course, able: Ability, envelope: FloatArray) -> Trajectory:
    """Full traction wherever `envelope` leaves room. Refuses a climb or neutral section that stalls it."""
    e = forwards(course, full_traction(able), envelope)
    stalled = np.flatnonzero(e[1:-1] <= 0)
    if len(stalled):
        raise section.error(describe_stall(section, course, able, e, int(stalled[0])))
    return Trajectory(section.train, course, np.sqrt(2 * e))


def check_descents(section: Section, course: Course, able: Ability, brakes: str = "its brakes give") -> None:
    """Refuse a stop at which the brakes cannot hold the train, and a descent that takes it over a limit or
    past the stop however slowly it is entered. A shorter descent only lowers the braking envelope."""
    lost = braking_envelope(course, able, edge_limits(course))[:-1] <= 0
    rolls = spare_brake(course, able, 0.0) <= LEAST_HOLD
    lost[0] |= rolls[0] and not course.initial_speed
    lost[-1] |= rolls[-1] and not course.final_speed
    if lost.any():
        raise section.error(describe_runaway(section, course, able, int(lost.argmax()), brakes))


def _check_initial_speed(section: Section, course: Course, envelope: FloatArray) -> None:
    most = np.sqrt(2 * envelope[0])
    if course.initial_speed <= most + SAME_SPEED:
        return
    limits, cause = edge_limits(course), f"the limit under the train is {course.limit[0] / KMH:.4g} km/h"
    if envelope[0] < limits[0]:
        target = int(np.argmax(envelope >= limits))
        aim = f"{np.sqrt(2 * limits[target]) / KMH:.4g} km/h" if limits[target] else "the stop"
        place = section.place(course.position[target])
        cause = f"the train can brake for {aim} at {place} from {most / KMH:.1f} km/h at most"
    raise section.error(f"the initial speed of {course.initial_speed / KMH:.4g} km/h is too high: {cause}")


def _check_final_speed(section: Section, run: Trajectory) -> None:
    course, reached = run.course, run.speed[-1]
    if reached >= course.final_speed - SAME_SPEED:
        return
    end = section.place(section.length)
    cause = f"at full power the train passes {end} at {reached / KMH:.1f} km/h"
    if course.limit[-1] < course.final_speed:
        cause = f"the limit under the train at {end} is {course.limit[-1] / KMH:.4g} km/h"
    raise section.error(f"the final speed of {course.final_speed / KMH:.4g} km/h cannot be met: {cause}")
