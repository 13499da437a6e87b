"""What the timetable asks of one run between two stops."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PassingPoint:
    """Windows for the train's front at a track position. Times count from the run's departure."""

    position: float
    earliest: float | None = None
    latest: float | None = None
    min_speed: float | None = None
    max_speed: float | None = None


@dataclass(frozen=True)
class Run:
    """From one track position to a later one: from standstill to standstill, unless speeds are given."""

    start: float
    end: float
    #: The scheduled running time, which the controller aims at. None where a study needs none.
    trip_time: float | None = None
    #: Standing time at the end of the run.
    dwell: float = 0.0
    #: Bounds on the running time: a journey's arrival window, or the room that a study may use.
    min_time: float | None = None
    max_time: float | None = None
    passing_points: tuple[PassingPoint, ...] = ()
    #: The speeds with which the front passes the start and the end; 0 at a stop.
    initial_speed: float = 0.0
    final_speed: float = 0.0

    @property
    def timed_points(self) -> list[PassingPoint]:
        return [p for p in self.passing_points if p.earliest is not None or p.latest is not None]
