"""Steep platforms, climbs and descents, with one actuator."""

from dataclasses import replace

import numpy as np
import pytest
from driving.fleet import drive, rig_for
from support import make_scenario, make_train

import mpcgen
from mpcgen.model import Effort
from mpcgen.model.types import GRAVITY
from mpcgen.sil.conditions import Dropout, Restriction, Weakness

TRAM = make_train(
    mass=50e3,
    davis=(700.0, 10.0, 4.0),
    traction=Effort(75e3, 550e3),
    regen=Effort(70e3, 600e3),
    friction_brake=100e3,
    length=30.0,
    max_acceleration=1.2,
    max_deceleration=1.2,
)
FREIGHT = make_train(
    mass=1800e3,
    davis=(20e3, 100.0, 40.0),
    traction=Effort(350e3, 4.5e6),
    regen=Effort(0.0, 0.0),
    friction_brake=850e3,
    length=500.0,
    max_acceleration=None,
    max_deceleration=None,
    regen_efficiency=0.0,
)


def on_slope(slope, length=700.0, time=90.0, train=TRAM, limit=14.0):
    return rig_for(make_scenario(length, time, train, ((0.0, limit),), {"gradients": ((0.0, slope),)}))


@pytest.mark.parametrize("slope", [-0.075, -0.03, 0.03, 0.075])
@pytest.mark.parametrize("load", [0.9, 1.1])
def test_a_train_stays_at_a_steep_platform(slope, load):
    outcome, broken = drive(on_slope(slope), load=load)
    assert broken == []
    assert outcome.roll < 0.05
    assert -outcome.trace["command"][-1] > load * TRAM.mass * GRAVITY * abs(slope)


@pytest.mark.parametrize("slope", [-0.07, 0.07])
def test_a_train_stays_at_a_signal_on_a_gradient_and_leaves_again(slope):
    outcome, _ = drive(on_slope(slope), restrictions=(Restriction(350.0, 351.0, 0.0, wait=20.0),))
    trace = outcome.trace
    waiting = trace["position"][(trace["speed"] == 0) & (abs(trace["position"] - 350) < 50)]
    assert len(waiting) >= 400
    assert waiting.max() < 350
    assert np.ptp(waiting) < 0.05
    assert abs(outcome.stop_error) < 0.3


@pytest.mark.parametrize("slope", [-0.07, 0.07])
def test_a_train_without_readings_comes_to_rest_and_stays(slope):
    trace = drive(on_slope(slope), dropout=Dropout(30.0, 60.0))[0].trace
    later = trace["position"][(trace["time"] > 50) & (trace["time"] < 89)]
    assert np.ptp(later) < 0.01


def test_movement_after_the_stop_never_releases_the_brake():
    rig = on_slope(0.05)
    drive(rig)
    for tick in range(400):
        _, force = rig.controller.step(700.0 - 0.001 * tick**1.5, 0.01 * tick, -20.0)
        assert force < -TRAM.mass * GRAVITY * 0.05


@pytest.mark.parametrize("share", [0.5, 0.75])
@pytest.mark.parametrize("start", [2.0, 15.0, 40.0])
def test_lost_traction_is_not_taken_for_help_in_braking(share, start):
    hills = {"gradients": ((0.0, 0.04), (450.0, -0.05))}
    rig = rig_for(make_scenario(800.0, 98.0, TRAM, ((0.0, 16.0), (520.0, 8.0)), hills))
    outcome, _ = drive(rig, weakness=Weakness(start, traction=share))
    assert outcome.overspeed == 0
    assert abs(outcome.stop_error) < 0.3


@pytest.mark.parametrize("delay", [-1500.0, -300.0, 200.0])
def test_a_freight_train_takes_its_momentum_to_a_climb_however_early_it_is(delay):
    """It cannot start on the climb: 1,800 t on 23 per mille need 406 kN."""
    climb = {"gradients": ((0.0, 0.0), (3000.0, 0.023), (3700.0, 0.0))}
    with pytest.warns(mpcgen.InputWarning, match="needs its momentum"):
        rig = rig_for(make_scenario(6000.0, 600.0, FREIGHT, ((0.0, 22.0),), climb))
    outcome, _ = drive(rig, delay=delay, load=1.1)
    assert outcome.arrived
    assert outcome.halts == 0


def test_a_rack_railcar_brakes_to_be_on_time_and_leaves_downhill_in_comfort():
    railcar = replace(TRAM, traction=Effort(140e3, 900e3), regen=Effort(140e3, 1.1e6), friction_brake=170e3)
    outcome, broken = drive(on_slope(-0.18, 1500.0, 420.0, railcar, limit=5.5))
    assert broken == []
    assert abs(outcome.arrival_error) < 2
    assert outcome.acceleration <= 1.05 * railcar.max_acceleration


@pytest.mark.parametrize("seed", range(6))
def test_comfort_holds_across_ordinary_changes_of_gradient(seed):
    random = np.random.default_rng(seed)
    steps = tuple((150.0 * i, float(random.uniform(-0.012, 0.012))) for i in range(12))
    rig = rig_for(make_scenario(1800.0, 130.0, track={"gradients": steps}))
    for load in (0.9, 1.1):
        assert drive(rig, load=load)[1] == []


def test_an_ideal_controller_stops_exactly_with_only_a_power_limited_electric_brake():
    train = make_train(
        traction=Effort(120e3, 1.6e6),
        regen=Effort(120e3, 1.6e6),
        friction_brake=0.0,
        max_acceleration=None,
        max_deceleration=None,
    )
    outcome, broken = drive(rig_for(make_scenario(9000.0, 350.0, train, ((0.0, 38.0),), ideal=True)))
    assert broken == []
    assert abs(outcome.stop_error) < 0.1


@pytest.mark.parametrize("start", [6.0, 9.0, 60.0])
def test_a_slow_train_tries_a_weak_brake_before_it_gathers_speed_on_a_steep_descent(start):
    """What is left holds it only while it is slow, since the electric brake is short of power."""
    railcar = replace(TRAM, traction=Effort(140e3, 900e3), regen=Effort(70e3, 200e3), friction_brake=100e3)
    outcome, _ = drive(
        on_slope(-0.18, 600.0, 330.0, railcar, limit=6.0), weakness=Weakness(start, brake=0.56)
    )
    assert outcome.overspeed == 0
    assert outcome.position < 600.3
