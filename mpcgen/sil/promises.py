"""Which marks are promised under which conditions.

Every mark is promised unless it is waived here. A waiver follows from the conditions and the train's data,
never from how the run went, so a controller cannot excuse itself.
"""

from math import inf

import numpy as np

from mpcgen.model import Section
from mpcgen.model.fastest import fastest_run
from mpcgen.model.types import GRAVITY
from mpcgen.sil.conditions import Conditions, Weakness

PUNCTUALITY = ("late", "window_late", "passing_late", "passing_slow")
SMOOTH_BRAKING = ("deceleration", "jerk")
NEED_TRACTION = ("arrival", "halts")
NEED_BRAKE = (
    *("overspeed", "etcs", "passing_fast", "stop", "roll", "arrival", "halts"),
    *("early", "window_early", "passing_early"),
)
LATE_DEPARTURE = "the departure is too late"
#: A train that only just starts on the steepest climb would crawl up it for hours.
STARTING_RESERVE = 1.25


class Promises:
    def __init__(self, section: Section, delay_share: float) -> None:
        self.section = section
        fastest = fastest_run(section)
        #: The latest departure after which the train must still be on time.
        self.recoverable_delay = delay_share * max(section.trip_time - fastest.duration, 0.0)
        slack = [
            point.latest
            - np.interp(point.position - section.run.start, fastest.course.position, fastest.time)
            for point in section.run.passing_points
            if point.latest is not None
        ]
        self._recoverable_by_points = delay_share * max(min(slack, default=inf), 0.0)

        line = fastest.course.line * section.train.inertia
        self._steepest_climb, self._steepest_descent = max(line.max(), 0.0), max(-line.min(), 0.0)
        speeds = np.linspace(0, fastest.course.limit.max(), 64)
        self._regen, self._usable_regen = section.train.regen(speeds), section.train.max_regen(speeds)

    def waivers(self, conditions: Conditions) -> dict[str, str]:
        """The marks that are not promised, each with the reason."""
        causes: list[tuple[object, tuple[str, ...], str]] = [
            (conditions.delay > self.recoverable_delay, PUNCTUALITY[:2], LATE_DEPARTURE),
            (conditions.delay > self._recoverable_by_points, ("passing_late",), LATE_DEPARTURE),
            (conditions.restrictions, PUNCTUALITY, "a temporary restriction costs time"),
            (conditions.dropout, PUNCTUALITY + SMOOTH_BRAKING, "the controller brakes while a sensor is out"),
            (conditions.outside_brake, PUNCTUALITY + SMOOTH_BRAKING, "the train is braked from outside"),
        ]
        if weakness := conditions.weakness:
            causes += [
                (True, PUNCTUALITY + SMOOTH_BRAKING, "the train has less force than planned"),
                (not self._starts(conditions, weakness), NEED_TRACTION, "the remaining traction is too weak"),
                (not self._brakes(conditions, weakness), NEED_BRAKE, "the remaining brake is too weak"),
            ]
        return {mark: reason for applies, marks, reason in causes if applies for mark in marks}

    def _starts(self, conditions: Conditions, weakness: Weakness) -> bool:
        """Whether what remains starts the train on the section's steepest climb."""
        train = self.section.train
        force = min(weakness.traction * float(train.traction(0.0)), self._grip(conditions, weakness)[0])
        needed = conditions.load * self._steepest_climb + conditions.resistance * train.davis[0]
        return bool(force > STARTING_RESERVE * needed)

    def _brakes(self, conditions: Conditions, weakness: Weakness) -> bool:
        """Whether what remains equals the sound brake, or gives the comfort limit on the steepest descent."""
        train, (driven, whole) = self.section.train, self._grip(conditions, weakness)
        regen = np.minimum(np.minimum(weakness.regen * self._regen, self._usable_regen), driven)
        remaining = np.minimum(regen + train.friction_brake, whole)
        comfortable = conditions.load * (
            train.inertia * (train.max_deceleration or inf) + self._steepest_descent
        )
        return bool(np.all(remaining >= np.minimum(self._usable_regen + train.friction_brake, comfortable)))

    def _grip(self, conditions: Conditions, weakness: Weakness) -> tuple[float, float]:
        """What a slippery rail takes from the driven wheels, and from all of them, in N."""
        train, per_kg = self.section.train, (weakness.adhesion or inf) * GRAVITY * conditions.load
        return per_kg * (train.adhesion.mass if train.adhesion else train.mass), per_kg * train.mass
