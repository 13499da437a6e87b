"""A solved section, whichever the train model."""

from dataclasses import dataclass
from math import ceil
from typing import Generic, TypeVar

import numpy as np

from mpcgen.law.exact import ExactLaw, SolvedModel, Stages
from mpcgen.law.exact_tree import MAX_STEPS
from mpcgen.model import Section
from mpcgen.synthesis.exact.native import Partition
from mpcgen.synthesis.exact.solution import Rollout, Solution, regions_of
from mpcgen.synthesis.exact.system import PwaSystem
from mpcgen.synthesis.exact.trees import build_trees

USE_SWEEP = "use --method sweep"
#: One step cannot both start and stop the train, and with two there is nothing to choose.
LEAST_STEPS = 3
#: All steps together may have as many regions as this many steps of `max_regions`.
FULL_STEPS = 40

Model = TypeVar("Model", covariant=True)


@dataclass(frozen=True)
class SolvedSection(Generic[Model]):
    model: Model
    solution: Solution
    #: The optimal run from the departure, on the model, and its net energy in J.
    plan: Rollout
    energy: float


def steps_of(section: Section, longest: float) -> int:
    """The fewest steps of at most `longest` seconds into which the running time divides."""
    steps = max(ceil(section.trip_time / longest - 1e-9), LEAST_STEPS)
    if steps > MAX_STEPS:
        raise section.error(
            f"{section.trip_time:g} s makes {steps} steps of {longest:g} s, and the exact method takes "
            f"{MAX_STEPS}; lengthen exact.step, or {USE_SWEEP}"
        )
    return steps


def law_of(
    system: PwaSystem, step: float, partitions: list[Partition], stages: Stages | None = None
) -> ExactLaw:
    """`partitions` are the regions to store, from one step to go on."""
    regions = [regions_of(system, partition) for partition in partitions]
    return ExactLaw.of(step, build_trees(system, partitions), regions, model_of(system, stages))


def model_of(system: PwaSystem, stages: Stages | None = None) -> SolvedModel:
    rows = max(len(mode.constraints) for mode in system.modes)
    return SolvedModel(
        bounds=np.vstack([system.state_bounds, system.input_bounds]),
        dynamics=np.array([mode.dynamics for mode in system.modes]),
        constraints=np.array([np.resize(mode.constraints, (rows, 4)) for mode in system.modes]),
        stages=stages,
    )
