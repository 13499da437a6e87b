"""The fastest run with blended brakes, a limited supply and moving ends, and what is refused."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from support import make_scenario, make_train

from mpcgen.errors import InputError
from mpcgen.model import Adhesion, Effort, Notches, Run, Supply, Tunnel
from mpcgen.model.course import ability, cut_into_cells
from mpcgen.model.fastest import fastest_run
from mpcgen.model.motion import braking_envelope, edge_limits
from mpcgen.model.obstacles import where_it_cannot_stand

G = 9.81
#: 1 m/s^2 either way, with nothing else in the way.
BARE = make_train(
    davis=(0.0, 0.0, 0.0),
    rotating_mass_factor=1.0,
    traction=Effort(200e3),
    regen=Effort(0.0),
    max_acceleration=None,
    max_deceleration=None,
)
NEUTRAL = Supply(50.0, 220.0, 0.0, 0.0)


def section_of(train=BARE, length=2000.0, limits=((0.0, 20.0),), ends=(0.0, 0.0), **track):
    runs = (Run(0.0, length, initial_speed=ends[0], final_speed=ends[1]),)
    return make_scenario(length, None, train, limits, track, runs=runs).sections[0]


@pytest.mark.parametrize(
    ("changes", "lost"),
    [
        ({}, 10 + 10),
        ({"ends": (10.0, 0.0)}, 2.5 + 10),
        ({"ends": (20.0, 16.0)}, 0.4),
        ({"train": replace(BARE, stop_deceleration=0.5)}, 10 + 20),
        ({"train": replace(BARE, stop_deceleration=0.5), "ends": (0.0, 10.0)}, 10 + 2.5),
        ({"train": replace(BARE, notches=Notches(4, 4, 100e3))}, 10 + 20),
        # It coasts at 10 m/s from 50 m until its tail has left at 350 m.
        ({"supply": (NEUTRAL,)}, 10 + 15 + 10),
        # 0.5 m/s^2 from 20 to 10 m/s.
        ({"train": replace(BARE, friction_table=((10.0, 200e3), (10.001, 100e3)))}, 10 + 5 + 7.5),
    ],
)
def test_the_time_lost_against_running_at_the_limit_is_the_closed_forms(changes, lost):
    assert fastest_run(section_of(**changes), 2.0).duration == pytest.approx(100 + lost, abs=0.02)


def test_the_platform_rate_leaves_braking_for_a_limit_as_it_is():
    run = fastest_run(section_of(replace(BARE, stop_deceleration=0.5), limits=((0.0, 20.0), (1000.0, 10.0))))
    braking, at = -np.diff(run.speed) / np.diff(run.time), run.course.middle
    assert (braking[at < 1000].max(), braking[at > 1000].max()) == pytest.approx((1.0, 0.5))


def test_the_platform_rate_holds_before_a_descent_that_weakens_the_brake():
    train = replace(BARE, stop_deceleration=0.5)
    run = fastest_run(section_of(train, gradients=((0.0, 0.0), (1900.0, -0.08))))
    assert (-np.diff(run.speed) / np.diff(run.time)).max() == pytest.approx(0.5)


def test_friction_takes_over_and_nothing_returns_where_the_supply_takes_nothing():
    train = replace(BARE, regen=Effort(200e3), notches=Notches(4, 4, 200e3), regen_efficiency=1.0)
    free, dead = (fastest_run(section_of(train, supply=s)) for s in ((), (Supply(1900.0, 500.0, None, 0.0),)))
    assert dead.duration == pytest.approx(free.duration, abs=0.01)
    assert (free.energy.regenerated, dead.energy.regenerated) == pytest.approx((200e3 * 200, 200e3 * 100))


@pytest.mark.parametrize("cell", [5.0, 80.0])
def test_a_low_power_cap_on_a_climb_is_a_steady_balancing_speed(cell):
    section = section_of(length=4000.0, gradients=((0.0, 0.02),), supply=(Supply(0.0, 4000.0, 80e3),))
    run = fastest_run(section, cell)
    middle = (run.course.position > 500) & (run.course.position < 3500)
    assert run.speed[middle] == pytest.approx(80e3 / (200e3 * G * 0.02), rel=1e-3)


def test_the_lowest_cap_holds_until_the_tail_clears_in_both_directions():
    section = section_of(supply=(Supply(100.0, 400.0, 1e6, None), Supply(200.0, 50.0, 2e6, 0.0)))
    back = replace(section, track=section.track.reversed())
    inf = np.inf
    steps = [[0, 100, 200, 330, 580], [inf, 1e6, 1e6, 1e6, inf], [inf, inf, 0, inf, inf]]
    assert [values.tolist() for values in section.supply_steps] == steps
    assert back.supply_steps[0].tolist() == [0, 1500, 1750, 1880, 1980]


@pytest.mark.parametrize("seed", range(10))
def test_the_braking_curve_of_a_power_limited_brake_is_right_to_centimetres_on_long_cells(seed):
    rng = np.random.default_rng(seed)
    regen = Effort(rng.uniform(80e3, 250e3), rng.uniform(1e6, 4e6))
    train = make_train(regen=regen, friction_brake=0.0, max_deceleration=None)
    section = section_of(train, 12e3, ((0.0, 40.0),))
    course = cut_into_cells(section, 80.0)
    speeds = np.sqrt(2 * braking_envelope(course, ability(section), edge_limits(course)))
    edge, corner = np.argmax(speeds < 39), regen.max_power / regen.max_force

    def metres_per_speed(v):
        return train.inertia * v / float(regen(v) + train.resistance(v))

    distance = quad(metres_per_speed, 0, speeds[edge], points=[corner])[0]
    assert 12e3 - course.position[edge] == pytest.approx(distance, abs=0.03)


def test_a_dip_that_the_brakes_cannot_hold_is_entered_slower_and_described():
    section = section_of(gradients=((0.0, 0.0), (1000.0, -0.12), (1040.0, 0.0)))
    run = fastest_run(section)
    at_the_ends = np.interp([1000.0, 1040.0], run.course.position, run.speed**2 / 2)
    assert at_the_ends == pytest.approx([200 - 40 * (0.12 * G - 1), 200])
    assert "120.0 per mille at 1000 m: the gradient pulls with 235 kN" in where_it_cannot_stand(
        section, run.course, ability(section)
    )
    level = section_of()
    assert where_it_cannot_stand(level, cut_into_cells(level, 10.0), ability(level)) is None


STICKY = replace(BARE, davis=(20e3, 0.0, 0.0))
BLENDED = replace(BARE, regen=Effort(100e3), friction_brake=100e3)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (
            {"train": STICKY, "supply": (Supply(50.0, 900.0, 0.0, 0.0),)},
            r"cannot coast through .* from 50 m to 1030 m.*34 km/h.* at 49\d m \(running resistance 20 kN\)",
        ),
        ({"supply": (Supply(-60.0, 10.0, 0.0, 0.0),)}, "cannot start in the neutral section.* 0 m to 30 m"),
        (
            {
                "train": replace(STICKY, adhesion=Adhesion(100e3, 0.15)),
                "gradients": ((0.0, 0.06),),
                "curves": ((0.0, 1 / 50, 1 / 50),),
                "curve_formula": "500/R",
                "tunnels": (Tunnel(0.0, 2000.0, "length"),),
            },
            r"stalls .* 0 m in a curve of 50 m radius: .* 158 kN \(gradient 118 kN, curve 20 kN, "
            r"tunnel 0.5 kN, running resistance 20 kN\), and it has 147 kN, as adhesion",
        ),
        (
            {"gradients": ((0.0, 0.0), (300.0, -0.15), (900.0, 0.0))},
            "cannot be held on the descent of 150.0 per mille at 300 m.* 294 kN.* friction 200 kN",
        ),
        ({"gradients": ((0.0, -0.11), (5.0, 0.0))}, "cannot be held .* at 0 m"),
        (
            {
                "train": BLENDED,
                "gradients": ((0.0, 0.0), (1990.0, -0.06)),
                "supply": (Supply(1900, 200, 0, 0),),
            },
            "cannot be held .* at 1990 m.* friction 100 kN and electric 0.0 kN .the supply",
        ),
        ({"ends": (25.0, 0.0)}, "initial speed of 90 km/h is too high: the limit .* 72 km/h"),
        ({"ends": (20.0, 0.0), "length": 50.0}, "brake for the stop at 50 m from 36.0 km/h"),
        ({"ends": (20.0, 0.0), "limits": ((0.0, 20.0), (22.0, 10.0))}, "for 36 km/h at 22 m from 43.2 km/h"),
        ({"ends": (0.0, 25.0)}, "final speed of 90 km/h cannot be met: the limit .* at 2000 m is 72"),
        ({"ends": (0.0, 20.0), "length": 50.0}, "at full power the train passes 50 m at 36.0 km/h"),
    ],
)
def test_what_physics_forbids_is_refused_with_its_place_and_forces(changes, said):
    with pytest.raises(InputError, match=said):
        fastest_run(section_of(**changes))


def test_curve_resistance_is_sensible_down_to_the_curves_of_a_tramway():
    radii = np.geomspace(15, 299, 200)
    per_weight = [1e3 * section_of(curves=((0.0, 1 / r, 1 / r),)).line_resistance(1.0) / G for r in radii]
    assert np.all(np.diff(per_weight) < 0)
    assert np.all((per_weight * radii > 500) & (per_weight * radii < 700))


def stepped_time(section, step=0.25):
    """The fastest run by Euler's rule on the section's own forces; None if it cannot be driven."""
    train, at = section.train, np.arange(step / 2, section.length, step)
    line, limits = section.resistance(at, 0.0), section.speed_limit(at) ** 2 / 2
    traction, regen = section.supply(at)
    e = np.append(limits, section.run.final_speed**2 / 2).tolist()
    for n in reversed(range(len(at))):
        v = max(2 * e[n + 1], 1e-9) ** 0.5
        brake = train.friction_brake + min(train.regen.max_force, regen[n] / v)
        e[n] = min(e[n], e[n + 1] + step * (brake + line[n] + train.davis[2] * v * v) / train.inertia)
    if min(e[:-1]) <= 0 or e[0] < section.run.initial_speed**2 / 2:
        return None
    e[0] = section.run.initial_speed**2 / 2
    for n in range(len(at)):
        v = max(2 * e[n], 1e-9) ** 0.5
        pull = min(train.traction.max_force, traction[n] / v) - line[n] - train.davis[2] * v * v
        e[n + 1] = min(e[n + 1], limits[n], e[n] + step * pull / train.inertia)
    if min(e[1:-1]) <= 0 or e[-1] < section.run.final_speed**2 / 2:
        return None
    speeds = np.sqrt(2 * np.array(e))
    return float(np.sum(2 * step / (speeds[1:] + speeds[:-1])))


@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(n, marks=pytest.mark.slow) for n in range(12, 200))]
)
def test_on_steep_lines_with_supply_zones_time_and_refusal_agree_with_small_steps(seed):
    rng = np.random.default_rng(seed)
    slopes = [0.0, *rng.uniform(-0.13, 0.11, 5), 0.0]
    caps = rng.choice([0.0, 3e5, 2e6], (2, 2)).tolist()
    section = section_of(
        replace(BLENDED, davis=(3e3, 0.0, 8.0)),
        1000.0,
        ((0.0, 20.0), (float(rng.integers(200, 800)), float(rng.integers(8, 25)))),
        rng.choice([0.0, 12.0], 2).tolist(),
        gradients=tuple(zip(np.cumsum([0, *rng.integers(30, 160, 6)]).tolist(), slopes, strict=True)),
        supply=tuple(Supply(float(rng.integers(20, 900)), 40.0, *pair) for pair in caps),
    )
    if (expected := stepped_time(section)) is None:
        with pytest.raises(InputError):
            fastest_run(section, 2.0)
    else:
        assert fastest_run(section, 2.0).duration == pytest.approx(expected, rel=2e-3)
