"""The keys of a real drive: friction curve, notches, losses, supply and moving ends."""

import re
import warnings
from dataclasses import replace

import numpy as np
import pytest
from support import make_train

from mpcgen.errors import InputError, InputWarning
from mpcgen.formats.load import load_scenario, scenario_from_toml
from mpcgen.formats.scenario_writer import scenario_to_toml
from mpcgen.formats.starter import starter_scenario
from mpcgen.model import Notches, Supply
from mpcgen.model.fastest import fastest_run

pytestmark = pytest.mark.filterwarnings("error::mpcgen.errors.InputWarning")
FRICTION, SECOND_RUN = 'friction_brake = "200 kN"', '{ time = "3:30" }'
FIRST_RUN = 'time = "150 s", dwell = "30 s"'
WITH_MAP = 'regen = { max_force = "160 kN", max_power = "2.4 MW" }\nlosses = "losses.csv"\n[track]'
SPEEDS, FORCES = range(0, 41, 5), range(-160, 221, 20)  # m/s, kN


def kilowatts(speed, force):
    return 10 + 0.1 * abs(force) * speed


def loss_rows(speeds=SPEEDS, forces=FORCES, keep=lambda speed, force: True, loss=kilowatts):
    rows = [f"{v},{f},{loss(v, f)}" for v in speeds for f in forces if keep(v, f)]
    return "\n".join(["Speed [m/s],Force [kN],Loss [kW]", *rows])


@pytest.fixture
def with_map(edited, write):
    def with_map(text, keys=""):
        write("losses.csv", text)
        return edited("[track]", keys + WITH_MAP)

    return with_map


def test_a_map_gives_the_power_at_the_pantograph_between_its_points(with_map):
    drive = with_map(loss_rows()).train.drive
    assert drive.power([130e3, 0, -70e3], 12.0) == pytest.approx([1560e3 + 166e3, 10e3, -840e3 + 94e3])


@pytest.mark.parametrize(("header", "scale"), [("Efficiency [%]", 100), ("Efficiency", 1)])
def test_a_map_of_one_efficiency_is_that_constant_efficiency(with_map, header, scale):
    rows = [f"{v},{f},{(0.88 if f > 0 else 0.75) * scale}" for v in SPEEDS[1:] for f in FORCES if f]
    (section,) = with_map("\n".join([f"Speed [m/s],Force [kN],{header}", *rows])).sections[:1]
    plain = replace(section.train, losses=None, traction_efficiency=0.88, regen_efficiency=0.75)
    mapped, constant = fastest_run(section).energy, fastest_run(replace(section, train=plain)).energy
    assert (mapped.drawn, mapped.regenerated) == pytest.approx((constant.drawn, constant.regenerated))
    assert (section.train.drive.traction_cost, section.train.drive.regen_gain) == pytest.approx(
        (1 / 0.88, 0.75)
    )


def test_the_map_of_a_constant_efficiency_agrees_with_its_power():
    drive, (force, speed) = make_train().drive, np.meshgrid([-3e5, -10.0, 0.0, 2e5], [0.0, 0.1, 90.0])
    assert force * speed + drive.loss_map(force, speed) == pytest.approx(drive.power(force, speed))


def test_points_beyond_the_effort_curves_may_be_left_out(with_map):
    whole = with_map(loss_rows()).train.losses
    cut = with_map(loss_rows(keep=lambda v, f: abs(f) * v <= 2400)).train.losses
    assert np.array(cut.watts) == pytest.approx(np.array(whole.watts))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (loss_rows(keep=lambda v, f: (v, f) != (10, 40)), "hole: no value is given for 40 kN at 36 km/h"),
        (loss_rows(loss=lambda v, f: 0.1 * f * v), "row 22, .*a loss cannot be negative"),
        (loss_rows() + "\n10,40,1", "40 kN at 36 km/h already has another value"),
        (loss_rows(speeds=SPEEDS[:5]), "too small: its speeds end at 72 km/h, and the train's at 144"),
        (loss_rows(speeds=SPEEDS[3:]), "too small: its speeds begin at 54 km/h"),
        (loss_rows(forces=FORCES[8:]), r"too small: its regenerative \(negative\) forces end at 0 kN"),
        (loss_rows(speeds=[10]), "at least two speeds"),
        (loss_rows(loss=lambda v, f: 100 * kilowatts(v, f)), "check the units"),
        ("Speed [m/s],Force [kN],Efficiency\n5,20,88", 'write "88 %"'),
        ("Speed [m/s],Force [kN],Efficiency\n5,20,0", "gives no force"),
        ("Speed [m/s],Force [kN],Loss [kW],Efficiency\n5,20,1,1", "not both"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_map_is_refused_with_its_place(with_map, text, said):
    with pytest.raises(InputError, match=f"losses.csv: .*{said}"):
        with_map(text)


def test_a_map_that_is_a_little_short_or_beside_an_efficiency_is_a_warning(with_map):
    with pytest.warns(InputWarning, match="tractive forces end at 200 kN, and the train's at 220 kN"):
        assert with_map(loss_rows(forces=FORCES[:-1])).train.losses(220e3, 10.0) == pytest.approx(230e3)
    with pytest.warns(InputWarning, match="traction_efficiency: not used"):
        with_map(loss_rows(), "traction_efficiency = 0.9\n")


@pytest.mark.parametrize(
    "curve",
    [
        '{ table = [["0 m/s", "200 kN"], ["20 m/s", "200 kN"], ["40 m/s", "100 kN"]] }',
        '{ max_force = "200 kN", max_power = "4 MW" }',
        '"brake.csv"',
    ],
)
def test_the_friction_brake_may_be_any_effort_curve(edited, write, curve):
    write("brake.csv", "speed [m/s],force [kN]\n0,200\n20,200\n40,100\n")
    train = edited(FRICTION, f"friction_brake = {curve}").train
    assert train.friction_brake == 200e3
    assert train.max_friction([0, 20, 40]) == pytest.approx([200e3, 200e3, 100e3], rel=2e-4)


def test_a_short_brake_curve_is_a_warning(edited):
    with pytest.warns(InputWarning, match="friction brake's curve ends at 36 km/h"):
        edited(FRICTION, 'friction_brake = { table = [["0 m/s", "200 kN"], ["10 m/s", "190 kN"]] }')


def test_either_run_may_give_the_speed_at_which_two_meet(edited):
    runs = edited(FIRST_RUN, 'initial_speed = "5 m/s", final_speed = "15 m/s"').runs
    assert [(run.initial_speed, run.final_speed) for run in runs] == [(5, 15), (15, 0)]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (SECOND_RUN, '{ initial_speed = "9 km/h" }', "row 1, dwell: .*passes at 9 km/h"),
        (
            f"{FIRST_RUN} }}, {SECOND_RUN}",
            'final_speed = "0 km/h" }, { initial_speed = "9 km/h" }',
            "row 2, initial_speed: .*begins at 9 km/h, and the one before ends at 0 km/h",
        ),
        ("[track]", 'notches = { traction = 0, brake = 7, full_brake = "9 kN" }\n[track]', "from 1 to 127"),
        ("[track]", 'notches = { traction = 5, brake = 7, full_brake = "0 kN" }\n[track]', "demand a force"),
        ("[timetable]", 'supply = [["1 km", "60 m"]]\n[timetable]', "supply, row 1: give the zone"),
        ("[timetable]", 'curve_formula = "700"\n[timetable]', 'such as "700/R"'),
        ("[timetable]", '[service]\nfriction_lag = "off"\n[timetable]', "cannot be switched off"),
    ],
)
def test_impossible_keys_are_refused(edited, old, new, said):
    with pytest.raises(InputError, match=f"line.toml: .*{said}"):
        edited(old, new)


def test_off_and_default_are_two_words_and_none_is_still_read(edited):
    def service(keys):
        return edited("[timetable]", f"[service]\n{keys}\n[timetable]").service

    assert [service(f'jerk_limit = "{word}"').jerk_limit for word in ("off", "none", "default")] == [
        None,
        None,
        1,
    ]
    assert service('friction_lag = "default"').friction_lag is None
    with pytest.warns(InputWarning, match='"none" does not switch off friction_lag'):
        assert service('friction_lag = "none"').friction_lag is None
    assert '"none"' not in scenario_to_toml(edited())


def test_all_that_init_offers_of_a_real_drive_is_read_and_written_back(write):
    offered = "stop_deceleration|notches|losses|curve_formula|supply|table = ...4 km/h"
    text = re.sub(f"(?m)^# (?={offered})", "", starter_scenario())
    text = re.sub(r"(?m)^\w+_efficiency.*|(?<=friction_brake = ).*curve: ", "", text)
    write("losses.csv", loss_rows())
    scenario = load_scenario(write("s.toml", text.replace('time = "200 s"', 'final_speed = "30 km/h"')))
    assert scenario.train.notches == Notches(5, 7, 240e3)
    assert scenario.track.supply == (Supply(4200, 60, 0, 0),)
    assert scenario.train.max_friction(140 / 3.6) == pytest.approx(170e3)
    assert (scenario.train.drive.is_constant, scenario.track.curve_constant) == (False, 700)
    assert scenario_from_toml(scenario_to_toml(scenario)) == scenario


def test_no_wrong_value_among_these_keys_ends_in_a_traceback(scenario_text):
    keys = {
        FRICTION: 'friction_brake = { max_power = "9 MW", table = [["0 m/s", "90 kN"]] }\n'
        'notches = { traction = 5, brake = 7, full_brake = "90 kN" }\n'
        'losses = { table = [["0 m/s", "0 kN", "0 W"], ["0 m/s", "220 kN", "1 W"], '
        '["40 m/s", "0 kN", "0 W"], ["40 m/s", "220 kN", "1 W"]] }',
        "[timetable]": 'curve_formula = "700/R"\nsupply = [["1 km", "9 m", "0 W", "0 W"]]\n[timetable]',
    }
    refused = 0
    for old, new in keys.items():
        scenario_from_toml(scenario_text.replace(old, new))
        for found in [*re.finditer(r'"[^"]*"|\b[57]\b', new), *re.finditer(r"\{[^{}]*\}", new)]:
            for wrong in ("[]", "{}", "nan", '""', "true", '"0 kN"', '"0 W"'):
                text = scenario_text.replace(old, new[: found.start()] + wrong + new[found.end() :])
                with warnings.catch_warnings(action="ignore"):
                    try:
                        scenario_from_toml(text)
                    except InputError:
                        refused += 1
    assert refused > 120


@pytest.mark.parametrize(
    ("written", "metres"), [("K5+000", 5000), ("3 mi 10 ch", 5029.2), ("16000 ft", 4876.8)]
)
def test_positions_may_be_written_as_railways_post_them(edited, written, metres):
    assert edited('"5 km"', f'"{written}"').track.end == pytest.approx(metres)
