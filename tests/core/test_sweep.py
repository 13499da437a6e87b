from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from support import make_scenario, make_train

from mpcgen import Controller, InputError, InputWarning, synthesise
from mpcgen.model import Effort, LossMap, PassingPoint, Run, Supply
from mpcgen.sil.conditions import nominal_conditions
from mpcgen.sil.controller import Sources
from mpcgen.sil.plant import Plant
from mpcgen.synthesis.polyline import simplify
from mpcgen.synthesis.sweep.losses import drive_costs
from mpcgen.synthesis.sweep.plan import optimal_run, price_curve, shortest_trip_time

#: With no power limit and no linear resistance, the problem is convex in the kinetic energy.
CONVEX = make_train(davis=(2500.0, 0.0, 9.0), traction=Effort(150e3), regen=Effort(70e3))
CELL = 2.5  # m


def random_line(seed, train=CONVEX, length=4000.0):
    random = np.random.default_rng(seed)
    limits = [(0.0, 28.0), (1500.0, random.uniform(12, 20)), (1920.0, random.uniform(22, 30))]
    gradients = tuple((at, random.uniform(-0.018, 0.018)) for at in np.arange(0, length, 500.0).tolist())
    return make_scenario(length, random.uniform(260, 380), train, limits, {"gradients": gradients})


def convex_optimum(section, copper=0.0):
    """Net and drawn energy from a cone program on its own grid. Each metre loses `copper` u^2 more."""
    train, run, cells = section.train, section.run, int(section.length / CELL)
    middle = CELL * (np.arange(cells) + 0.5)
    e, pull, regen = cp.Variable(cells + 1, nonneg=True), cp.Variable(cells), cp.Variable(cells)
    rest = (train.davis[0] + train.mass * section.line_resistance(middle)) / train.inertia
    need = cp.diff(e) / CELL + rest + train.davis[2] / train.inertia * (e[1:] + e[:-1])
    speed, supplied = cp.sqrt(2 * e), np.ones(cells)
    for zone in section.track.supply:
        supplied[(middle > zone.start) & (middle < zone.start + zone.length + train.length)] = 0
    drawn = CELL * (cp.sum(pull) / CONVEX.traction_efficiency + copper * cp.sum_squares(pull))
    returned = CELL * (cp.sum(regen) * CONVEX.regen_efficiency - copper * cp.sum_squares(regen))
    bounds = [
        *(e[0] == run.initial_speed**2 / 2, e[-1] == run.final_speed**2 / 2, cp.abs(cp.diff(e)) <= CELL),
        *(part <= section.speed_limit(middle) ** 2 / 2 for part in (e[1:], e[:-1])),
        *(pull >= 0, pull <= supplied * train.traction.max_force / train.inertia),
        *(regen >= 0, regen <= supplied * train.regen.max_force / train.inertia),
        *(pull - regen >= need, pull - regen - need <= train.friction_brake / train.inertia),
        cp.sum(2 * CELL * cp.inv_pos(speed[1:] + speed[:-1])) <= section.trip_time,
    ]
    problem = cp.Problem(cp.Minimize(drawn - returned), bounds)
    return problem.solve(cp.CLARABEL) * train.inertia, drawn.value * train.inertia


def with_copper_losses(copper):
    """`CONVEX` with a map of the same efficiencies, and of a loss that grows with the square of the force."""
    speeds, forces = np.array([0.0, 45.0]), np.linspace(-150e3, 150e3, 61)
    lost = np.where(forces > 0, 1 / CONVEX.traction_efficiency - 1, CONVEX.regen_efficiency - 1)
    watts = speeds[:, None] * (lost * forces + copper * forces**2 / CONVEX.inertia)
    return replace(CONVEX, losses=LossMap(tuple(speeds), tuple(forces), tuple(map(tuple, watts))))


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("seed", range(5))
def test_the_optimal_run_uses_what_a_cone_program_finds(seed):
    section = random_line(seed).sections[0]
    run, (net, drawn) = optimal_run(section), convex_optimum(section)
    assert run.duration == pytest.approx(section.trip_time, abs=0.01)
    assert run.energy.net == pytest.approx(net, abs=0.002 * drawn)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_a_heavy_train_with_weak_regeneration_still_plans_with_it():
    train = replace(CONVEX, mass=1500e3, traction=Effort(220e3), regen=Effort(160e3), friction_brake=600e3)
    gradients = ((0.0, 0.0), (700.0, 0.003), (1000.0, -0.011))
    section = make_scenario(1500.0, 364.0, train, track={"gradients": gradients}).sections[0]
    net, drawn = convex_optimum(section)
    assert optimal_run(section).energy.net == pytest.approx(net, abs=0.01 * drawn)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("seed", range(3))
def test_with_a_loss_map_plan_and_controller_use_what_a_cone_program_finds(seed):
    scenario = replace(random_line(seed, with_copper_losses(0.3)), ideal=True)
    controller = Controller(Sources.of_law(synthesise(scenario)))
    outcome = Plant(scenario).drive(controller, nominal_conditions(scenario))
    section = replace(scenario, runs=(Run(0.0, 4000.0, outcome.running_time),)).sections[0]
    net, drawn = convex_optimum(section, 0.3)
    assert optimal_run(section).energy.net == pytest.approx(net, abs=0.002 * drawn)
    assert outcome.energy.net == pytest.approx(net, abs=0.005 * drawn)


def test_a_map_of_constant_efficiencies_gives_their_plan():
    plain, mapped = (
        optimal_run(random_line(0, train).sections[0]) for train in (CONVEX, with_copper_losses(0.0))
    )
    assert mapped.speed == pytest.approx(plain.speed, abs=0.02)


def test_a_map_that_is_not_convex_is_read_by_its_lower_hull():
    # At 10 m/s the loss rises steeply to a quarter of the force, and is level from there on.
    forces = np.linspace(-150e3, 150e3, 9)
    watts = np.array([0.0, 45.0])[:, None] * 0.4 * np.minimum(np.abs(forces), 37.5e3)
    train = replace(CONVEX, losses=LossMap((0.0, 45.0), tuple(forces), tuple(map(tuple, watts))))
    greatest = np.full(5, 150e3 / train.inertia)
    traction, regen = drive_costs(train, np.linspace(10, 10.5, 5), greatest, greatest)
    assert traction.marginal == pytest.approx(1.1)
    assert regen.marginal == pytest.approx(0.9)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize(("seed", "initial", "final"), [(0, 0.0, 0.0), (1, 20.0, 0.0), (2, 8.0, 15.0)])
def test_neutral_sections_and_moving_ends_cost_what_a_cone_program_finds(seed, initial, final):
    line = random_line(seed)
    track = replace(line.track, supply=(Supply(200.0, 300.0, 0.0, 0.0), Supply(3600.0, 100.0, 0.0, 0.0)))
    run = replace(line.runs[0], trip_time=250.0, initial_speed=initial, final_speed=final)
    section = replace(line, track=track, runs=(run,)).sections[0]
    best, (net, drawn) = optimal_run(section), convex_optimum(section)
    assert (best.speed[0], best.speed[-1], best.duration) == pytest.approx((initial, final, 250.0), abs=0.01)
    assert best.energy.net == pytest.approx(net, abs=0.003 * drawn)


def test_the_holding_speed_is_steady_and_meets_the_maximum_principle():
    section = make_scenario(30e3, 1400.0, limits=((0.0, 40.0),)).sections[0]
    run, (prices, times, _) = optimal_run(section), price_curve(section)
    held = run.speed[(run.course.position > 3e3) & (run.course.position < 20e3)]
    price = np.exp(np.interp(1400.0, times, np.log(prices)))
    assert np.ptp(held) < 0.02
    assert held.mean() ** 2 * (30 + 2 * 7 * held.mean()) / 0.88 == pytest.approx(price, rel=0.01)


def test_the_price_of_time_is_the_slope_of_energy_over_time():
    prices, times, energies = price_curve(random_line(1, make_train()).sections[0])
    usual = (times > 1.03 * times[0]) & (times < 1.6 * times[0])
    saved = -np.trapezoid(prices[usual], times[usual])
    assert energies[usual][-1] - energies[usual][0] == pytest.approx(saved, rel=0.01)


def test_a_time_that_is_too_short_is_refused_with_the_fastest_and_the_shortest_is_accepted():
    train = make_train(davis=(0.0, 0.0, 0.0), traction=Effort(1e6))
    scenario = make_scenario(2000.0, 100.0, train, source="line.toml")
    shortest = shortest_trip_time(scenario.sections[0], scenario.service)
    # 25 s to accelerate, 25 s to brake and 55 s between.
    message = rf"line.toml: section 0 \(A to B\): 100 s is too short; .* 105.0 s, and {shortest} s"
    with pytest.raises(InputError, match=message):
        synthesise(scenario)
    assert synthesise(make_scenario(2000.0, shortest, train)).sections[0].shortest_time == shortest


@pytest.mark.parametrize(
    ("slope", "message"),
    [
        (0.13, r"stalls on the climb of 130.0 per mille at 1\d\d\d m"),
        (-0.2, "descent of 200.0 per mille at 800 m"),
    ],
)
def test_a_slope_that_is_too_steep_is_refused_with_its_place(slope, message):
    with pytest.raises(InputError, match=message):
        synthesise(make_scenario(time=900.0, track={"gradients": ((0.0, 0.0), (800.0, slope))}))


def test_a_climb_that_takes_momentum_is_a_warning():
    gradients = ((0.0, 0.0), (800.0, 0.13), (850.0, 0.0))
    with pytest.warns(InputWarning, match="must not stop, on the climb of 130.0 per mille at 800 m"):
        synthesise(make_scenario(time=300.0, track={"gradients": gradients}))


@pytest.mark.parametrize(
    ("point", "message"),
    [
        (PassingPoint(1000.0, latest=40.0), "passing point at 1000 m cannot be reached 40 s after"),
        (PassingPoint(100.0, min_speed=24.0), "passing point at 100 m needs 86 km/h"),
        (PassingPoint(1000.0, earliest=120.0), "stop at 2000 m cannot be reached .* passing point at 1000 m"),
    ],
)
def test_a_passing_point_that_cannot_be_met_is_named(point, message):
    with pytest.raises(InputError, match=message):
        synthesise(make_scenario(runs=(Run(0.0, 2000.0, 140.0, passing_points=(point,)),)))


def test_more_time_steps_than_the_c_can_count_are_refused():
    scenario = make_scenario(20e3, 2000.0)
    with pytest.raises(InputError, match="80000 time steps, and the most is 65535"):
        synthesise(replace(scenario, sweep=replace(scenario.sweep, step=0.05)))


@pytest.mark.parametrize(
    ("length", "time", "message"),
    [(2000.0, 86400.0, "too long .* at most 2030 s"), (600e3, 30e3, "600 km long, .* at most 500 km")],
)
def test_a_run_too_slow_or_too_long_to_stop_precisely_is_refused(length, time, message):
    with pytest.raises(InputError, match=message):
        synthesise(make_scenario(length, time))


def test_progress_rises_to_the_end():
    shares = []
    synthesise(make_scenario(runs=(Run(0.0, 900.0, 90.0), Run(900.0, 2000.0, 100.0))), shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize("seed", range(5))
def test_a_simplified_line_stays_within_its_tolerance(seed):
    random = np.random.default_rng(seed)
    steps = random.uniform(0.1, 2, 400)
    x, y = np.cumsum(steps), np.cumsum(steps * np.cumsum(random.normal(0, 0.02, 400)))
    kept = simplify(x, y, 0.1)
    assert np.abs(np.interp(x, x[kept], y[kept]) - y).max() <= 0.1
    assert len(kept) < 80
