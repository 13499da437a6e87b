"""The tables that all sections share: the train, and the tuning of observer and guard."""

from math import exp

import numpy as np

from mpcgen.codegen.table import Column, Table
from mpcgen.model import Scenario, Train
from mpcgen.model.settings.service import Service

EFFORT_STEP = 0.5  # m/s
NO_LIMIT = 1e3  # m/s^2


def delay_ticks(service: Service) -> int:
    return round(service.dead_time / service.tick)


def train_tables(scenario: Scenario) -> list[Table]:
    train = scenario.train
    top = max(section.limit_steps[1].max() for section in scenario.sections)
    speeds = np.arange(0, top + 3, EFFORT_STEP)
    effort = [
        Column("float", "traction", "within adhesion", train.max_traction(speeds) / train.inertia),
        Column(
            "float",
            "planned_brake",
            "the most that the law uses",
            train.planned_brake(speeds) / train.inertia,
        ),
        Column("float", "brake", "regeneration and friction", train.max_brake(speeds) / train.inertia),
    ]
    return [
        _record("train", "The train.", _train(train, len(speeds))),
        Table("effort", f"The greatest forces, at every {EFFORT_STEP} m/s from standstill.", effort),
        _record("tuning", "Observer and guard.", _tuning(train, scenario.controller_service)),
    ]


def _record(name: str, meaning: str, values: list[tuple[str, float, str]]) -> Table:
    return Table(name, meaning, [Column("float", key, text, value) for key, value, text in values])


def _train(train: Train, effort_rows: int) -> list[tuple[str, float, str]]:
    return [
        ("inertia", train.inertia, "mass with rotating parts"),
        ("length", train.length, "a limit holds until the tail clears it"),
        ("r0", train.davis[0] / train.inertia, "running resistance at rest"),
        ("r1", train.davis[1] / train.inertia, "its part that grows with speed"),
        ("max_acceleration", train.max_acceleration or NO_LIMIT, "for comfort"),
        ("max_deceleration", train.max_deceleration or NO_LIMIT, "for comfort"),
        ("effort_rows_per_mps", 1 / EFFORT_STEP, "spacing of the effort table"),
        ("last_effort_row", effort_rows - 2, "the last that has one after it"),
    ]


def _tuning(train: Train, service: Service) -> list[tuple[str, float, str]]:
    tick, lag = service.tick, service.lag
    lag_step = 1 - exp(-tick / lag) if lag > 0 else 1.0
    traction = min(float(train.max_traction(0.0)) / train.inertia, train.max_acceleration or NO_LIMIT)
    comfort = train.max_deceleration or NO_LIMIT
    brake = min(float(train.max_brake(0.0)) / train.inertia, comfort, service.hardest_braking)
    return [
        ("tick", tick, "time between two calls"),
        ("delay_ticks", delay_ticks(service), "the dead time that the controller allows for"),
        ("lag", lag, "time constant of the drive"),
        ("response", lag + delay_ticks(service) * tick, "lag and dead time"),
        ("lag_step", lag_step, "share of a command that the drive takes up in a tick"),
        ("lag_mean", lag_step * lag / tick, "share that is missing on average in that tick"),
        ("standstill", 0.01 + 3 * service.speed_noise, "a lower reading is not filtered"),
        ("reading_variance", 1e-5 + service.speed_noise**2 / 2, "of a speed reading"),
        ("lag_variance", 1e-4 + (service.response / 4) ** 2 / tick, "of the speed, per change of force^2"),
        ("bias_variance", 0.02**2, "of the unmodelled force at departure"),
        ("bias_drift", 3e-5 * tick, "its growth per tick"),
        ("gain_variance", 1e-4 + (0.7 * service.load_margin) ** 2, "of nominal over true mass"),
        ("telling_force", min(0.2, 0.4 * traction), "smaller ones tell nothing of the load"),
        ("lightest_gain", 1 / (1 - service.load_margin), "that ratio for the lightest train"),
        ("jerk_step", min(service.command_jerk * tick, NO_LIMIT), "greatest change of the command in a tick"),
        ("guard_time_constant", service.guard_time_constant, "for small gaps to the envelope"),
        ("easing", 2 / service.guard_jerk, "2 / jerk, for large gaps"),
        ("swing_speed", service.swing_gap(brake) / 2, "gained while traction turns into braking"),
        ("holding_brake", brake / 2, "at standstill, beyond what the slope takes"),
        ("fault_brake", brake, "while the readings are broken"),
        ("planned_deceleration", min(comfort * service.brake_share, service.hardest_braking), "at the most"),
        ("speed_margin", service.speed_margin, "below a restriction"),
        ("position_margin", max(service.position_margin, 0.25), "either side of a restriction"),
        ("limit_lead", service.limit_lead(brake), "time before a restriction at which it is met"),
    ]
