"""A driver who keeps the timetable by accelerating, holding a speed, coasting and braking.

This is the plan; csrc/host/plant/driver.c follows it on the plant. It owes nothing to the controller but the
margins of its service settings.
"""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from mpcgen._native.plant import ffi, lib
from mpcgen.model import Scenario, Section
from mpcgen.model.course import ability, cut_into_cells
from mpcgen.model.etcs import permitted_speed
from mpcgen.model.motion import braking_envelope, edge_limits
from mpcgen.model.types import FloatArray, floats
from mpcgen.sil.conditions import Conditions
from mpcgen.sil.outcome import Outcome
from mpcgen.sil.plant import Plant

CELL = 10.0  # m
#: A coasting train takes power again below this share of its mean speed.
SLOWEST_COASTING = 0.5
#: The driver of an ideal train still takes a moment to move the handle, and keeps a little brake in hand.
QUICKEST_HANDLE, LEAST_RESERVE = 5.0, 0.01  # m/s^3, and a share
#: In responses of the brake: how soon a gap in speed is closed, and how early a lower limit is reached.
SETTLING_RESPONSES, LIMIT_RESPONSES = 1.5, 2.5


class Handling(NamedTuple):
    """How the driver takes a section."""

    hold_speed: float = inf
    #: Power is shut off this far before the stop, and before each lower limit.
    coasting: float = 0.0
    #: On a descent the train runs freely up to the limit, or to this speed.
    braking_speed: float = inf


class DriversRun(NamedTuple):
    outcome: Outcome
    top_speed: float


class HumanDriver:
    def __init__(self, scenario: Scenario, plant: Plant, conditions: Conditions) -> None:
        self._plant, self._conditions = plant, conditions
        section, service, train = plant.section, scenario.controller_service, scenario.train
        jerk = min(service.jerk_limit or inf, QUICKEST_HANDLE)
        share = 1 - max(service.brake_reserve, LEAST_RESERVE)
        force = share * min(conditions.friction, 1) / conditions.load
        able = ability(section)
        able = replace(
            able,
            regen=force * able.regen,
            friction=force * able.friction,
            brake=force * able.brake,
            max_deceleration=share * able.max_deceleration,
            stop_deceleration=share * able.stop_deceleration,
        )
        notches = train.notches
        half_a_notch = notches.full_brake / notches.brake / train.inertia / 2 if notches else 0.0
        easing = able.best_deceleration / jerk / 2 + 2 * plant.tick

        begins, ends, speeds = _limits(section, conditions).T
        margin = service.speed_margin + half_a_notch * (conditions.lag + conditions.dead_time)
        speeds = np.maximum(speeds - margin, speeds / 2)
        begins = (
            begins - service.position_margin - speeds * (LIMIT_RESPONSES * conditions.brake_response + easing)
        )
        ends = ends + service.position_margin
        course = cut_into_cells(section, CELL, [*begins, *ends])
        limit = np.full(len(course.middle), inf)
        for first, last, speed in zip(*np.searchsorted(course.middle, [begins, ends]), speeds, strict=True):
            limit[first:last] = np.minimum(limit[first:last], speed)
        course = replace(course, limit=limit)
        cap = edge_limits(course)
        if scenario.etcs:
            ahead = np.minimum(course.position + CELL + service.position_margin, section.length)
            cap = np.minimum(
                cap, np.maximum(permitted_speed(section, ahead) - service.speed_margin, 0) ** 2 / 2
            )
        self._waypoints = _closed(np.column_stack([course.position, braking_envelope(course, able, cap)]))

        drops = np.flatnonzero(np.diff(limit) < 0) + 1
        slowest = max(SLOWEST_COASTING * section.length / section.trip_time, section.run.final_speed)
        #: Each place that the train brakes for, and the speed down to which it may coast before it.
        self._targets = floats(
            [*zip(course.position[drops], limit[drops], strict=True), (section.length, slowest)]
        )
        edges, traction, _ = section.supply_steps
        self._neutral = np.column_stack([edges, np.append(edges[1:], inf), 0 * edges])[traction == 0]
        self._style = {
            "acceleration": able.max_acceleration,
            "deceleration": (train.max_deceleration or inf) + half_a_notch,
            "jerk": jerk,
            "settling": SETTLING_RESPONSES * conditions.brake_response + 2 * easing,
        }

    def drive(self, handling: Handling) -> DriversRun:
        places, speeds = self._targets.T
        coasts = np.column_stack([places - handling.coasting, places, speeds])
        zones = _closed(np.vstack([[0.0, inf, handling.hold_speed], coasts, self._neutral]))
        plan = {
            "braking_speed": handling.braking_speed,
            "waypoints": ffi.from_buffer("plant_waypoint[]", self._waypoints),
            "zones": ffi.from_buffer("plant_zone[]", zones),
        }
        ride = self._plant.start(self._conditions)
        top_speed = lib.plant_drive_by_hand(ride.native, ffi.new("plant_plan *", self._style | plan))
        return DriversRun(ride.outcome(), top_speed)


def _limits(section: Section, conditions: Conditions) -> FloatArray:
    """Rows of where the front meets a limit, where it leaves it, and its speed."""
    begins, limits = section.limit_steps
    rows = [*zip(begins, np.append(begins[1:], section.length), limits, strict=True)]
    rows += [(each.start, each.end + section.train.length, each.speed) for each in conditions.restrictions]
    for point in section.run.passing_points:
        if point.max_speed:
            at = point.position - section.run.start
            rows.append((at - 1, at + 1, point.max_speed))
    return floats(rows)


def _closed(rows: FloatArray) -> FloatArray:
    return floats(np.vstack([rows, np.full(rows.shape[1], inf)]))
