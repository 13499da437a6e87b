import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import linprog

from mpcgen.formats.load import load_scenario
from mpcgen.law.store import load_law
from mpcgen.pipeline import generate
from mpcgen.synthesis.exact.section import solve_section


@pytest.fixture(scope="session")
def koncar():
    """The paper's model for 300 s, solved for every state."""
    scenario = load_scenario("koncar", [300.0])
    return solve_section(scenario.sections[0], scenario.exact, everywhere=True)


@pytest.fixture(scope="session", params=[300, 600])
def koncar_folder(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("koncar")
    generate(load_scenario("koncar", [float(request.param)]), folder)
    return folder


@pytest.fixture(scope="session")
def koncar_law(koncar_folder):
    return load_law(koncar_folder)


class Programs:
    """Optima by general solvers, as (cost, first input) or (inf, None). The variable is the inputs.

    `end_cost` is a quadratic form in the last (x1, x2, 1). Step k leads into `polygons[k]`.
    """

    def __init__(self, system, terminal=None, end_cost=None, polygons=()):
        self.system, self.terminal, self.end_cost, self.polygons = system, terminal, end_cost, polygons
        self.scale = np.abs(system.input_bounds).max()

    def of_sequence(self, state, sequence):
        n = len(sequence)
        cost, rows, miss = self._condense(state, sequence)
        cost, size = cost / np.abs(cost).max(), np.abs(cost).max()
        assert np.linalg.eigvalsh(cost[:n, :n]).min() > -1e-12
        inputs = cp.Variable(n)
        constraints = [rows[:, :n] @ inputs + rows[:, n] <= 1e-12]
        if self.terminal is not None:
            constraints.append(miss[:, :n] @ inputs + miss[:, n] == 0)
        objective = cp.quad_form(inputs, cp.psd_wrap(cost[:n, :n])) + 2 * cost[n, :n] @ inputs
        problem = cp.Problem(cp.Minimize(objective), constraints)
        problem.solve(cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-9)
        if inputs.value is None:
            return np.inf, None
        return (problem.value + cost[n, n]) * size, self.scale * inputs.value[0]

    def of_all_sequences(self, state, steps):
        """A sequence is left out only once a linear program has shown that its beginning is infeasible."""
        sequences = [()]
        for left in reversed(range(steps)):
            longer = [(*begun, mode) for begun in sequences for mode in range(len(self.system.modes))]
            sequences = [sequence for sequence in longer if self.feasible(state, sequence, whole=not left)]
        optima = [self.of_sequence(state, sequence) for sequence in sequences]
        return min(optima, key=lambda optimum: optimum[0], default=(np.inf, None))

    def feasible(self, state, sequence, whole):
        _, rows, miss = self._condense(state, sequence)
        rows = np.vstack([rows, miss, -miss]) if whole else rows
        if np.any(rows[:, -1] - np.abs(rows[:, :-1]).sum(axis=1) > 1e-9):
            return False
        return linprog(np.zeros(len(sequence)), rows[:, :-1], 1e-9 - rows[:, -1], bounds=(-1, 1)).success

    def _condense(self, state, sequence):
        """The cost, rows that are at most 0, and the distance to the terminal point, in (inputs, 1)."""
        system, n = self.system, len(sequence)
        one, (least, greatest) = np.eye(n + 1)[n], system.state_bounds.T
        x, cost, rows = np.outer(state, one), np.zeros((n + 1, n + 1)), []
        for k, index in enumerate(sequence):
            mode, u = system.modes[index], self.scale * np.eye(n + 1)[k]
            z = np.vstack([x, u, one])
            cost += z.T @ mode.cost @ z
            x = mode.dynamics @ z
            rows += [mode.constraints @ z, x - np.outer(greatest, one), np.outer(least, one) - x]
            rows += [[u - system.input_bounds[1] * one, system.input_bounds[0] * one - u]]
            rows += [polygon @ np.vstack([x, one]) for polygon in self.polygons[k : k + 1]]
        if self.end_cost is not None:
            cost += np.vstack([x, one]).T @ self.end_cost @ np.vstack([x, one])
        rows = np.vstack(rows)
        miss = 0 * x if self.terminal is None else x - np.outer(self.terminal, one)
        sizes = np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1e-300)
        return cost, rows / sizes, miss / (greatest - least)[:, None]


@pytest.fixture(scope="session")
def programs():
    return Programs
