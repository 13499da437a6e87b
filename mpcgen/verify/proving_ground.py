"""A section and its train as the tables of csrc/host/verify/train.c."""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from mpcgen._native.verify import lib
from mpcgen.law.guard import Guard
from mpcgen.model import Scenario, Section
from mpcgen.model.etcs import permitted_speed
from mpcgen.model.types import GRAVITY, floats
from mpcgen.sil.conditions import nominal_conditions
from mpcgen.sil.line import balises
from mpcgen.sil.marks import limits as pass_limits
from mpcgen.verify.child import record
from mpcgen.verify.envelope import speed_limits

CELL, EFFORT, RUN = map(record, ("verify_cell", "verify_effort", "verify_run"))
LONGEST_CELL = 4.0  # m; gradient and curvature may change evenly along the track, and are constant in a cell
BEYOND = 100.0  # m of line past the end; a trial is given up before it has overrun by that much
EFFORT_STEP = 0.02  # m/s, which is fine enough for an electric brake that fades within 1 m/s
PLATFORM = 10.0  # m before the stop within which a standstill is the arrival
WATCH = 60.0  # s for which the controller alone must hold the train there


class Extreme(NamedTuple):
    """A corner of what the controller is built for. Each number is -1 for the least or 1 for the most."""

    load: int
    response: int
    #: The friction brake's force, the running resistance, and the distance that the odometer counts.
    help: int

    def __str__(self) -> str:
        load, response = ("heaviest", "lightest")[self.load < 0], ("slowest", "quickest")[self.response < 0]
        return f"the {load} train with the {response} response"


#: Help is least for all but the train that has the most to spare. That one shows an overreaction.
EXTREMES = tuple(
    Extreme(load, lag, 1 if load == lag == -1 else -1) for load, lag in product((1, -1), (1, -1))
)


@dataclass(frozen=True)
class ProvingGround:
    scenario: Scenario
    section: Section
    cells: np.ndarray
    efforts: np.ndarray

    @staticmethod
    def of(scenario: Scenario, section: Section, guard: Guard) -> "ProvingGround":
        return ProvingGround(scenario, section, _cells(scenario, section, guard), _efforts(section))

    def run(self, extreme: Extreme, time_to_go: float) -> np.ndarray:
        scenario, section, train = self.scenario, self.section, self.section.train
        service, spreads, notches = scenario.controller_service, scenario.campaign, train.notches
        plant = nominal_conditions(scenario)
        load = 1 + extreme.load * service.load_margin
        lag, dead_time = (1 + extreme.response * x for x in (spreads.lag_spread, spreads.dead_time_spread))
        resistance = spreads.most_resistance if extreme.help > 0 else spreads.least_resistance
        values = {
            "section": section.index,
            "length": section.length,
            "initial_speed": section.run.initial_speed,
            "final_speed": section.run.final_speed,
            "tick": service.tick,
            "time_to_go": time_to_go,
            "timeout": 2 * section.trip_time + 120,
            "train_length": train.length,
            "mass": load * train.mass,
            "inertia": load * train.inertia,
            "r0": train.davis[0],
            "r1": train.davis[1],
            "resistance": 1.0 if scenario.ideal else resistance,
            "effort_step": EFFORT_STEP,
            "efforts": len(self.efforts),
            "driven_share": train.adhesion.mass / train.mass if train.adhesion else 1.0,
            "traction_notches": notches.traction if notches else 0,
            "brake_notches": notches.brake if notches else 0,
            "full_brake": notches.full_brake if notches else 0.0,
            "lag": lag * service.lag,
            "dead_time": dead_time * service.dead_time,
            "two_actuators": (service.friction_lag, service.friction_dead_time) != (None, None),
            "friction_lag": lag * service.brake_lag,
            "friction_dead_time": lag * service.brake_dead_time,
            "friction_lead": service.handover_lead,
            "friction_share": 1 + extreme.help * service.friction_spread,
            "speed_noise": service.speed_noise,
            "blind_speed": plant.blind_speed,
            "drift": extreme.help * abs(plant.drift),
            "balise_error": extreme.help * plant.balise_error,
            "holding_brake": plant.holding_brake,
            "stop_tolerance": pass_limits(scenario)["stop"],
            "platform": min(PLATFORM, section.length / 4),
            "watch": WATCH,
        }
        return np.array([tuple(values[name] for name in RUN.names or ())], RUN)


def _cells(scenario: Scenario, section: Section, guard: Guard) -> np.ndarray:
    limits, end = speed_limits(section, scenario.service.ideal()), section.length + BEYOND
    passed = np.append(0.0, balises(section.length, scenario.plant)[:-1])
    changes = [at for limit in limits for at in (limit.begin, limit.end, section.length) if 0 < at < end]
    evenly = np.linspace(0, end, int(end / LONGEST_CELL) + 2)
    edges = np.unique(
        np.concatenate([evenly, changes, passed, section.resistance_edges(), section.supply_steps[0]])
    )
    middle, cells = (edges[1:] + edges[:-1]) / 2, np.zeros(len(edges), CELL)
    cells["position"], own = np.append(edges[:-1], np.inf), cells[:-1]
    own["gravity"] = -GRAVITY * section.gradient(middle)
    own["resistance"] = section.line_resistance(middle) + own["gravity"]
    own["runaway"] = np.maximum(guard.envelope(edges[:-1]), guard.envelope(edges[1:])) + lib.VERIFY_RUNAWAY
    own["drag"] = section.drag(middle)
    own["traction_power"], own["regen_power"] = section.supply(middle)
    own["balise"] = passed[np.searchsorted(passed, middle) - 1]
    for limit in sorted(limits, key=lambda limit: -limit.speed):
        own["limit"][slice(*np.searchsorted(middle, (limit.begin, limit.end)))] = limit.speed
    if final := section.run.final_speed:
        beyond = own["limit"][np.searchsorted(middle, section.length) :]
        np.minimum(beyond, final + scenario.marks.end_speed, out=beyond)
    if scenario.etcs:
        permitted = permitted_speed(section, np.minimum(edges, section.length))
        own["limit"] = np.minimum(own["limit"], np.maximum(permitted[1:], permitted[:-1]))
    return cells


def _efforts(section: Section) -> np.ndarray:
    train = section.train
    speeds = floats(np.arange(0, section.limit_steps[1].max() + 5, EFFORT_STEP))
    efforts = np.zeros(len(speeds), EFFORT)
    efforts["curve"], efforts["traction"] = train.traction(speeds), train.max_traction(speeds)
    efforts["regen"], efforts["friction"] = train.max_regen(speeds), train.max_friction(speeds)
    return efforts
