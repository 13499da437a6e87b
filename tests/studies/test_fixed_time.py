from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from support import make_scenario, make_train

from mpcgen.errors import InputError, InputWarning
from mpcgen.formats.load import load_scenario
from mpcgen.model import Effort
from mpcgen.model.fastest import fastest_run
from mpcgen.model.types import GRAVITY, KWH
from mpcgen.studies.fixed_time import fixed_time_run, study_fixed_time
from mpcgen.synthesis.sweep.plan import optimal_run

NO_REGEN = make_train(regen=Effort(0.0), regen_efficiency=0.0, friction_brake=300e3)
WEAK = make_train(traction=Effort(220e3, 3e5), davis=(5000.0, 200.0, 40.0))


def solve(*arguments, **changes):
    return study_fixed_time(make_scenario(*arguments, **changes)).runs[0]


def kinds(run):
    return [phase.kind for phase in run.profile.phases]


@pytest.fixture(scope="module")
def cat_linh():
    return study_fixed_time(load_scenario("cat-linh"))


def test_cat_linh_uses_what_a_separate_nonlinear_program_found(cat_linh):
    expected = [7.69, 9.73, 10.12, 10.83, 12.80, 16.32, 13.17, 14.65, 13.77, 16.06, 12.56]
    result = cat_linh.to_dict()
    assert [section["energy_kwh"] for section in result["sections"]] == pytest.approx(expected, abs=0.011)
    assert result["total_energy_kwh"] == pytest.approx(137.7, abs=0.05)
    assert result["assumptions_hold"]


def test_cat_linh_stands_beside_tables_3_and_4_at_their_own_times(cat_linh):
    third, fourth = cat_linh.to_dict()["comparisons"]
    assert third["total_driven_energy_kwh"] == pytest.approx(144.64)
    assert third["total_published_energy_kwh"] == pytest.approx(132.99)
    assert fourth["total_published_energy_kwh"] == pytest.approx(129.18)
    assert third["total_energy_kwh"] == pytest.approx(cat_linh.total_energy / KWH)
    assert [profile.duration for profile in cat_linh.comparisons[1].profiles[:2]] == pytest.approx(
        [88.81, 78.83]
    )


def test_cat_linh_agrees_with_the_sweep(cat_linh):
    for profile in cat_linh.profiles:
        assert optimal_run(profile.section).energy.net == pytest.approx(profile.energy.net, rel=0.005)


@pytest.mark.parametrize("train", [make_train(), NO_REGEN], ids=["regeneration", "friction"])
@pytest.mark.parametrize(("length", "time"), [(800.0, 75.0), (2000.0, 115.0), (20_000.0, 1100.0)])
def test_level_track_agrees_with_the_sweep(train, length, time):
    run = solve(length, time, train)
    assert run.solved_by == "quadrature"
    assert optimal_run(run.profile.section).energy.net == pytest.approx(run.profile.energy.net, rel=0.005)


def test_braking_speed_after_a_hold_is_that_of_equation_23():
    run = solve(30_000.0, 1700.0, NO_REGEN)
    (a, b, c), v = NO_REGEN.davis, run.holding_speed
    assert kinds(run) == ["power", "hold", "coast", "brake"]
    assert run.braking_speed == pytest.approx(
        v / (1 + (a + v * (b + c * v)) / (v * (b + 2 * c * v))), rel=1e-6
    )


def test_frictionless_train_has_the_closed_form_speed():
    # With 1 m/s^2 either way, length = v (time - v).
    train = replace(NO_REGEN, davis=(0.0, 0.0, 0.0), traction=Effort(1e6))
    run = solve(2000.0, 120.0, train)
    assert run.holding_speed == pytest.approx(20.0, rel=1e-5)
    assert run.profile.energy.net == pytest.approx(train.inertia * 20.0**2 / 2 / 0.88, rel=1e-4)


def test_driving_by_the_switching_times_stops_at_the_platform():
    train, slope = replace(NO_REGEN, max_acceleration=None, max_deceleration=None), 0.004
    run = solve(12_000.0, 640.0, train, track={"gradients": ((0.0, slope),)})
    assert kinds(run) == ["power", "hold", "coast", "brake"]

    def motion(_, state, kind):
        speed = state[1]
        resistance = train.resistance(speed) + train.mass * GRAVITY * slope
        force = {"power": train.traction(speed), "hold": resistance, "coast": 0, "brake": -300e3}[kind]
        return [speed, (force - resistance) / train.inertia, max(force, 0) * speed / 0.88]

    state = [0.0, 0.0, 0.0]
    for phase in run.profile.phases:
        state = solve_ivp(motion, phase.time[[0, -1]], state, args=(phase.kind,), rtol=1e-10).y[:, -1]
    assert state[:2] == pytest.approx([12_000, 0], abs=0.02)
    assert state[2] == pytest.approx(run.profile.energy.net, rel=1e-5)


@settings(derandomize=True, max_examples=12, deadline=None, database=None)
@given(
    length=st.floats(100, 30_000),
    stretch=st.floats(1.02, 4),
    slope=st.floats(0, 0.02),
    train=st.sampled_from([make_train(), NO_REGEN, WEAK]),
)
def test_run_keeps_its_time_and_its_price_is_the_slope_of_the_energy(length, stretch, slope, train):
    (section,) = make_scenario(length, None, train, track={"gradients": ((0.0, slope),)}).sections
    time = stretch * fastest_run(section).duration
    run, slower = fixed_time_run(section, time), fixed_time_run(section, 1.001 * time)
    assert run.profile.duration == pytest.approx(time, rel=1e-6)
    assert run.profile.phases[-1].position[-1] == pytest.approx(length, rel=1e-6)
    assert run.profile.top_speed <= 25
    saved = (run.profile.energy.net - slower.profile.energy.net) / (0.001 * time)
    assert saved == pytest.approx((run.price + slower.price) / 2, rel=0.01)


def test_run_at_the_balancing_speed_is_under_power_and_not_holding():
    (section,) = make_scenario(60_000.0, None, WEAK).sections
    run = fixed_time_run(section, fastest_run(section).duration + 1)
    assert kinds(run) == ["power", "coast", "brake"]
    assert WEAK.resistance(run.holding_speed) * run.holding_speed == pytest.approx(3e5, rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (
            {"track": {"gradients": ((0.0, 0.0), (900.0, 0.07), (1200.0, 0.0))}},
            "climb of 70.0 per mille at 900 m",
        ),
        (
            {"track": {"gradients": ((0.0, 0.0), (900.0, -0.02))}},
            "descent of 20.0 per mille at 900 m is steep",
        ),
        ({"track": {"gradients": ((0.0, -0.01),)}}, "rolls by itself"),
        ({"track": {"gradients": ((0.0, 0.0), (700.0, 0.001))}}, "changes at 700 m"),
        ({"limits": ((0.0, 25.0), (800.0, 14.0), (900.0, 25.0))}, "50 km/h at 800 m"),
    ],
)
def test_failed_assumption_is_named_and_the_time_is_still_kept(changes, said):
    study = study_fixed_time(make_scenario(time=125.0, **changes))
    assert said in study.notes()[0]
    assert not study.to_dict()["assumptions_hold"]
    assert study.runs[0].solved_by == "sweep"
    assert study.profiles[0].duration == pytest.approx(125.0, abs=0.05)


def test_lower_limit_that_the_run_stays_under_changes_nothing():
    run = solve(limits=((0.0, 22.0), (1000.0, 25.0)))
    assert run.solved_by == "quadrature"
    assert run.profile.energy.net == pytest.approx(solve().profile.energy.net)


def test_too_short_a_time_is_refused_with_the_fastest():
    with pytest.raises(InputError, match=r"100 s is too short; the fastest run takes 106\.8 s"):
        solve(time=100.0)


@pytest.mark.parametrize(
    "table", [{"times": ["140 s", "90 s"]}, {"times": ["140 s"], "lengths": ["3 km"]}, {"times": ["60 s"]}]
)
def test_comparison_for_another_line_or_train_is_left_out_with_a_warning(table):
    with pytest.warns(InputWarning, match="left out"):
        study = study_fixed_time(make_scenario(studies={"fixed-time": {"compare": [table]}}))
    assert study.comparisons == ()


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ({"compere": []}, 'did you mean "compare"'),
        ({"compare": [{"driven": ["9 kWh"]}]}, '"times" is missing'),
        ({"compare": [{"times": ["140 s"], "driven": ["9 kWh", "8 kWh"]}]}, "2 values do not go with 1"),
    ],
)
def test_bad_comparison_is_refused(table, said):
    with pytest.raises(InputError, match=said):
        solve(studies={"fixed-time": table})
