"""The braking curves of a train in service: as steep as comfort, notches and the supply let them be."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mpcgen.model import Section, driving
from mpcgen.model.course import Ability, Course, ability
from mpcgen.model.motion import braking_envelope, edge_limits
from mpcgen.model.obstacles import spare_brake
from mpcgen.model.settings.service import Service
from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.abilities import Loads, any_load, least_resistance, notched_deceleration

#: Share of the deceleration that is given up at most near a change of gradient, as on board.
MOST_EASING = 0.5
#: After a descent steepens, this share of the change is kept in hand for so many responses of the brake.
CATCHING_UP_SHARE, CATCHING_UP_RESPONSES = 0.4, 3.5
#: Small changes of gradient are left to this share of the brake's reserve.
RESERVE_SHARE = 0.25
#: With a slow friction brake the supervision keeps below a curve by the speed that it takes off in this many
#: of the brake's delays: ATO_UNDERSHOOT and ATO_EARLIER.
RELEASE_DELAYS = 1.15
#: The brake is released at a neutral section only if the train may still run at this speed there.
LEAST_COASTING_SPEED = 2.0  # m/s


@dataclass(frozen=True)
class Curves:
    #: At each edge.
    e: FloatArray
    #: The cells in which a train that follows them gains speed, since nothing may or can hold it.
    gaining: np.ndarray
    #: The greatest deceleration in each cell, whatever the brake could give.
    steepest: FloatArray

    @property
    def jumps(self) -> np.ndarray:
        """The edges behind which they jump up from a target to the curve of the next."""
        return np.flatnonzero((np.diff(self.e) > 0) & ~self.gaining)

    @property
    def last_begin(self) -> int:
        """The edge at which the curve to the end begins: behind the last target, or at the top speed."""
        first = int(self.jumps.max(initial=0))
        level = np.flatnonzero(np.diff(self.e[first:]) == 0)
        return first + int(level.max(initial=0))


@dataclass(frozen=True)
class Braking:
    """What the curves follow from, whatever the load."""

    section: Section
    service: Service
    course: Course
    #: What may be counted on, for a share of the nominal mass.
    able_at: Callable[[float], Ability]
    #: e at each edge to which the train must have braked.
    targets: FloatArray
    #: The cells in which the brake is to be off.
    releases: np.ndarray
    #: For each cell: the deceleration that comfort gives up, and the most for the last seconds.
    easing: FloatArray
    final: FloatArray
    #: For each cell, the force that is kept in hand behind a change of gradient.
    in_hand: FloatArray

    @staticmethod
    def of(
        section: Section,
        service: Service,
        course: Course,
        able_at: Callable[[float], Ability],
        targets: FloatArray,
        releases: np.ndarray,
        tolerance: float,
    ) -> "Braking":
        """`tolerance` is that of the stop."""
        train, final = section.train, np.full(len(course.line), np.inf)
        if not course.final_speed and driving.is_coarse(train, service):
            rate = driving.final_deceleration(train, service, tolerance, max(-course.line[-1], 0.0))
            reach = driving.approach_speed(train, service, tolerance) ** 2 / (2 * rate)
            final[section.length - course.position[1:] < reach] = rate
        heaviest = any_load(service).heaviest
        weakest = least_resistance(course, able_at(heaviest), service, heaviest)
        easing, in_hand = _easing(section, service, course), _catching_up(section, service, *weakest)
        return Braking(section, service, course, able_at, targets, releases, easing, final, in_hand)

    def from_edge(self, first: int) -> "Braking":
        """The rest of the course. A curve depends on nothing before it."""
        rest = {
            name: getattr(self, name)[first:]
            for name in ("targets", "releases", "easing", "final", "in_hand")
        }
        return replace(self, course=self.course.from_edge(first), **rest)

    def curves(self, loads: Loads, also: Loads | None = None, most: FloatArray | float = np.inf) -> Curves:
        """For any of `loads`. They are within the brake force for `also`, and the deceleration `most`."""
        train, service, targets = self.section.train, self.service, self.targets
        heaviest = max(loads.heaviest, (also or loads).heaviest)
        course, able = least_resistance(self.course, self.able_at(heaviest), service, heaviest)
        course = replace(course, line=course.line - self.in_hand)
        spare, limits = spare_brake(course, able, course.limit), edge_limits(course)

        def curves(steepest: FloatArray) -> Curves:
            gaining = np.minimum(spare, steepest) <= 0
            held = np.append(gaining, False) | np.append(False, gaining)
            e = braking_envelope(course, able, np.where(held, np.minimum(targets, limits), targets), steepest)
            gaining &= np.diff(e) <= (0.01 - self.course.line) * np.diff(course.position)  # and no jump
            return Curves(e, gaining, steepest)

        def eased(limit: FloatArray | float) -> FloatArray:
            return floats(limit - np.clip(self.easing, 0, MOST_EASING * np.minimum(limit, 1e3)))

        limit = np.full(len(spare), able.max_deceleration)
        if np.isfinite(able.stop_deceleration) and not course.final_speed:
            unbounded = np.append(np.full(len(spare), targets.max()), 0.0)
            limit[braking_envelope(course, able, unbounded)[1:] < targets.max()] = able.stop_deceleration
            limit = np.minimum(limit, able.max_deceleration)
        steepest = eased(limit) if train.max_deceleration or train.stop_deceleration else limit
        if train.notches:
            e = np.minimum(curves(steepest).e, limits)
            speed, comfort = np.sqrt(e[1:] + e[:-1]), eased(limit / service.brake_share)
            notched = notched_deceleration(train, service, course, able, loads, speed, comfort)
            steepest = np.minimum(steepest, notched)
        steepest = np.minimum(steepest, np.minimum(self.final, most))
        usual = curves(steepest)
        if self.releases.any():
            released = curves(np.where(self.releases, np.minimum(steepest, course.line + able.r0), steepest))
            if np.all(released.e >= np.minimum(usual.e, LEAST_COASTING_SPEED**2 / 2)):
                return released
        return usual

    def as_followed(self, e: FloatArray) -> FloatArray:
        """The curves `e` as the supervision follows them. It meets a lower limit early and from below if that
        takes a slow friction brake, and exactly if the electric brake will do."""
        course, train = self.course, self.section.train
        drops = np.flatnonzero(np.diff(course.limit) < 0) + 1
        if not (self.service.brake_delay and len(drops)):
            return e
        able = ability(self.section)
        slope = -np.diff(e) / np.diff(course.position)
        steepest = np.where(slope > 0, slope, np.inf)
        release = self.service.brake_delay * np.minimum(steepest[drops - 1], able.best_deceleration)
        early, speed = e.copy(), course.limit[drops]
        early[drops] = np.minimum(
            e[drops], np.maximum(speed / 2 - RELEASE_DELAYS * release, speed / 8) * speed
        )
        regen = np.minimum(train.planned_brake(able.speeds) / train.inertia, able.regen)
        electric = replace(able, regen=regen, friction=0 * regen, brake=regen)
        return np.maximum(
            braking_envelope(course, able, early, steepest),
            braking_envelope(course, electric, e, steepest),
        )


def _easing(section: Section, service: Service, course: Course) -> FloatArray:
    """For each cell. A new gradient acts at once while the brake lags, so comfort needs room around it."""
    if service.response == 0:
        return np.zeros(len(course.line))
    reserve = service.brake_reserve * min(driving.stop_comfort(section.train), 1.0)
    change = _sudden_change(section, service, course, service.response, service.sight - service.response)
    return floats(change - RESERVE_SHARE * reserve)


def _catching_up(section: Section, service: Service, course: Course, able: Ability) -> FloatArray:
    """For each cell. The brake falls behind where a descent steepens, and needs force in hand."""
    if service.response == 0:
        return np.zeros(len(course.line))
    change = _sudden_change(section, service, course, CATCHING_UP_RESPONSES * service.brake_response, 0.0)
    spare = np.maximum(spare_brake(course, able, course.limit), 0)
    return floats(np.clip(CATCHING_UP_SHARE * change, 0, MOST_EASING * spare))


def _sudden_change(
    section: Section, service: Service, course: Course, behind: float, beyond: float
) -> FloatArray:
    """How much more the line resists, within so many seconds of each cell, as far as that comes suddenly."""
    at, speed, doubt = course.position, course.limit, service.position_margin
    # Cells average over short changes of gradient, which act in full.
    pieces = np.union1d(at, section.resistance_edges())
    line = section.line_resistance((pieces[1:] + pieces[:-1]) / 2) / section.train.rotating_mass_factor
    first = np.maximum(np.searchsorted(pieces, at[:-1] - doubt - behind * speed) - 1, 0)
    last = np.minimum(np.searchsorted(pieces, at[1:] + doubt + beyond * speed, "right"), len(line))
    climb = np.maximum.reduceat(np.append(line, 0.0), np.column_stack([first, last]).ravel())[::2]
    share = speed * driving.suddenness(section.train, section.spread_mass)
    return floats(np.clip(share, driving.LEAST_SUDDEN_SHARE, 1) * (climb - course.line))
