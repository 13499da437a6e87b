"""The stored law of the exact method for one section."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpcgen.law.exact_tree import SearchTrees
from mpcgen.law.region import Region
from mpcgen.model.types import FloatArray


@dataclass(frozen=True)
class Stages:
    """Where the refined model needs a law. Polygons are filled up with copies of their first corner."""

    #: The modes from this one on are those of the first step, and the others those of all later steps.
    starting_mode: int
    #: From one step to go on: the states that are stored.
    windows: FloatArray
    #: Each step leads into one of these.
    allowed: FloatArray
    #: Where a run may end, and with how many steps to go.
    ends: FloatArray
    end_steps: NDArray[np.int64]


@dataclass(frozen=True)
class SolvedModel:
    """The motion and the constraints that a law was solved for, in z = (position, speed, force, 1)."""

    #: The least and the greatest position, speed and force.
    bounds: FloatArray
    #: For each mode: the next state is `dynamics` @ z, where `constraints` @ z is at most 0.
    dynamics: FloatArray
    constraints: FloatArray
    #: None for the paper's model, whose steps are all alike and end at the platform.
    stages: Stages | None = None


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
    #: None in a folder of format 1.
    model: SolvedModel | None = None

    @staticmethod
    def of(
        step: float, trees: SearchTrees, steps: list[list[Region]], model: SolvedModel | None = None
    ) -> "ExactLaw":
        regions = [region for own in steps for region in own]
        return ExactLaw(
            step,
            trees,
            first_region=np.cumsum([0, *map(len, steps)], dtype=np.int64),
            first_vertex=np.cumsum([0, *(len(region.vertices) for region in regions)], dtype=np.int64),
            vertices=np.vstack([region.vertices for region in regions]),
            forces=np.array([region.law for region in regions]),
            costs=np.array([region.cost for region in regions]),
            model=model,
        )

    @property
    def time_steps(self) -> int:
        return len(self.first_region) - 1

    @property
    def even_stop(self) -> bool:
        """Whether the last step brakes evenly to the platform, as in the paper's model."""
        return self.model is None or self.model.stages is None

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

    @staticmethod
    def upgraded(stored: dict[str, Any], written: int) -> dict[str, Any]:
        """Format 1 kept the arrays of the trees beside the others."""
        if written > 1:
            return stored
        trees = {field.name: stored[field.name] for field in fields(SearchTrees)}
        return {name: array for name, array in stored.items() if name not in trees} | {"trees": trees}
