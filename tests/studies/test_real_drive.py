"""Each study uses the friction curve, platform rate, supply, moving ends and losses, or says it does not."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from support import make_scenario, make_train

from mpcgen.errors import InputWarning
from mpcgen.model import Adhesion, Effort, LossMap, Notches, Run, Supply
from mpcgen.model.trajectory import Trajectory
from mpcgen.studies.fastest import study_fastest
from mpcgen.studies.fixed_time import study_fixed_time
from mpcgen.studies.speed_caps import study_speed_caps
from mpcgen.studies.speed_caps.settings import SpeedCapSettings
from mpcgen.studies.speed_caps.simulation import Simulator
from mpcgen.studies.start_up import study_start_up
from mpcgen.studies.storage_plan import StoragePlanSettings, study_storage_plan
from mpcgen.studies.timetable import study_timetable
from mpcgen.synthesis.sweep.plan import optimal_run

SPEEDS, FORCES = np.linspace(0, 40, 9), np.linspace(-160e3, 220e3, 39)
#: Copper losses, and a share of the power.
WATTS = 4e-6 * FORCES**2 + 0.08 * np.abs(FORCES) * SPEEDS[:, None]
LOSSES = LossMap(tuple(SPEEDS), tuple(FORCES), tuple(map(tuple, WATTS)))
BRAKES = make_train(
    regen=Effort(60e3),
    friction_brake=120e3,
    friction_table=((0.0, 120e3), (25.0, 30e3)),
    stop_deceleration=0.6,
)
SUPPLY = {"supply": (Supply(0.0, 100.0, 1e6, None), Supply(300.0, 120.0, 0.0, 0.0))}
MOVING = (Run(0.0, 2000.0, 90.0, initial_speed=22.0, final_speed=20.0),)
SCENARIOS = {
    "brakes": make_scenario(time=130.0, train=BRAKES),
    "supply": make_scenario(time=135.0, track=SUPPLY),
    "moving": make_scenario(runs=MOVING),
    "losses": make_scenario(train=make_train(losses=LOSSES)),
}


def assert_obeys(section, run, spare=1e-3):
    """The run's forces, read from its speeds, are within what train and supply have."""
    train, speed, force = section.train, run.mean_speed, run.force
    traction, regen = (cap / speed for cap in section.supply(run.course.middle))
    spare *= train.inertia
    assert np.all(force <= np.minimum(train.max_traction(speed), traction) + spare)
    assert np.all(-force <= np.minimum(train.max_regen(speed), regen) + train.max_friction(speed) + spare)
    assert np.all(-np.diff(run.speed) / np.diff(run.time) <= (train.stop_deceleration or 1.0) + 1e-3)
    assert run.speed[[0, -1]] == pytest.approx([section.run.initial_speed, section.run.final_speed], abs=1e-3)


def test_the_fastest_run_coasts_through_a_neutral_section():
    (profile,) = study_fastest(SCENARIOS["supply"]).profiles
    assert [phase.kind for phase in profile.phases] == ["power", "coast", "power", "hold", "brake"]
    assert profile.phases[1].position[[0, -1]] == pytest.approx([300, 500])


def test_four_phases_use_the_friction_curve_and_the_platform_rate():
    (run,) = study_fixed_time(SCENARIOS["brakes"]).runs
    assert run.solved_by == "quadrature"
    assert run.profile.energy.net == pytest.approx(optimal_run(run.profile.section).energy.net, rel=0.005)
    braking = run.profile.phases[-1]
    assert (braking.speed[-10] - braking.speed[-1]) / (braking.time[-1] - braking.time[-10]) == pytest.approx(
        0.6, rel=1e-2
    )


@pytest.mark.parametrize(
    ("name", "said"),
    [("supply", "supply is limited at 0 m"), ("moving", "moving"), ("losses", "train.losses")],
)
def test_fixed_time_names_what_four_phases_cannot_model_and_keeps_the_time(name, said):
    study = study_fixed_time(SCENARIOS[name])
    assert said in study.notes()[0]
    assert study.profiles[0].duration == pytest.approx(SCENARIOS[name].runs[0].trip_time, abs=0.1)


@pytest.mark.parametrize("name", SCENARIOS)
def test_capped_runs_obey_the_model_and_never_beat_the_optimum(name):
    settings = SpeedCapSettings(phases=4, iterations=5)
    (found,) = study_speed_caps(SCENARIOS[name], settings=settings).sections
    assert_obeys(found.section, found.capped.trajectory, 0.02)
    assert_obeys(found.section, found.optimal, 0.02)
    baseline, capped, optimal = found.energies
    assert optimal - 0.005 * baseline < capped < baseline


def test_a_cap_below_the_speeds_at_the_ends_holds_between_them():
    run = Simulator(SCENARIOS["moving"].sections[0]).run(10.0).trajectory
    assert_obeys(SCENARIOS["moving"].sections[0], run, 0.02)
    assert np.interp([200.0, 1500.0], run.course.position, run.speed) == pytest.approx(10)


def test_a_start_draws_the_maps_losses_and_names_what_it_leaves_out():
    train = make_train(
        davis=(0.0, 0.0, 0.0),
        traction=Effort(200e3),
        adhesion=Adhesion(200e3),
        losses=LOSSES,
        notches=Notches(4, 4, 2e5),
    )
    study, rate = study_start_up(make_scenario(train=train, track=SUPPLY)), 200e3 / train.inertia
    drawn = quad(lambda v: (1.08 * 200e3 * v + 4e-6 * 200e3**2) / rate, 0, 40)[0]
    assert study.starts[0].energy == pytest.approx(drawn, rel=1e-5)
    assert all(word in " ".join(study.notes()) for word in ("track.supply", "Notches"))


PLAIN_PLAN = StoragePlanSettings(capacity=0.0, compare_steps=())


@pytest.mark.parametrize("name", ["brakes", "supply", "moving"])
def test_a_storage_plan_obeys_the_model_and_holds_on_the_plant(name):
    (section,) = SCENARIOS[name].sections
    study = study_storage_plan(SCENARIOS[name], settings=PLAIN_PLAN)
    assert_obeys(section, Trajectory(section.train, study.plan.journey.courses[0], study.plan.speed), 0.02)
    assert study.chosen.replayed_time == pytest.approx(section.trip_time, rel=0.02)
    assert study.chosen.replayed_energy == pytest.approx(study.net_energy, rel=0.03)


def test_a_storage_plan_says_that_it_takes_a_maps_means():
    with pytest.warns(InputWarning, match=r"train.losses .* mean efficiencies"):
        study_storage_plan(SCENARIOS["losses"], settings=replace(PLAIN_PLAN, step=2.0, segment=200.0))


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_timetables_energy_is_the_optimum_of_the_whole_model(name):
    optimum = optimal_run(SCENARIOS[name].sections[0]).energy.net
    assert study_timetable(SCENARIOS[name]).total_energy == pytest.approx(optimum, rel=0.01)


def test_idle_losses_make_a_very_slow_timetable_dear():
    idling = replace(LOSSES, watts=tuple(map(tuple, WATTS + 100e3)))
    scenario = make_scenario(time=400.0, train=make_train(losses=idling))
    study = study_timetable(scenario)
    assert study.total_energy == pytest.approx(optimal_run(scenario.sections[0]).energy.net, rel=0.01)
    assert study.price < 0
