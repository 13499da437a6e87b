"""The exact method's time and memory on `koncar`, and its speed against PPOPT on a double integrator."""

import contextlib
import io
import json
import os
import subprocess
import sys
import tempfile
import time
from typing import Any

import numpy as np

from mpcgen.model.types import FloatArray
from mpcgen.synthesis.exact import Mode, PwaSystem, Solution, solve

TARGET_SECONDS, TARGET_MIB, TARGET_RATIO = 60, 2048, 100
HORIZON = 20
#: The double integrator: x1^2 + x2^2 + u^2 in each step and x1^2 + x2^2 at the end, within these bounds.
A, B = np.array([[1.0, 1.0], [0.0, 1.0]]), np.array([0.5, 1.0])
STATE_LIMITS, INPUT_LIMIT = np.array([100.0, 10.0]), 1.0
SAME_INPUT = 1e-5


def measure() -> dict[str, Any]:
    """Times are CPU seconds. PPOPT alone takes about a minute."""
    koncar, peer = measure_koncar(), measure_against_ppopt()
    return {"koncar": koncar, "ppopt": peer, "holds": koncar["holds"] and peer["holds"]}


def measure_koncar() -> dict[str, Any]:
    """The whole `mpcgen generate koncar` process, with its 40 steps."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "mpcgen", "generate", "koncar", "-o", folder, "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            assert process.stdout is not None
            (section,) = json.load(process.stdout)["sections"]
            usage = os.wait4(process.pid, 0)[2]
    seconds = usage.ru_utime + usage.ru_stime
    mebibytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return {key: section[key] for key in ("time_steps", "regions", "table_bytes", "tree_depth")} | {
        "cpu_s": seconds,
        "peak_mib": mebibytes,
        "target_cpu_s": TARGET_SECONDS,
        "target_peak_mib": TARGET_MIB,
        "holds": seconds < TARGET_SECONDS and mebibytes < TARGET_MIB,
    }


def measure_against_ppopt() -> dict[str, Any]:
    """PPOPT finds the law for 20 steps to go; the recursion finds it for 1 to 20 in the time given here."""
    began = time.process_time()
    ours = _solve_by_recursion()
    regions, our_time = ours.regions(HORIZON), time.process_time() - began
    theirs, their_time = _solve_by_ppopt()
    difference = _greatest_difference(ours, theirs)
    return {
        "horizon": HORIZON,
        "regions": len(regions),
        "ppopt_regions": len(theirs.critical_regions),
        "cpu_s": our_time,
        "ppopt_cpu_s": their_time,
        "times_faster": their_time / our_time,
        "target_times_faster": TARGET_RATIO,
        "greatest_input_difference": difference,
        "holds": their_time / our_time >= TARGET_RATIO and difference <= SAME_INPUT,
    }


def _solve_by_recursion() -> Solution:
    bounds = np.column_stack([-STATE_LIMITS, STATE_LIMITS])
    system = PwaSystem([Mode(A, B, np.diag([1, 1, 1, 0]))], bounds, (-INPUT_LIMIT, INPUT_LIMIT))
    return solve(system, HORIZON, terminal_cost=np.diag([1, 1, 0]))


def _solve_by_ppopt() -> tuple[Any, float]:
    """The condensed program, by the geometric algorithm with GLPK and DAQP. Imports are not timed."""
    from ppopt.mp_solvers.solve_mpqp import mpqp_algorithm, solve_mpqp
    from ppopt.mpqp_program import MPQP_Program
    from ppopt.solver import Solver

    by_state, by_inputs = _predictions()
    inputs, limits = np.eye(HORIZON), np.tile(STATE_LIMITS, HORIZON)
    began = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()):
        program = MPQP_Program(
            A=np.vstack([by_inputs, -by_inputs, inputs, -inputs]),
            b=np.concatenate([limits, limits, np.full(2 * HORIZON, INPUT_LIMIT)])[:, None],
            F=np.vstack([-by_state, by_state, np.zeros((2 * HORIZON, 2))]),
            Q=2 * (by_inputs.T @ by_inputs + inputs),
            H=2 * by_inputs.T @ by_state,
            c=np.zeros((HORIZON, 1)),
            A_t=np.vstack([np.eye(2), -np.eye(2)]),
            b_t=np.tile(STATE_LIMITS, 2)[:, None],
            solver=Solver({"lp": "glpk", "qp": "daqp"}),
        )
        solution = solve_mpqp(program, mpqp_algorithm.geometric)
    return solution, time.process_time() - began


def _predictions() -> tuple[FloatArray, FloatArray]:
    """The states after 1 to HORIZON steps, from the first state and from the inputs."""
    rows = [np.hstack([np.eye(2), np.zeros((2, HORIZON))])]
    for step in range(HORIZON):
        rows.append(A @ rows[-1] + np.outer(B, np.arange(-2, HORIZON) == step))
    stacked = np.vstack(rows[1:])
    return stacked[:, :2], stacked[:, 2:]


def _greatest_difference(ours: Solution, theirs: Any) -> float:
    """Of the first input, at seeded states for which PPOPT has a region."""
    differences = []
    for state in np.random.default_rng(0).uniform(-STATE_LIMITS, STATE_LIMITS, (300, 2)):
        inputs, decision = theirs.evaluate(state[:, None]), ours.decide(HORIZON, state)
        if inputs is not None:
            differences.append(abs(inputs[0, 0] - decision.input) if decision else 2 * INPUT_LIMIT)
    return float(max(differences))


if __name__ == "__main__":
    figures = measure()
    print(json.dumps(figures, indent=2))
    raise SystemExit(not figures["holds"])
