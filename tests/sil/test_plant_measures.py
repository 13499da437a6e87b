"""What the plant tells the controller and what it measures, on runs with a closed form."""

from dataclasses import replace
from math import nan, sqrt

import numpy as np
import pytest
from support import make_scenario, make_train

from mpcgen.errors import InputError
from mpcgen.model import Effort, EtcsTrack, EtcsTrain, PassingPoint, Run
from mpcgen.model.etcs import permitted_speed
from mpcgen.sil.conditions import Conditions, Dropout, OutsideBrake, Restriction
from mpcgen.sil.draws import FAULTS, run_seed
from mpcgen.sil.plant import Plant

MASS = 100e3
FREE = make_train(mass=MASS, rotating_mass_factor=1.0, davis=(0.0, 0.0, 0.0), traction=Effort(1e6))
LINE = make_scenario(train=FREE)


def accelerate(*_):
    """At 1 m/s^2, so that the speed is sqrt(2 s)."""
    return MASS


@pytest.mark.parametrize("tail", [0.0, 80.0])
def test_a_limit_of_a_centimetre_holds_until_the_tail_clears(drive, tail):
    limits = ((0.0, 40.0), (200.3, 15.0), (200.31, 40.0))
    outcome = drive(make_scenario(train=replace(FREE, length=tail), limits=limits), accelerate, 30)
    assert outcome.overspeed == pytest.approx(sqrt(2 * (200.31 + tail)) - 15, abs=1e-6)
    assert outcome.limit_margin_at == pytest.approx(200.31 + tail)


def test_a_train_that_brakes_into_a_limit_is_measured_where_the_limit_begins(drive):
    scenario = make_scenario(train=FREE, limits=((0.0, 40.0), (301.7, 10.0)))
    outcome = drive(scenario, lambda time, _: MASS if time < 19.99 else -MASS, 39)
    assert outcome.overspeed == pytest.approx(sqrt(2 * (400 - 301.7)) - 10, abs=1e-6)


def test_a_temporary_restriction_is_judged_as_a_limit(drive):
    outcome = drive(LINE, accelerate, 22, restrictions=(Restriction(100.0, 100.5, 12.0),))
    assert outcome.overspeed == pytest.approx(sqrt(2 * 180.5) - 12, abs=1e-6)
    restricted = outcome.trace["position"][outcome.trace["limit"] == 12]
    assert (restricted.min(), restricted.max()) == pytest.approx((100, 180.5), abs=1)


def test_the_margin_to_the_etcs_curve_is_the_least_along_the_run(drive):
    brakes = EtcsTrain(((0.0, 1.2),), ((0.0, 0.9),), 0.8, 0.9, 1.0, 2.0, 2.0, 0.02)
    track = {"etcs": EtcsTrack(0.0, 1.1)}
    scenario = make_scenario(length=700.0, train=replace(FREE, etcs=brakes), track=track, etcs=True)
    outcome = drive(scenario, lambda time, _: MASS if time < 19.99 else -MASS if time > 34.99 else 0.0)
    margins = permitted_speed(scenario.sections[0], outcome.trace["position"]) - outcome.trace["speed"]
    assert outcome.limit_margin == pytest.approx(5)
    assert outcome.etcs_margin == pytest.approx(margins.min(), abs=0.01)
    assert outcome.etcs_margin < -1


def test_passing_points_are_timed_from_the_scheduled_departure_in_any_order(drive):
    points = tuple(PassingPoint(100.0 + at) for at in (222.2, 1500.0, 50.0))
    scenario = make_scenario(train=FREE, runs=(Run(100.0, 2000.0, 140.0, passing_points=points),))
    second, missed, first = drive(scenario, accelerate, 25, delay=7.0).passages
    assert (*first, *second) == pytest.approx((17, 10, 7 + sqrt(444.4), sqrt(444.4)))
    assert missed is None


def test_jerk_is_the_change_of_force_per_inertia_over_half_a_second(drive):
    assert drive(LINE, lambda time, _: 0.4 * MASS * time, 3).jerk == pytest.approx(0.4)
    assert drive(LINE, lambda time, _: MASS if time < 2 else 0.0, 3).jerk == pytest.approx(2.0)


def test_the_odometer_drifts_from_the_last_balise(drive):
    trace = drive(LINE, accelerate, 63.2, drift=0.002).trace
    balises = np.array([0, 1000, 1700, 1940, 1990])
    last = balises[balises.searchsorted(trace["position"], "right") - 1]
    assert set(last) == set(balises)
    error = trace["measured_position"] - trace["position"]
    assert error == pytest.approx(0.002 * (trace["position"] - last), abs=2e-4)


def test_speed_noise_is_uniform_follows_its_seed_and_vanishes_at_rest(drive):
    trace, same, other = (
        drive(LINE, accelerate, 50, speed_noise=0.03, noise_seed=s).trace for s in (1, 1, 2)
    )
    error = (trace["measured_speed"] - trace["speed"])[1:]
    assert trace["measured_speed"][0] == 0
    assert (error.min(), error.mean(), error.max()) == pytest.approx((-0.03, 0, 0.03), abs=2e-3)
    assert error.std() == pytest.approx(0.03 / sqrt(3), rel=0.05)
    assert trace.tobytes() == same.tobytes() != other.tobytes()


def test_readings_are_rounded_to_their_resolution(drive):
    trace = drive(LINE, lambda *_: 0.777 * MASS, 10, speed_resolution=0.25, position_resolution=2.0).trace
    assert np.array_equal(trace["measured_speed"], np.round(trace["speed"] * 4) / 4)
    assert np.array_equal(trace["measured_position"], np.round(trace["position"] / 2) * 2)


def test_a_dropout_blanks_only_its_sensor_and_only_while_it_lasts(drive):
    trace = drive(LINE, accelerate, 5, dropout=Dropout(1.99, 1.0, position=False)).trace
    assert trace["time"][np.isnan(trace["measured_speed"])] == pytest.approx(np.arange(40, 60) * 0.05)
    assert np.isfinite(trace["measured_position"]).all()


@pytest.mark.parametrize("length", [2000.0, 75.0], ids=["on the line", "along the platform"])
def test_an_outside_brake_stops_and_holds_the_train_whatever_the_controller_asks(drive, length):
    scenario = make_scenario(length=length, train=FREE)
    outcome = drive(scenario, accelerate, 30, outside_brake=OutsideBrake(9.99, 12.0), lag=0.05)
    standing = outcome.trace[1:][outcome.trace["speed"][1:] == 0]
    assert standing["position"] == pytest.approx(50 + 10**2 / 2 / 2.5, abs=0.2)
    assert len(standing) * 0.05 == pytest.approx(12, abs=0.2)
    assert outcome.trace["speed"][-1] > 3
    assert (outcome.halts, outcome.arrived) == (0, False)


def test_without_a_fault_the_first_standstill_at_the_platform_is_the_stop(drive):
    def hesitant(time, _):
        return MASS if time < 9.99 or 21 < time < 23 else -MASS

    outcome = drive(make_scenario(length=104.0, train=FREE), hesitant)
    assert outcome.stop_error == pytest.approx(-4)
    assert outcome.roll == pytest.approx(4, abs=0.3)


@pytest.mark.parametrize(("force", "position"), [(0.0, 0), (nan, 0), (MASS, 3000)])
def test_a_run_that_never_arrives_ends(drive, force, position):
    outcome = drive(LINE, lambda *_: force)
    assert (outcome.arrived, outcome.stop_error, outcome.arrival_error) == (False, None, None)
    assert outcome.position == pytest.approx(position, abs=5)
    assert bool(outcome.bad_outputs) == (force is nan)


@pytest.mark.parametrize("changes", [{"load": 0.0}, {"lag": -1.0}, {"drift": nan}, {"dead_time": 60.0}])
def test_impossible_conditions_are_refused(changes):
    with pytest.raises(InputError, match="section 0"):
        Plant(LINE).start(Conditions(**changes))


@pytest.mark.parametrize("fault", FAULTS)
def test_ticks_from_python_give_the_same_bits_as_the_loop_in_c(rig, fault):
    plant, conditions = rig.plants[1], rig.drawn(1, run_seed(3, 0, fault))
    in_c = plant.drive(rig.controller, conditions, trace=True)
    by_ticks = plant.drive_by_ticks(rig.controller, conditions, trace=True)
    assert in_c.arrived
    assert in_c == by_ticks == plant.drive(rig.controller, conditions)
    assert in_c.trace.tobytes() == by_ticks.trace.tobytes()
