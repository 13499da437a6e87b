"""Modes of a train, written like their equations.

The state is (position, speed) and the input the force at the wheel. Every quantity of one step is affine in
z = (position, speed, force, 1) and is held as its four coefficients.
"""

from math import isfinite

import numpy as np

from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.exact.system import Mode

POSITION, SPEED, FORCE, ONE = np.eye(4)


def mode_of(motion: FloatArray, rows: list[FloatArray], cost: FloatArray, name: str) -> Mode:
    """The next state is `motion` @ z, where each of `rows` @ z is at most 0."""
    A, B, a, limits = motion[:, :2], motion[:, 2], motion[:, 3], floats(rows)
    return Mode(A, B, cost, a=a, H=limits[:, :2], L=limits[:, 2], K=-limits[:, 3], name=name)


def between(value: FloatArray, least: float, most: float) -> list[FloatArray]:
    """Rows that are at most 0 while `value` is in the range, either end of which may be infinite."""
    return [sign * (value - bound * ONE) for sign, bound in ((-1, least), (1, most)) if isfinite(bound)]


def lines_at(lines: FloatArray, speed: FloatArray) -> list[FloatArray]:
    """The value of each line (slope, value at rest)."""
    return [slope * speed + constant * ONE for slope, constant in lines]


def friction_ranges(regen: list[FloatArray]) -> list[tuple[list[FloatArray], FloatArray]]:
    """For braking beyond the least of `regen`: the rows where each is that least one, and its force."""
    return [
        ([FORCE + most, *(most - other for other in regen if other is not most)], -most) for most in regen
    ]
