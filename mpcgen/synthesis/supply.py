"""The supply's zones as a controller keeps to them: begun early enough to ramp the force down."""

from dataclasses import dataclass, replace

import numpy as np

from mpcgen.model import Section, driving
from mpcgen.model.course import Ability, Course
from mpcgen.model.fastest import fastest_run
from mpcgen.model.settings.service import Service
from mpcgen.model.types import FloatArray, floats

#: Braking for less than these seconds and responses of the friction brake is not planned.
BRIEF, BRIEF_RESPONSES = 4.0, 4.0


@dataclass(frozen=True)
class KeptSupply:
    #: Rows of begin, end, and the caps on traction and on regeneration in W per kg of inertia.
    zones: FloatArray
    #: Rows of begin and end of the stretches at the edges of neutral sections, where no brake is wanted.
    releases: FloatArray

    @property
    def edges(self) -> FloatArray:
        return np.append(self.zones[:, :2], self.releases)

    def applied(self, course: Course) -> Course:
        caps = np.full((2, len(course.line)), np.inf)
        for begin, end, *own in self.zones:
            inside = slice(*np.searchsorted(course.middle, [begin, end]))
            caps[:, inside] = np.minimum(caps[:, inside], floats(own)[:, None])
        return replace(course, traction_power=caps[0], regen_power=caps[1])

    def released_cells(self, course: Course) -> np.ndarray:
        begun, ended = (np.searchsorted(np.sort(ends), course.middle) for ends in self.releases.T)
        return np.asarray(begun > ended)


def kept_supply(section: Section, service: Service, able: Ability) -> KeptSupply:
    begins, traction, regen = section.supply_steps
    if np.isinf(traction).all() and np.isinf(regen).all():
        return KeptSupply(np.zeros((0, 4)), np.zeros((0, 2)))
    fastest, inertia, jerk = fastest_run(section), section.train.inertia, service.command_jerk
    speed, doubt = (
        np.interp(begins, fastest.course.position, fastest.speed),
        driving.supply_doubt(service, begins),
    )
    # The force follows the command, so on average it lasts a response and half its ramp longer.
    lead, undershoot = driving.supply_ramp(section.train, service)
    early = (
        begins - doubt - speed * (lead + (undershoot + able.best_acceleration / 2) / jerk - service.response)
    )
    late = np.append((begins + doubt + speed * 0.7 * service.response)[1:], section.length)
    zones = np.column_stack([early, late, traction / inertia, regen / inertia])

    edges = np.flatnonzero(np.diff(regen == 0) & bool(able.regen.any() and service.response)) + 1
    before = begins - doubt - speed * (service.release_lead(able.best_deceleration) - service.response)
    after = begins + doubt + speed * (service.response + 0.5 * able.best_deceleration / jerk)
    # Braking by friction inside a short neutral section would be over before it had built up.
    brief = before[1:] - after[:-1] < speed[:-1] * (BRIEF + BRIEF_RESPONSES * service.brake_response)
    after[:-1] = np.where(brief & (regen[:-1] == 0), np.maximum(after[:-1], before[1:]), after[:-1])
    return KeptSupply(
        zones[np.isfinite(traction) | np.isfinite(regen)], np.column_stack([before, after])[edges]
    )
