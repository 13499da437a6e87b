"""The plant's physics against closed forms, SciPy and the model's own formulas."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from support import make_scenario, make_train

from mpcgen.model import Adhesion, Effort, Run, Tunnel
from mpcgen.model.settings.service import Service
from mpcgen.model.track import curve_resistance
from mpcgen.sil.conditions import Weakness
from mpcgen.sil.line import stretches

MASS = 100e3
FREE = make_train(
    mass=MASS, rotating_mass_factor=1.0, davis=(0.0, 0.0, 0.0), traction=Effort(1e6), regen=Effort(50e3)
)
HILLS = {
    "gradients": ((0.0, 0.004), (150.0, 0.03), (153.0, -0.02), (600.0, 0.012), (900.0, 0.0)),
    "curves": ((0.0, 0.0, 0.0), (100.0, 0.0, 1 / 200), (260.0, 1 / 200, -1 / 500), (700.0, 0.0, 0.0)),
    "tunnels": (
        Tunnel(50.0, 200.0, "cross-section", 40.0),
        Tunnel(300.0, 250.0, "limiting-gradient"),
        Tunnel(600.0, 900.0, "length"),
    ),
}


def test_constant_force_against_drag_follows_the_hyperbolic_tangent(drive):
    train = replace(FREE, davis=(1e3, 0.0, 40.0), rotating_mass_factor=1.1)
    end = drive(make_scenario(train=train), lambda *_: 81e3, 40, load=1.2, resistance=1.5).trace[-1]
    force, drag, inertia = 81e3 - 1.5e3, 60.0, 1.1 * 1.2 * MASS
    phase = np.sqrt(force * drag) / inertia * 40
    assert end["speed"] == pytest.approx(np.sqrt(force / drag) * np.tanh(phase), abs=1e-5)
    assert end["position"] == pytest.approx(inertia / drag * np.log(np.cosh(phase)), abs=1e-3)


@pytest.mark.parametrize(("tick", "dead_time"), [(0.05, 0.3), (0.05, 0.237), (0.25, 0.1), (0.01, 2.0)])
def test_a_step_arrives_after_the_dead_time_and_rises_with_the_lag(drive, tick, dead_time):
    scenario = make_scenario(train=FREE, service=Service(tick=tick))
    trace = drive(scenario, lambda *_: MASS, 6, lag=0.7, dead_time=dead_time).trace
    since = np.maximum(trace["time"] - dead_time, 0)
    rise = 1 - np.exp(-since / 0.7)
    assert trace["force"] == pytest.approx(MASS * rise, abs=1e-6)
    assert trace["speed"] == pytest.approx(since - 0.7 * rise, abs=1e-9)


@pytest.mark.parametrize("spread_mass", [False, True])
def test_a_run_over_hills_curves_and_tunnels_agrees_with_scipy(drive, spread_mass):
    table = ((0.0, 230e3), (6.0, 170e3), (9.0, 200e3), (30.0, 60e3))
    train = make_train(
        traction=Effort(220e3, 2.4e6, table), adhesion=Adhesion(70e3), tunnel_drag=((40.0, 25.0),)
    )
    scenario = make_scenario(train=train, track=HILLS, spread_mass=spread_mass)
    section = scenario.sections[0]

    def motion(_, state):
        position, speed, _ = state
        force = train.max_traction(speed, section.gradient(position))
        return [speed, (force - section.resistance(position, speed)) / train.inertia, force * speed]

    position, speed, work = solve_ivp(motion, (0, 55), [0, 0, 0], max_step=0.5, rtol=1e-9, atol=1e-9).y[:, -1]
    end = drive(scenario, lambda *_: 1e9, 55).trace[-1]
    assert position > 900
    assert end["position"] == pytest.approx(position, abs=5e-3)
    assert end["speed"] == pytest.approx(speed, abs=2e-4)
    assert end["drawn"] == pytest.approx(work / 0.88, rel=1e-5)


def rows(values):
    places = st.lists(st.integers(1, 4000), max_size=8, unique=True).map(lambda at: [0, *sorted(at)])
    return places.flatmap(lambda at: st.tuples(*(values.map(lambda v, x=x: (x / 2, *v)) for x in at)))


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    limits=rows(st.tuples(st.floats(3, 50))),
    gradients=rows(st.tuples(st.floats(-0.04, 0.04))),
    curves=rows(st.tuples(st.floats(-0.003, 0.003), st.floats(-0.003, 0.003))),
    length=st.sampled_from([0.0, 33.3, 700.0]),
    spread_mass=st.booleans(),
)
def test_stretches_hold_any_track_exactly(limits, gradients, curves, length, spread_mass):
    track, runs = {"gradients": gradients, "curves": curves}, (Run(217.3, 2000.0, 200.0),)
    train = make_train(length=length)
    scenario = make_scenario(train=train, limits=limits, track=track, spread_mass=spread_mass, runs=runs)
    section, at = scenario.sections[0], np.random.default_rng(0).uniform(0, 1782, 300)
    table = stretches(section, 100.0)
    start, limit, slope, slope_rate, bend, bend_rate, *_ = table[table[:, 0].searchsorted(at) - 1].T
    line = 9.81 * (slope + slope_rate * (at - start)) + curve_resistance(bend + bend_rate * (at - start))
    assert line == pytest.approx(section.line_resistance(at), abs=1e-9)
    assert limit == pytest.approx(section.speed_limit(at))


def test_without_losses_the_net_energy_is_the_height_gained(drive):
    train = replace(FREE, regen=Effort(1e6), traction_efficiency=1.0, regen_efficiency=1.0)
    scenario = make_scenario(length=600.0, train=train, track={"gradients": HILLS["gradients"]})
    outcome = drive(scenario, lambda time, _: 90e3 if time < 27 else -100e3, lag=0.5, dead_time=0.13)
    assert outcome.arrived
    assert outcome.energy.net == pytest.approx(MASS * 9.81 * scenario.track.height(outcome.position), abs=200)


@pytest.mark.parametrize(
    ("brake", "regen", "total"), [(30e3, 30e3, 30e3), (80e3, 50e3, 80e3), (9e9, 50e3, 250e3)]
)
def test_braking_uses_regeneration_first_and_then_friction(drive, brake, regen, total):
    outcome = drive(make_scenario(length=50.0, train=FREE), lambda time, _: MASS if time < 9.99 else -brake)
    distance = 10**2 / 2 * MASS / total
    assert outcome.stop_error == pytest.approx(distance)
    assert outcome.running_time == pytest.approx(10 + 10 * MASS / total)
    assert outcome.energy.drawn == pytest.approx(MASS * 50 / 0.88)
    assert outcome.energy.regenerated == pytest.approx(regen * distance * 0.75)
    assert (outcome.acceleration, outcome.deceleration) == pytest.approx((1, total / MASS))
    assert outcome.reversals == 1


@pytest.mark.parametrize(
    ("weakness", "acceleration", "deceleration"),
    [
        (Weakness(0.0, traction=0.1, regen=0.5), 1.0, 2.25),
        (Weakness(0.0, regen=0.0), 10.0, 2.0),
        (Weakness(0.0, adhesion=0.05), 0.4905, 0.4905),
        (Weakness(0.0, 4.0, adhesion=0.05), 10.0, 2.5),
    ],
)
def test_a_weakness_bounds_the_forces_while_it_lasts(drive, weakness, acceleration, deceleration):
    outcome = drive(
        make_scenario(train=FREE), lambda time, _: 1e9 if time < 5 else -1e9, 7, weakness=weakness
    )
    assert (outcome.acceleration, outcome.deceleration) == pytest.approx((acceleration, deceleration))


def test_the_holding_brake_lets_go_only_when_traction_overcomes_the_climb(drive):
    scenario = make_scenario(train=FREE, track={"gradients": ((0.0, 0.03),)})
    trace = drive(scenario, lambda time, _: 10e3 * time, 5).trace
    assert trace["position"].min() == 0
    assert trace["time"][trace["speed"] > 0][0] == pytest.approx(0.03 * 9.81 * MASS / 10e3, abs=0.1)


def test_a_train_that_is_told_to_brake_stays_at_a_stop_on_a_descent(drive):
    scenario = make_scenario(train=FREE, track={"gradients": ((0.0, -0.03),)})
    assert drive(scenario, lambda *_: -60e3, 5, lag=0.5, dead_time=0.3).position == 0


@pytest.mark.parametrize(("holding_brake", "roll"), [(True, 0.0), (False, 0.1962 * 4**2 / 2)])
def test_a_train_that_stalls_on_a_climb_rolls_back_unless_it_is_held(drive, holding_brake, roll):
    scenario = make_scenario(train=FREE, track={"gradients": ((0.0, 0.02),)})
    pull = 2 * 0.02 * 9.81 * MASS
    outcome = drive(
        scenario, lambda time, _: pull if time < 9.99 else 0.0, 23.95, holding_brake=holding_brake
    )
    assert outcome.roll == pytest.approx(roll, abs=1e-4)
    assert (outcome.halts, outcome.arrived) == (1, False)


@pytest.mark.parametrize(("brake", "rolls"), [(-30e3, False), (-10e3, True)])
def test_at_the_platform_only_the_controller_holds_the_train(drive, brake, rolls):
    scenario = make_scenario(length=50.0, train=FREE, track={"gradients": ((0.0, 0.02),)})
    outcome = drive(scenario, lambda time, _: 120e3 if time < 10 else brake)
    assert outcome.arrived
    assert outcome.roll == pytest.approx(0.0962 * 10**2 / 2 if rolls else 0.0, abs=0.05)
