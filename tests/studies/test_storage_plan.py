from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import cli, make_scenario, make_train

from mpcgen.errors import InputError
from mpcgen.formats.load import load_scenario
from mpcgen.model import Effort, Run, Stop
from mpcgen.model.trajectory import Trajectory
from mpcgen.studies.storage_plan import StoragePlanSettings, study_storage_plan
from mpcgen.studies.storage_plan.journey import cut_journey
from mpcgen.studies.storage_plan.program import Grids, Program
from mpcgen.studies.storage_plan.replay import replay
from mpcgen.studies.storage_plan.settings import Store
from mpcgen.studies.storage_plan.solve import Solver
from mpcgen.synthesis.sweep.plan import optimal_run

HILLS = {"gradients": ((0.0, 0.012), (530.0, -0.02), (1110.0, 0.005))}
LIMITS = ((0.0, 25.0), (910.0, 12.0), (916.0, 22.0))
LOSSY = make_train(traction_efficiency=0.7, regen_efficiency=0.6)


def solve(scenario, **given):
    given = StoragePlanSettings(**given)
    solver = Solver(cut_journey(scenario, given), given.gap, given.time_limit)
    return solver.solve(Store.of(given, scenario.train), given.step)


def three_sections(dwell=20.0, train=LOSSY):
    scenario = make_scenario(train=train, limits=LIMITS, track=HILLS)
    track = replace(scenario.track, stops=tuple(Stop(at) for at in (0.0, 500.0, 1400.0, 2000.0)))
    runs = (Run(0.0, 500.0, 75.0, dwell), Run(500.0, 1400.0, 90.0, dwell), Run(1400.0, 2000.0, 65.0))
    return replace(scenario, track=track, runs=runs)


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    plot = tmp_path_factory.mktemp("plan") / "plot.svg"
    return cli("study", "storage-plan", "onboard-storage", "--json", "-o", plot).json, plot.read_text()


def test_the_papers_case_gives_the_optimum_of_its_nonlinear_model(paper):
    found, _ = paper
    without = found["without_station_charging"]
    assert found["net_energy_mj"] == pytest.approx(159.2, rel=0.005)
    assert without["net_energy_mj"] == pytest.approx(159.3, rel=0.005)
    assert found["net_energy_mj"] < without["net_energy_mj"] < found["without_store"]["net_energy_mj"]
    assert [section["time_s"] for section in found["sections"]] == pytest.approx([85, 95], abs=0.3)
    assert found["gap"] == without["gap"] == 0


def test_the_papers_plan_holds_on_the_plant(paper):
    found, _ = paper
    assert found["replay_net_energy_mj"] == pytest.approx(found["net_energy_mj"], rel=0.01)
    assert found["replay_time_s"] == pytest.approx(180, abs=0.5)
    assert max(abs(section["replay_stop_error_m"]) for section in found["sections"]) < 0.05


def test_a_coarse_step_costs_energy_and_a_very_coarse_one_has_no_plan(paper):
    found, plot = paper
    energy = {case["step_mps"]: case["net_energy_mj"] for case in found["steps"]}
    assert energy[0.5] < energy[1] < energy[2] < energy[3] < found["printed_energy_mj"] < energy[4]
    assert energy[6] is None
    assert "printed" in plot


def test_without_a_store_the_plan_is_the_sweeps_optimum_under_gradients_and_limits():
    scenario = make_scenario(time=150.0, limits=LIMITS, track=HILLS)
    plan = solve(scenario, capacity=0.0, step=0.25, segment=20.0).plan
    assert plan.total.net == pytest.approx(optimal_run(scenario.sections[0]).energy.net, rel=0.01)
    edges = plan.journey.courses[0].position
    assert np.interp([910.0, 950.0, 996.0], edges, plan.speed).max() <= 12 + 1e-6


@settings(derandomize=True, max_examples=10, deadline=None)
@given(st.floats(1e6, 3e7), st.floats(1e5, 3e6), st.floats(0, 1), st.booleans(), st.sampled_from([0, 4, 30]))
def test_a_plan_conserves_energy_and_keeps_the_stores_limits(capacity, power, initial, reversible, dwell):
    store = {"capacity": capacity, "power": power, "initial_charge": initial, "reversible": reversible}
    plan = solve(three_sections(dwell), step=2.0, segment=100.0, gap=0.02, **store).plan
    drawn, returned, discharged, charged = plan.flows.T
    runs = [
        Trajectory(LOSSY, course, plan.section_speed(at)) for at, course in enumerate(plan.journey.courses)
    ]
    work = np.concatenate([run.force for run in runs]) * plan.journey.lengths
    slop = 2e3  # J; the term of the resistance that is linear in speed is interpolated
    assert np.all(0.7 * drawn + 0.9 * discharged - returned / 0.6 - charged / 0.9 >= work - slop)
    assert np.all(np.minimum(drawn + discharged, returned + charged) < 10)
    assert np.all(discharged + charged <= power * plan.times + 1)
    assert np.all(np.abs(plan.station_charge) <= power * dwell + 1)
    stored = np.concatenate([plan.stored(at) for at in range(3)])
    assert -1 <= stored.min() <= stored.max() <= capacity + 1
    assert reversible or plan.total.returned < 1
    assert sum(run.duration for run in runs) <= plan.times.sum() <= 230 + 1e-6


def test_a_lossless_store_makes_a_lossless_train_cost_nothing():
    train = make_train(davis=(0.0, 0.0, 0.0), traction_efficiency=0.7, regen=Effort(300e3))
    store = {"capacity": 1e8, "power": 1e8, "initial_charge": 1.0, "efficiency": 1.0}
    plan = solve(make_scenario(train=train), step=2.0, segment=100.0, **store).plan
    assert plan.total.net == pytest.approx(0, abs=100)
    assert plan.total.discharged == pytest.approx(train.inertia * plan.speed.max() ** 2 / 2, rel=0.01)


def test_the_free_split_saves_energy_within_the_bounds_of_each_run():
    scenario = three_sections()
    free, fixed = (solve(scenario, free_split=split, segment=100.0).plan for split in (True, False))
    assert [fixed.section_time(at) for at in range(3)] == pytest.approx([75, 90, 65])
    assert free.total.net < 0.99 * fixed.total.net
    first, second, third = scenario.runs
    runs = (replace(first, min_time=free.section_time(0) + 4), replace(second, max_time=85.0), third)
    bounded = solve(replace(scenario, runs=runs), segment=100.0).plan
    assert bounded.section_time(0) >= runs[0].min_time - 1e-6
    assert bounded.section_time(1) <= 85 + 1e-6


def test_under_an_effort_curve_with_steps_the_gap_covers_the_optimum_of_all_binaries():
    table = ((0.0, 200e3), (5.0, 200e3), (6.0, 60e3), (11.0, 60e3), (12.0, 25e3))
    train = make_train(traction=Effort(200e3, table=table))
    scenario = make_scenario(1500.0, 260.0, train, track={"gradients": ((0.0, 0.03),)})
    given = StoragePlanSettings(step=2.0, segment=150.0)
    journey, store = cut_journey(scenario, given), Store.of(given, scenario.train)
    exact = Solver(journey, 1e-6, 600).run(Program(journey, store, Grids.of(journey, 2.0), binaries=True))
    walked, proved = (Solver(journey, gap, 600).solve(store, 2.0) for gap in (0.5, 1e-4))
    assert walked.bound < exact * (1 - 2e-4), "the relaxation must not be exact here"
    assert exact * (1 - 1e-5) <= walked.plan.total.net <= 1.002 * exact
    assert proved.plan.total.net == pytest.approx(exact, rel=2e-4)
    assert proved.gap <= 1e-4


def test_the_replay_crosses_a_climb_that_its_segment_averages_away():
    hump = {"gradients": ((0.0, 0.0), (2005.0, 0.05), (2200.0, -0.05), (2395.0, 0.0))}
    scenario = make_scenario(4000.0, 700.0, make_train(traction=Effort(60e3)), track=hump)
    (run,) = replay(solve(scenario, segment=400.0).plan)
    assert run.arrived
    assert abs(run.stop_error) < 0.1


def test_shorter_segments_bring_the_replay_to_the_plan():
    scenario = make_scenario(800.0, 80.0, make_train(regen_efficiency=0.0))
    errors = []
    for segment in (80.0, 10.0):
        plan = solve(scenario, segment=segment, step=0.5).plan
        errors.append(abs(replay(plan)[0].flows.net / plan.total.net - 1))
    assert errors[1] < errors[0] / 10


def test_a_train_without_regeneration_or_timetable_gets_a_plan_and_is_told_so():
    scenario = make_scenario(time=None, train=make_train(regen=Effort(0.0), regen_efficiency=0.0))
    result = study_storage_plan(scenario)
    assert result.net_energy == pytest.approx(result.without_store.net_energy, rel=1e-5)
    assert any("The store is not used" in note for note in result.notes())


def test_station_charging_can_be_switched_off(tmp_path):
    flags = ("--no-station-charging", "--step", "2 m/s", "--segment", "100 m", "-o", tmp_path / "plot.svg")
    finished = cli("study", "storage-plan", "onboard-storage", *flags)
    dwell = next(row for row in finished.out.splitlines() if row.startswith("  dwell"))
    assert dwell.split()[2:7] == ["0.00"] * 5
    assert "193.05" in finished.out.split("By linearisation step")[1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"running_time": 160.0}, "160 s is too short; the sections take at least 16"),
        ({"step": 8.0}, "step of 8 m/s .*lower 'step'"),
        ({"segment": 1.0}, "4000 segments, and the most is 3000"),
        ({"segment": 5.0, "step": 0.05}, "too many breakpoints"),
        ({"time_limit": 0.001}, "raise 'time_limit'"),
    ],
)
def test_what_cannot_be_planned_is_refused_with_a_way_out(changes, message):
    with pytest.raises(InputError, match=message):
        study_storage_plan(load_scenario("onboard-storage"), settings=StoragePlanSettings(**changes))
