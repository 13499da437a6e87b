"""The tables that all sections share: the train, and the tuning of observer, supervision and handle."""

from dataclasses import replace
from math import ceil, exp

import numpy as np

from mpcgen.codegen.ranges import FORCE, MASS, POSITION, POSITIVE, SHARE, SIGNED_FORCE, SPEED
from mpcgen.codegen.table import Column, Table
from mpcgen.model import Scenario, Train, driving
from mpcgen.model.settings.service import Service

EFFORT_STEP = 0.5  # m/s
NO_LIMIT = 1e3  # m/s^2
#: ATO_SLOTS, and the most that `ato_notch` can report.
SLOTS, MOST_NOTCHES = 16, 127
#: The standard deviation of a quantity that lies anywhere within a margin, as a share of that margin.
SIGMA_SHARE = 0.65
#: The standard deviation of an actuator's true response, as a share of the assumed one.
RESPONSE_DOUBT = 0.25
#: The unmodelled acceleration: its standard deviation at departure in m/s^2, and its variance per second.
BIAS_DOUBT, BIAS_DRIFT = 0.02, 3e-5
#: Reversals of the handle: how many a minute it aims at, and how many are kept for the stop.
TURNS_A_MINUTE, STOP_TURNS = 7.5, 6.0

#: A train stops less exactly before a signal than at a platform, and keeps this much further back.
SIGNAL_ROOM = 1.5  # m for each second of the drive's response

Entry = tuple[str, float, str, tuple[float, float]]


def delay_ticks(service: Service) -> int:
    return round(service.dead_time / service.tick)


def train_tables(scenario: Scenario) -> list[Table]:
    train, service = scenario.train, scenario.controller_service
    top = max(section.limit_steps[1].max() for section in scenario.sections)
    speeds = np.arange(0, top + 3, EFFORT_STEP)
    forces = [
        ("traction", "within adhesion", train.max_traction(speeds)),
        ("top_notch", "what the highest notch demands", train.traction(speeds)),
        ("planned_brake", "the most that the law uses", train.planned_brake(speeds)),
        ("regen", "the electric brake", train.max_regen(speeds)),
        ("friction", "the friction brake", train.max_friction(speeds)),
        ("brake", "both, as far as they can be asked for", train.max_brake(speeds)),
    ]
    effort = [
        Column("float", key, text, np.minimum(force / train.inertia, NO_LIMIT), within=FORCE)
        for key, text, force in forces
    ]
    notches = (train.notches.traction, train.notches.brake) if train.notches else (0, 0)
    counts = [
        Column(
            "uint32_t",
            "last_effort_row",
            "the last that has one after it",
            len(speeds) - 2,
            into="effort",
            spare=1,
        ),
        Column("uint32_t", "traction_notches", "0 without notches", notches[0], within=(0, MOST_NOTCHES)),
        Column("uint32_t", "brake_notches", "likewise", notches[1], within=(0, MOST_NOTCHES)),
    ]
    blended = Column(
        "uint32_t",
        "blended",
        "the friction brake is an actuator of its own",
        int(service.blended),
        within=SHARE,
    )
    turns = Column(
        "uint32_t",
        "takes_turns",
        "0 if each tick does all jobs",
        int(service.period > service.tick),
        within=SHARE,
    )
    drive = _response(service.tick, service.dead_time, service.lag)
    friction = _response(service.tick, service.brake_dead_time, service.brake_lag)
    responses = [
        replace(a, values=np.append(a.values, b.values)) for a, b in zip(drive, friction, strict=True)
    ]
    return [
        Table("train", "The train.", _floats(_train(train)) + counts),
        Table("effort", f"The greatest forces, at every {EFFORT_STEP} m/s from standstill.", effort),
        Table(
            "responses",
            "How the drive answers a command, and then how the friction brake does.",
            responses,
            least_rows=2,
        ),
        Table("tuning", "Observer, supervision and handle.", [*_floats(_tuning(scenario)), blended, turns]),
    ]


def _floats(entries: list[Entry]) -> list[Column]:
    return [Column("float", key, text, value, within=span) for key, value, text, span in entries]


def _ring(tick: float, dead_time: float) -> tuple[int, int]:
    """How many slots of how many ticks come nearest to a dead time."""
    slot_ticks = max(ceil(round(dead_time / tick) / SLOTS), 1)
    return round(dead_time / tick / slot_ticks), slot_ticks


def _response(tick: float, dead_time: float, lag: float) -> list[Column]:
    slots, slot_ticks = _ring(tick, dead_time)
    dead_time, lag_step = slots * slot_ticks * tick, 1 - exp(-tick / lag) if lag > 0 else 1.0
    # An error in the response adds up over the whole change of force, which takes about twice the lag.
    variance = 1e-4 + (RESPONSE_DOUBT * (lag + dead_time)) ** 2 * max(2 * lag, 1.0) / tick
    return [
        Column("uint32_t", "slots", "of the ring for the dead time", slots, within=(0, SLOTS)),
        Column("uint32_t", "slot_ticks", "ticks in each", slot_ticks, within=(1, 1e3)),
        *_floats(
            [
                ("dead_time", dead_time, "before a command starts to act", SPEED),
                ("lag", lag, "time constant", SPEED),
                ("response", lag + dead_time, "lag and dead time", SPEED),
                ("lag_step", lag_step, "share of a command that it takes up in a tick", SHARE),
                ("lag_mean", lag_step * lag / tick, "share that is missing on average in that tick", SHARE),
                ("lag_variance", variance, "of the speed, per change of force^2", (0.0, 1e6)),
            ]
        ),
    ]


def _fade(train: Train) -> tuple[float, float, float]:
    """The line through the points where the electric brake has a fifth and four fifths of its most."""
    speeds = np.linspace(0, train.max_speed, 2000)
    regen = np.maximum.accumulate(train.max_regen(speeds)) / train.inertia
    if regen[0] >= 0.8 * regen[-1]:
        return 0.0, -1.0, NO_LIMIT
    low, high = (speeds[np.searchsorted(regen, share * regen[-1])] for share in (0.2, 0.8))
    rate = min((0.8 * regen[-1] - max(regen[0], 0.2 * regen[-1])) / max(high - low, speeds[1]), NO_LIMIT)
    return float(speeds[np.searchsorted(regen, 0.999 * regen[-1])]), high - 0.8 * regen[-1] / rate, rate


def _train(train: Train) -> list[Entry]:
    def comfort(limit: float | None) -> float:
        return min((limit or NO_LIMIT) * driving.comfort_allowance(train), NO_LIMIT)

    begin, end, rate = _fade(train)
    driven = train.adhesion.mass / train.mass if train.adhesion else 1.0
    return [
        ("inertia", train.inertia, "mass with rotating parts", MASS),
        ("mass", train.mass, "without them", MASS),
        ("driven_share", min(driven, 1.0), "of the mass that rests on driven wheels", SHARE),
        ("length", train.length, "a limit holds until the tail clears it", POSITION),
        ("r0", train.davis[0] / train.inertia, "running resistance at rest", FORCE),
        ("r1", train.davis[1] / train.inertia, "its part that grows with speed", FORCE),
        ("max_acceleration", comfort(train.max_acceleration), "for comfort", FORCE),
        ("max_deceleration", comfort(train.max_deceleration), "for comfort", FORCE),
        ("stop_deceleration", comfort(driving.stop_comfort(train)), "when braking for a stop", FORCE),
        ("brake_step", driving.brake_step(train) or 1.0, "the force of one brake notch", POSITIVE),
        ("plans_with_regen", float(not train.brakes_by_friction), "0 if the law brakes by friction", SHARE),
        ("fade_begin", begin, "the speed below which the electric brake fades, ...", SPEED),
        ("fade_end", end, "... along a straight line to nothing here", SIGNED_FORCE),
        ("regen_at_rest", float(train.max_regen(0.0)) / train.inertia, "but no further than this", FORCE),
        ("fade_rate", rate, "the slope of that line", FORCE),
        ("effort_rows_per_mps", 1 / EFFORT_STEP, "spacing of the effort table", SPEED),
    ]


def _tuning(scenario: Scenario) -> list[Entry]:
    train, service = scenario.train, scenario.controller_service
    tick, margin, spread = service.tick, service.load_margin, service.friction_spread
    traction = min(float(train.max_traction(0.0)) / train.inertia, train.max_acceleration or NO_LIMIT)
    comfort, tolerance = train.max_deceleration or NO_LIMIT, driving.stop_tolerance(scenario)
    brake = min(float(train.max_brake(0.0)) / train.inertia, comfort, service.hardest_braking)
    final, step = driving.final_deceleration(train, service, tolerance), driving.brake_step(train)
    planned = min(driving.stop_comfort(train) * service.brake_share, service.hardest_braking)
    if train.notches:
        planned = min(
            planned,
            max(
                driving.stop_comfort(train) * driving.NOTCH_ALLOWANCE - step * (1 + spread) / (1 - margin),
                final,
            ),
        )
    slots, slot_ticks = _ring(tick, service.dead_time)
    strongest = max(
        traction,
        min(
            comfort,
            float(train.max_brake(np.linspace(0, train.max_speed)).max()) / train.inertia,
            service.hardest_braking,
        ),
    )
    supply_lead, undershoot = driving.supply_ramp(train, service)
    return [
        ("tick", tick, "time between two calls", (0.01, 0.25)),
        ("response", service.lag + slots * slot_ticks * tick, "of the drive", SPEED),
        ("period", service.period, "time after which the same job has its turn again", POSITIVE),
        ("staleness", (service.period - tick) / 2, "mean age of what is looked up in turn", SPEED),
        (
            "friction_delay",
            service.brake_response - service.response,
            "how much later friction answers",
            SIGNED_FORCE,
        ),
        ("friction_lead", service.handover_lead, "how early the vehicle calls for friction", SPEED),
        ("standstill", 0.01 + 3 * service.speed_noise, "a lower reading is not filtered", SPEED),
        ("reading_variance", 1e-5 + service.speed_noise**2 / 2, "of a speed reading", POSITIVE),
        ("bias_variance", BIAS_DOUBT**2, "of the unmodelled force at departure", SHARE),
        ("bias_drift", BIAS_DRIFT * tick, "its growth per tick", SHARE),
        ("gain_variance", 1e-4 + (SIGMA_SHARE * margin) ** 2, "of nominal over true mass", SHARE),
        ("pads_variance", (SIGMA_SHARE * spread) ** 2, "of the friction brake's force", SHARE),
        ("telling_force", min(0.2, 0.4 * traction), "smaller ones tell nothing of the load", FORCE),
        ("lightest_gain", 1 / (1 - margin), "nominal over true mass for the lightest train", POSITIVE),
        ("heaviest_gain", 1 / (1 + margin), "and for the heaviest", POSITIVE),
        ("weakest_pads", 1 - spread, "share of its force that a sound friction brake gives", SHARE),
        ("deficit_noise", 0.07 + 2 * service.speed_noise, "speed that a sound brake may seem to owe", SPEED),
        (
            "settling",
            service.brake_dead_time + 4 * service.brake_lag + service.response,
            "time for a brake to release",
            SPEED,
        ),
        (
            "probe_time",
            1.0 + service.brake_dead_time + 2 * service.brake_lag,
            "for which a weak brake is tried in full",
            SPEED,
        ),
        ("jerk_step", min(service.command_jerk * tick, NO_LIMIT), "greatest change of the command", POSITIVE),
        ("head_start", service.head_start, "a first step that the lag smooths enough", FORCE),
        ("guard_time_constant", service.guard_time_constant, "for small gaps to a limit or curve", POSITIVE),
        ("easing", 2 / service.guard_jerk, "2 / jerk, for large gaps", SPEED),
        ("swing_speed", service.swing_gap(brake) / 2, "gained while traction turns into braking", SPEED),
        ("sight", service.sight, "time before a change of gradient from which it counts", SPEED),
        (
            "suddenness",
            driving.suddenness(train, scenario.spread_mass),
            "its share for comfort, per m/s",
            SPEED,
        ),
        ("supply_lead", supply_lead, "time before a supply zone at which the command is down", SPEED),
        ("supply_undershoot", undershoot, "how far below its cap", FORCE),
        (
            "release_lead",
            service.release_lead(strongest + undershoot),
            "the same for releasing the brake",
            SPEED,
        ),
        ("planned_deceleration", min(planned, NO_LIMIT), "of the curves that are worked out on board", FORCE),
        (
            "grip_share",
            service.brake_force_share * (1 + margin) * (1 - 0.5 * spread),
            "of a slippery rail's grip that they use",
            SHARE,
        ),
        ("grip_reserve", 0.6 * step, "less this, for the notches", FORCE),
        ("speed_margin", service.kept_speed_margin, "below a limit", SPEED),
        ("position_margin", max(service.position_margin, 0.25), "greatest error of the odometer", SPEED),
        ("limit_lead", service.limit_lead(brake), "time before a restriction at which it is met", SPEED),
        (
            "signal_margin",
            SIGNAL_ROOM * service.response + tolerance * service.blended + 0.05 * service.brake_delay**2,
            "further distance before one to zero",
            SPEED,
        ),
        ("stop_tolerance", min(tolerance, 5.0), "a train this near its stop has arrived", SPEED),
        (
            "approach_speed",
            driving.prediction_speed(train, service, tolerance),
            "from which both brakes are predicted",
            SPEED,
        ),
        ("final_deceleration", final, "of the last seconds", FORCE),
        (
            "last_moment",
            3.3 * service.brake_response,
            "time to rest from which the nearest notch is taken",
            SPEED,
        ),
        ("holding_share", 1.15 * (1 + margin) / (1 - spread), "of the gradient's pull, at standstill", SPEED),
        ("holding_brake", brake / 2, "and this much more", FORCE),
        ("roll_distance", 0.06, "backwards on the odometer: the train rolls back", SPEED),
        ("fastest_roll", 3.0, "a faster train is taken to run forwards", SPEED),
        ("fault_brake", brake, "where there is no section to follow", FORCE),
        (
            "blind_deceleration",
            min(1.15 * service.hardest_braking, NO_LIMIT),
            "the most without readings: beyond any curve",
            FORCE,
        ),
        ("handle_cycle", driving.HANDLE_CYCLE, "time in which notches hold a speed once up and down", SPEED),
        ("turn_rate", TURNS_A_MINUTE / 60, "reversals of the handle that are allowed a second", SHARE),
        ("stop_turns", STOP_TURNS, "of which these are kept for the stop", SPEED),
    ]
