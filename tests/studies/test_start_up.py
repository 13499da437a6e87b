from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import make_scenario, make_train

from mpcgen.errors import InputError, InputWarning
from mpcgen.formats.load import load_scenario
from mpcgen.model import Adhesion, Effort
from mpcgen.model.types import GRAVITY, KMH
from mpcgen.studies.start_up import study_start_up


def start_up(train=None, **table):
    return study_start_up(make_scenario(train=train, studies={"start-up": table}))


@pytest.fixture(scope="module")
def emu():
    return study_start_up(load_scenario("emu-start-up"))


def loaded(study, cars):
    return next(c for c in study.compositions if (c.cars, c.axle_load, c.loading) == (cars, 20e3, 1))


def test_level_accelerations_are_near_table_4_and_the_transition_is_the_papers(emu):
    level = [loaded(emu, cars).accelerations[0] for cars in (4, 5, 6)]
    assert level == pytest.approx([0.746, 0.597, 0.497], rel=0.02)
    assert emu.starts[0].transition_speed / KMH == pytest.approx(91, abs=0.5)


def test_gradient_costs_the_same_acceleration_whatever_the_mass(emu):
    for each in emu.compositions:
        slopes = np.diff(each.accelerations) / np.diff(emu.gradients)
        assert slopes == pytest.approx(-GRAVITY / 1.06, rel=0.01)


def test_empty_train_has_the_papers_mass(emu):
    empty = next(c for c in emu.compositions if (c.cars, c.axle_load, c.loading) == (5, 20e3, 0))
    assert (empty.mass, empty.adhesive_mass) == pytest.approx((374.8e3, 374.8e3 / 5))


def test_each_limit_gives_its_closed_form():
    train = make_train(davis=(0.0, 0.0, 0.0), adhesion=Adhesion(100e3, 0.25), rotating_mass_factor=1.0)
    table = {"cars": 4, "car_counts": [4], "axle_loads": ["5 t", "12.5 t"], "loadings": [1]}
    light, own = start_up(train, **table, gradients=["0 permil", "30 permil", "150 permil"]).compositions
    assert light.limited_by == ("comfort", "adhesion", "adhesion")
    assert light.accelerations[:2] == pytest.approx([1.0, GRAVITY * (0.125 * (1 - 0.03**2) ** 0.5 - 0.03)])
    assert own.limited_by[1] == "effort"
    assert own.accelerations[1] == pytest.approx(220e3 / 200e3 - GRAVITY * 0.03)
    assert [case["starts"] for case in own.to_dicts((0, 0.03, 0.15))] == [True, True, False]


def test_frictionless_start_has_the_closed_form_time_and_energy():
    train = make_train(davis=(0.0, 0.0, 0.0), max_acceleration=None, adhesion=Adhesion(200e3))
    base = 2.4e6 / 220e3
    time = train.inertia * (base / 220e3 + (40**2 - base**2) / (2 * 2.4e6))
    for start in start_up(train).starts:
        assert start.transition_speed == pytest.approx(base)
        assert start.time == pytest.approx(time, rel=1e-6)
        assert start.energy == pytest.approx(train.inertia * 40**2 / 2 / 0.88)


@pytest.mark.parametrize("number", range(5))
def test_start_agrees_with_an_ode_solver(emu, number):
    start, train = emu.starts[number], emu.scenario.train
    corner = start.transition_speed

    def motion(_, state):
        speed = state[1]
        force = {
            "adhesion-following": train.adhesion(speed),
            "constant-force": 4300e3 / corner,
            "constant-acceleration": 4300e3 / corner - train.resistance(corner) + train.resistance(speed),
        }[start.mode]
        force = force if speed < corner else 4300e3 / speed
        return [speed, (force - train.resistance(speed)) / train.inertia, force * speed]

    end = solve_ivp(motion, (0, start.time), [0, 0, 0], rtol=1e-9).y[:, -1]
    assert end == pytest.approx([start.change.distance[-1], 200 * KMH, start.energy], rel=1e-5)


def test_constant_starts_stay_within_a_table_that_dips():
    table = ((0.0, 200e3), (3.0, 150e3), (6.0, 200e3), (40.0, 60e3))
    train = make_train(traction=Effort(200e3, None, table))
    study = start_up(train, transition_speeds=["8 m/s"])
    for start in study.starts:
        assert np.all(start.force <= train.traction(start.change.speed) + 1e-6)
    assert study.starts[3].force[0] == pytest.approx(150e3, rel=1e-3)


def test_defaults_are_stated_and_cover_the_lines_steepest_climb():
    study = study_start_up(make_scenario(track={"gradients": ((0.0, 0.0), (500.0, 0.037), (510.0, -0.05))}))
    assert study.gradients[-1] == 0.037
    assert all(word in study.notes()[-1] for word in ("cars = 3", "payload", "driven_axles"))


def test_train_that_never_meets_its_adhesion_limit_is_told_so(emu):
    assert any("never reaches" in note for note in start_up(make_train(adhesion=Adhesion(200e3))).notes())
    assert not any("never reaches" in note for note in emu.notes())


def test_top_speed_out_of_reach_is_lowered_with_a_warning():
    train = make_train(davis=(0.0, 0.0, 100.0), traction=Effort(90e3))
    with pytest.warns(InputWarning, match="tends to 108 km/h"):
        assert start_up(train).top_speed == pytest.approx(0.95 * 30)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ({"top_speed": "200 km/h"}, "top_speed: 200 km/h is out of reach"),
        ({"transition_speeds": ["150 km/h"]}, "transition_speeds"),
        ({"cars": 4, "driven_axles": 17}, "more than the train's 16 axles"),
        ({"payload": "90 t"}, "leaves no mass"),
        ({"car_counts": [4.5]}, "whole number"),
        ({"gradients": [10]}, "out of range"),
        ({"car_counts": list(range(1, 1000))}, "combinations"),
    ],
)
def test_bad_setting_is_refused(table, said):
    with pytest.raises(InputError, match=said):
        start_up(**table)


def test_train_that_cannot_start_is_refused():
    with pytest.raises(InputError, match="cannot start on level track"):
        start_up(replace(make_train(), traction=Effort(1e3)))
