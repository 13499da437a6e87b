from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import make_scenario, make_train

from mpcgen.errors import InputError
from mpcgen.model import Adhesion, Effort, Run, Stop, Track, Tunnel
from mpcgen.model.course import ability, cut_into_cells
from mpcgen.model.fastest import fastest_run

G = 9.81


def section_of(**arguments):
    return make_scenario(**arguments).sections[0]


@pytest.mark.parametrize(("radius", "expected"), [(1000, 6.3 / 945), (300, 6.3 / 245), (-200, 4.91 / 170)])
def test_curve_resistance_is_roeckls(radius, expected):
    section = section_of(track={"curves": ((0.0, 1 / radius, 1 / radius),)})
    assert section.line_resistance(500.0) == pytest.approx(expected)


def test_a_clothoid_is_linear_in_curvature():
    section = section_of(track={"curves": ((0.0, 0.0, 1 / 400), (1000.0, 0.0, 0.0))})
    assert section.line_resistance([500.0, 1001.0]) == pytest.approx([6.3 / (800 - 55), 0.0])


@pytest.mark.parametrize(
    ("tunnel", "extra"),
    [
        (Tunnel(500.0, 800.0, "limiting-gradient"), 1.296e-9 * 800 * 200e3 * G * 20**2),
        (Tunnel(500.0, 800.0, "length"), 1.3e-7 * 800 * 200e3 * G),
        (Tunnel(500.0, 800.0, cross_section=40.0), 5.0 * 20**2),
    ],
)
def test_a_tunnel_resists_between_its_portals_only(tunnel, extra):
    train = make_train(tunnel_drag=((24.0, 9.0), (40.0, 5.0)))
    section = section_of(train=train, track={"tunnels": (tunnel,)})
    added = section.resistance([499.0, 501.0, 1299.0, 1301.0], 20.0) - train.resistance(20.0)
    assert added == pytest.approx([0, extra, extra, 0])


def test_a_tunnel_for_which_the_train_has_no_data_is_refused():
    with pytest.raises(InputError, match=r"tunnel at 500 m .* 40 m\^2"):
        section_of(track={"tunnels": (Tunnel(500.0, 800.0, cross_section=40.0),)}).drag(0.0)


def test_adhesion_follows_curtius_and_kniffler_in_km_per_hour():
    train = make_train(adhesion=Adhesion(40e3))
    assert train.max_traction(10.0) == pytest.approx((0.161 + 7.5 / (36 + 44)) * 40e3 * G)
    assert train.max_traction(39.0) == pytest.approx(2.4e6 / 39)


def test_limit_holds_until_the_tail_clears_however_short_it_is():
    section = section_of(limits=((0.0, 25.0), (700.0, 10.0), (700.5, 25.0)))
    assert section.speed_limit([699.9, 700.0, 780.4, 780.6]).tolist() == [25, 10, 10, 25]
    run = fastest_run(section)
    assert run.speed[(run.course.position >= 700) & (run.course.position <= 780.5)].max() == pytest.approx(10)


def test_a_limit_under_the_tail_at_the_departure_holds_in_both_directions():
    track = Track("t", (Stop(100.0), Stop(2000.0)), ((0.0, 8.0), (90.0, 25.0), (2010.0, 6.0)))
    forth = replace(make_scenario(), track=track, runs=(Run(100.0, 2000.0),)).sections[0]
    back = replace(make_scenario(), track=track.reversed(), runs=(Run(0.0, 1900.0),)).sections[0]
    assert forth.speed_limit([69.0, 71.0]).tolist() == [8, 25]
    assert back.speed_limit([69.0, 71.0]).tolist() == [6, 25]
    assert back.place(400.0) == "1600 m"


def test_a_spread_mass_meets_a_climb_gradually_and_does_the_same_work():
    track = {"gradients": ((0.0, 0.0), (500.0, 0.02), (900.0, 0.0))}
    spread = section_of(track=track, spread_mass=True)
    assert spread.gradient([500.0, 520.0, 580.0, 940.0]) == pytest.approx([0, 0.005, 0.02, 0.01])
    course = cut_into_cells(spread, 25.0)
    assert course.line @ np.diff(course.position) * 1.08 == pytest.approx(G * 0.02 * 400)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.lists(st.floats(-0.02, 0.02), min_size=1, max_size=8), st.floats(0.1, 1999.9))
def test_the_opposite_direction_descends_where_this_one_climbs(slopes, position):
    gradients = tuple((2000.0 * i / len(slopes), slope) for i, slope in enumerate(slopes))
    track = make_scenario(track={"gradients": gradients, "curves": ((0.0, 0.001, -0.002),)}).track
    back = track.reversed()
    fall = track.height(position) - track.height(2000.0)
    assert back.height(2000 - position) - back.height(0.0) == pytest.approx(fall, abs=1e-9)
    assert back.curvature(2000 - position) == pytest.approx(-track.curvature(position))


def test_the_work_of_a_run_is_its_height_and_its_losses():
    train = make_train(
        davis=(3000.0, 0.0, 0.0), regen=Effort(1e6), traction_efficiency=1.0, regen_efficiency=1.0
    )
    run = fastest_run(section_of(train=train, track={"gradients": ((0.0, 0.01), (1200.0, -0.005))}))
    assert run.energy.net == pytest.approx(200e3 * G * (12 - 4) + 3000 * 2000)


def test_a_cliff_in_the_effort_table_is_a_balancing_speed_whatever_the_cell():
    train = make_train(traction=Effort(200e3, None, ((20.0, 200e3), (20.01, 1e3))))
    section = section_of(length=10e3, train=train)
    for cell in (5.0, 40.0):
        run = fastest_run(section, cell)
        assert np.ptp(run.speed[(run.course.position > 2000) & (run.course.position < 9000)]) < 0.01
        assert run.speed.max() == pytest.approx(20, abs=0.15)
    assert ability(section_of(), 80.0).traction * 216e3 == pytest.approx(
        make_train().max_traction(ability(section_of()).speeds)
    )
