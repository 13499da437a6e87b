"""Every mark can fail, and the baselines are what they claim to be."""

from dataclasses import replace
from math import nan

import numpy as np
import pytest
from scipy.optimize import brentq
from support import make_scenario, make_train

from mpcgen.model import Effort, Notches, PassingPoint
from mpcgen.model.fastest import fastest_run
from mpcgen.model.settings.service import Service
from mpcgen.model.settings.simulation import Marks, PlantSettings
from mpcgen.model.trajectory import Energy
from mpcgen.pipeline import generate
from mpcgen.sil.baselines import (
    DRIVERS_STOP,
    coasting_driver,
    constant_speed,
    net_saving_percent,
    saving_percent,
)
from mpcgen.sil.conditions import Conditions, nominal_conditions
from mpcgen.sil.driver import Handling, HumanDriver
from mpcgen.sil.marks import judge, limits
from mpcgen.sil.outcome import Passage
from mpcgen.sil.plant import Plant
from mpcgen.sil.rig import Rig
from mpcgen.sil.simulate import drive_journey, simulate


class Meddler:
    """The real controller, with its readings or its force tampered with."""

    def __init__(self, controller, readings=lambda *reading: reading, force=lambda force: force):
        self.init, self.restrict, self.lift = controller.init, controller.restrict, controller.lift
        self.controller, self.readings, self.force = controller, readings, force

    def step(self, *reading):
        status, force = self.controller.step(*self.readings(*reading))
        return status, self.force(force)


def failed(verdicts):
    return {verdict.mark for verdict in verdicts if verdict.failed}


@pytest.mark.parametrize(
    ("meddling", "marks"),
    [
        ({"readings": lambda x, v, t: (x - 1, v, t)}, {"stop"}),
        ({"readings": lambda x, v, t: (x + 30, v, t)}, {"arrival", "halts"}),
        ({"readings": lambda x, v, t: (x, v, t + 9)}, {"late"}),
        ({"readings": lambda x, v, t: (x, v, t - 9)}, {"early"}),
        ({"readings": lambda x, v, t: (x, 0.9 * v, t - 60)}, {"overspeed"}),
        ({"force": lambda force: 1e6 * force}, {"jerk", "deceleration"}),
        ({"force": lambda force: nan}, {"outputs", "arrival"}),
    ],
)
def test_a_misbehaving_controller_fails_the_marks_concerned(rig, meddling, marks):
    outcome = rig.plants[1].drive_by_ticks(Meddler(rig.controller, **meddling), rig.nominal[1])
    assert marks <= failed(rig.judge(1, rig.nominal[1], outcome))


@pytest.fixture(scope="module")
def sound(rig):
    return rig.plants[0].drive(rig.controller, rig.nominal[0])


@pytest.mark.parametrize(
    ("changes", "mark"),
    [
        ({}, None),
        ({"passages": (Passage(39.9, 15),)}, "passing_early"),
        ({"passages": (Passage(50.1, 15),)}, "passing_late"),
        ({"passages": (Passage(45, 9.9),)}, "passing_slow"),
        ({"passages": (Passage(45, 20.1),)}, "passing_fast"),
        ({"arrival_error": -3.1}, "window_early"),
        ({"arrival_error": 1.1}, "window_late"),
        ({"etcs_margin": -0.001}, "etcs"),
        ({"limit_margin": -0.001}, "overspeed"),
        ({"stop_error": -0.31}, "stop"),
        ({"roll": 0.31}, "roll"),
        ({"acceleration": 1.051}, "acceleration"),
    ],
)
def test_each_bound_fails_alone_just_beyond_its_mark(rig, sound, changes, mark):
    points = (PassingPoint(500.0, 40.0, 50.0, 10.0, 20.0),)
    run = replace(rig.scenario.runs[0], min_time=97.0, max_time=101.0, passing_points=points)
    outcome = replace(sound, **{"passages": (Passage(45, 15),), "arrival_error": 0.0} | changes)
    assert failed(judge(run, outcome, rig.limits)) == {mark} - {None}


def test_an_ideal_controller_gets_an_exact_plant_and_tight_marks_unless_the_scenario_says_otherwise():
    ideal = make_scenario(ideal=True)
    assert nominal_conditions(ideal) == Conditions()
    assert [limits(ideal).get(mark) for mark in ("late", "early", "stop", "overspeed", "jerk")] == [
        1,
        1.5,
        0.1,
        0.03,
        None,
    ]
    told = replace(ideal, plant=PlantSettings(lag=0.2), marks=Marks(stop=0.0, comfort=1.2))
    assert (nominal_conditions(told).lag, limits(told)["stop"], limits(told)["deceleration"]) == (0.2, 0, 1.2)


def test_a_train_too_late_for_the_timetable_must_still_hurry(rig):
    late = replace(rig.job.situation, delay=200.0)
    hurried = Rig(replace(rig.job, situation=late))
    assert drive_journey(hurried).passed
    dawdling = Meddler(rig.controller, lambda x, v, t: (x, v, t + 200))
    assert failed(drive_journey(hurried, driver=dawdling).sections[0].verdicts) == {"recovery"}


def test_the_baselines_of_an_ideal_controller_are_the_models_flat_out_and_capped_runs(tmp_path):
    scenario = make_scenario(ideal=True, track={"gradients": ((0.0, 0.01), (700.0, -0.015))})
    generate(scenario, tmp_path / "out")
    (result,) = simulate(tmp_path / "out").sections
    assert result.passed
    assert result.constant_speed.running_time == pytest.approx(result.outcome.running_time, abs=0.1)
    for baseline in (result.flat_out, result.constant_speed):
        expected = fastest_run(scenario.sections[0], 2.0, baseline.speed_cap or float("inf"))
        assert baseline.running_time == pytest.approx(expected.duration, abs=0.5)
        assert baseline.energy.drawn == pytest.approx(expected.energy.drawn, rel=0.01)
        assert baseline.energy.regenerated == pytest.approx(expected.energy.regenerated, rel=0.01)
    assert result.outcome.energy.net < result.constant_speed.energy.net < result.flat_out.energy.net


@pytest.mark.parametrize(
    ("earliest", "latest", "exists"), [(40.0, 60.0, True), (None, 40.0, False), (60.0, None, False)]
)
def test_there_is_no_baseline_that_misses_a_passing_time(rig, earliest, latest, exists):
    run = replace(rig.scenario.runs[0], passing_points=(PassingPoint(600.0, earliest, latest),))
    plant = Plant(replace(rig.scenario, runs=(run,)))
    assert (constant_speed(plant, rig.controller, rig.nominal[0], 100.0) is not None) == exists
    assert (coasting_driver(rig.scenario, plant, rig.nominal[0], 100.0) is not None) == exists


def test_a_saving_keeps_its_sign_and_size_when_the_net_energy_is_zero_or_negative():
    assert saving_percent(Energy(10, 0), Energy(8, 0)) == 20
    assert saving_percent(Energy(10, 10), Energy(8, 10)) == 20
    assert saving_percent(Energy(0, 10), Energy(0, 12)) == 20
    assert saving_percent(Energy(0, 0), Energy(0, 0)) is None
    assert net_saving_percent(Energy(10, 5), Energy(8, 4)) == pytest.approx(20)
    assert net_saving_percent(Energy(10, 11), Energy(8, 11)) is None
    assert net_saving_percent(Energy(0.01, 0), Energy(1, 0)) is None


def test_the_driver_on_level_track_without_losses_takes_the_closed_form_speed():
    """Coasting then holds the speed v, and 2000 m in 140 s need v^2 (1 + 1 / 0.99) / 2 - 140 v + 2000 = 0."""
    train = make_train(davis=(0.0, 0.0, 0.0), traction=Effort(1e6), regen=Effort(0.0), friction_brake=1e6)
    scenario = make_scenario(train=train, ideal=True)
    driver = coasting_driver(scenario, Plant(scenario), Conditions(), 140.0)
    speed = min(np.roots([(1 + 1 / 0.99) / 2, -140, 2000]))
    assert driver.running_time == pytest.approx(140, abs=0.05)
    assert driver.energy.net == pytest.approx(train.inertia * speed**2 / 2 / 0.88, rel=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_the_driver_keeps_limits_and_time_on_drawn_lines_and_beats_a_constant_speed(seed):
    random, real = np.random.default_rng(seed), seed % 2
    steps = np.sort(random.uniform(0, 4000, (2, 4)))
    slopes = tuple(zip(steps[0], random.uniform(-0.03, 0.03, 4), strict=True))
    speeds = tuple(zip(steps[1], random.uniform(12, 30, 4), strict=True))
    train = make_train(notches=Notches(5, 7, 360e3) if real else None)
    service = Service(friction_lag=1.5, friction_dead_time=0.7) if real else Service()
    scenario = make_scenario(4000.0, 300.0, train, speeds, {"gradients": slopes}, service=service)
    time = 1.25 * fastest_run(scenario.sections[0]).duration
    plant, conditions = Plant(scenario), nominal_conditions(scenario)
    driver = coasting_driver(scenario, plant, conditions, time)
    assert driver.running_time == pytest.approx(time, abs=0.5)
    hurried = HumanDriver(scenario, plant, conditions).drive(Handling()).outcome
    assert (hurried.overspeed, hurried.stop_error) == (0, pytest.approx(0, abs=DRIVERS_STOP))
    cap = brentq(lambda cap: fastest_run(scenario.sections[0], speed_cap=cap).duration - time, 5, 40)
    steady = fastest_run(scenario.sections[0], speed_cap=cap).energy
    assert driver.energy.net < steady.net + 0.02 * steady.drawn


@pytest.mark.parametrize(
    ("load", "dawdles", "excused"), [(2.6, 0.0, True), (2.6, 60.0, False), (1.0, 9.0, False)]
)
def test_lateness_in_service_is_excused_only_as_far_as_the_load_explains_it(rig, load, dawdles, excused):
    conditions = replace(rig.nominal[0], load=load)
    outcome = rig.plants[0].drive_by_ticks(
        Meddler(rig.controller, lambda x, v, t: (x, v, t + dawdles)), conditions
    )
    (late,) = (verdict for verdict in rig.judge(0, conditions, outcome) if verdict.mark == "late")
    assert (late.holds, late.excused, late.serious) == (False, excused, excused)
