from dataclasses import replace
from math import inf

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import cli, make_train

from mpcgen.errors import InputError
from mpcgen.formats.load import load_scenario
from mpcgen.model import Effort, PassingPoint, Run, Scenario, Stop, Track
from mpcgen.studies.fixed_time import fixed_time_run
from mpcgen.studies.timetable import study_timetable
from mpcgen.studies.timetable.curve import convex_curve
from mpcgen.studies.timetable.split import Room, equal_price_times, on_steps
from mpcgen.synthesis.sweep.plan import shortest_trip_time

#: Without a power limit or a linear term of resistance, the whole problem is convex in v^2.
TRAIN = make_train(
    davis=(2000.0, 0.0, 9.0),
    traction=Effort(180e3),
    regen=Effort(120e3),
    friction_brake=60e3,
    max_acceleration=None,
    max_deceleration=None,
    length=0.0,
)
TRACK = Track(
    "hills",
    tuple(Stop(at) for at in (0.0, 900.0, 3400.0, 5000.0)),
    ((0.0, 25.0), (2000.0, 16.0), (2300.0, 25.0)),
    ((0.0, 0.0), (1200.0, 0.02), (1800.0, -0.01), (3000.0, 0.0), (3800.0, -0.015), (4400.0, 0.005)),
)


def line(*changes, **table):
    runs = [Run(0.0, 900.0, 100.0), Run(900.0, 3400.0, 160.0), Run(3400.0, 5000.0, 130.0)]
    for index, change in enumerate(changes):
        runs[index] = replace(runs[index], **change)
    return Scenario("line", TRAIN, TRACK, tuple(runs), studies={"timetable": table})


def times_of(study):
    return [run.trip_time for run in study.scenario.runs]


def convex_program(scenario, total, cell=2.5):
    """The speeds of all sections as one cone program. Gives the times in s and the net energy in J."""
    times, energy, constraints = [], 0, []
    for section in scenario.sections:
        middle = np.arange(cell / 2, section.length, cell)
        squared, cells = cp.Variable(len(middle) + 1), len(middle)
        speed, push, regen, friction = (cp.Variable(n, nonneg=True) for n in (cells + 1, cells, cells, cells))
        resistance = (
            section.resistance(middle, 0.0) + 9.0 * (squared[1:] + squared[:-1]) / 2
        ) / TRAIN.inertia
        limit = section.speed_limit(middle) ** 2
        times.append(cp.sum(2 * cell * cp.inv_pos(speed[1:] + speed[:-1])))
        energy += cell * cp.sum(push / 0.88 - 0.75 * regen)
        constraints += [
            cp.diff(squared) / (2 * cell) == push - regen - friction - resistance,
            *(
                force <= most / TRAIN.inertia
                for force, most in ((push, 180e3), (regen, 120e3), (friction, 60e3))
            ),
            cp.square(speed[1:-1]) <= squared[1:-1],
            *(values[[0, cells]] == 0 for values in (squared, speed)),
            squared[1:] <= limit,
            squared[:-1] <= limit,
            times[-1] <= (section.run.max_time or total),
        ]
    cp.Problem(cp.Minimize(energy), [*constraints, sum(times) <= total]).solve(cp.CLARABEL)
    return [time.value for time in times], energy.value * TRAIN.inertia


@pytest.mark.parametrize("changes", [(), ({}, {"max_time": 165.0})], ids=["free", "bounded"])
def test_split_agrees_with_one_convex_program_for_the_whole_line(changes):
    study = study_timetable(line(*changes))
    times, energy = convex_program(line(*changes), 390.0)
    assert times_of(study) == pytest.approx(times, abs=0.5)
    assert study.total_energy == pytest.approx(energy, rel=0.001)
    assert study.saving > 0


def test_no_exchange_of_seconds_improves_cat_linh():
    study = study_timetable(load_scenario("cat-linh", first=2, last=5))
    energy = np.array(
        [
            [fixed_time_run(s.section, s.time + d).profile.energy.net for d in (-0.5, 0, 0.5)]
            for s in study.sections
        ]
    )
    assert energy[:, 1].sum() == pytest.approx(study.total_energy, rel=1e-3)
    assert (energy[:, 1] - energy[:, 2]).max() < (energy[:, 0] - energy[:, 1]).min()


def test_inverse_square_curves_split_by_the_cube_root():
    times, scales = np.geomspace(20, 2000, 300), np.array([1.0, 8.0, 27.0]) * 1e11
    curves = [convex_curve(times, scale / times**2, 2000) for scale in scales]
    split, price = equal_price_times(curves, [Room(20, inf)] * 3, 600.0)
    assert split == pytest.approx([100, 200, 300], rel=1e-3)
    assert price == pytest.approx(2 * scales[0] / 100**3, rel=1e-2)


def test_run_spoilt_by_the_grid_is_left_out_of_the_curve():
    curve = convex_curve(np.array([10.0, 20, 15, 30, 30]), np.array([100.0, 40, 90, 30, 30]), 50.0)
    assert curve.times[:3].tolist() == [10, 20, 30]
    assert curve.energy(50.0) == 30


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(
    st.lists(st.tuples(st.floats(30, 300), st.floats(0, 20), st.floats(0, 20)), min_size=1, max_size=8),
    st.sampled_from([0.1, 1.0, 5.0, 30.0]),
)
def test_rounding_keeps_the_total_and_the_bounds(sections, step):
    times = np.array([time for time, _, _ in sections])
    rooms = [Room(time - below, time + above) for time, below, above in sections]
    rounded = on_steps(times, rooms, times.sum(), step)
    assert sum(rounded) == pytest.approx(times.sum(), abs=1e-4)
    assert all(room.least <= time <= room.most for room, time in zip(rooms, rounded, strict=True))


def test_times_are_multiples_of_the_step():
    times = times_of(study_timetable(line(step="5 s")))
    assert sum(times) == 390
    assert all(time % 5 == 0 for time in times)


def test_sections_on_a_bound_are_marked_and_priced_on_the_right_side():
    study = study_timetable(line({"min_time": 95.0}, {"max_time": 165.0}))
    low, high, free = study.sections
    assert (low.time, low.bound, high.time, high.bound, free.bound) == (95, "min", 165, "max", None)
    assert low.curve.price(low.time) < study.price < high.curve.price(high.time)


def test_section_with_passing_times_keeps_its_time():
    study = study_timetable(line({"passing_points": (PassingPoint(400.0, latest=60.0),)}))
    assert (times_of(study)[0], study.sections[0].bound, study.total_time) == (100, "fixed", 390)


def test_best_timetable_stays_as_it_is():
    best = study_timetable(line())
    again = study_timetable(best.scenario)
    assert times_of(again) == pytest.approx(times_of(best), abs=0.2)
    assert 0 <= again.saving < 1e-4 * again.total_energy


def test_line_without_times_gets_a_stated_supplement():
    scenario = line(*[{"trip_time": None}] * 3)
    least = sum(shortest_trip_time(section, scenario.service) for section in scenario.sections)
    study = study_timetable(scenario)
    assert study.total_time == pytest.approx(1.1 * least, abs=0.1)
    assert study.saving is None
    assert "plus 10%" in study.notes()[0]


def test_very_long_total_is_still_shared_out():
    study = study_timetable(line(), total_time=20_000.0)
    assert sum(times_of(study)) == pytest.approx(20_000)
    assert study.total_energy < study.scheduled_energy


@pytest.mark.parametrize(
    ("scenario", "said"),
    [
        (line(total_time="300 s"), "300 s is too short"),
        (line(*[{"max_time": 170.0}] * 3, total_time="600 s"), "510 s at most"),
        (line({"max_time": 50.0}), "section 0 .* a controller needs"),
        (line({"passing_points": (PassingPoint(400.0, latest=20.0),)}), "passing point at 400 m"),
    ],
)
def test_impossible_total_or_bound_is_refused(scenario, said):
    with pytest.raises(InputError, match=said):
        study_timetable(scenario)


def test_written_scenario_generates_and_passes_sil_even_on_its_lower_bounds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = load_scenario("cat-linh", last=2)
    least = sum(shortest_trip_time(section, scenario.service) for section in scenario.sections)
    result = cli("study", "timetable", "cat-linh", "--to", 2, "--total-time", least, "--json").json
    assert [section["bound"] for section in result["sections"]] == ["min", "min"]
    assert result["price_of_time_kwh_per_s"] is None
    manifest = cli("generate", result["scenario"], "-o", "ato", "--json").json
    assert [s["trip_time_s"] for s in manifest["sections"]] == [s["time_s"] for s in result["sections"]]
    assert cli("sil", "ato", "--json").status == 0
