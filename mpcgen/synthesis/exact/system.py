"""A discrete-time piecewise-affine system with two states x and one input u."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mpcgen.errors import InputError
from mpcgen.law.region import Region
from mpcgen.model.types import FloatArray, floats


def checked(name: str, values: ArrayLike, *shape: int) -> FloatArray:
    """`values` as finite numbers of the given shape, in which -1 is any length. A column is a vector."""
    try:
        array = floats(values)
    except (TypeError, ValueError):
        raise InputError(f"{name} is not an array of numbers") from None
    if array.ndim == 2 and len(shape) == 1 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != len(shape) or any(
        want not in (-1, has) for want, has in zip(shape, array.shape, strict=True)
    ):
        wanted = str(shape).replace("-1", "n")
        raise InputError(f"{name} has the shape {array.shape}; two states and one input need {wanted}")
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds a number that is not finite")
    return array


class Mode:
    """x+ = A x + B u + a, allowed where H x + L u <= K, at the stage cost z' `cost` z with z = (x, u, 1).

    The cost is any 4 by 4 matrix: it need not be convex, and may be linear or zero.
    """

    def __init__(
        self,
        A: ArrayLike,
        B: ArrayLike,
        cost: ArrayLike,
        *,
        a: ArrayLike = (0.0, 0.0),
        H: ArrayLike | None = None,
        L: ArrayLike | None = None,
        K: ArrayLike = (),
        name: str = "",
    ) -> None:
        self.name = name
        #: x+ = dynamics @ z
        self.dynamics = np.column_stack([checked("A", A, 2, 2), checked("B", B, 2), checked("a", a, 2)])
        limits = checked("K", K, -1)
        rows = len(limits)
        by_state = np.zeros((rows, 2)) if H is None else checked("H", H, rows, 2)
        by_input = np.zeros(rows) if L is None else checked("L", L, rows)
        #: constraints @ z <= 0
        self.constraints = np.column_stack([by_state, by_input, -limits])
        given = checked("cost", cost, 4, 4)
        self.cost = (given + given.T) / 2


class PwaSystem:
    """Modes, and the bounds that hold in all of them. Where modes overlap, the controller chooses."""

    def __init__(self, modes: Sequence[Mode], state_bounds: ArrayLike, input_bounds: ArrayLike) -> None:
        self.modes = tuple(modes)
        #: (least, greatest) of each state.
        self.state_bounds = checked("state_bounds", state_bounds, 2, 2)
        self.input_bounds = checked("input_bounds", input_bounds, 2)
        least, greatest = np.vstack([self.state_bounds, self.input_bounds]).T
        if not self.modes:
            raise InputError("a system needs at least one mode")
        if np.any(least >= greatest):
            raise InputError("each bound is (least, greatest), with the least below the greatest")
        #: z = from_unit @ (z scaled to the unit box)
        self.from_unit = np.diag(np.append(greatest - least, 1.0))
        self.from_unit[:3, 3] = least

    def to_unit(self, states: ArrayLike) -> FloatArray:
        least, greatest = self.state_bounds.T
        return floats((floats(states) - least) / (greatest - least))


@dataclass(frozen=True)
class Stage:
    """What holds with a certain number of steps to go. Polygons are convex, with anticlockwise vertices."""

    #: Those of the system's modes that can act in this step.
    modes: range
    #: The states that get a law.
    window: FloatArray
    #: The step before must lead into one of these polygons.
    allowed: Sequence[FloatArray]
    #: A run may end in one of these, with its input and at its cost.
    ends: Sequence[Region]
