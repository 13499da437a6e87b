"""The flat-out run, and the refusal of sections that a train cannot drive at all."""

import numpy as np

from mpcgen.model.course import Ability, Course, ability, cut_into_cells
from mpcgen.model.motion import braking_envelope, edge_limits, forwards, full_traction
from mpcgen.model.section import Section
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import KMH, FloatArray


def fastest_run(section: Section, cell: float = 10.0, speed_cap: float = np.inf) -> Trajectory:
    """Full traction, the limits (or `speed_cap`, if lower) and full brake, on the exact model."""
    course, able = cut_into_cells(section, cell), ability(section, cell)
    check_descents(section, course, able)
    envelope = braking_envelope(course, able, np.minimum(edge_limits(course), speed_cap**2 / 2))
    return run_under(section, course, able, envelope)


def run_under(section: Section, course: Course, able: Ability, envelope: FloatArray) -> Trajectory:
    """Full traction wherever `envelope` leaves room. Refuses a climb that stalls the train."""
    e = forwards(course, full_traction(able), envelope)
    stalled = np.flatnonzero(e[1:-1] <= 0)
    if len(stalled):
        cell = int(stalled[0])
        raise section.error(f"the train stalls {describe_climb(section, course, able, cell)}")
    return Trajectory(section.train, course, np.sqrt(2 * e))


def describe_climb(section: Section, course: Course, able: Ability, cell: int) -> str:
    kilonewtons = section.train.inertia / 1e3
    return (
        f"on the climb of {1e3 * section.gradient(course.middle[cell]):.1f} per mille at "
        f"{section.place(course.position[cell])}: starting there takes "
        f"{(course.line[cell] + able.r0) * kilonewtons:.0f} kN, "
        f"and it has {able.traction[0] * kilonewtons:.0f} kN"
    )


def check_descents(section: Section, course: Course, able: Ability, brakes: str = "its brakes give") -> None:
    """Refuse a descent on which the brakes cannot hold the train, at rest or at any speed up to the limit."""
    holding = np.minimum.accumulate(able.brake + able.r0 + able.r1 * able.speeds)
    held = np.interp(course.limit, able.speeds, holding)
    runaway = np.flatnonzero(held + course.line <= 1e-3)
    if len(runaway):
        cell, kilonewtons = int(runaway[0]), section.train.inertia / 1e3
        raise section.error(
            f"the train cannot hold the descent of {-1e3 * section.gradient(course.middle[cell]):.1f} "
            f"per mille at {section.place(course.position[cell])}: "
            f"it pulls with {-course.line[cell] * kilonewtons:.0f} kN, "
            f"and at up to {course.limit[cell] / KMH:.0f} km/h {brakes} as little as "
            f"{held[cell] * kilonewtons:.0f} kN with the running resistance"
        )
