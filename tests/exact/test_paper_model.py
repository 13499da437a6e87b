"""The paper's piecewise-affine train against the physics that it stands for."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from support import make_scenario, make_train

from mpcgen.errors import InputError, InputWarning
from mpcgen.model import Effort, PassingPoint, Run, Tunnel
from mpcgen.model.settings.exact import ExactSettings
from mpcgen.model.types import GRAVITY
from mpcgen.synthesis.corridor import build_corridor
from mpcgen.synthesis.exact.lines import lines_under, resistance_line
from mpcgen.synthesis.exact.paper.section import PaperSettings, paper_model
from mpcgen.synthesis.exact.paper.segments import Segment, crossing
from mpcgen.synthesis.exact.section import solve_section
from mpcgen.synthesis.synthesise import synthesise

CLIMB = 172e3 * GRAVITY * np.sin(np.radians(1.5))
paper = partial(ExactSettings, model="paper")


def model_of(scenario, **changes):
    corridor = build_corridor(scenario.sections[0], None)
    return paper_model(corridor.section, corridor.course, corridor.able, PaperSettings(5000, **changes), 15.0)


def plan_of(scenario, **changes):
    return solve_section(scenario.sections[0], paper(**changes)).plan


def acting(model, *z):
    (mode,) = (mode for mode in model.system.modes if np.all(mode.constraints @ (*z, 1) <= 0))
    return mode.dynamics @ (*z, 1), (*z, 1) @ mode.cost @ (*z, 1)


@pytest.mark.parametrize(
    ("position", "speed", "force", "chord", "line"),
    [
        (500, 5, 120e3, (0, 200 / 9), 0),
        (4000, 30, -20e3, (200 / 9, 400 / 9), CLIMB),
        (500, 20, 70e3, (0, 400 / 9), 0),  # across the split speed
        (2900, 15, 10e3, (0, 200 / 9), CLIMB / 2),  # equation (17)
    ],
)
def test_a_step_is_the_integral_of_its_linear_model(koncar, position, speed, force, chord, line):
    resistance = np.polyfit(chord, np.polyval([5.4432, 36, 856], chord), 1)

    def motion(_, y):
        return y[1], (force - np.polyval(resistance, y[1]) - line) / (1.05 * 172e3), force * y[1]

    *state, work = solve_ivp(motion, (0, 15), [position, speed, 0], rtol=1e-11, atol=1e-9).y[:, -1]
    after, cost = acting(koncar.model, position, speed, force)
    assert (*after, cost) == pytest.approx((*state, work), rel=1e-8)


def test_a_train_without_speed_dependent_resistance_accelerates_evenly():
    model = model_of(make_scenario(train=make_train(davis=(2000.0, 0.0, 0.0))))
    a = 50e3 / model.train.inertia
    assert acting(model, 0, 4, 52e3)[0] == pytest.approx((60 + a * 112.5, 4 + a * 15))


@pytest.mark.parametrize(
    ("force", "charged"), [(20e3, 20e3 / 0.88), (-30e3, -30e3 * 0.75), (-90e3, -50e3 * 0.75)]
)
def test_energy_counts_efficiencies_and_nothing_for_friction(force, charged):
    model = model_of(make_scenario(train=make_train(regen=Effort(50e3))))
    after, cost = acting(model, 100, 10, force)
    assert cost == pytest.approx(charged * (after[0] - 100))


def test_least_squares_line_is_that_of_a_fine_fit():
    v = np.linspace(5, 30, 20001)
    line = resistance_line((800, 30, 6), 5, 30, "least-squares")
    assert line == pytest.approx(np.polyfit(v, 800 + 30 * v + 6 * v**2, 1), abs=0.1)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.lists(st.floats(0, 3e5), min_size=2, max_size=8), st.floats(0, 15), st.floats(0.01, 25))
def test_effort_lines_stay_under_any_curve(table, least, width):
    speeds = np.arange(0, 41, 0.125)
    forces = np.interp(speeds, np.linspace(0, 40, len(table)), table)
    v = np.linspace(least, least + width, 300)
    under = np.min(
        [np.polyval(line, v) for line in lines_under(speeds, forces, least, least + width)], axis=0
    )
    assert np.all(under <= np.interp(v, speeds, forces) + 1e-6)


def test_effort_lines_give_most_of_a_force_and_power_curve(koncar):
    for own in koncar.model.ranges:
        v = np.linspace(*own.mean_speeds, 100)
        share = np.min([np.polyval(line, v) for line in own.traction], axis=0) / np.minimum(200e3, 2e6 / v)
        assert share.min() > 0.75
        assert 0.93 < share.mean() <= 1


def test_slope_curve_and_tunnel_each_make_a_segment():
    track = {
        "gradients": ((0.0, 0.0), (500.0, 0.01), (900.0, 0.0)),
        "curves": ((0.0, 0.0, 0.0), (900.0, 1 / 400, 1 / 400), (1400.0, 0.0, 0.0)),
        "tunnels": (Tunnel(1400.0, 600.0, "limiting-gradient"),),
    }
    segments = model_of(make_scenario(track=track)).segments
    assert [s.start for s in segments] == [0, 500, 900, 1400]
    assert [s.line / 200e3 for s in segments] == pytest.approx([0, 0.01 * GRAVITY, 6.3 / 345, 0], abs=1e-12)
    assert [s.drag for s in segments] == pytest.approx([7, 7, 7, 7 + 1.296e-9 * 600 * 200e3 * GRAVITY])


def test_merged_segments_keep_the_height_and_say_so():
    slopes = tuple((100.0 * i, 0.01 * np.sin(i)) for i in range(20))
    with pytest.warns(InputWarning, match="merges 20 track segments into 3"):
        segments = model_of(make_scenario(track={"gradients": slopes}), max_segments=3).segments
    work = sum(s.line * (s.end - s.start) for s in segments)
    assert len(segments) == 3
    assert work == pytest.approx(200e3 * GRAVITY * sum(100 * slope for _, slope in slopes))


def test_a_step_over_a_short_segment_feels_it_and_keeps_its_limit():
    touched = [Segment(0, 500, 0, 7, 30), Segment(500, 550, 9e3, 7, 10), Segment(550, 900, 0, 7, 30)]
    assert crossing(touched, 15).limit == 10
    assert 0 < crossing(touched, 15).line < 9e3
    assert crossing(touched, 4) is None


def test_plan_keeps_a_short_limit_comfort_and_effort():
    scenario = make_scenario(2000, 190, limits=((0.0, 25.0), (900.0, 9.0), (906.0, 25.0)))
    plan, train = plan_of(scenario), scenario.train
    (positions, speeds), step = plan.states.T, 190 / 13
    touches = (positions[1:] > 900 + 1e-6) & (positions[:-1] < 986 - 1e-6)
    assert np.maximum(speeds[1:], speeds[:-1])[touches].max() == pytest.approx(9)
    assert np.abs(np.diff(speeds)).max() <= step * 1.0
    assert np.all(plan.inputs <= train.max_traction((speeds[1:] + speeds[:-1]) / 2) * 1.0001)
    assert plan.states[-1] == pytest.approx((2000, 0), abs=1e-6)


def test_step_is_shortened_to_divide_the_running_time():
    solved = solve_section(make_scenario(time=137.0).sections[0], paper())
    assert (solved.model.step, solved.solution.steps) == (13.7, 10)


def test_a_very_slow_run_never_waits():
    train = make_train(davis=(2000.0, 0.0, 0.0), regen=Effort(0.0))
    assert np.diff(plan_of(make_scenario(400, 240, train)).states[:, 0]).min() > 5


def test_a_weak_train_still_has_a_run():
    train = make_train(mass=4000e3, friction_brake=900e3)
    assert plan_of(make_scenario(1500, 330, train)).states[-1] == pytest.approx((1500, 0), abs=1e-6)


def test_too_short_a_time_is_refused_with_one_that_works():
    with pytest.raises(InputError, match=r"section 0 .*106 s is too short .* allow 120 s.*--method sweep"):
        plan_of(make_scenario(time=106.0))
    assert plan_of(make_scenario(time=120.0)).states[-1] == pytest.approx((2000, 0), abs=1e-6)


MANY_LIMITS = tuple((200.0 * i, 20.0 + i % 2) for i in range(70))
TIMED = (Run(0.0, 2000.0, 160.0, passing_points=(PassingPoint(900.0, earliest=80.0),)),)


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        (make_scenario(exact=paper(max_regions=30)), "budget of 30 regions.*--method sweep"),
        (make_scenario(20e3, 3000.0, exact=paper(step=5.0)), "200000 regions in all.*--method sweep"),
        (make_scenario(time=900.0, exact=paper(step=0.5)), "1800 steps.*--method sweep"),
        (make_scenario(14e3, 900.0, limits=MANY_LIMITS, exact=paper()), "70 track segments.*--method sweep"),
        (make_scenario(runs=TIMED, exact=paper()), "passing point at 900 m.*--method sweep"),
        (make_scenario(exact=paper(split_speed=25.0)), "below the top speed of 90 km/h"),
    ],
)
def test_what_the_method_cannot_do_is_refused(scenario, cause):
    with pytest.raises(InputError, match=f"section 0 .*{cause}"):
        synthesise(replace(scenario, method="exact"))
