import re
import warnings
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import make_scenario, make_train

from mpcgen.errors import InputError, InputWarning
from mpcgen.formats.load import example_files, load_scenario, scenario_from_toml
from mpcgen.formats.scenario_writer import scenario_to_toml
from mpcgen.model import Adhesion, Effort, EtcsTrack, EtcsTrain, PassingPoint, Run, Stop, Tunnel
from mpcgen.model.settings.service import Service

pytestmark = pytest.mark.filterwarnings("error::mpcgen.errors.InputWarning")
RUNS = 'runs = [{ time = "150 s", dwell = "30 s" }, { time = "3:30" }]'


def test_a_scenario_is_read_in_si_units(edited):
    scenario = edited()
    assert (scenario.train.mass, scenario.train.max_speed) == (200e3, 40)
    assert scenario.train.traction == Effort(220e3, 2.4e6)
    assert scenario.track.speed_limits == ((0, 25), (1000, 20))
    assert scenario.runs == (Run(0, 2000, 150, 30), Run(2000, 5000, 210))


def test_resistance_may_be_per_mass_or_per_weight(edited):
    old = 'r0 = "2 kN", r1 = "30 N/(m/s)", r2 = "7 N/(m/s)^2"'
    train = edited(old, 'r0 = "1.5 N/kN", r1 = "0.1 N/t/(km/h)", r2 = "2e-5 N/kg/(m/s)^2"').train
    assert train.resistance(10.0) == pytest.approx(1.5 * 200 * 9.81 + 0.1 * 200 * 36 + 2e-5 * 200e3 * 100)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('mass = "200 t"', "", 'train: the field "mass" is missing'),
        ("max_speed", "max_sped", 'train: unknown field "max_sped"; did you mean "max_speed"'),
        ("[timetable]", "[timetabel]", 'did you mean "timetable"'),
        ('"200 t"', "200", 'train.mass: 200 has no unit; write "200 kg" or "200 t"'),
        ('"200 t"', "200 t", "line 3, column 12.*needs quotes"),
        ('"200 t"', '"200 m"', 'train.mass: "m" is the wrong unit'),
        ('"200 t"', '"1e308 kg"', "train.mass: .*finite"),
        ('"200 t"', '"-200 t"', "train.mass: -200 t is out of range"),
        ('"200 t"', '"200 kg"', "over ten times the weight"),
        ('"2.4 MW"', '"2.4 W"', "cannot move 200 t"),
        ('"7 N/(m/s)^2"', '"7 kN/(km/h)^2"', "exceeds the train's weight"),
        ('friction_brake = "200 kN"', "", "no brake"),
        ("[track]", "traction_efficiency = 88\n[track]", 'write "88 %"'),
        ("[track]", 'regen = { max_force = "1 kN" }\n[track]', '"regen_efficiency" is missing'),
        ('"72 km/h"', '"0 km/h"', "speed_limits, row 2, speed: 0 km/h is out of range"),
        ('["1 km", "72', '["0 km", "72', "speed_limits, row 2: .*must rise"),
        ('["0 m", "90', '["5 m", "90', "no value is given at the first stop"),
        ('"2 km"', '"0.001 m"', "stops, row 2: .*at least 10 m"),
        ('"5 km"', '"5000 km"', "the limit is 2000 km"),
        ('"5 permil"', '"101 %"', "row 2, slope: .*out of range"),
        ("[timetable]", 'curves = [["0 m", "14 m"]]\n[timetable]', "14 m is too tight"),
        ("[timetable]", 'tunnels = [["0 m", "90 m"]]\n[timetable]', "give the tunnel a cross_section"),
        (
            "[timetable]",
            'tunnels = [["0 m", "9 m", "length"], ["8 m", "9 m", "length"]]\n[timetable]',
            "overlaps",
        ),
        ('{ time = "3:30" }', '{ to = "Cc" }', 'no stop "Cc"; did you mean "C"'),
        ('{ time = "3:30" }', '{ to = "A" }', "row 2: the train turns back"),
        ('{ time = "3:30" }', "{}, {}", "row 3: the train is already at"),
        ('{ time = "3:30" }', '{ from = "3 km" }', "does not start where"),
        ('time = "3:30"', 'time = "3:30", max_time = "3:00"', "time is above max_time"),
        ('time = "3:30"', 'passing_points = [{ at = "1 km" }]', "between the run's stops"),
        ("", "format = 2\nnew_field = 1", "format 2, .*update mpcgen"),
        ("", 'method = "exakt"', 'did you mean "exact"'),
        ("", "etcs = true", "has no ETCS braking data"),
        ("", "study = 1", "table of its own"),
    ],
)
def test_a_fault_is_refused_with_its_place_and_cause(edited, old, new, message):
    with pytest.raises(InputError, match=f"line.toml: .*{message}"):
        edited(old, new)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[track]", "regen_efficiency = 0.8\n[track]", "regen_efficiency: not used"),
        ('"1500 m"', '"1500 km"', "beyond the last stop"),
        ("[timetable]", 'tunnels = [["0 m", "9 m", "length", "40 m^2"]]\n[timetable]', "section: not used"),
        ("[timetable]", "etcs = { adhesion_weighting = 0, time_correction = 1 }\n[timetable]", "ETCS"),
        ("[timetable]", "[study.speedcaps]\n[timetable]", 'not used.*did you mean "speed-caps"'),
    ],
)
def test_what_is_read_but_not_used_gives_a_warning(edited, old, new, message):
    with pytest.warns(InputWarning, match=message):
        edited(old, new)


def test_times_replace_those_of_the_runs_or_make_one_run(edited):
    assert edited(times=[160, 220]).runs == (Run(0, 2000, 160, 30), Run(2000, 5000, 220))
    assert edited(times=[400]).runs == (Run(0, 5000, 400),)
    with pytest.raises(InputError, match=r"3 times are given; give 1 .* or 2"):
        edited(times=[1, 2, 3])


def test_from_and_to_pick_runs_with_their_times(edited):
    assert edited(first="B").runs == (Run(2000, 5000, 210),)


def test_the_opposite_direction_meets_the_same_track_from_its_other_end(edited):
    scenario = edited(RUNS, 'from = "C"\nto = 0\n' + RUNS)
    assert [section.name for section in scenario.sections] == ["C to B", "B to A"]
    assert scenario.sections[1].gradient([100, 600]).tolist() == [-0.005, 0]
    assert scenario.sections[1].place(500) == "1500 m"


def test_a_timetable_is_used_in_reverse_with_a_warning(edited):
    with pytest.warns(InputWarning, match="in reverse"):
        assert edited(first=2, last=0).runs == (Run(0, 3000, 210, 30), Run(3000, 5000, 150))


def test_falling_chainage_gives_the_same_line(scenario_text):
    text = scenario_text.replace('["0 m"', '["17.3 km"').replace('"2 km"', '"15.3 km"')
    text = text.replace('"5 km"', '"12.3 km"').replace('"1 km"', '"16.3 km"').replace('"1500 m"', '"15.8 km"')
    plain = scenario_from_toml(scenario_text).track
    assert scenario_from_toml(text).track == replace(plain, chainage_origin=17300, chainage_direction=-1)


def test_files_are_found_beside_the_scenario_and_their_fields_can_be_replaced(files, write):
    write("effort.csv", "speed [m/s],force [kN]\n0,200\n40,50\n")
    write("times.csv", "position [m],running time [s]\n0,\n5000,400\n")
    text = 'track = "track.json"\ntimetable = "times.csv"\n[train]\nfile = "train.json"\nmass = "220 t"\n'
    scenario = load_scenario(write("s.toml", text + 'traction = "effort.csv"'))
    assert (scenario.train.mass, scenario.train.regen.max_force) == (220e3, 160e3)
    assert scenario.train.traction(20.0) == 125e3
    assert scenario.runs == (Run(0, 5000, 400),)


def test_a_clothoid_across_the_last_stop_is_the_same_from_both_ends(edited):
    curves = 'curves = [["4 km", "straight", "500 m"], ["6 km", "500 m"]]\n[timetable]'
    with pytest.warns(InputWarning, match="beyond the last stop"):
        track = edited("[timetable]", curves).track
    assert track.curvature(4500) == pytest.approx(0.25 / 500) == -track.reversed().curvature(500)


def test_every_field_of_the_model_survives_the_writer():
    etcs = EtcsTrain(((0, 0.9), (20, 0.8)), ((0, 0.5),), 0.8, 0.9, 1, 4, 3, 0.03)
    train = make_train(
        traction=Effort(2e5, 3e6, ((0, 2.1e5), (100 / 7, 1e5))),
        adhesion=Adhesion(9e4, 0.2),
        auxiliary_power=5e4,
        tunnel_drag=((40, 7 / 3),),
        etcs=etcs,
    )
    track = {
        "gradients": ((0, 1 / 300), (700.1, -0.012)),
        "curves": ((0, 0, 1 / 777), (100, 1 / 777, -1 / 300)),
        "tunnels": (
            Tunnel(10, 20, "length"),
            Tunnel(30, 5, "limiting-gradient"),
            Tunnel(50, 9, cross_section=40),
        ),
        "etcs": EtcsTrack(0.5, 1.1),
        "chainage_origin": 1234.5,
        "chainage_direction": -1,
    }
    runs = (Run(0, 900.5, 80, 20, 70, 90, (PassingPoint(400, 30, 50, 2, 20),)), Run(900.5, 2000))
    scenario = make_scenario(train=train, track=track, runs=runs, name="x", method="exact", ideal=True)
    scenario = replace(scenario, spread_mass=True, etcs=True, service=Service(jerk_limit=None))
    scenario = replace(scenario, studies={"timetable": {"anything": ["1 s", {"a": 2}]}})
    assert scenario_from_toml(scenario_to_toml(scenario)) == scenario


@pytest.mark.parametrize("name", example_files())
def test_each_example_reads_without_a_warning_and_survives_the_writer(name):
    scenario = load_scenario(name)
    assert scenario_from_toml(scenario_to_toml(scenario)) == scenario


NAMES = st.lists(st.sampled_from("aA é\\\"'\n\r\t\0\x7f\u2028\ufeff#😀"), max_size=8).map("".join)
NAMES |= st.sampled_from(["*/ <script>", "=1+1", '"""', "Hà Đông", "東京", "1", "5 km"])


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(NAMES, NAMES)
def test_any_station_names_survive_the_writer(first, last):
    scenario = make_scenario()
    scenario = replace(scenario, track=replace(scenario.track, stops=(Stop(0, first), Stop(2000, last))))
    assert scenario_from_toml(scenario_to_toml(scenario)) == scenario


def test_koncar_climbs_with_the_energy_that_its_facts_imply():
    scenario = load_scenario("koncar")
    assert scenario.train.mass * 9.81 * scenario.track.height(6000) == pytest.approx(132.5e6, rel=1e-3)


def test_cat_linh_follows_the_printed_effort_polynomial_and_length():
    scenario = load_scenario("cat-linh")
    for v in range(35, 80, 3):
        printed = -2.5e-5 * v**3 + 0.007 * v**2 - 0.66 * v + 28.35
        assert scenario.train.traction(v / 3.6) == pytest.approx(17.6e3 * printed, rel=1e-3)
    assert (len(scenario.runs), scenario.track.end) == (11, 12662)


def test_no_wrong_value_anywhere_in_a_scenario_ends_in_a_traceback(scenario_text):
    refused = 0
    for found in re.finditer(r'"[^"]*"|\{[^{}]*\}|\[\[.*\]\]', scenario_text):
        for wrong in ("[]", "{}", "[[]]", "nan", "-1", '""', "true", "1979-05-27"):
            with warnings.catch_warnings(action="ignore"):
                try:
                    scenario_from_toml(scenario_text[: found.start()] + wrong + scenario_text[found.end() :])
                except InputError:
                    refused += 1
    assert refused > 80
