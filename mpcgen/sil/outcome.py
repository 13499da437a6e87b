"""What the plant measured on one run of one section. SI units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Any, NamedTuple

from numpy.typing import NDArray

from mpcgen.model.trajectory import Energy

#: One record per tick, with the fields of `plant_sample`.
Trace = NDArray[Any]
#: Fields of `Outcome` that a jolt can spoil. Each has a criterion of the same name.
COMFORT_FIGURES = ("acceleration", "deceleration", "stop_deceleration", "jerk", "handle")


class Passage(NamedTuple):
    """The front at a passing point. The time counts from the scheduled departure."""

    time: float
    speed: float


@dataclass(frozen=True)
class Hindrance:
    """What the faults and restrictions of a run did to the train, and what they left possible."""

    #: The first and the last running time at which they held the train back.
    start: float = inf
    end: float = 0.0
    #: The comfort figures by their criterion, without the times at which a fault jolted the train.
    undisturbed: Mapping[str, float] = field(default_factory=dict)
    #: The odometer's error from slip and slide at the arrival.
    slipped: float = 0.0
    #: Even a train that pulled hard from then on would have stalled, or would never have arrived.
    must_stall: bool = False
    stranded: bool = False
    #: The run with the full, sound brake from when a weak one first showed.
    sound_brake: "Outcome | None" = None
    #: The run with the full remaining brake from shortly after that.
    remaining_brake: "Outcome | None" = None
    #: The same from wherever a gradient began to overcome the remaining brake.
    runaways: "tuple[Outcome, ...]" = ()


@dataclass(frozen=True)
class Outcome:
    #: The train came to a standstill at the platform or beyond it, or passed an end that has a speed.
    arrived: bool
    #: From the actual departure to the arrival, or to when the run was given up.
    running_time: float
    position: float
    #: Positive when late, and beyond the stop. None for a train that did not arrive, or has no stop to make.
    arrival_error: float | None
    stop_error: float | None
    energy: Energy
    #: The least distance below any speed limit, negative for overspeed, and where that was.
    limit_margin: float
    limit_margin_at: float
    #: The same for the ETCS permitted speed; infinite where there is none.
    etcs_margin: float
    acceleration: float
    deceleration: float
    jerk: float
    #: The farthest movement backwards, or in either direction at a signal or after the arrival.
    roll: float
    #: Changes between traction and braking.
    reversals: int
    #: Standstills between the stops that no fault explains.
    halts: int
    #: Forces that were not finite.
    bad_outputs: int
    #: Ticks for each `Status`, and last for any other value.
    status_ticks: tuple[int, ...]
    #: One for each passing point of the run, in its order; None where the train did not get there.
    passages: tuple[Passage | None, ...]
    trace: Trace | None = field(default=None, compare=False, repr=False)
    #: At the arrival, or where the run was given up.
    speed: float = 0.0
    stop_deceleration: float = 0.0
    #: How often a minute a notched handle turned back. A shorter run counts as a minute.
    handle: float = 0.0
    #: The greatest traction per inertia that was asked of the drive in a neutral section.
    neutral: float = 0.0
    #: For how long the brake was plainly weak before the controller reported it.
    unreported: float = 0.0
    hindrance: Hindrance = field(default_factory=Hindrance, repr=False)

    @property
    def overspeed(self) -> float:
        return max(0.0, -self.limit_margin)
