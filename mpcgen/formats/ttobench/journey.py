"""A TTOBench journey: timing points with windows, as runs."""

from itertools import pairwise
from typing import NamedTuple

from mpcgen.errors import InputError, warn
from mpcgen.formats.fields import Fields
from mpcgen.formats.runs import checked_runs, on_track
from mpcgen.formats.text import Source
from mpcgen.formats.track_parts import Axis
from mpcgen.formats.ttobench.document import Document, open_document
from mpcgen.model import PassingPoint, Run, Track, bounds

ARRIVAL_RESERVE = 2.0  # s between the scheduled arrival and the edge of its window

_TIMES = ("lower time constraint", "upper time constraint")
_SPEEDS = ("lower speed constraint", "upper speed constraint")
_COLUMNS = {"position": "m", **dict.fromkeys(_TIMES, "s"), **dict.fromkeys(_SPEEDS, "m/s")}


class _Timing(NamedTuple):
    """A timing point, with times from the start of the journey."""

    place: str
    point: PassingPoint

    @property
    def stops(self) -> bool:
        return self.point.min_speed == 0 and self.point.max_speed == 0


def read_journey(data: object, source: Source, track: Track, unused: list[str]) -> tuple[Run, ...]:
    file = open_document(data, source, "journey", ("timing points",), unused)
    _check_metadata(file, track)
    timings = [_timing(row, track) for row in file.series("timing points", _COLUMNS)]
    if len(timings) < 2:
        raise file.error("timing points", "a journey needs at least two timing points")
    sections = _sections(timings)
    runs, departure = [], timings[0].point.earliest or 0.0
    for section, following in zip(sections, [*sections[1:], None], strict=True):
        run, departure = _run(section, departure, following[0] if following else None)
        runs.append((section[-1].place, run))
    return checked_runs(runs, str(source))


def _check_metadata(file: Document, track: Track) -> None:
    associated = file.metadata("associated track", "")
    if associated != track.name:
        found = f'the journey is for the track "{associated}"' if associated else "it is missing"
        raise file.error("metadata.associated track", f'{found}, and the track given is "{track.name}"')
    if not file.metadata("id", "").startswith(associated + "_"):
        warn(f'{file.at("metadata.id")}: TTOBench asks for an id that starts with "{associated}_"')


def _timing(row: Fields, track: Track) -> _Timing:
    position = on_track(Axis.of(track).position(row.measure("position", bounds.POSITION)), track, row.place)
    earliest, latest = (row.measure(key, bounds.CLOCK, None) for key in _TIMES)
    slowest, fastest = (row.measure(key, bounds.SPEED, None) for key in _SPEEDS)
    for lower, upper, (lower_key, upper_key) in ((earliest, latest, _TIMES), (slowest, fastest, _SPEEDS)):
        if lower is not None and upper is not None and lower > upper:
            raise InputError(f"{row.place}: the {lower_key} is above the {upper_key}")
    if fastest == 0 and slowest is None:
        raise InputError(f"{row.place}: a stopping point needs both speed constraints at 0")
    return _Timing(row.place, PassingPoint(position, earliest, latest, slowest, fastest))


def _sections(timings: list[_Timing]) -> list[list[_Timing]]:
    """Departure, passing points and arrival of each section."""
    for end, which in ((timings[0], "first"), (timings[-1], "last")):
        if not end.stops:
            raise InputError(f"{end.place}: the {which} timing point must have both speed constraints at 0")
    direction = -1 if timings[-1].point.position < timings[0].point.position else 1
    sections = [[timings[0]]]
    for before, timing in pairwise(timings):
        advance = direction * (timing.point.position - before.point.position)
        arrived = before.stops and len(sections[-1]) > 1
        if advance < 0:
            raise InputError(f"{timing.place}: the timing points are not in the order of their positions")
        if advance == 0 and not (arrived and timing.stops and timing is not timings[-1]):
            raise InputError(
                f"{timing.place}: only the arrival at an intermediate stop and the departure from it may "
                "share a position"
            )
        if advance > 0 and arrived:
            raise InputError(
                f"{before.place}: this stop needs a second row, at the same position, for the departure"
            )
        if arrived:
            sections.append([])
        sections[-1].append(timing)
    return sections


def _run(section: list[_Timing], departure: float, onward: _Timing | None) -> tuple[Run, float]:
    """The run that leaves at `departure`, and the time of the next departure, which `onward` bounds."""
    place, arrival = section[-1]
    deadlines = [t.point.latest for t in (section[-1], onward) if t and t.point.latest is not None]
    earliest, latest = _since(arrival.earliest, departure), min(deadlines, default=None)
    if latest is not None and latest < max(arrival.earliest or 0.0, departure + bounds.RUNNING_TIME.least):
        raise InputError(
            f"{place}: the train must be here by {latest:g} s, but leaves the stop before at {departure:g} s"
            + (f" and may not arrive before {arrival.earliest:g} s" if earliest else "")
        )
    latest = _since(latest, departure)
    trip_time = _aim(earliest, latest, place, last=onward is None)
    arrives = departure + (trip_time or 0.0)
    leaves = max(arrives, onward.point.earliest or 0.0) if onward else arrives
    points = tuple(_passing(timing, departure) for timing in section[1:-1])
    start = section[0].point.position
    return Run(
        start, arrival.position, trip_time, round(leaves - arrives, 6), earliest, latest, points
    ), leaves


def _aim(earliest: float | None, latest: float | None, place: str, last: bool) -> float | None:
    """The running time: as long as the window safely allows, as that takes least energy."""
    if latest is not None:
        return max(latest - ARRIVAL_RESERVE, ((earliest or 0.0) + latest) / 2)
    if earliest is not None:
        warn(
            f"{place}: the arrival has no upper time constraint, so it is scheduled just after the lower one"
        )
        return earliest + ARRIVAL_RESERVE
    if not last:
        raise InputError(
            f"{place}: the arrival needs a time constraint, to tell when the next section starts"
        )
    return None


def _passing(timing: _Timing, departure: float) -> PassingPoint:
    point = timing.point
    if point.latest is not None and point.latest <= departure:
        raise InputError(
            f"{timing.place}: the train must pass by {point.latest:g} s, "
            f"but leaves the stop before at {departure:g} s"
        )
    earliest, latest = _since(point.earliest, departure), _since(point.latest, departure)
    return PassingPoint(point.position, earliest, latest, point.min_speed or None, point.max_speed)


def _since(time: float | None, departure: float) -> float | None:
    """A time as seconds after the departure. One before the departure binds nothing."""
    return None if time is None or time <= departure else round(time - departure, 6)
