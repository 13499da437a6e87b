"""The recursion on systems that are no trains."""

from itertools import product

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from mpcgen.errors import InputError
from mpcgen.synthesis.exact import Mode, PwaSystem, RegionBudgetError, solve

A, B, SQUARES = [[1, 1], [0, 1]], [0.5, 1], np.diag([1, 1, 1, 0])
INTEGRATOR = PwaSystem([Mode(A, B, SQUARES)], [(-60, 60), (-8, 8)], (-1, 1))


def states(system, count, seed=0):
    return np.random.default_rng(seed).uniform(*system.state_bounds.T, (count, 2))


def area(region):
    x, y = region.vertices.T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


@pytest.mark.parametrize("terminal", [None, (0.0, 0.0)])
def test_one_mode_agrees_with_a_qp_on_cost_input_and_feasibility(programs, terminal):
    end_cost = np.diag([3.0, 2.0, 0.0])
    solution = solve(INTEGRATOR, 20, terminal and [terminal], terminal_cost=end_cost)
    feasible = []
    for state in states(INTEGRATOR, 40):
        cost, first = programs(INTEGRATOR, terminal, end_cost).of_sequence(state, [0] * 20)
        assert solution.cost(20, state) == pytest.approx(cost, rel=1e-6)
        if first is not None:
            assert solution.decide(20, state).input == pytest.approx(first, abs=1e-4)
        feasible.append(first is not None)
    assert 10 < sum(feasible) < 40


def test_switched_system_agrees_with_mode_enumeration(programs):
    def turn(angle):
        return 0.8 * np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])

    modes = [Mode(turn(side * np.pi / 3), [0, 1], SQUARES, H=[[-side, 0]], K=[0]) for side in (1, -1)]
    system = PwaSystem(modes, [(-5, 5), (-5, 5)], (-1, 1))
    solution, feasible = solve(system, 3, [(0, 0)]), 0
    for state in states(system, 25) * 0.6:
        cost, first = programs(system, (0, 0)).of_all_sequences(state, 3)
        assert solution.cost(3, state) == pytest.approx(cost, rel=1e-6)
        if first is not None:
            assert solution.decide(3, state).input == pytest.approx(first, abs=1e-4)
            feasible += 1
    assert 8 < feasible < 25


def test_one_step_before_a_point_is_a_segment_and_two_steps_a_parallelogram():
    solution = solve(INTEGRATOR, 2, [(0, 0)])
    (segment,), (parallelogram,) = solution.regions(1), solution.regions(2)
    assert sorted(segment.vertices.round(9).tolist()) == [[-0.5, 1], [0.5, -1]]
    assert solution.decide(1, (0.25, -0.5)).input == pytest.approx(0.5)
    assert solution.decide(1, (0.25, -0.499)) is None
    assert area(parallelogram) == pytest.approx(4)


def test_regions_of_a_convex_problem_tile_the_feasible_set():
    # With no state bound in reach, the set is a zonotope with the generators A^-k B.
    system = PwaSystem([Mode(A, B, SQUARES)], [(-80, 80), (-13, 13)], (-1, 1))
    generators = [np.linalg.matrix_power(np.linalg.inv(A), k) @ B for k in range(1, 13)]
    zonotope = sum(2 * abs(np.linalg.det([g, h])) for g in generators for h in generators)
    assert sum(map(area, solve(system, 12, [(0, 0)]).regions(12))) == pytest.approx(zonotope, rel=1e-9)


def test_regions_give_the_same_input_and_cost_as_decide():
    solution = solve(INTEGRATOR, 8)
    for region in solution.regions(8):
        x = np.append(region.vertices.mean(axis=0), 1)
        decision = solution.decide(8, x[:2])
        assert (region.law @ x, x @ region.cost @ x) == pytest.approx(
            (decision.input, decision.cost), abs=1e-7
        )


def test_concave_cost_takes_the_further_bound():
    system = PwaSystem([Mode(np.eye(2), [1, 0], np.zeros((4, 4)))], [(-9, 9), (-1, 1)], (-1, 2))
    solution = solve(system, 1, terminal_cost=np.diag([-1, 0, 0]))
    assert [solution.decide(1, (x, 0)).input for x in (-3, -0.51, -0.49, 8)] == pytest.approx([-1, -1, 2, 1])


def test_start_leaves_out_regions_but_changes_no_reachable_optimum():
    whole = solve(INTEGRATOR, 15, [(0, 0)])
    reachable = solve(INTEGRATOR, 15, [(0, 0)], start=[(-30, -30), (0, 0)], start_delay=2)
    assert sum(reachable.region_counts()) < 0.7 * sum(whole.region_counts())
    for steps in (15, 14, 13):
        assert reachable.rollout((-30, 0), steps).costs == pytest.approx(whole.rollout((-30, 0), steps).costs)


def random_system(seed):
    """Convex, indefinite, linear, zero or singular costs. Half have round numbers, and so ties."""
    rng = np.random.default_rng(seed)
    kind, rounded = rng.integers(5), rng.random() < 0.5

    def draw(*shape):
        return np.round(2 * rng.normal(size=shape)) / 2 if rounded else rng.normal(size=shape)

    count, cut, modes = rng.integers(1, 4), draw(2), []
    for index in range(count):
        dynamics, m = (np.eye(2) + draw(2, 2) / 2, draw(2)), draw(4, 4)
        cost = [m @ m.T, m, np.outer(draw(4), [0, 0, 0, 1]), 0 * m, np.outer(m[0], m[0])][kind]
        rows = [cut * (-1) ** index, draw(2), draw(2)]
        offset, by_input = draw(2) / 4, [0, *draw(2)]
        limits = [0 if count > 1 else 3, *(1 + abs(draw(2)))]
        modes.append(Mode(*dynamics, cost, a=offset, H=rows, L=by_input, K=limits))
    terminal = [None, [(0, 0)], [(0, 0), (1, 0.5)], draw(5, 2).clip(-2, 2)][rng.integers(4)]
    return PwaSystem(modes, [(-3, 3), (-2, 2)], (-1, 1)), terminal


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6))
@example(37)  # these two have very thin regions with steep costs
@example(233)
def test_no_input_beats_the_law_and_its_own_meets_the_bellman_equation(seed):
    system, terminal = random_system(seed)
    solution, rng = solve(system, 6 if seed in (37, 233) else 4, terminal), np.random.default_rng(seed)
    for k in range(2, solution.steps + 1):
        regions = [region for region in solution.regions(k) if area(region) > 1e-4]
        inner = [region.vertices.mean(axis=0) for region in regions[:: 1 + len(regions) // 8]]
        for state in [*inner, *states(system, 2, seed + k)]:
            best = solution.decide(k, state)
            for mode, u in product(system.modes, rng.uniform(-1, 1, 5)):
                z = np.array([*state, u, 1])
                if np.all(mode.constraints @ z <= 0):
                    other = z @ mode.cost @ z + solution.cost(k - 1, mode.dynamics @ z)
                    assert solution.cost(k, state) <= other + 1e-6 * (1 + abs(other))
            if best is not None:
                mode, z = system.modes[best.mode], np.array([*state, best.input, 1])
                assert max(*(mode.constraints @ z), abs(best.input) - 1) < 1e-7
                later = solution.cost(k - 1, best.next_state)
                assert best.cost == pytest.approx(z @ mode.cost @ z + later, rel=1e-6, abs=1e-6)


def test_unreachable_terminal_set_has_no_regions():
    stuck = PwaSystem([Mode(np.zeros((2, 2)), [1, 0], SQUARES)], [(-2, 2), (-2, 2)], (-1, 1))
    solution = solve(stuck, 3, [(0, 1)], start=[(0, 0), (0, 0)])
    assert solution.region_counts() == [0, 0, 0]
    assert solution.regions(3) == []
    assert solution.rollout((0, 0)) is None


def test_budget_ends_the_recursion_at_the_first_step_beyond_it():
    shares = []
    beyond = 1 + np.argmax(np.array(solve(INTEGRATOR, 10).region_counts()) > 50)
    with pytest.raises(RegionBudgetError, match=f"50 regions a step at {beyond} of 1000"):
        solve(INTEGRATOR, 1000, max_regions=50, progress=shares.append)
    assert len(shares) == beyond - 1


def test_a_long_problem_is_refused_before_much_of_its_total_budget_is_spent():
    shares, counts = [], solve(INTEGRATOR, 10).region_counts()
    with pytest.raises(RegionBudgetError, match="20000 regions in all"):
        solve(INTEGRATOR, 1000, max_total_regions=20_000, progress=shares.append)
    assert 0 < sum(counts[: len(shares)]) < 200
    assert solve(INTEGRATOR, 10, max_regions=1e4, max_total_regions=sum(counts)).region_counts() == counts


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Mode(np.eye(3), [0, 0, 1], SQUARES), "two states and one input"),
        (lambda: Mode(A, np.eye(2), SQUARES), "B has the shape"),
        (lambda: Mode(A, B, SQUARES * np.nan), "not finite"),
        (lambda: Mode(A, B, SQUARES, H=[[1, 0]]), "H has the shape"),
        (lambda: Mode(A, "b", SQUARES), "not an array of numbers"),
        (lambda: PwaSystem([], [(0, 1), (0, 1)], (0, 1)), "at least one mode"),
        (lambda: PwaSystem(INTEGRATOR.modes, [(1, 0), (0, 1)], (0, 1)), "least below the greatest"),
        (lambda: solve(INTEGRATOR, 0), "whole number"),
        (lambda: solve(INTEGRATOR, 2, [(0, 9)]), "beyond the state bounds"),
        (lambda: solve(INTEGRATOR, 2, start=[(70, 80), (0, 0)]), "meet the state bounds"),
        (lambda: solve(PwaSystem([Mode(A, B, SQUARES, K=np.ones(63))], np.eye(2)[[1, 1]], (0, 1)), 1), "62"),
    ],
)
def test_bad_systems_are_refused_with_the_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
