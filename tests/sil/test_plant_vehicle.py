"""Two brakes, notches, supply, losses, moving ends and poor sensors, against closed forms and SciPy."""

from dataclasses import replace
from math import sqrt

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import make_scenario, make_train

from mpcgen.model import Effort, LossMap, Notches, Run, Supply
from mpcgen.model.settings.service import Service
from mpcgen.sil.conditions import Dropout, FrictionBrake, Restriction, Weakness

MASS = 100e3
FREE = make_train(
    mass=MASS, rotating_mass_factor=1.0, davis=(0.0, 0.0, 0.0), traction=Effort(1e6), regen=Effort(50e3)
)


def flying(speed, length=2000.0, final=0.0, train=FREE, **changes):
    run = Run(0.0, length, 140.0, initial_speed=speed, final_speed=final)
    return make_scenario(length, train=train, runs=(run,), **changes)


def step_response(time, dead_time, lag):
    """The share of a step that has arrived, and its integral."""
    since = np.maximum(time - dead_time, 0)
    share = 1 - np.exp(-since / lag)
    return share, since - lag * share


@pytest.mark.parametrize(("tick", "dead_time"), [(0.05, 1.0), (0.05, 0.712), (0.25, 0.04), (0.01, 6.6)])
def test_each_brake_follows_its_own_dead_time_and_lag(drive, tick, dead_time):
    scenario, brake = flying(20.0, service=Service(tick=tick)), FrictionBrake(2.0, dead_time, 0.0)
    conditions = {"lag": 0.4, "dead_time": 0.237, "friction_brake": brake, "friction": 0.85}
    trace = drive(scenario, lambda *_: -130e3, 10, **conditions).trace
    electric, friction = (
        step_response(trace["time"], 0.237, 0.4),
        step_response(trace["time"], dead_time, 2.0),
    )
    assert trace["electric"] == pytest.approx(-50e3 * electric[0], abs=1e-5)
    assert trace["friction"] == pytest.approx(-0.85 * 80e3 * friction[0], abs=1e-5)
    assert trace["speed"] == pytest.approx(20 - 0.5 * electric[1] - 0.68 * friction[1], abs=1e-9)


def test_the_friction_brake_follows_its_curve(drive):
    """With F = 200 kN - 4 kN per m/s, the speed is 50 - 30 exp(t / 25)."""
    train = replace(FREE, regen=Effort(0.0), friction_table=((0.0, 200e3), (25.0, 100e3)))
    trace = drive(flying(20.0, train=train), lambda *_: -1e6, 12).trace
    assert trace["speed"] == pytest.approx(50 - 30 * np.exp(trace["time"] / 25), abs=1e-4)


def test_the_lead_fills_the_gap_that_the_fading_electric_brake_leaves(drive):
    train = replace(FREE, regen=Effort(100e3, None, ((2.0, 0.0), (4.0, 100e3))))

    def lost_speed(lead):
        """The braking that is missing over the handover, whose mean delay is the brake's response of 1 s."""
        brake = FrictionBrake(0.4, 0.6, lead)
        trace = drive(flying(12.0, train=train), lambda *_: -0.5 * MASS, friction_brake=brake).trace
        return np.sum(0.5 + trace["force"][1:][trace["speed"][1:] > 0] / MASS) * 0.05

    assert lost_speed(0.0) == pytest.approx(0.5, abs=0.03)
    assert lost_speed(1.0) == pytest.approx(0.0, abs=0.03)


NOTCHED = replace(FREE, traction=Effort(200e3, 2e6), notches=Notches(4, 5, 150e3))


@pytest.mark.parametrize(
    ("command", "notch", "force"),
    [(12e3, 0, 0), (13e3, 1, 25e3), (60e3, 2, 50e3), (1e9, 4, 100e3), (-44e3, -1, -30e3), (-1e9, -5, -150e3)],
)
def test_a_force_is_rounded_to_the_nearest_notch(drive, command, notch, force):
    """At 20 m/s the effort curve gives 100 kN."""
    trace = drive(flying(20.0, train=NOTCHED), lambda *_: command, 0.05).trace
    assert (trace["notch"][0], trace["force"][1]) == pytest.approx((notch, force), rel=0.005)


@pytest.mark.parametrize(("seconds", "per_minute"), [(29, 14), (119, 59 / 119.05 * 60)])
def test_the_handle_counts_its_turns_and_not_its_steps(drive, seconds, per_minute):
    def zigzag(time, _):
        return (1, 2, 1, 0)[int(time + 1e-6) % 4] * -30e3

    outcome = drive(flying(20.0, 9000.0, train=replace(NOTCHED, mass=1e7)), zigzag, seconds)
    assert outcome.handle == pytest.approx(per_minute, abs=1.01)
    assert outcome.reversals == 0


def test_a_power_limit_holds_from_the_fronts_entry_until_the_tail_clears(drive):
    """At constant power, v^3 grows by 3 P / m each metre."""
    scenario = flying(10.0, track={"supply": (Supply(0.0, 220.0, 0.5e6), Supply(100.0, 20.0, 0.2e6))})
    trace = drive(scenario, lambda *_: 1e6, 25).trace
    inside = trace[trace["position"] < 300]
    weaker = np.clip(inside["position"] - 100, 0, 100)
    assert inside["speed"] ** 3 == pytest.approx(1000 + 15 * inside["position"] - 9 * weaker, rel=1e-5)
    assert trace["force"][trace["position"] > 300][0] == 1e6


@pytest.mark.parametrize("off_at", [7.0, 9.0, 11.0])
def test_traction_that_has_not_died_away_at_a_neutral_section_is_measured(drive, off_at):
    scenario = make_scenario(train=FREE, track={"supply": (Supply(40.0, 10.0, 0.0, 0.0),)})
    outcome = drive(scenario, lambda time, _: MASS if time < off_at - 0.01 else 0.0, 25, lag=0.5)
    trace = outcome.trace
    entry = np.interp(40, trace["position"], trace["time"])
    assert outcome.neutral == pytest.approx(min(np.exp(-2 * (entry - off_at)), 1), rel=0.11)
    assert not trace["force"][(trace["position"] > 40) & (trace["position"] < 130)].any()


def test_friction_brakes_alone_in_a_neutral_section_and_a_train_cannot_start_there(drive):
    scenario = flying(10.0, track={"supply": (Supply(0.0, 500.0, 0.0, 0.0),)})
    outcome = drive(scenario, lambda time, _: -50e3 if time < 21 else 1e6)
    assert (outcome.position, outcome.energy.regenerated, outcome.arrived) == (pytest.approx(100), 0, False)


def test_energy_through_a_loss_map_agrees_with_scipy(drive):
    speeds, forces = (0.0, 3.0, 11.0, 40.0), (-60e3, -20e3, 0.0, 30e3, 120e3)
    watts = tuple(tuple(4e3 + 2e-6 * f**2 + 0.07 * abs(f) * v + 20 * v**2 for f in forces) for v in speeds)
    train = replace(FREE, losses=LossMap(speeds, forces, watts))
    outcome = drive(make_scenario(360.0, train=train), lambda time, _: 90e3 if time < 19.99 else -90e3)

    def power(time, _):
        watts = train.drive.power(*((90e3, 0.9 * time) if time < 20 else (-50e3, 0.9 * (40 - time))))
        return [max(watts, 0), max(-watts, 0)]

    drawn, returned = solve_ivp(power, (0, 40), [0, 0], max_step=1, rtol=1e-8, atol=1).y[:, -1]
    assert (outcome.energy.drawn, outcome.energy.regenerated) == pytest.approx((drawn, returned), rel=1e-4)


@pytest.mark.parametrize(
    ("formula", "radius", "per_kg"),
    [
        ("roeckl", 500, 6.3 / 445),
        ("roeckl", 200, 4.91 / 170),
        ("roeckl", 25, 4.91 / 20),
        ("700/R", 35, 0.1962),
    ],
)
def test_curve_resistance_follows_the_chosen_formula(drive, formula, radius, per_kg):
    track = {"curves": ((0.0, -1 / radius, -1 / radius),), "curve_formula": formula}
    assert drive(flying(10.0, track=track), lambda *_: 0.0, 1).deceleration == pytest.approx(per_kg)


@pytest.mark.parametrize("slope", [0.02, -0.07])
def test_a_train_that_begins_moving_is_in_balance(drive, slope):
    scenario, force = flying(15.0, track={"gradients": ((0.0, slope),)}), MASS * 9.81 * slope
    brakes = {"lag": 0.5, "dead_time": 0.3, "friction_brake": FrictionBrake(2.0, 1.0, 0.0)}
    outcome = drive(scenario, lambda *_: force, 5, **brakes)
    assert (outcome.speed, outcome.jerk) == pytest.approx((15, 0), abs=1e-6)


def test_a_run_with_a_final_speed_ends_as_the_front_passes(drive):
    outcome = drive(flying(10.0, 333.3, 20.0), lambda *_: 0.5 * MASS)
    speed = sqrt(100 + 333.3)
    assert (outcome.arrived, outcome.stop_error) == (True, None)
    assert (outcome.speed, outcome.running_time) == pytest.approx((speed, 2 * (speed - 10)))
    assert outcome.energy.drawn == pytest.approx(0.5 * MASS * 333.3 / 0.88, rel=1e-6)
    stands = drive(flying(10.0, 101.0, 5.0, replace(FREE, stop_deceleration=0.3)), lambda *_: -0.5 * MASS)
    assert (stands.arrived, stands.halts) == (False, 1)
    assert (stands.deceleration, stands.stop_deceleration) == (0.5, 0)


@pytest.mark.parametrize(("limit", "measured"), [(12.0, 0.5), (25.0, 1.0)])
def test_hard_braking_counts_for_the_platform_unless_it_is_for_a_lower_limit(drive, limit, measured):
    train = replace(FREE, stop_deceleration=0.5)
    scenario = flying(20.0, 272.0, train=train, limits=((0.0, 25.0), (128.0, limit)))
    outcome = drive(scenario, lambda time, _: -MASS if time < 7.99 else -0.5 * MASS)
    assert (outcome.stop_error, outcome.deceleration) == pytest.approx((0, 1), abs=1e-6)
    assert outcome.stop_deceleration == pytest.approx(measured)


@pytest.mark.parametrize(
    ("slope", "brake", "measured"), [(0.08, 0.9, 0.8), (0.08, 1.3, 2.085), (0.02, 1.3, 1.496)]
)
def test_the_brake_that_holds_a_train_on_a_steep_climb_is_no_discomfort(drive, slope, brake, measured):
    scenario = flying(4.0, 10.0, track={"gradients": ((0.0, slope),)})
    gentle = MASS * (9.81 * slope - 0.8)
    outcome = drive(scenario, lambda _, reading: gentle if reading.speed > 0.45 else -brake * MASS)
    assert outcome.deceleration == pytest.approx(measured, abs=1e-3)


@pytest.mark.parametrize("slope", [0.02, -0.02])
def test_rolling_at_a_signal_counts_in_either_direction(drive, slope):
    scenario = flying(10.0, track={"gradients": ((0.0, slope),)})
    signal = Restriction(60.0, 61.0, 0.0, 30.0)
    outcome = drive(scenario, lambda time, _: -MASS if time < 14.99 else 0.0, 18.95, restrictions=(signal,))
    assert outcome.roll == pytest.approx(0.1962 * 4**2 / 2)


@pytest.mark.parametrize(("duration", "roll"), [(30.0, 0.1962 * 4**2 / 2), (12.0, 0.0)])
def test_the_controller_alone_holds_the_train_while_a_sensor_is_out(drive, duration, roll):
    scenario = flying(10.0, track={"gradients": ((0.0, 0.02),)})
    outcome = drive(
        scenario, lambda time, _: -MASS if time < 14.99 else 0.0, 18.95, dropout=Dropout(0, duration)
    )
    assert outcome.roll == pytest.approx(roll)


def test_the_speed_sensor_is_blind_near_standstill(drive):
    trace = drive(flying(2.0), lambda *_: -0.3 * MASS, 8, blind_speed=0.4).trace
    assert trace["measured_speed"] == pytest.approx(np.where(trace["speed"] > 0.4, trace["speed"], 0))


@pytest.mark.parametrize(("force", "creep"), [(1.0, 0.1), (0.55, 0.0485), (0.45, 0.0), (-1.0, -0.1)])
def test_a_wheel_beyond_its_grip_corrupts_speed_and_odometer_until_the_next_balise(drive, force, creep):
    """The rail takes 0.4905 m/s^2."""
    conditions = {"weakness": Weakness(0.0, adhesion=0.05), "wheel_slip": 0.1}
    trace = drive(flying(35.0, 5000.0), lambda *_: force * MASS, 45, **conditions).trace
    assert trace["measured_speed"][200:] == pytest.approx((1 + creep) * trace["speed"][200:], rel=1e-4)
    after = trace[abs(trace["position"] - 1500) < 500]
    assert after["measured_position"] - 1000 == pytest.approx(
        (1 + creep) * (after["position"] - 1000), abs=0.3
    )


def test_each_balise_is_off_by_an_amount_of_its_own(drive):
    errors = []
    for seed in range(30):
        trace = drive(flying(40.0, 400.0, 40.0), lambda *_: 0.0, balise_error=0.5, noise_seed=seed).trace
        off = trace["measured_position"] - trace["position"]
        assert np.count_nonzero(abs(np.diff(off)) > 1e-4) == 3
        errors.append(off[-1])
    assert -0.5 <= min(errors) < -0.3 < 0.3 < max(errors) <= 0.5
