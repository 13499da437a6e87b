"""The peer: one open-loop trajectory by direct transcription in distance, with CasADi and IPOPT.

As a script it reads the problem as ready arrays in JSON, so its time holds no reading of tracks.
"""

import json
import sys
from pathlib import Path
from typing import Any

import casadi
import numpy as np

KWH = 3.6e6


def solve(problem: dict[str, Any]) -> dict[str, Any]:
    """Forces are per inertia. The unknowns are the inner speeds and each cell's two drive forces."""
    cells, limit = np.diff(problem["position"]), np.array(problem["limit"])
    count = len(cells)
    inner, traction, regen = (
        casadi.SX.sym(name, n) for name, n in zip("vub", (count - 1, count, count), strict=True)
    )
    entry, leave = casadi.vertcat(0, inner), casadi.vertcat(inner, 0)
    mean, squares = (entry + leave) / 2, (entry**2, leave**2)
    acceleration = (squares[1] - squares[0]) / (2 * cells)
    resistance = (
        problem["r0"] + problem["r1"] * mean + (squares[0] + squares[1]) * (np.array(problem["drag"]) / 2)
    )
    friction = traction - regen - resistance - np.array(problem["line"]) - acceleration
    drawn = casadi.dot(traction, cells) * problem["traction_cost"]
    returned = casadi.dot(regen, cells) * problem["regen_gain"]
    if problem["losses"]:
        converter, copper, transformer = problem["losses"]
        lost = [
            casadi.dot(f * (converter / mean + f * (copper / mean + transformer * mean)), cells)
            for f in (traction, regen)
        ]
        drawn, returned = drawn + lost[0], returned - lost[1]
    constraints = [
        (casadi.sum1(cells / mean), 0.0, problem["trip_time"]),
        (friction, 0.0, problem["friction"]),
        (acceleration, -problem["max_deceleration"], problem["max_acceleration"]),
        (traction * mean, -np.inf, problem["traction_power"]),
        (regen * mean, -np.inf, problem["regen_power"]),
    ]
    unknowns = casadi.vertcat(inner, traction, regen)
    program = {"x": unknowns, "f": drawn - returned, "g": casadi.vertcat(*(row[0] for row in constraints))}
    options: dict[str, Any] = {"print_time": False, "ipopt.print_level": 0, "ipopt.sb": "yes"}
    solver = casadi.nlpsol("baseline", "ipopt", program, options)

    sizes = [row[0].numel() for row in constraints]
    fastest = np.minimum(limit[1:], limit[:-1])
    to_stop = np.minimum(np.cumsum(cells), cells.sum() - np.cumsum(cells))[:-1]
    guess = np.minimum(np.minimum(0.9 * fastest, np.sqrt(to_stop)), 1.1 * cells.sum() / problem["trip_time"])
    found = solver(
        x0=np.concatenate([guess, np.full(2 * count, 0.02)]),
        lbx=np.repeat([0.01, 0.0], [count - 1, 2 * count]),
        ubx=np.concatenate([fastest, np.repeat([problem["traction"], problem["regen"]], count)]),
        lbg=np.repeat([row[1] for row in constraints], sizes),
        ubg=np.repeat([row[2] for row in constraints], sizes),
    )
    if not solver.stats()["success"]:
        raise RuntimeError(f"IPOPT ended with {solver.stats()['return_status']}")
    kwh = problem["inertia"] / KWH
    return {
        "net_kwh": float(found["f"]) * kwh,
        "drawn_kwh": float(casadi.Function("drawn", [unknowns], [drawn])(found["x"])) * kwh,
        "kwh_per_s": float(found["lam_g"][0]) * kwh,
    }


if __name__ == "__main__":
    print(solve(json.loads(Path(sys.argv[1]).read_text()))["net_kwh"])
