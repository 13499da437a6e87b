"""Piecewise-linear functions of many quantities, as special ordered sets of type 2.

Each quantity is a weighted mean of its breakpoints, and a function of it is the same mean of the function's
values there. That is interpolation as long as only two neighbouring weights are above zero. HiGHS has no such
sets, so one binary for each piece enforces it.
"""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np
from scipy import sparse

from mpcgen.model.types import FloatArray, floats

ZERO = 1e-6  # a weight that the solver means to be zero


def value_of(expression: cp.Expression) -> FloatArray:
    """In the solution."""
    assert expression.value is not None
    return floats(expression.value)


def breakpoints(least: float, most: float, step: float) -> FloatArray:
    """Both ends and the multiples of `step` between them."""
    inner = step * np.arange(np.floor(least / step + 1e-6) + 1, most / step - 1e-6)
    return np.unique([least, *inner, most])


def around(grids: Sequence[FloatArray], values: FloatArray, reach: int) -> list[FloatArray]:
    """Of each grid, the breakpoint nearest to its value and `reach` more on either side."""
    nearest = (int(np.argmin(np.abs(grid - value))) for grid, value in zip(grids, values, strict=True))
    return [grid[max(at - reach, 0) : at + reach + 1] for grid, at in zip(grids, nearest, strict=True)]


def pieces_at(grids: Sequence[FloatArray], values: FloatArray) -> list[FloatArray]:
    """Of each grid, the two breakpoints that enclose its value."""
    ends = (int(np.searchsorted(grid[:-1], value)) for grid, value in zip(grids, values, strict=True))
    return [grid[max(end - 1, 0) :][:2] for grid, end in zip(grids, ends, strict=True)]


class Piecewise:
    """One quantity for each grid. Without `binaries` it is the linear relaxation."""

    def __init__(self, grids: Sequence[FloatArray], binaries: bool) -> None:
        self.points = np.concatenate(grids)
        self._owner = np.repeat(np.arange(len(grids)), [len(grid) for grid in grids])
        self._weights = cp.Variable(len(self.points), nonneg=True)
        self.constraints = [self.of(np.ones(len(self.points))) == 1]
        if binaries:
            self.constraints += self._neighbours_only()

    def of(self, values: FloatArray) -> cp.Expression:
        """The function that has `values` at `points`, for each quantity."""
        matrix = sparse.csr_array((values, (self._owner, np.arange(len(values)))))
        function: cp.Expression = cp.Constant(matrix) @ self._weights
        return function

    def leaning(self) -> FloatArray:
        """The solution, pushed a little outwards: a quantity at an end of its grid is then beyond it."""
        values = value_of(self.of(self.points))
        middles = np.bincount(self._owner, self.points) / np.bincount(self._owner)
        return floats(values + 1e-4 * (values - middles))

    def spread(self) -> int:
        """The most pieces that the weights of one quantity span in the solution; 1 where it interpolates."""
        used = np.flatnonzero(value_of(self._weights) > ZERO)
        firsts = np.flatnonzero(np.diff(self._owner[used], prepend=-1))
        return int(np.max(np.maximum.reduceat(used, firsts) - used[firsts]))

    def _neighbours_only(self) -> list[cp.Constraint]:
        """The binary at an inner breakpoint says on which side of it the quantity lies."""
        owner = self._owner
        inner = 1 + np.flatnonzero(owner[:-2] == owner[2:])
        if len(inner) == 0:
            return []
        sums = sparse.block_diag(
            [np.triu(np.ones((size, size))) for size in np.bincount(owner)], format="csr"
        )
        above = cp.Variable(len(inner), boolean=True)
        return [sums[inner + 1] @ self._weights <= above, above <= sums[inner] @ self._weights]
