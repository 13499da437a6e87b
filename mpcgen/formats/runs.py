"""Checks the runs of a timetable, from any format, and finds the stops that it names.

Here a run in the opposite direction has `start` above `end`. `forwards` turns the track round.
"""

import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from mpcgen.errors import InputError
from mpcgen.formats.fields import suggestion
from mpcgen.formats.track_parts import Axis, check_section_length
from mpcgen.formats.units import quantity, quoted
from mpcgen.model import PassingPoint, Run, Track, bounds

SAME_PLACE = 1e-3  # m


class StopFinder:
    """Positions of stops given by index, by name or by chainage."""

    def __init__(self, track: Track, axis: Axis | None = None) -> None:
        self.track, self.axis = track, axis or Axis.of(track)
        self._exact: dict[str, list[float]] = {}
        self._folded: dict[str, list[float]] = {}
        for stop in track.stops:
            if stop.name:
                self._exact.setdefault(stop.name, []).append(stop.position)
                self._folded.setdefault(_folded(stop.name), []).append(stop.position)

    def named(self, name: str) -> list[float]:
        return self._exact.get(name) or self._folded.get(_folded(name), [])

    def at(self, chainage: float, place: str) -> float:
        return on_track(self.axis.position(chainage), self.track, place)

    def find(self, stop: object, place: str) -> float:
        stops = self.track.stops
        if isinstance(stop, int) and not isinstance(stop, bool):
            if not 0 <= stop < len(stops):
                raise InputError(
                    f"{place}: there is no stop {quoted(stop)}; the track has stops 0 to {len(stops) - 1}"
                )
            return stops[stop].position
        if not isinstance(stop, str):
            raise InputError(f"{place}: expected a stop's index, name or position, found {quoted(stop)}")
        found = self.named(stop)
        if len(found) > 1:
            raise InputError(
                f"{place}: {len(found)} stops are named {quoted(stop)}; give its index or position"
            )
        if found:
            return found[0]
        try:
            chainage = quantity(stop, "m", place)
        except InputError:
            way_out = suggestion(stop, self._exact) if self._exact else "its stops have no names"
            raise InputError(f"{place}: the track has no stop {quoted(stop)}; {way_out}") from None
        return self.at(chainage, place)


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def on_track(position: float, track: Track, place: str) -> float:
    first, last = track.stops[0].position, track.end
    if not first - SAME_PLACE <= position <= last + SAME_PLACE:
        raise InputError(
            f"{place}: {track.chainage(position):.10g} m is not on the track, which runs from "
            f"{track.chainage(first):.10g} m to {track.chainage(last):.10g} m"
        )
    return min(max(position, first), last)


def checked_runs(runs: Sequence[tuple[str, Run]], place: str) -> tuple[Run, ...]:
    """Runs, each with its place in the file, that follow one another in one direction."""
    if not 1 <= len(runs) <= bounds.MAX_SECTIONS:
        raise InputError(
            f"{place}: a timetable has from 1 run to the limit of {bounds.MAX_SECTIONS}, "
            f"and this has {len(runs)}"
        )
    direction = -1 if runs[0][1].end < runs[0][1].start else 1
    for (_, before), (at, run) in pairwise(runs):
        if direction * (run.end - run.start) < 0:
            raise InputError(f"{at}: the train turns back here; give each direction a timetable of its own")
        if abs(run.start - before.end) > SAME_PLACE:
            raise InputError(f"{at}: this run does not start where the one before it ends")
    for at, run in runs:
        check_section_length(abs(run.end - run.start), at)
        _check_order(at, min_time=run.min_time, time=run.trip_time, max_time=run.max_time)
        _check_passing_points(run, direction, at)
    return tuple(run for _, run in runs)


def forwards(track: Track, runs: Sequence[Run]) -> tuple[Track, tuple[Run, ...]]:
    """The track and the runs, turned so that positions rise in the direction of travel."""
    if runs[0].start < runs[0].end:
        return track, tuple(runs)
    return track.reversed(), tuple(_mirrored(run, track.end) for run in runs)


def _mirrored(run: Run, end: float) -> Run:
    points = tuple(replace(point, position=end - point.position) for point in run.passing_points)
    return replace(run, start=end - run.start, end=end - run.end, passing_points=points)


def _check_passing_points(run: Run, direction: int, place: str) -> None:
    if len(run.passing_points) > bounds.MAX_PASSING_POINTS:
        raise InputError(
            f"{place}: {len(run.passing_points)} passing points are more than the limit of "
            f"{bounds.MAX_PASSING_POINTS} in one run"
        )
    before = PassingPoint(run.start)
    for number, point in enumerate(run.passing_points, 1):
        at = f"{place}, passing point {number}"
        if not direction * before.position < direction * point.position < direction * run.end:
            raise InputError(f"{at}: passing points must lie between the run's stops, in the order of travel")
        _check_order(at, earliest=point.earliest, latest=point.latest)
        _check_order(at, min_speed=point.min_speed, max_speed=point.max_speed)
        if point.max_speed is not None and point.max_speed < bounds.SPEED_LIMIT.least - 1e-9:
            raise InputError(f"{at}: the train cannot pass at under 1 km/h; make this a stop")
        before = point


def _check_order(place: str, **values: float | None) -> None:
    given = [(name, value) for name, value in values.items() if value is not None]
    for (lower, low), (upper, high) in pairwise(given):
        if low > high + 1e-6:
            raise InputError(f"{place}: {lower} is above {upper}")
