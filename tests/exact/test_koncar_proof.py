"""The paper's problem: the recursion against cvxpy on the same model, and against the printed energies."""

from dataclasses import replace

import numpy as np
import pytest

from mpcgen.formats.load import load_scenario
from mpcgen.synthesis.exact.section import solve_section

PLATFORM = (6000.0, 0.0)
#: Zero at the platform. Less the last kinetic energy, the cost is the work against resistance: it is convex.
KINETIC = np.diag([0, -1.05 * 172e3 / 2, 0])


@pytest.mark.parametrize(
    ("length", "steps", "least", "greatest", "count"),
    [
        (6000, 3, (5000, 0), (5950, 40), 20),
        (6000, 5, (3400, 0), (5600, 44), 7),
        (3300, 3, (2200, 0), (3000, 40), 12),  # a platform just behind the foot of the climb
    ],
)
def test_cost_force_and_feasibility_agree_with_mode_enumeration(
    programs, length, steps, least, greatest, count
):
    scenario = load_scenario("koncar")
    section = replace(scenario.sections[0], run=replace(scenario.runs[0], end=length, trip_time=300.0))
    solution, feasible = solve_section(section, scenario.exact, everywhere=True).solution, 0
    for state in np.random.default_rng(1).uniform(least, greatest, (count, 2)):
        cost, force = programs(solution.system, (length, 0), KINETIC).of_all_sequences(state, steps)
        assert solution.cost(steps, state) == pytest.approx(cost, rel=1e-6)
        if force is not None:
            assert solution.decide(steps, state).input == pytest.approx(force, abs=5)
            feasible += 1
    assert count / 3 <= feasible < count


def test_whole_runs_are_the_optimum_of_their_modes_and_meet_the_bellman_equation(koncar, programs):
    solution, system = koncar.solution, koncar.solution.system
    for state in [(0.0, 0.0), *np.random.default_rng(3).uniform((0, 0), (3500, 44), (25, 2))]:
        run = solution.rollout(state)
        cost, force = programs(system, PLATFORM, KINETIC).of_sequence(state, run.modes)
        assert run.costs[0] == pytest.approx(cost, rel=1e-6)
        assert run.inputs[0] == pytest.approx(force, abs=20)
        assert run.states[-1] == pytest.approx(PLATFORM, abs=1e-6)
        assert -np.diff(run.costs) == pytest.approx(run.inputs * np.diff(run.states[:, 0]), abs=0.1)


@pytest.mark.parametrize("fit", ["chords", "least-squares"])
@pytest.mark.parametrize(("time", "printed"), [(300.0, 149.3e6), (600.0, 137.9e6)])
def test_energy_is_near_the_printed_one_with_either_fit(time, printed, fit):
    scenario = load_scenario("koncar", [time])
    plan = solve_section(scenario.sections[0], replace(scenario.exact, fit=fit)).plan
    assert plan.costs[0] == pytest.approx(printed, rel=0.025)


def test_the_optimum_sprints_through_the_step_that_is_charged_half_the_gradient(koncar):
    positions = koncar.plan.states[:, 0]
    foot = np.abs(positions - 3000).argmin()
    assert positions[foot] == pytest.approx(3000, abs=1e-6)
    assert np.diff(positions).argmax() == foot
