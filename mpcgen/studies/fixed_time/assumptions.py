"""Where power, hold, coast, brake is the optimum, and what to say where it is not."""

import numpy as np

from mpcgen.model import Section
from mpcgen.model.course import Course
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import KMH
from mpcgen.studies.profile import Profile
from mpcgen.studies.uniform import UniformLine

#: In 1/s. A resistance that never rises with speed has no holding speed; this much gives it one.
LEAST_RESISTANCE_SLOPE = 1e-9


def uniform_line(section: Section, course: Course) -> UniformLine:
    """The section as if it were everywhere as at its start, under its highest speed limit."""
    train = section.train
    r0, r1, _ = train.davis
    line, drag = (float(values[0]) * train.inertia for values in (course.line, course.drag))
    davis = (r0 + line, max(r1, LEAST_RESISTANCE_SLOPE * train.inertia), drag)
    return UniformLine(train, davis, float(course.limit.max()), float(section.gradient(course.middle[0])))


def model_objections(section: Section, course: Course) -> list[str]:
    """The four phases go from rest to rest, with one efficiency and an even supply."""
    capped = np.isfinite(np.minimum(course.traction_power, course.regen_power))
    found = {
        "the efficiency changes with speed and force (train.losses)": not section.train.drive.is_constant,
        f"the power supply is limited at {section.place(course.position[capped.argmax()])}": capped.any(),
        "the run begins or ends moving": course.initial_speed or course.final_speed,
    }
    return [objection for objection, applies in found.items() if applies]


def track_objections(section: Section, course: Course, line: UniformLine) -> list[str]:
    """The four phases need forces that depend on speed alone, and a train that slows when it coasts."""
    differs = (np.abs(course.line - course.line[0]) > 1e-7) | (np.abs(course.drag - course.drag[0]) > 1e-10)
    if differs.any():
        return [
            f"the gradient, curve or tunnel changes at {section.place(course.position[differs.argmax()])}"
        ]
    if line.resistance(0.0) < 0:
        return [f"the train rolls by itself on the descent of {-1e3 * line.gradient:.1f} per mille"]
    if line.resistance(line.top_speed) > section.train.inertia * line.comfortable_deceleration:
        return ["coasting slows the train more than comfort allows"]
    return []


def limit_objections(profile: Profile, course: Course) -> list[str]:
    """The four phases know one speed limit. Lower ones do no harm while the profile stays under them."""
    position = np.concatenate([phase.position for phase in profile.phases])
    speed = np.concatenate([phase.speed for phase in profile.phases])
    at_edges = np.sqrt(np.interp(course.position, position, speed**2))
    over = np.maximum(at_edges[1:], at_edges[:-1]) > course.limit + 1e-6
    if not over.any():
        return []
    first = int(over.argmax())
    place = profile.section.place(course.position[first])
    return [f"the limit of {course.limit[first] / KMH:.0f} km/h at {place} is in the way"]


def steep_places(section: Section, run: Trajectory) -> list[str]:
    """The worst climb on which full power loses speed, and the worst descent on which coasting gains it."""
    at, speed = run.course.middle, run.mean_speed
    gradient, resistance = section.gradient(at), section.resistance(at, speed)
    kinds = (
        (
            resistance - section.train.max_traction(speed, gradient),
            1,
            "climb",
            "full power cannot hold the speed",
        ),
        (-resistance, -1, "descent", "a coasting train gathers speed"),
    )
    places = []
    for excess, sign, name, effect in kinds:
        steep = np.where(excess > 0, sign * gradient, 0.0)
        if steep.max() > 0:
            worst = int(steep.argmax())
            places.append(
                f"the {name} of {1e3 * steep[worst]:.1f} per mille at "
                f"{section.place(run.course.position[worst])} is steep ({effect})"
            )
    return places
