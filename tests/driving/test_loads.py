"""What a train wins by knowing its load, and that it stays safe if it is wrong about it."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
from driving.fleet import drive, rig_for
from driving.scenarios import draw_scenario
from support import make_scenario, make_train

import mpcgen
from mpcgen.codegen.folder import write_controller
from mpcgen.model import Effort, PassingPoint, Run
from mpcgen.verify.verification import verify_controller

BRAKE = 90e3
#: Its brake, and not comfort, bounds the curve.
TRAIN = make_train(regen=Effort(0.0), friction_brake=BRAKE, davis=(0.0, 0.0, 2.0))
LINE = make_scenario(3000.0, 190.0, TRAIN)


@pytest.fixture(scope="module")
def law():
    return mpcgen.synthesise(LINE)


@pytest.fixture(scope="module")
def rig():
    return rig_for(LINE)


def test_each_class_has_the_curve_of_its_heaviest_load(law):
    guard, nominal = law.sections[0].guard, BRAKE / TRAIN.inertia * (1 - LINE.service.brake_reserve)
    assert len(guard.loads) >= 3
    for load in (None, *guard.loads):
        rate = nominal / (load.heaviest if load else 1.1)
        assert guard.for_load(load).envelope(2950.0) == pytest.approx(np.sqrt(2 * rate * 50), rel=2e-3)


@pytest.mark.parametrize(("load", "later"), [(0.9, True), (1.0, True), (1.1, False)])
def test_only_a_train_that_can_brakes_later_than_the_heaviest(law, rig, load, later):
    outcome, broken = drive(rig, load=load)
    braking = (outcome.trace["position"] > 2700) & (outcome.trace["position"] < 2950)
    any_load = law.sections[0].guard.for_load(None).envelope(outcome.trace["position"][braking])
    assert broken == []
    assert ((outcome.trace["speed"][braking] - any_load).max() > 0.2) == later


def test_that_saves_energy_for_the_same_arrival(rig, monkeypatch):
    monkeypatch.setattr("mpcgen.synthesis.synthesise.load_curves", lambda corridor: [])
    known, unknown = drive(rig)[0], drive(rig_for(LINE))[0]
    assert known.arrival_error == pytest.approx(unknown.arrival_error, abs=0.3)
    assert known.energy.net < 0.98 * unknown.energy.net


@pytest.mark.parametrize("seed", range(12))
def test_any_load_stops_on_time_on_any_gradient_with_a_wrong_weigher_or_none(seed):
    rng = Random(seed)
    gradients = tuple((at, rng.uniform(-0.015, 0.015)) for at in (0.0, 1000.0, 2300.0, 2800.0))
    rig = rig_for(make_scenario(3000.0, rng.uniform(215, 240), TRAIN, track={"gradients": gradients}))
    for error in (None, -0.03, 0.03):
        changes = {
            "load": rng.uniform(0.9, 1.1),
            "resistance": rng.uniform(0.8, 1.25),
            "weigher_error": error,
        }
        assert drive(rig, **changes)[1] == []


def test_a_run_with_passing_times_keeps_the_curve_for_any_load():
    run = Run(0.0, 3000.0, 190.0, passing_points=(PassingPoint(1500.0, earliest=60.0),))
    assert mpcgen.synthesise(replace(LINE, runs=(run,))).sections[0].guard.loads == ()


def test_verify_finds_a_class_with_the_curve_of_a_lighter_one(law, tmp_path):
    (solved,) = law.sections
    first, *_, last = solved.guard.loads
    guard = replace(solved.guard, loads=(replace(last, braking=first.braking, heaviest_kept=1.12),))
    write_controller(replace(law, sections=(replace(solved, guard=guard),)), tmp_path)
    assert "braking" in {check.name for check in verify_controller(tmp_path).checks if not check.passed}


def test_holding_the_speed_uphill_for_long_teaches_no_wrong_load():
    """The force then only answers the noise. Taken for a response, that would make the train seem light."""
    rig = rig_for(draw_scenario(1763))
    for run in (47130638477910, 472928159525320):
        assert abs(rig.plants[0].drive(rig.controller, rig.drawn(0, run)).stop_error) < 0.1
