"""A TTOBench journey: timing points with windows, as runs."""

from itertools import pairwise

from mpcgen.errors import InputError, warn
from mpcgen.formats.fields import Fields
from mpcgen.formats.runs import on_track
from mpcgen.formats.schedule import Leg, Timing, scheduled
from mpcgen.formats.text import Source
from mpcgen.formats.track_parts import Axis
from mpcgen.formats.ttobench.document import Document, open_document
from mpcgen.model import PassingPoint, Run, Track, Train, bounds

_TIMES = ("lower time constraint", "upper time constraint")
_SPEEDS = ("lower speed constraint", "upper speed constraint")
_COLUMNS = {"position": "m", **dict.fromkeys(_TIMES, "s"), **dict.fromkeys(_SPEEDS, "m/s")}


def read_journey(
    data: object, source: Source, track: Track, train: Train | None, unused: list[str]
) -> tuple[Run, ...]:
    file = open_document(data, source, "journey", ("timing points",), unused)
    _check_metadata(file, track)
    timings = [_timing(row, track) for row in file.series("timing points", _COLUMNS)]
    if len(timings) < 2:
        raise file.error("timing points", "a journey needs at least two timing points")
    sections = _sections(timings)
    onward = [*(section[0] for section in sections[1:]), None]
    legs = [_leg(section, leaving) for section, leaving in zip(sections, onward, strict=True)]
    return scheduled(legs, track, train, str(source))


def _stops(timing: Timing) -> bool:
    return timing.point.min_speed == 0 and timing.point.max_speed == 0


def _check_metadata(file: Document, track: Track) -> None:
    associated = file.metadata("associated track", "")
    if associated != track.name:
        found = f'the journey is for the track "{associated}"' if associated else "it is missing"
        raise file.error("metadata.associated track", f'{found}, and the track given is "{track.name}"')
    if not file.metadata("id", "").startswith(associated + "_"):
        warn(f'{file.at("metadata.id")}: TTOBench asks for an id that starts with "{associated}_"')


def _timing(row: Fields, track: Track) -> Timing:
    position = on_track(Axis.of(track).position(row.measure("position", bounds.POSITION)), track, row.place)
    earliest, latest = (row.measure(key, bounds.CLOCK, None) for key in _TIMES)
    slowest, fastest = (row.measure(key, bounds.SPEED, None) for key in _SPEEDS)
    for lower, upper, (lower_key, upper_key) in ((earliest, latest, _TIMES), (slowest, fastest, _SPEEDS)):
        if lower is not None and upper is not None and lower > upper:
            raise InputError(f"{row.place}: the {lower_key} is above the {upper_key}")
    if fastest == 0 and slowest is None:
        raise InputError(f"{row.place}: a stopping point needs both speed constraints at 0")
    return Timing(row.place, PassingPoint(position, earliest, latest, slowest, fastest))


def _sections(timings: list[Timing]) -> list[list[Timing]]:
    """Departure, passing points and arrival of each section."""
    for end, which in ((timings[0], "first"), (timings[-1], "last")):
        if not _stops(end):
            raise InputError(f"{end.place}: the {which} timing point must have both speed constraints at 0")
    direction = -1 if timings[-1].point.position < timings[0].point.position else 1
    sections = [[timings[0]]]
    for before, timing in pairwise(timings):
        advance = direction * (timing.point.position - before.point.position)
        arrived = _stops(before) and len(sections[-1]) > 1
        if advance < 0:
            raise InputError(f"{timing.place}: the timing points are not in the order of their positions")
        if advance == 0 and not (arrived and _stops(timing) and timing is not timings[-1]):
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


def _leg(section: list[Timing], onward: Timing | None) -> Leg:
    """The dwell is the time between the arrival and the departure: the less of what their bounds give."""
    arrival, leaving = section[-1].point, onward.point if onward else PassingPoint(0.0)
    pairs = ((arrival.earliest, leaving.earliest), (arrival.latest, leaving.latest))
    dwell = min(
        (later - time for time, later in pairs if time is not None and later is not None), default=0.0
    )
    return Leg(section[0], section[1:-1], section[-1], max(dwell, 0.0))
