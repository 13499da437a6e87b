"""A train that can arrive on time does, however much time it has."""

from dataclasses import replace

import numpy as np
import pytest
from support import make_scenario, make_train

import mpcgen
from mpcgen.model import Effort, PassingPoint, Run
from mpcgen.sil.conditions import nominal_conditions
from mpcgen.sil.controller import Sources
from mpcgen.sil.plant import Plant
from mpcgen.synthesis.sweep.plan import optimal_run

DIP = {"gradients": ((0.0, -0.03), (700.0, 0.0), (1200.0, 0.025))}
RACK = make_train(
    mass=60e3, davis=(1200.0, 15.0, 3.0), traction=Effort(170e3, 1e6), regen=Effort(170e3, 1.3e6)
)
FADING = Effort(160e3, None, ((0.0, 0.0), (3.0, 0.0), (6.0, 160e3)))
AWKWARD = {
    "level": {},
    "weak regeneration": {"train": make_train(regen=Effort(20e3)), "track": {"gradients": ((0.0, -0.03),)}},
    "faded regeneration": {"train": make_train(regen=FADING), "track": {"gradients": ((0.0, -0.03),)}},
    "no drag": {"train": make_train(davis=(2000.0, 0.0, 0.0)), "track": {"gradients": ((0.0, -0.01),)}},
    "dip": {"track": DIP},
    "dip without regeneration": {"train": make_train(regen_efficiency=0.0), "track": DIP},
    "rack": {"train": RACK, "limits": ((0.0, 8.0),), "track": {"gradients": ((0.0, -0.2),)}},
}
LIGHT, HEAVY = {"load": 0.9, "resistance": 0.8}, {"load": 1.1, "resistance": 1.25}


def outcomes(scenario, *changes, trace=False):
    controller = mpcgen.Controller(Sources.of_law(mpcgen.synthesise(scenario)))
    plant, nominal = Plant(scenario), nominal_conditions(scenario)
    return [plant.drive(controller, replace(nominal, **change), trace) for change in changes]


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("time", [330.0, 1100.0])
def test_a_slow_timetable_is_kept(name, time):
    scenario = make_scenario(time=time, **AWKWARD[name])
    assert optimal_run(scenario.sections[0]).duration == pytest.approx(time, abs=0.05)
    for outcome in outcomes(scenario, {}, LIGHT, HEAVY):
        assert abs(outcome.arrival_error) < 2
        assert outcome.halts == 0


@pytest.mark.parametrize("name", AWKWARD)
def test_three_times_the_scheduled_time_is_used_up(name):
    for outcome in outcomes(make_scenario(time=300.0, **AWKWARD[name]), {"delay": -600.0}):
        assert abs(outcome.arrival_error) < 2


@pytest.mark.parametrize("seed", range(6))
def test_a_narrow_window_is_met_whether_the_train_must_wait_or_hurry_for_it(seed):
    random = np.random.default_rng(seed)
    at = random.uniform(1000, 2000)
    opens = at / 16 + 12 + random.uniform(-15, 25)
    point = PassingPoint(at, earliest=opens, latest=opens + 1.5)
    gradients = tuple((x, random.uniform(-0.015, 0.015)) for x in (0.0, 900.0, 2100.0))
    runs = (Run(0.0, 3000.0, 225.0, passing_points=(point,)),)
    for outcome in outcomes(
        make_scenario(3000.0, track={"gradients": gradients}, runs=runs), {}, LIGHT, HEAVY
    ):
        assert point.earliest <= outcome.passages[0].time <= point.latest
        assert abs(outcome.arrival_error) < 2


def test_a_fast_train_does_not_pull_for_a_passing_time_that_coasting_meets():
    train = make_train(max_speed=60.0, traction=Effort(220e3, 6e6))
    run = Run(0.0, 16e3, 400.0, initial_speed=55.0, passing_points=(PassingPoint(900.0, latest=18.5),))
    scenario = make_scenario(16e3, train=train, limits=((0.0, 56.0),), runs=(run,))
    (outcome,) = outcomes(scenario, {}, trace=True)
    position, force = outcome.trace["position"], outcome.trace["force"]
    assert outcome.passages[0].time < 18.5
    # The train is taken over while it holds its speed, and that force has gone after 200 m.
    assert force[(position > 200) & (position < 1200)].max() < 0.01 * train.inertia
