"""The generated C on the simulated train."""

from dataclasses import replace
from math import inf, nan

import numpy as np
import pytest
from support import DATA, make_scenario, make_train, needs_data

import mpcgen
from mpcgen.model import Effort, PassingPoint, Run
from mpcgen.model.settings.service import Service
from mpcgen.sil.conditions import Conditions, OutsideBrake, Restriction
from mpcgen.sil.controller import Status
from mpcgen.sil.plant import Plant
from mpcgen.synthesis.sweep.plan import optimal_run, shortest_trip_time

SERVICE = Conditions(lag=0.5, dead_time=0.3, speed_noise=0.03)


def drive(scenario, folder, **options):
    mpcgen.generate(scenario, folder)
    result = mpcgen.simulate(folder, **options).sections[0]
    assert [str(verdict) for verdict in result.verdicts if verdict.failed] == []
    return result.outcome


def least_energy(scenario, time):
    return optimal_run(
        replace(scenario, runs=(replace(scenario.runs[0], trip_time=time),)).sections[0]
    ).energy


def test_an_ideal_controller_is_within_half_a_per_cent_of_the_optimum(hilly, tmp_path):
    outcome = drive(replace(hilly, ideal=True), tmp_path)
    least = least_energy(hilly, outcome.running_time)
    assert outcome.energy.net == pytest.approx(least.net, abs=0.005 * least.drawn)


@pytest.mark.parametrize("time", [255.0, 290.0, 350.0, 520.0])
def test_another_arrival_time_is_kept_near_the_optimum_without_regeneration(hilly, built, time):
    outcome = Plant(replace(hilly, runs=(Run(0.0, 5000.0, time),))).drive(mpcgen.Controller(built), SERVICE)
    least = least_energy(hilly, time - 4)
    assert abs(outcome.arrival_error) < 2
    assert outcome.energy.net < least.net + 0.02 * least.drawn


def test_a_late_train_says_so_and_runs_flat_out(hilly, built):
    outcome = Plant(hilly).drive(mpcgen.Controller(built), replace(SERVICE, delay=400.0))
    assert outcome.running_time == pytest.approx(shortest_trip_time(hilly.sections[0], hilly.service), abs=1)
    assert outcome.status_ticks[Status.LATE] > 0.95 * sum(outcome.status_ticks)
    assert outcome.overspeed == 0


def test_a_punctual_train_is_never_told_that_it_is_late(hilly, built):
    ticks = Plant(hilly).drive(mpcgen.Controller(built), SERVICE).status_ticks
    assert ticks[Status.OK] == sum(ticks)


def test_the_lowest_restriction_wins_and_the_time_is_made_up(hilly, built):
    restrictions = (Restriction(900.0, 1300.0, 16.0), Restriction(1100.0, 1120.0, 9.0))
    conditions = replace(SERVICE, restrictions=restrictions)
    outcome = Plant(hilly).drive(mpcgen.Controller(built), conditions, trace=True)
    position, speed = outcome.trace["position"], outcome.trace["speed"]
    assert 15 < speed[(position >= 900) & (position <= 1380)].max() <= 16
    assert 8.5 < speed[(position >= 1100) & (position <= 1200)].max() <= 9
    assert abs(outcome.arrival_error) < 2


@pytest.mark.parametrize("before", [3.0, 8.0, 20.0, 60.0])
def test_the_stop_is_made_from_a_standstill_just_before_it(hilly, built, before):
    signal = Restriction(5000.0 - before, 5000.0, 0.0, wait=3.0)
    outcome = Plant(hilly).drive(mpcgen.Controller(built), replace(SERVICE, restrictions=(signal,)))
    assert abs(outcome.stop_error) < 0.2
    assert outcome.overspeed == 0


@pytest.mark.parametrize("before", [45.0, 60.0, 75.0, 90.0])
def test_the_brake_is_not_eased_at_a_limit_just_before_the_stop(tmp_path, before):
    scenario = make_scenario(time=118.0, limits=((0.0, 25.0), (2000.0 - before, 11.0)))
    assert abs(drive(scenario, tmp_path, delay=30.0, load=1.1).stop_error) < 0.1


def test_a_brake_far_stronger_than_the_jerk_limit_can_use_does_not_make_the_train_creep(tmp_path):
    train = make_train(friction_brake=500e3, max_deceleration=None)
    assert abs(drive(make_scenario(900.0, 200.0, train), tmp_path).arrival_error) < 2


def test_friction_slows_an_early_train_where_regeneration_fades(tmp_path):
    train = make_train(regen=Effort(160e3, None, ((0.0, 0.0), (3.0, 0.0), (6.0, 160e3))))
    scenario = make_scenario(600.0, 200.0, train, track={"gradients": ((0.0, -0.02),)})
    assert abs(drive(scenario, tmp_path).arrival_error) < 3


def test_a_train_that_never_pulls_hard_enough_to_learn_its_load_still_stops_precisely(tmp_path):
    mpcgen.generate(make_scenario(2000.0, 2000.0, track={"gradients": ((0.0, -0.01),)}), tmp_path)
    marks = mpcgen.run_campaign(tmp_path, 8).to_json()["by_fault"]["none"]["promised"]
    assert marks["stop"]["worst"] < 0.15


@pytest.mark.parametrize("start", [262.0, 265.0, 268.0, 271.0])
def test_an_emergency_stop_near_the_platform_leaves_no_wrong_load_behind(hilly, built, start):
    conditions = replace(SERVICE, load=1.09, lag=0.6, dead_time=0.4, outside_brake=OutsideBrake(start, 2.0))
    assert abs(Plant(hilly).drive(mpcgen.Controller(built), conditions).stop_error) < 0.15


def test_the_brake_stays_on_when_the_train_has_halted_at_the_edge_of_the_window(built):
    controller = mpcgen.Controller(built)
    forces = [controller.step(position, 0.0, 0.0)[1] for position in [4999.85] * 60 + [4999.75] * 60]
    assert max(forces[30:]) < -50e3


def test_passing_points_are_met_also_after_a_late_start(hilly, tmp_path):
    points = (
        PassingPoint(1400.0, latest=80.0, min_speed=22.0),
        PassingPoint(3500.0, earliest=235.0, latest=250.0, max_speed=20.0),
    )
    scenario = replace(hilly, runs=(Run(0.0, 5000.0, 330.0, passing_points=points),))
    for delay in (0.0, 10.0):
        first, second = drive(scenario, tmp_path, delay=delay).passages
        assert 74 < first.time <= 80
        assert first.speed >= 22
        assert 235 <= second.time < 241
        assert second.speed <= 20


@pytest.mark.parametrize("seed", range(8))
def test_random_lines_and_trains_keep_every_mark(tmp_path, seed):
    random = np.random.default_rng(seed)
    length = random.choice([400.0, 1500.0, 6000.0])
    places = [0.0, *np.sort(random.uniform(0, length, 5)).tolist()]
    scenario = make_scenario(
        length,
        None,
        make_train(regen_efficiency=random.choice([0.0, 0.8]), length=random.choice([0.0, 200.0])),
        [(at, random.uniform(8, 35)) for at in places],
        {"gradients": tuple((at, random.uniform(-0.012, 0.012)) for at in places)},
        service=[Service(), Service(tick=0.2), Service(lag=0.2, dead_time=0.0), Service(jerk_limit=0.6)][
            seed % 4
        ],
        spread_mass=seed > 3,
    )
    time = shortest_trip_time(scenario.sections[0], scenario.service) * random.uniform(1.08, 1.7)
    drive(replace(scenario, runs=(Run(0.0, length, time),)), tmp_path)
    assert mpcgen.run_campaign(tmp_path, 10, workers=1).passed


@pytest.mark.parametrize(
    "reading",
    [(nan, 9, 60), (99, nan, 60), (99, 9, nan), (inf, 9, 60), (-1e30, 9, 60), (99, 1e30, 60), (99, -5, 60)],
)
def test_a_broken_reading_brakes_at_once_even_from_full_traction(built, reading):
    controller = mpcgen.Controller(built)
    for _ in range(40):
        _, pull = controller.step(0.0, 0.0, 290.0)
    status, force = controller.step(*reading)
    assert pull > 1e5
    assert status == Status.BAD_INPUT
    assert -3e5 < force < 0


def test_a_section_or_a_restriction_that_cannot_be_is_refused(built):
    controller = mpcgen.Controller(built)
    for arguments in [(8, 0, 9, 5), (0, 9, 0, 5), (0, 0, 9, -1), (0, nan, 9, 5), (0, 0, inf, 5)]:
        assert controller.restrict(*arguments) == Status.BAD_INPUT
    controller.init(1)
    status, force = controller.step(0.0, 0.0, 100.0)
    assert status == Status.BAD_SECTION
    assert force < 0


def test_the_demo_keeps_its_timetable_and_its_limits(tmp_path):
    mpcgen.generate("cat-linh", tmp_path)
    simulation = mpcgen.simulate(tmp_path)
    assert simulation.passed
    assert [abs(section.outcome.arrival_error) < 2 for section in simulation.sections] == [True] * 11


@needs_data
@pytest.mark.filterwarnings("ignore::mpcgen.InputWarning")
@pytest.mark.parametrize(
    ("train", "time"), [("freight", 9300.0), ("local", 3800.0), ("longdistance", 3250.0)]
)
def test_a_real_line_of_102_km_is_driven_by_each_train(tmp_path, train, time):
    files = DATA / "railtoolkit/paths/realworld.yaml", DATA / f"railtoolkit/trains/{train}.yaml"
    assert drive(mpcgen.scenario_from_files(*files, times=[time]), tmp_path).arrived


@needs_data
@pytest.mark.parametrize("ideal", [False, True])
def test_the_envelope_and_the_train_stay_under_the_etcs_curve(tmp_path, ideal):
    from mpcgen.model.etcs import permitted_speed

    files = DATA / "ttobench/tracks/CH_StGallen_Wil.json", DATA / "ttobench/trains/CH_Stadler_FLIRT_TPF.json"
    scenario = replace(mpcgen.scenario_from_files(*files, times=[1100.0], etcs=True), ideal=ideal)
    outcome = drive(scenario, tmp_path, delay=100.0)
    # The permitted speed includes the plain limits, on which an ideal controller runs with no margin.
    assert outcome.etcs_margin >= min(outcome.limit_margin, 0) - 1e-9
    at = np.arange(0, scenario.sections[0].length, 0.5)
    assert np.all(
        mpcgen.load_law(tmp_path).sections[0].guard.envelope(at)
        <= permitted_speed(scenario.sections[0], at) + 1e-4
    )
