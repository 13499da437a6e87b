"""One piece of a piecewise-affine law."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import NDArray

from mpcgen.model.types import FloatArray

if TYPE_CHECKING:
    from polytope import Polytope


@dataclass(frozen=True)
class Region:
    """A convex polygon in (position in m, speed in m/s) on which the force is affine."""

    #: Corners, anticlockwise. Two corners make a line segment.
    vertices: FloatArray
    #: The force in N is `law @ (position, speed, 1)`.
    law: FloatArray
    #: Where the method has one, its cost from there in J is `x @ cost @ x` with x = (position, speed, 1).
    #: Regions with a cost may overlap, and the cheapest one applies.
    cost: FloatArray | None = None

    def force(self, position: float, speed: float) -> float:
        return float(self.law @ (position, speed, 1.0))

    def halfplanes(self) -> tuple[FloatArray, FloatArray]:
        """(A, b) with unit rows, such that the region is A x <= b."""
        starts = self.vertices
        along = np.roll(starts, -1, axis=0) - starts
        normals = np.column_stack([along[:, 1], -along[:, 0]])
        if len(starts) == 2:
            normals, starts = np.vstack([normals, -along]), np.vstack([starts, starts])
        lengths = np.hypot(*normals.T)
        normals = normals[lengths > 0] / lengths[lengths > 0, None]
        return normals, np.sum(normals * starts[lengths > 0], axis=1)

    def contains(self, position: float, speed: float, tolerance: float = 1e-9) -> bool:
        normals, offsets = self.halfplanes()
        return bool(np.all(normals @ (position, speed) <= offsets + tolerance))

    def to_polytope(self, scale: tuple[float, float] = (1.0, 1.0)) -> "Polytope":
        """The region in (position / scale[0], speed / scale[1]).

        `polytope` takes facets within 4.5e-4 rad for parallel when it reduces or intersects, which drops
        real ones in metres and m/s. Scale to the unit box before those operations.
        """
        from polytope import Polytope

        return Polytope(*Region(self.vertices / scale, self.law).halfplanes())


@dataclass(frozen=True)
class RegionTable:
    """The regions of several time steps, with one row for each."""

    #: Steps to go.
    step: NDArray[np.int64]
    #: Anticlockwise, and filled up with copies of the first beyond the region's count.
    corners: FloatArray
    counts: NDArray[np.int64]
    laws: FloatArray

    def regions(self) -> list[Region]:
        rows = zip(self.corners, self.counts.tolist(), self.laws, strict=True)
        return [Region(corners[:count], law) for corners, count, law in rows]


class StepLaw(Protocol):
    """The law of one section, by time steps to go: step k applies with k * `step` seconds left."""

    @property
    def step(self) -> float: ...

    @property
    def time_steps(self) -> int:
        """The greatest number of steps to go that has regions."""

    def regions(self, steps_to_go: int) -> list[Region]: ...

    def region_count(self) -> int:
        """Regions in all steps together."""

    def force(self, steps_to_go: int, position: float, speed: float) -> float | None:
        """Force in N, or None for a state outside the step's domain."""
