"""The braking curves of a train in service: as steep as comfort, notches and the supply let them be."""

from dataclasses import replace

import numpy as np

from mpcgen.model import Section, driving
from mpcgen.model.course import Ability, Course
from mpcgen.model.motion import braking_envelope, edge_limits
from mpcgen.model.obstacles import spare_brake
from mpcgen.model.settings.service import Service
from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.abilities import least_resistance, notched_deceleration

#: Share of the deceleration that is given up at most near a change of gradient, as on board.
MOST_EASING = 0.5
#: After a descent steepens, this share of the change is kept in hand for so many responses of the brake.
CATCHING_UP_SHARE, CATCHING_UP_RESPONSES = 0.4, 3.5
#: Small changes of gradient are left to this share of the brake's reserve.
RESERVE_SHARE = 0.25
#: The brake is released at a neutral section only if the train may still run at this speed there.
LEAST_COASTING_SPEED = 2.0  # m/s


def braking_curves(
    section: Section,
    service: Service,
    course: Course,
    able: Ability,
    targets: FloatArray,
    releases: np.ndarray,
    tolerance: float,
) -> tuple[FloatArray, np.ndarray]:
    """e at each edge, and the cells in which the train gains speed all the same.

    `releases` are the cells in which the brake is to be off, and `tolerance` is that of the stop.
    """
    train = section.train
    course, able = least_resistance(course, able, service)
    easing = _easing(section, service, course)
    course = replace(course, line=course.line - _catching_up(section, service, course, able))

    def curves(steepest: FloatArray) -> tuple[FloatArray, np.ndarray]:
        gaining = np.minimum(spare_brake(course, able, course.limit), steepest) <= 0
        held = np.append(gaining, False) | np.append(False, gaining)
        cap = np.where(held, np.minimum(targets, edge_limits(course)), targets)
        return braking_envelope(course, able, cap, steepest), gaining

    def eased(limit: FloatArray | float) -> FloatArray:
        return floats(limit - np.clip(easing, 0, MOST_EASING * np.minimum(limit, 1e3)))

    limit = np.full(len(easing), able.max_deceleration)
    if np.isfinite(able.stop_deceleration) and not course.final_speed:
        unbounded = np.append(np.full(len(easing), targets.max()), 0.0)
        limit[braking_envelope(course, able, unbounded)[1:] < targets.max()] = able.stop_deceleration
        limit = np.minimum(limit, able.max_deceleration)
    steepest = eased(limit) if train.max_deceleration or train.stop_deceleration else limit
    if train.notches:
        e = np.minimum(curves(steepest)[0], edge_limits(course))
        speed, comfort = np.sqrt(e[1:] + e[:-1]), eased(limit / service.brake_share)
        steepest = np.minimum(steepest, notched_deceleration(train, service, course, able, speed, comfort))
    if not course.final_speed and driving.is_coarse(train, service):
        approach = driving.approach_speed(train, service, tolerance)
        final = driving.final_deceleration(train, service, tolerance)
        steepest = np.where(
            section.length - course.position[1:] < approach**2 / (2 * final),
            np.minimum(steepest, final),
            steepest,
        )
    if releases.any():
        released = curves(np.where(releases, np.minimum(steepest, course.line + able.r0), steepest))
        e, usual = released[0], curves(steepest)[0]
        if np.all(e >= np.minimum(usual, LEAST_COASTING_SPEED**2 / 2)):
            return released
    return curves(steepest)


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
