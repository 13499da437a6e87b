"""What the onboard guard knows of a section. It keeps the limits whatever the law asks for."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mpcgen.model.types import FloatArray, floats


@dataclass(frozen=True)
class KnownLoad:
    """A steeper curve to the stop, for a class of loads. Masses are shares of the nominal one."""

    lightest: float
    heaviest: float
    #: A train that is on the curve leaves it if it proves heavier than this.
    heaviest_kept: float
    #: The seconds by which it lengthens the planned run.
    delay: float
    #: Takes the place of `Guard.braking` from its first position on.
    braking: NDArray[np.float32]


@dataclass(frozen=True)
class Guard:
    """Tables whose rows hold from the position in their first column to the next row's."""

    #: Position, and the speed limit less its margins.
    ceiling: NDArray[np.float32]
    #: Position, e = v^2 / 2 of the braking curve there, de/ds, and the speed that the curve leads down to.
    braking: NDArray[np.float32]
    #: Position, the work against the line resistance up to there, that resistance, and the drag
    #: coefficient, all per unit of inertia.
    line: NDArray[np.float32]
    #: Position, the least speed there, and its change per metre.
    floor: NDArray[np.float32] = field(default_factory=lambda: np.zeros((1, 3), np.float32))
    #: Position, and the power per inertia that the supply gives and takes. Empty where it has no zones.
    supply: NDArray[np.float32] = field(default_factory=lambda: np.zeros((0, 3), np.float32))
    loads: tuple[KnownLoad, ...] = ()
    #: As `KnownLoad.delay`, for `braking`, which holds for any load.
    any_load_delay: float = 0.0

    def for_load(self, load: KnownLoad | None) -> "Guard":
        """For a train in one of the classes, or in none."""
        if load is None:
            return replace(self, loads=())
        before = self.braking[self.braking[:, 0] < load.braking[0, 0]]
        return replace(self, braking=np.vstack([before, load.braking]), loads=())

    def envelope(self, position: ArrayLike) -> FloatArray:
        """The greatest speed that the guard allows with any load, m/s."""
        at = floats(position)
        if self.loads:
            return floats(np.max([self.for_load(load).envelope(at) for load in (None, *self.loads)], axis=0))
        ceiling, curve = (
            floats(table)[np.maximum(np.searchsorted(table[:, 0], at, "right") - 1, 0)]
            for table in (self.ceiling, self.braking)
        )
        e = curve[..., 1] + curve[..., 2] * (at - curve[..., 0])
        return floats(np.minimum(ceiling[..., 1], np.sqrt(2 * np.maximum(e, 0))))
