"""What the user changes about a simulation, on top of the scenario's plant."""

from dataclasses import dataclass, replace
from math import isfinite

from mpcgen.errors import InputError
from mpcgen.model import Scenario, Section
from mpcgen.sil.conditions import Conditions, Restriction, given_or

LONGEST_DELAY = 24 * 3600.0  # s
LOADS = (0.3, 3.0)


@dataclass(frozen=True)
class Situation:
    #: Every section starts this late, or early if it is negative.
    delay: float = 0.0
    #: Replaces the plant's load.
    load: float | None = None
    #: With positions in the user's chainage, in either order.
    restrictions: tuple[Restriction, ...] = ()

    def check(self, scenario: Scenario) -> None:
        if not abs(self.delay) <= LONGEST_DELAY:
            raise InputError(f"delay: {self.delay:g} s is out of range; it may be up to a day either way")
        if self.load is not None and not LOADS[0] <= self.load <= LOADS[1]:
            raise InputError(
                f"load: {self.load:g} is out of range; it is a share of the train's mass, "
                f"from {LOADS[0]:g} to {LOADS[1]:g}"
            )
        for restriction in self.restrictions:
            _check_restriction(restriction, scenario)

    def applied(self, conditions: Conditions, section: Section) -> Conditions:
        met = (in_section(restriction, section) for restriction in self.restrictions)
        restrictions = tuple(restriction for restriction in met if restriction)
        load = given_or(self.load, conditions.load)
        return replace(conditions, delay=self.delay, load=load, restrictions=restrictions)


def in_section(restriction: Restriction, section: Section) -> Restriction | None:
    """With positions from the departure stop; None if no part of the train meets it on this section."""
    track = section.track
    start, end = sorted(
        track.chainage_direction * (at - track.chainage_origin) - section.run.start
        for at in (restriction.start, restriction.end)
    )
    tail = section.train.length
    if start >= section.length or end + tail <= 0:
        return None
    # Cut to the section's surroundings, so that "everywhere" stays within the controller's range.
    return replace(restriction, start=max(start, -tail - 1), end=min(end, section.length + 1))


def _check_restriction(restriction: Restriction, scenario: Scenario) -> None:
    place = f"restriction from {restriction.start:g} m to {restriction.end:g} m"
    if not all(map(isfinite, (restriction.start, restriction.end))) or restriction.start == restriction.end:
        raise InputError(f"{place}: its ends must be two different, finite positions")
    if not 0 <= restriction.speed <= 1000:
        raise InputError(f"{place}: its speed must be from 0 to 1000 m/s")
    if not restriction.wait > 0 or (restriction.speed > 0 and isfinite(restriction.wait)):
        raise InputError(f"{place}: a wait must be above 0, and belongs only to a restriction to speed 0")
    if not any(in_section(restriction, section) for section in scenario.sections):
        first, last = scenario.sections[0], scenario.sections[-1]
        raise InputError(
            f"{place}: it is off the journey, from {first.place(0)} to {last.place(last.length)}"
        )
