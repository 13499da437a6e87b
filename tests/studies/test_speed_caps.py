from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from support import cli, make_scenario, make_train

from mpcgen.errors import InputError, InputWarning
from mpcgen.model import Effort, Run, Stop
from mpcgen.model.fastest import fastest_run
from mpcgen.studies.speed_caps import SpeedCapSettings, study_speed_caps
from mpcgen.studies.speed_caps.choose import choose_caps
from mpcgen.studies.speed_caps.simulation import Simulator, total_energy

HILLS = {"gradients": ((0.0, 0.012), (500.0, -0.02), (1100.0, 0.005))}
#: 1 m/s^2 each way against a constant 4 kN, so that every run has a closed form.
SIMPLE = make_train(
    davis=(4000.0, 0.0, 0.0),
    traction=Effort(400e3),
    regen=Effort(400e3),
    rotating_mass_factor=1.0,
    auxiliary_power=50e3,
)


def line(stops, train=None, dwell=0.0, **track):
    scenario = make_scenario(stops[-1], train=train, track=track)
    track = replace(scenario.track, stops=tuple(Stop(at) for at in stops))
    return replace(scenario, track=track, runs=tuple(Run(a, b, dwell=dwell) for a, b in pairwise(stops)))


def choose(scenario, **given):
    simulators = [Simulator(section) for section in scenario.sections]
    return choose_caps(scenario, simulators, SpeedCapSettings(**given))


def times(trip):
    return np.array([run.trajectory.duration for run in trip.runs])


def energy(trip):
    return sum(total_energy(run.trajectory) for run in trip.runs)


def simple_time(length, cap):
    return length / cap + cap


def simple_energy(length, cap):
    kinetic, braking = SIMPLE.mass * cap**2 / 2, cap**2 / 2
    drawn = (kinetic + 4000 * (length - braking)) / SIMPLE.traction_efficiency
    return drawn - (kinetic - 4000 * braking) * SIMPLE.regen_efficiency + 50e3 * simple_time(length, cap)


def test_three_phases_match_the_closed_form():
    run = Simulator(make_scenario(train=SIMPLE).sections[0]).run(17.0).trajectory
    assert run.duration == pytest.approx(simple_time(2000, 17.0), abs=0.02)
    assert total_energy(run) == pytest.approx(simple_energy(2000, 17.0), rel=1e-3)


def test_coasting_loses_the_work_of_the_resistance():
    run = Simulator(make_scenario(train=SIMPLE).sections[0]).run(20.0, coast_from=803.0).trajectory
    kinetic = np.interp(1500.0, run.course.position, run.speed**2 / 2)
    assert kinetic == pytest.approx(200 - 4000 / SIMPLE.mass * (1500 - 803), abs=0.1)


@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.floats(3, 30))
def test_a_capped_run_is_the_fastest_run_under_that_cap(cap):
    section = make_scenario(limits=((0.0, 25.0), (900.0, 12.0), (950.0, 22.0)), track=HILLS).sections[0]
    run = Simulator(section).run(cap).trajectory
    assert run.speed == pytest.approx(fastest_run(section, speed_cap=cap).speed, abs=1e-3)


def test_swarm_and_direct_search_find_the_optimum_of_a_nonlinear_solver():
    lengths = np.array([700.0, 1900.0, 1200.0])
    limits = [
        {"type": "ineq", "fun": lambda caps: 120 - simple_time(lengths, caps)},
        {"type": "ineq", "fun": lambda caps: 290 - simple_time(lengths, caps).sum()},
    ]
    best = minimize(
        lambda caps: simple_energy(lengths, caps).sum() / 1e6, np.full(3, 22.0), constraints=limits
    )
    scenario = line([0.0, 700.0, 2600.0, 3800.0], SIMPLE, dwell=20.0)
    trip = choose(scenario, max_section_time=120.0, max_trip_time=330.0)
    assert [run.cap for run in trip.runs] == pytest.approx(best.x, abs=0.25)
    assert energy(trip) / 1e6 == pytest.approx(best.fun, rel=1e-3)
    assert trip.direct_energy / 1e6 == pytest.approx(best.fun, rel=2e-3)


def test_auxiliaries_make_a_trip_faster_than_its_limit():
    caps = np.linspace(3, 25, 2000)
    trip = choose(make_scenario(time=900.0, train=SIMPLE))
    assert trip.runs[0].cap == pytest.approx(caps[np.argmin(simple_energy(2000, caps))], abs=0.2)


@settings(derandomize=True, max_examples=8, deadline=None)
@given(st.sampled_from([3, 4]), st.floats(85, 150), st.floats(5, 11), st.integers(0, 99))
def test_every_limit_holds_whatever_the_swarm_finds(phases, section_time, speed, seed):
    scenario = line([0.0, 600.0, 1800.0], dwell=15.0, **HILLS)
    limits = {"max_section_time": section_time, "min_average_speed": speed}
    trip = choose(scenario, phases=phases, iterations=3, seed=seed, **limits)
    assert times(trip).max() <= section_time + 1e-9
    assert 1800 / (times(trip).sum() + 15) >= speed - 1e-9
    assert all(run.trajectory.speed.max() <= run.cap + 1e-9 for run in trip.runs)


def test_bounds_of_a_run_hold():
    scenario = line([0.0, 1000.0, 2000.0, 3000.0])
    first, second, third = scenario.runs
    runs = (replace(first, min_time=120.0), replace(second, max_time=75.0), third)
    trip = choose(replace(scenario, runs=runs), max_trip_time=290.0)
    assert times(trip)[0] > 119.99
    assert times(trip)[1] <= 75
    # Equal sections would share the time equally, so both bounds hold the optimum back.
    simulator = Simulator(scenario.sections[0])
    best = [simulator.run(simulator.lowest_cap(time)).trajectory for time in (120, 75, 95)]
    assert energy(trip) == pytest.approx(sum(map(total_energy, best)), rel=2e-3)


def test_a_seed_repeats_its_flight_and_another_does_not():
    scenario = line([0.0, 600.0, 1800.0])
    first, again, other = (choose(scenario, iterations=5, seed=seed).history for seed in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()


def test_four_phases_are_optimal_on_level_track_and_three_are_not():
    scenario = make_scenario(train=make_train(regen_efficiency=0.0))
    three, four = (study_speed_caps(scenario, settings=SpeedCapSettings(phases=n)) for n in (3, 4))
    assert four.total_energy == pytest.approx(four.optimal_energy, rel=3e-3)
    assert three.total_energy > 1.03 * three.optimal_energy
    assert three.total_time == pytest.approx(140, abs=0.1)
    assert [phase.kind for phase in three.profiles[0].phases] == ["power", "hold", "brake"]


def test_a_cap_keeps_the_momentum_that_a_climb_needs():
    train = make_train(traction=Effort(60e3))
    scenario = make_scenario(3000.0, 900.0, train, track={"gradients": ((0, 0), (1500, 0.05), (1900, 0))})
    assert choose(scenario).runs[0].cap > np.sqrt(2 * 400 * (0.05 * 9.81 * 200e3 - 58e3) / train.inertia)
    with pytest.raises(InputError, match="stalls"):
        Simulator(scenario.sections[0]).run(8.0)


def test_a_timetable_without_slack_gives_the_flat_out_run():
    time = fastest_run(make_scenario().sections[0]).duration
    result = study_speed_caps(make_scenario(time=time), settings=SpeedCapSettings(phases=4))
    assert result.total_energy == pytest.approx(result.baseline_energy, rel=5e-3)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--max-section-time", "90 s"), "section 2 (Mo Chit to Phahon Yothin): the limit of 90 s"),
        (("--min-average-speed", "60 km/h"), "the average speed of at least 60 km/h leaves 1185.4 s"),
        (("--max-trip-time", "20 kg"), "max_trip_time"),
        (("--phases", "5"), "phases"),
    ],
)
def test_impossible_limits_are_refused(flags, message, tmp_path):
    finished = cli("study", "speed-caps", "bangkok", *flags, "-o", tmp_path / "plot.png")
    assert (finished.status, list(tmp_path.iterdir())) == (2, [])
    assert message in finished.err


def test_results_printed_for_other_sections_are_left_out():
    with pytest.warns(InputWarning, match="printed_caps has 2 values, not 1"):
        result = study_speed_caps(make_scenario(), settings=SpeedCapSettings(printed_caps=(10.0, 12.0)))
    assert result.printed is None


def test_bangkok_keeps_the_papers_limits_and_matches_the_direct_search(tmp_path):
    found = cli("study", "speed-caps", "bangkok", "--json", "-o", tmp_path / "plot.svg").json
    assert len(found["sections"]) == 17
    assert max(section["time_s"] for section in found["sections"]) <= 120
    assert 40 <= found["average_speed_kmh"] < 40.05
    assert found["total_energy_kwh"] == pytest.approx(found["direct_search_energy_kwh"], rel=5e-4)
    assert found["optimal_energy_kwh"] < found["total_energy_kwh"] < found["baseline_energy_kwh"]
    assert found["total_auxiliary_energy_kwh"] == pytest.approx(180 * found["total_time_s"] / 3600)
    assert found["printed"]["flat_out"]["printed_energy_kwh"] == pytest.approx(190)
    assert "optimal law" in (tmp_path / "plot.svg").read_text()
