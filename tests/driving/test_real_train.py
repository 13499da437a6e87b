"""Notches, two brakes, the supply and weak brakes, on the bundled metro."""

from itertools import groupby

import numpy as np
import pytest
from driving.fleet import drive, rig_for

import mpcgen
from mpcgen.sil.conditions import Dropout, Weakness
from mpcgen.sil.controller import Status


@pytest.fixture(scope="module")
def rig():
    return rig_for(mpcgen.load_scenario("metro"))


@pytest.mark.parametrize("section", range(3))
@pytest.mark.parametrize(("load", "pads"), [(0.9, 1.1), (1.0, 1.0), (1.1, 0.9), (0.9, 0.9), (1.1, 1.1)])
def test_every_criterion_holds_for_any_load_and_pads(rig, section, load, pads):
    outcome, broken = drive(rig, section, load=load, friction=pads)
    assert broken == []
    assert abs(outcome.stop_error) < 0.3
    assert outcome.handle <= 10


def test_each_brake_command_is_the_notch_that_is_reported(rig):
    trace, notches = drive(rig, 1)[0].trace, rig.scenario.train.notches
    braking = trace["notch"] < 0
    assert set(trace["notch"]) >= {0, -2, notches.traction}
    expected = trace["notch"][braking] * (notches.full_brake / notches.brake)
    assert trace["command"][braking] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("delay", [-200.0, 0.0, 60.0])
def test_the_train_coasts_through_the_neutral_section_however_early_or_late(rig, delay):
    trace = drive(rig, 1, delay=delay)[0].trace
    acting = trace["position"] + trace["speed"] * rig.scenario.service.dead_time
    within = (trace["position"] > 650) & (acting < 680 + rig.scenario.train.length)
    assert trace["speed"][within].min() > 1
    assert trace["command"][within].max() <= 0


@pytest.mark.parametrize("section", range(3))
@pytest.mark.parametrize("adhesion", [0.06, 0.1])
def test_limits_and_stop_hold_on_an_announced_slippery_rail(rig, section, adhesion):
    outcome, _ = drive(
        rig, section, weakness=Weakness(0.0, adhesion=adhesion, announced=True), wheel_slip=0.0
    )
    assert outcome.overspeed == 0
    assert abs(outcome.stop_error) < 0.3


@pytest.mark.parametrize("weakness", [Weakness(0.0, brake=0.55), Weakness(0.0, adhesion=0.04)])
def test_a_weak_brake_is_reported_within_seconds_and_all_of_it_is_tried(rig, weakness):
    trace = drive(rig, 2, weakness=weakness, wheel_slip=0.0, delay=30.0)[0].trace
    reported = trace["status"] == Status.WEAK_BRAKE
    assert reported.any()
    # No braking beyond what is left goes on for 4 s without the report.
    beyond = trace["command"][: reported.argmax()] < -110e3
    longest = max(len(list(ticks)) for braking, ticks in groupby(beyond) if braking)
    assert longest * rig.scenario.service.tick < 4
    assert trace["notch"][reported].min() == -rig.scenario.train.notches.brake


@pytest.mark.parametrize("start", np.arange(5.0, 110.0, 8.0))
def test_a_lapse_of_the_readings_is_not_taken_for_a_weak_brake(rig, start):
    outcome, _ = drive(rig, 0, dropout=Dropout(start, 1.5), lag=0.42, dead_time=0.22, load=0.92)
    assert outcome.status_ticks[Status.BAD_INPUT] > 0
    assert outcome.status_ticks[Status.WEAK_BRAKE] == 0


@pytest.mark.parametrize(("delay", "late"), [(0.0, False), (60.0, True)])
def test_the_expected_arrival_comes_true(rig, delay, late):
    outcome, _ = drive(rig, 1, delay=delay)
    assert (outcome.arrival_error > 20) == late
    rig.controller.init(1)
    rig.controller.step(0.0, 0.0, rig.scenario.runs[1].trip_time - delay)
    status, seconds = rig.controller.arrival()
    assert status == Status.OK
    assert seconds == pytest.approx(outcome.running_time, abs=5)


@pytest.mark.parametrize("value", [-1.0, float("nan"), float("inf")])
def test_an_impossible_adhesion_or_load_is_refused(rig, value):
    rig.controller.init(0)
    assert rig.controller.adhesion(value) == rig.controller.weigh(value) == Status.BAD_INPUT
