"""The stored law of the exact method for one section."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from mpcgen.law.exact_tree import SearchTrees
from mpcgen.law.region import Region
from mpcgen.model.types import FloatArray


@dataclass(frozen=True)
class ExactLaw:
    """Regions with their force and cost in full precision, and the trees that find the cheapest."""

    step: float
    trees: SearchTrees
    #: The regions for k steps to go are those from `first_region[k - 1]` up to `first_region[k]`.
    first_region: NDArray[np.int64]
    #: Likewise the rows of `vertices` for each region.
    first_vertex: NDArray[np.int64]
    vertices: FloatArray
    forces: FloatArray
    costs: FloatArray

    @staticmethod
    def of(step: float, trees: SearchTrees, steps: list[list[Region]]) -> "ExactLaw":
        regions = [region for own in steps for region in own]
        return ExactLaw(
            step,
            trees,
            first_region=np.cumsum([0, *map(len, steps)], dtype=np.int64),
            first_vertex=np.cumsum([0, *(len(region.vertices) for region in regions)], dtype=np.int64),
            vertices=np.vstack([region.vertices for region in regions]),
            forces=np.array([region.law for region in regions]),
            costs=np.array([region.cost for region in regions]),
        )

    @property
    def time_steps(self) -> int:
        return len(self.first_region) - 1

    def regions(self, steps_to_go: int) -> list[Region]:
        if not 1 <= steps_to_go <= self.time_steps:
            return []
        return [
            Region(
                self.vertices[self.first_vertex[i] : self.first_vertex[i + 1]], self.forces[i], self.costs[i]
            )
            for i in range(self.first_region[steps_to_go - 1], self.first_region[steps_to_go])
        ]

    def region_count(self) -> int:
        return len(self.forces)

    def force(self, steps_to_go: int, position: float, speed: float) -> float | None:
        """The force of the cheapest region, as `ato_law` finds it. It may jump at a border."""
        return self.trees.force(steps_to_go, position, speed)

    def to_arrays(self) -> dict[str, np.ndarray]:
        own = {f.name: np.asarray(getattr(self, f.name)) for f in fields(self) if f.name != "trees"}
        return own | {f.name: getattr(self.trees, f.name) for f in fields(self.trees)}

    @staticmethod
    def from_arrays(arrays: Mapping[str, np.ndarray]) -> "ExactLaw":
        trees = SearchTrees(*(arrays[f.name] for f in fields(SearchTrees)))
        return ExactLaw(float(arrays["step"]), trees, *(arrays[f.name] for f in fields(ExactLaw)[2:]))
