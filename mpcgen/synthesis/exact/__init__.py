"""Exact multiparametric dynamic programming (Novak and Vašak).

The names here solve any piecewise-affine system with two states and one input, and know nothing of trains.
"""

from mpcgen.synthesis.exact.recursion import RegionBudgetError, solve
from mpcgen.synthesis.exact.solution import Decision, Rollout, Solution
from mpcgen.synthesis.exact.system import Mode, PwaSystem

__all__ = ["Decision", "Mode", "PwaSystem", "RegionBudgetError", "Rollout", "Solution", "solve"]
