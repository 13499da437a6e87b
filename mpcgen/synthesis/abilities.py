"""What the controller may count on, of a train whose load, resistance and pads it does not know."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpcgen.model import Section, Train, driving
from mpcgen.model.course import Ability, Course
from mpcgen.model.settings.service import Service
from mpcgen.model.types import FloatArray, floats

SURE_BRAKES = "its brakes, less the load margin and the reserve, give"
#: Share of the load margin by which a start is gentler than comfort allows, since the load is soon known.
START_DOUBT = 0.15
#: The running resistance may be off by this many times the load margin.
RESISTANCE_DOUBT = 2.5
#: How much wider than its band the handle lets a slow train swing.
WIDENING = 1.5
#: Share of the strongest comfortable notch that plans count on.
NOTCH_SHARE = 0.995
#: Iterations for the brake that is left under the vehicle's lead.
LEAD_ROUNDS = 3


class Loads(NamedTuple):
    """A range of the true mass, as shares of the nominal one."""

    lightest: float
    heaviest: float


def any_load(service: Service) -> Loads:
    return Loads(1 - service.load_margin, 1 + service.load_margin)


def derated(able: Ability, train: Train, service: Service, heaviest: float) -> Ability:
    """The nominal train's traction, and the brakes of the `heaviest` load with the weakest pads."""
    share = service.usable_brake / heaviest
    friction, regen = able.friction * share * (1 - service.friction_spread), able.regen * share
    demanded = able.brake - np.minimum(able.regen, able.brake)
    return replace(
        able,
        friction=friction,
        regen=regen,
        brake=share * (able.brake - service.friction_spread * demanded),
        max_acceleration=_sure_acceleration(able, train, service),
        max_deceleration=min(_planned_rate(able, service, heaviest), service.hardest_braking),
        stop_deceleration=able.stop_deceleration * service.brake_share,
    )


def less_lead(able: Ability, service: Service, section: Section) -> Ability:
    """The vehicle calls for friction as if all of the command slowed the train. Where a descent keeps it
    from that, it counts on an electric brake that has not grown yet. The steepest descent is taken."""
    if not service.has_own_friction:
        return able
    edges = np.union1d([0.0, section.length], section.resistance_edges())
    line = section.line_resistance((edges[1:] + edges[:-1]) / 2) / section.train.rotating_mass_factor
    descent = max(-line.min(), 0.0)

    def electric(slower_by: FloatArray) -> FloatArray:
        return floats(np.minimum(np.interp(able.speeds - slower_by, able.speeds, able.regen), able.brake))

    expected, given = electric(service.handover_lead * able.brake), able.brake
    weakest = (1 - service.friction_spread) / (1 + service.load_margin)
    # What is missing slows the train less, so that more is missing.
    for _ in range(LEAD_ROUNDS):
        reached = electric(service.brake_response * np.maximum(weakest * given - descent, 0))
        given = able.brake - np.maximum(expected - reached, 0)
    return replace(able, brake=given)


def _planned_rate(able: Ability, service: Service, heaviest: float) -> float:
    """Comfort allows more than the reserve leaves, which is used as far as friction alone gives it."""
    friction = able.friction.min() * (1 - service.friction_spread) / heaviest
    most = able.max_deceleration * service.brake_share
    return float(min(most, max(friction, able.max_deceleration * (1 - service.brake_reserve))))


def _sure_acceleration(able: Ability, train: Train, service: Service) -> float:
    gentle = able.max_acceleration * (1 - START_DOUBT * service.load_margin)
    if train.notches is None or not np.isfinite(gentle):
        return gentle
    step = float(train.traction(0.0)) / train.inertia / train.notches.traction
    return min(gentle, step * max((gentle * driving.NOTCH_ALLOWANCE + able.r0) // step, 1.0))


def least_resistance(
    course: Course, able: Ability, service: Service, heaviest: float
) -> tuple[Course, Ability]:
    """As braking curves take them. The supply's cap is derated like the brake that it caps."""
    share = service.resistance_share
    return (
        replace(
            course, drag=course.drag * share, regen_power=course.regen_power * service.usable_brake / heaviest
        ),
        replace(able, r0=able.r0 * share, r1=able.r1 * share),
    )


def heavily_loaded(able: Ability, service: Service) -> Ability:
    """The traction and the resistance of the train that climbs worst."""
    load, resistance = 1 + service.load_margin, 1 + RESISTANCE_DOUBT * service.load_margin
    return replace(able, traction=able.traction / load, r0=able.r0 * resistance, r1=able.r1 * resistance)


def heavy_course(course: Course, service: Service) -> Course:
    """The lightest train coasts worst, so its drag is taken."""
    drag = course.drag * (1 + RESISTANCE_DOUBT * service.load_margin) / (1 - service.load_margin)
    return replace(course, drag=drag, traction_power=course.traction_power / (1 + service.load_margin))


def notched_deceleration(
    train: Train,
    service: Service,
    course: Course,
    able: Ability,
    among: Loads,
    speed: FloatArray,
    comfort: FloatArray,
) -> FloatArray:
    """For each cell: the least that the strongest comfortable notch gives, with any pads and these loads."""
    step, spread = driving.brake_step(train), service.friction_spread
    regen = np.minimum(train.max_regen(speed) / train.inertia, course.regen_power / np.maximum(speed, 1e-3))
    running = able.r0 + speed * (able.r1 + speed * course.drag)
    cap = driving.NOTCH_ALLOWANCE * comfort

    loads = np.linspace(*among, 5)[:, None, None]
    pads = 1 + spread * floats([-1, 1])[:, None]
    # The force that comfort allows, and the command that gives it, for each load and pads.
    allowed = np.minimum((cap - course.line) * loads - running, 1e3)
    command = np.minimum(allowed, regen) + np.maximum(allowed - regen, 0) / pads
    notch = np.floor(command / step)
    # Where two neighbouring loads get different notches, one between them only just misses the stronger.
    notch_below = np.where(np.diff(notch, axis=0, prepend=notch[:1]) > 0, command - step, notch * step)
    force = np.minimum(notch_below, regen) + pads * np.maximum(notch_below - regen, 0)
    least = ((force + service.resistance_share * running) / loads + course.line).min(axis=(0, 1))
    # The handle may always go one notch beyond holding the speed.
    return floats(NOTCH_SHARE * np.maximum(least, np.minimum(cap, step) / 3))


def handle_swing(train: Train, course: Course, able: Ability) -> FloatArray:
    """For each cell, the swing in m/s with which notches hold its limit: equation (9) of the supervision."""
    if train.notches is None:
        return np.zeros(len(course.limit))
    speed = course.limit
    holding = able.r0 + speed * (able.r1 + speed * course.drag) + course.line
    pulling = np.maximum(train.traction(speed) / train.inertia / train.notches.traction, 1e-6)
    step = np.where(holding > 0, pulling, driving.brake_step(train))
    share = (holding / step) % 1
    swing = driving.HANDLE_CYCLE * step * np.maximum(share * (1 - share), driving.LEAST_DUTY)
    band = np.minimum(swing, driving.SWING_AT_REST + driving.SWING_SHARE * speed)
    # Where the band cuts the cycle short, the handle turns too often, and widens it again.
    return floats(np.minimum(swing, WIDENING * band))
