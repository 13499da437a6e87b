"""Refuses what cannot be driven, before any law is sought."""

import numpy as np

from mpcgen.model import Section
from mpcgen.model.types import KMH
from mpcgen.synthesis.corridor import Corridor

#: The least mean speed of a timetable. Below it, the noise of the speed reading brings the train to a halt.
SLOWEST = 1.0  # m/s
#: Positions are float32 on board, and beyond this they are too coarse for a precise stop.
LONGEST_SECTION = 500e3  # m


def check_length(section: Section) -> None:
    if section.length > LONGEST_SECTION:
        raise section.error(
            f"it is {section.length / 1e3:g} km long, and a controller can stop precisely after at most "
            f"{LONGEST_SECTION / 1e3:g} km; add a stop"
        )


def service_times(corridor: Corridor) -> np.ndarray:
    """The earliest time at each edge for a train that follows its commands with lag and a jerk limit."""
    service, speed = corridor.service, corridor.fastest.speed
    acceleration = np.diff(speed**2) / (2 * np.diff(corridor.course.position))
    # The force builds up from nothing at the start, which costs half the time of that ramp. Each later
    # change is rounded off, which costs about as much as being 1 m/s slower during half of its ramp.
    ramps = np.abs(np.diff(acceleration, prepend=0.0)) / service.command_jerk
    lost = ramps / 2 * np.append(1.0, 1 / np.maximum(speed[1:-1], 2.0))
    start = service.response - service.head_start / service.command_jerk
    return np.asarray(corridor.fastest.time + np.append(0.0, start + np.cumsum(lost)))


def shortest_time(corridor: Corridor) -> float:
    """The least trip time that is accepted, rounded up to a tenth of a second as messages print it."""
    return float(np.ceil(service_times(corridor)[-1] * 10) / 10)


def check_timetable(corridor: Corridor, fastest: float) -> None:
    """`fastest` is the flat-out time of the exact model."""
    section, shortest = corridor.section, shortest_time(corridor)
    if section.trip_time < shortest:
        cost = f", and {shortest:.1f} s with the controller's lag and margins"
        raise section.error(
            f"{section.trip_time:g} s is too short; the fastest run takes {fastest:.1f} s"
            + (cost if f"{shortest:.1f}" != f"{fastest:.1f}" else "")
        )
    longest = max(section.length / SLOWEST + 30, 2 * shortest)
    if section.trip_time > longest:
        raise section.error(
            f"{section.trip_time:g} s is too long for a train that keeps rolling; give at most "
            f"{np.floor(longest):.0f} s, and let it wait at the platform"
        )
    _check_passing_points(corridor)


def _check_passing_points(corridor: Corridor) -> None:
    section, times = corridor.section, service_times(corridor)
    held, held_by = 0.0, "the departure"
    for point in section.run.passing_points:
        edge = corridor.edge_at(point.position)
        name = f"the passing point at {section.place(point.position - section.run.start)}"
        if point.min_speed is not None and point.min_speed > corridor.fastest.speed[edge]:
            raise section.error(
                f"{name} needs {point.min_speed / KMH:.0f} km/h, and the train can pass it "
                f"at {corridor.fastest.speed[edge] / KMH:.0f} km/h at most"
            )
        if point.latest is not None and times[edge] + held > point.latest:
            raise section.error(
                f"{name} cannot be reached {point.latest:g} s after the departure; "
                f"the fastest run from {held_by} gets there after {times[edge] + held:.1f} s"
            )
        if point.earliest is not None and point.earliest - times[edge] > held:
            held, held_by = point.earliest - times[edge], f"{name} (not before {point.earliest:g} s)"
    if times[-1] + held > section.trip_time:
        raise section.error(
            f"the stop at {section.place(section.length)} cannot be reached {section.trip_time:g} s after "
            f"the departure; the fastest run from {held_by} gets there after {times[-1] + held:.1f} s"
        )
