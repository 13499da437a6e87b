"""What the plant measured on one run of one section. SI units."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from numpy.typing import NDArray

from mpcgen.model.trajectory import Energy

#: One record per tick, with the fields of `plant_sample`.
Trace = NDArray[Any]


class Passage(NamedTuple):
    """The front at a passing point. The time counts from the scheduled departure."""

    time: float
    speed: float


@dataclass(frozen=True)
class Outcome:
    #: The train came to a standstill at the platform or beyond it.
    arrived: bool
    #: From the actual departure to the arrival, or to when the run was given up.
    running_time: float
    position: float
    #: Positive when late, and beyond the stop. None for a train that did not arrive.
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
    #: The farthest movement backwards, or in either direction after the arrival.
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

    @property
    def overspeed(self) -> float:
        return max(0.0, -self.limit_margin)
