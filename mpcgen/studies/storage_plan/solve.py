"""Solves the program with HiGHS, and proves how far the plan can be from its optimum.

Given every binary at once, HiGHS may search for minutes before it has any plan. So it is led there:

1. The linear relaxation gives the bound. Time is dear, and weights that stray from their piece waste it, so
   this solution usually satisfies the binaries as it stands, and is then the optimum.
2. Otherwise, as under an effort curve with steps, the breakpoints are narrowed around its speeds until each
   has one piece, and the speeds walk from piece to piece while the energy falls.
3. HiGHS branches on the binaries nearby if that gave no plan, and on all of them if the gap is still too wide
   and they are few.
"""

import time
import warnings
from dataclasses import dataclass
from typing import Any

import cvxpy as cp

from mpcgen.studies.storage_plan.journey import Journey
from mpcgen.studies.storage_plan.plan import Plan
from mpcgen.studies.storage_plan.program import Grids, Program
from mpcgen.studies.storage_plan.settings import Store

MOST_BREAKPOINTS, MOST_TO_BRANCH = 150_000, 1500
MOST_WALKS, SETTLED = 60, 1e-5  # the walk ends when two moves gain less than this share
REPAIR_SHARE, PROOF_SHARE = 0.3, 0.1  # of the time that is left, for branching
FEASIBLE = 2  # HiGHS's `primal_solution_status` when it holds a solution

NOT_FOUND, OUT_OF_TIME, TOO_LARGE = "none keeps the time", "out of solver time", "too many breakpoints"


class NoPlanError(Exception):
    """Its argument is one of the three reasons above."""


@dataclass(frozen=True)
class Solved:
    plan: Plan
    #: No plan of the linearised model has a lower net energy, J.
    bound: float

    @property
    def gap(self) -> float:
        """Share of the net energy by which the plan may miss the linearised model's optimum."""
        net = self.plan.total.net
        return round(max(net - self.bound, 0.0) / max(abs(net), abs(self.bound), 1.0), 9)


def _info(program: Program) -> Any:
    """HiGHS's own account of its run."""
    return program.problem.solver_stats.extra_stats


class Solver:
    """Solves plans for one journey, all within one time limit."""

    def __init__(self, journey: Journey, gap: float, time_limit: float) -> None:
        self.journey, self.gap = journey, gap
        self._deadline = time.monotonic() + time_limit

    def solve(self, store: Store, step: float) -> Solved:
        grids = Grids.of(self.journey, step)
        if grids.size > MOST_BREAKPOINTS:
            raise NoPlanError(TOO_LARGE)
        program = Program(self.journey, store, grids)
        bound = self.run(program)
        if program.is_plan():
            return Solved(program.plan(), bound)
        program = self._walk(self._narrow(program, grids), grids)
        if not program.is_plan():
            program = Program(self.journey, store, grids.around(program.plan().speed, 1), binaries=True)
            self.run(program, REPAIR_SHARE)
        best = Solved(program.plan(), bound)
        return self._prove(best, grids) if best.gap > self.gap and grids.size <= MOST_TO_BRANCH else best

    def run(self, program: Program, share: float = 1.0) -> float:
        """The objective in J, found within `share` of the time that is left."""
        left, problem = self._deadline - time.monotonic(), program.problem
        if left <= 0:
            raise NoPlanError(OUT_OF_TIME)
        # The interior-point method is three times as fast as the simplex method on the relaxations.
        options: dict[str, Any] = {"mip_rel_gap": self.gap} if program.binaries else {"solver": "ipm"}
        options["time_limit"] = share * left
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the status is read below
            try:
                problem.solve(solver=cp.HIGHS, highs_options=options)  # type: ignore[no-untyped-call]
            except (cp.SolverError, ValueError) as error:  # cvxpy raises for HiGHS's status "unknown"
                raise NoPlanError(NOT_FOUND) from error
        found = program.binaries and _info(program).primal_solution_status == FEASIBLE
        if not found and problem.status != cp.OPTIMAL:
            raise NoPlanError(OUT_OF_TIME if problem.status == cp.USER_LIMIT else NOT_FOUND)
        return float(problem.value) * program.train.inertia

    def _narrow(self, program: Program, grids: Grids) -> Program:
        reach = program.spread()
        while (reach := min(reach, program.spread()) // 2) >= 1:
            near = grids.around(program.plan().speed, reach)
            program = Program(self.journey, program.store, near, elastic=True)
            self.run(program)
        return program

    def _walk(self, program: Program, grids: Grids) -> Program:
        """Each move keeps the solution of the one before it feasible, so the objective never rises."""
        costs: list[float] = []
        while len(costs) < 3 or (
            len(costs) < MOST_WALKS and costs[-3] - costs[-1] > SETTLED * abs(costs[-1])
        ):
            moved = Program(self.journey, program.store, program.next_pieces(grids), elastic=True)
            try:
                costs.append(self.run(moved))
            except NoPlanError:
                break
            program = moved
        return program

    def _prove(self, best: Solved, grids: Grids) -> Solved:
        program = Program(self.journey, best.plan.store, grids, binaries=True)
        try:
            better = self.run(program, PROOF_SHARE) < best.plan.total.net
        except NoPlanError:
            return best
        bound = _info(program).mip_dual_bound * program.train.inertia
        return Solved(program.plan() if better else best.plan, max(bound, best.bound))
