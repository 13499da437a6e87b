import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import DATA, make_scenario, make_train, needs_data

from mpcgen.errors import InputError
from mpcgen.formats.load import scenario_from_files
from mpcgen.model import Effort
from mpcgen.model.types import GRAVITY
from mpcgen.studies.fastest import study_fastest

#: It gains and loses speed at exactly 1 m/s^2.
FRICTIONLESS = make_train(davis=(0.0, 0.0, 0.0), traction=Effort(1e6), regen=Effort(1e6))


def phases_of(scenario):
    return study_fastest(scenario).profiles[0].phases


def test_trapezoid_has_its_closed_form_phases_time_and_energy():
    study = study_fastest(make_scenario(2000.0, None, FRICTIONLESS))
    (profile,) = study.profiles
    kinetic = FRICTIONLESS.inertia * 25**2 / 2
    assert [phase.kind for phase in profile.phases] == ["power", "hold", "brake"]
    assert [phase.position[-1] for phase in profile.phases] == pytest.approx([312.5, 1687.5, 2000], abs=0.6)
    assert study.total_time == pytest.approx(2000 / 25 + 25, abs=1e-3)
    assert profile.energy.drawn == pytest.approx(kinetic / 0.88, rel=1e-6)
    assert profile.energy.regenerated == pytest.approx(kinetic * 0.75, rel=1e-6)


@pytest.mark.parametrize("length", [50.0, 300.0, 601.3])
def test_short_section_turns_from_power_to_brake_with_no_energy_lost_in_the_turn(length):
    (profile,) = study_fastest(make_scenario(length, None, FRICTIONLESS)).profiles
    assert [phase.kind for phase in profile.phases] == ["power", "brake"]
    assert profile.duration == pytest.approx(2 * length**0.5, abs=1e-3)
    assert profile.energy.drawn == pytest.approx(FRICTIONLESS.inertia * length / 2 / 0.88, rel=3e-3)


def test_power_phase_on_a_climb_agrees_with_an_ode_solver():
    train = make_train(max_acceleration=None)

    def motion(_, state):
        force = train.traction(state[1]) - train.resistance(state[1]) - train.mass * GRAVITY * 0.015
        return [state[1], force / train.inertia]

    def at_limit(_, state):
        return state[1] - 25

    exact = solve_ivp(motion, (0, 200), [0, 0], events=at_limit, rtol=1e-9)
    power = phases_of(make_scenario(train=train, track={"gradients": ((0.0, 0.015),)}))[0]
    assert power.time[-1] == pytest.approx(exact.t_events[0][0], abs=0.05)
    assert power.position[-1] == pytest.approx(exact.y_events[0][0][0], abs=1.0)


def test_restriction_is_held_until_the_tail_clears():
    phases = phases_of(make_scenario(3000.0, limits=((0.0, 25.0), (1400.0, 10.0), (1406.0, 25.0))))
    assert [phase.kind for phase in phases] == ["power", "hold", "brake", "hold", "power", "hold", "brake"]
    assert phases[3].position[[0, -1]] == pytest.approx([1400, 1406 + 80], abs=1.0)


def test_climb_that_slows_the_train_is_full_power_not_braking():
    weak = make_train(traction=Effort(220e3, 1e6))
    phases = phases_of(make_scenario(9000.0, train=weak, track={"gradients": ((0.0, 0.0), (3000.0, 0.035))}))
    assert [phase.kind for phase in phases] == ["power", "hold", "power", "brake"]
    assert phases[2].speed[-1] < 15


def test_timetable_that_cannot_be_met_is_pointed_out():
    assert any("90 s cannot be met" in note for note in study_fastest(make_scenario(time=90.0)).notes())
    assert not any("cannot be met" in note for note in study_fastest(make_scenario(time=140.0)).notes())


def test_train_that_stalls_is_refused():
    with pytest.raises(InputError, match="stalls"):
        study_fastest(make_scenario(track={"gradients": ((0.0, 0.15),)}))


@needs_data
def test_phases_of_a_real_line_join_up_under_the_limits():
    files = DATA / "ttobench"
    scenario = scenario_from_files(
        files / "tracks/CN_Songjiazhuang_Yizhuang.json", files / "trains/CN_Beijing_Subway.json", last=4
    )
    for profile in study_fastest(scenario).profiles:
        ends = np.array([phase.position[[0, -1]] for phase in profile.phases])
        assert [*ends[:, 0], profile.section.length] == pytest.approx([0, *ends[:, 1]])
        for phase in profile.phases:
            assert np.all(phase.speed <= profile.section.speed_limit(phase.position + 1e-4) + 1e-6)
