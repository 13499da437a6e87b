"""A timetable as one table, with a row for each stop or a row for each run."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from mpcgen.errors import InputError, warn
from mpcgen.formats.route import runs_between
from mpcgen.formats.runs import StopFinder, checked_runs
from mpcgen.formats.sheets import words as w
from mpcgen.formats.sheets.grid import Grid
from mpcgen.formats.sheets.header import Layout, is_unit
from mpcgen.formats.sheets.spans import chainage
from mpcgen.formats.sheets.table import Row, Table
from mpcgen.formats.sheets.times import Clock, duration, has_time
from mpcgen.formats.sheets.track_layout import LAYOUT as TRACK
from mpcgen.formats.sheets.track_layout import POSITION_HEADERS
from mpcgen.formats.sheets.words import words
from mpcgen.formats.text import Source
from mpcgen.formats.units import quoted, within
from mpcgen.model import Run, Track, bounds
from mpcgen.model.types import KMH

LAYOUT = Layout(
    "timetable",
    {
        "stop": (*TRACK.headers["stop"], *w.NAME),
        "position": POSITION_HEADERS,
        "from": (*words("from, von, de, 起点"), *TRACK.headers["origin"]),
        "to": (*words("to, nach, bis, à, vers, 终点"), *TRACK.headers["destination"]),
        "arrival": w.ARRIVAL,
        "departure": w.DEPARTURE,
        "time": w.RUNNING_TIME,
        "dwell": w.DWELL,
        "min_time": w.MIN_TIME,
        "max_time": w.MAX_TIME,
    },
    needs=(("time", "arrival", "departure", "dwell"),),
    texts=("stop",),
    # One table may give both the track and the timetable.
    harmless=(
        *w.BESIDE_THE_LINE,
        *w.LABELS,
        *words("average speed, mean speed, cumulative time, headway"),
        *(name for key, names in TRACK.headers.items() if key not in ("calls", "type") for name in names),
    ),
)
SLOWEST_MEAN_SPEED = 2 * KMH  # below this, minutes have been taken for hours
NAME_AND_POSITION_AGREE = 50.0  # m; timetables round their kilometres to one decimal


class Leg(NamedTuple):
    """A run that has no times yet, and the rows that hold its departure, arrival and running time."""

    run: Run
    leaving: Row
    arriving: Row
    timed: Row


def read_timetable(data: Sequence[Grid], source: Source, track: Track, unused: list[str]) -> tuple[Run, ...]:
    table, finder = Table(data, source, LAYOUT, unused), StopFinder(track)
    by_stop = "to" not in table and ("stop" in table or "position" in table)
    legs = _legs_by_stop(table, finder) if by_stop else _legs_by_run(table, finder)
    if "arrival" in table or "departure" in table:
        runs = _by_the_clock(legs, table.place)
    else:
        runs = [_by_duration(leg) for leg in legs]
    placed = [(leg.timed.place, _bounded(run, leg.timed)) for run, leg in zip(runs, legs, strict=True)]
    return checked_runs(placed, table.place)


def _stop(row: Row, key: str, finder: StopFinder) -> float:
    if is_unit(row.unit(key)):
        return finder.at(chainage(row, key), row.at(key))
    name = row.name(key)
    if not name:
        raise InputError(f"{row.at(key)}: the cell is empty")
    index = re.fullmatch("[0-9]{1,9}", name) and not finder.named(name)
    return finder.find(int(name) if index else name, row.at(key))


def _call(row: Row, finder: StopFinder) -> float:
    """Where the train stops in a row that has a name, a position or both."""
    if "position" not in row and "stop" in row.table:
        return _stop(row, "stop", finder)
    position, named = finder.at(chainage(row, "position"), row.at("position")), finder.named(row.name("stop"))
    nearest = min(named, key=lambda at: abs(at - position), default=position)
    if abs(nearest - position) > NAME_AND_POSITION_AGREE:
        raise InputError(
            f"{row.at('position')}: the track has {quoted(row.name('stop'))} at "
            f"{finder.track.chainage(nearest):.10g} m"
        )
    return nearest


def _legs_by_stop(table: Table, finder: StopFinder) -> list[Leg]:
    # A table that also gives the track has rows between the stops.
    unnamed = [row for row in table.rows if "stop" in table and ("stop" not in row or row.is_dash("stop"))]
    between = {row.number for row in unnamed if not any(has_time(row, key) for key in LAYOUT.needs[0])}
    rows, onward = [row for row in table.rows if row.number not in between], False
    if len(rows) < 2:
        raise InputError(f"{table.place}: a timetable needs at least two stops")
    if "time" in table and any(has_time(row, "time") for row in rows):
        first, last = (_optional(row, "time") for row in (rows[0], rows[-1]))
        # Under a plain "time", a 0 at the first stop may as well start a clock.
        vague = first == 0 and len(rows) > 2 and table.columns["time"].header.lower().startswith("time")
        if (first and last) or vague:
            raise InputError(
                f"{rows[0].at('time')}: it is not clear what these times are; "
                "for running times leave the first or "
                'the last stop\'s empty, and for times since the start use "arrival" and "departure"'
            )
        onward = bool(first)
    calls = [(_call(row, finder), row) for row in rows]
    return [Leg(Run(start, end), a, b, a if onward else b) for (start, a), (end, b) in pairwise(calls)]


def _legs_by_run(table: Table, finder: StopFinder) -> list[Leg]:
    track = finder.track
    if "to" not in table:
        gaps = runs_between(track, track.stops[0].position, track.end)
        if "from" in table or len(table.rows) != len(gaps):
            raise InputError(
                f'{table.place}: say where the train stops, with a column "stop" or "position", '
                'or "from" and "to"; '
                f"without them there must be a row for each of the track's {len(gaps)} gaps between stops"
            )
        return [Leg(run, row, row, row) for run, row in zip(gaps, table.rows, strict=True)]
    legs, here = [], track.stops[0].position
    for row in table.rows:
        if "stop" in row or "position" in row:
            here = _call(row, finder)
        start = _stop(row, "from", finder) if "from" in row else here
        here = _stop(row, "to", finder)
        legs.append(Leg(Run(start, here), row, row, row))
    return legs


def _by_the_clock(legs: list[Leg], place: str) -> list[Run]:
    clock = Clock()
    departures, arrivals = zip(*(_times(clock, leg) for leg in legs), strict=True)
    runs = []
    for leg, leaves, arrives, leaves_again in zip(
        legs, departures, arrivals, [*departures[1:], None], strict=True
    ):
        time = _agreed(leg.timed, "time", arrives - leaves)
        dwell = 0.0 if leaves_again is None else _agreed(leg.arriving, "dwell", leaves_again - arrives)
        runs.append(replace(leg.run, trip_time=time, dwell=dwell))
    if any(leg.leaving is not leg.arriving and not _tells_dwell(leg.arriving) for leg in legs[:-1]):
        warn(f"{place}: stops with only one time and no dwell are taken to have no dwell")
    return runs


def _times(clock: Clock, leg: Leg) -> tuple[float, float]:
    own_row = leg.leaving is leg.arriving
    return _moment(clock, leg.leaving, "departure", own_row), _moment(clock, leg.arriving, "arrival", own_row)


def _agreed(row: Row, key: str, seconds: float) -> float:
    """A duration by the clock, which the row may also state."""
    stated = _optional(row, key)
    if stated is not None and abs(stated - seconds) > 0.5:
        raise InputError(
            f"{row.at(key)}: {stated:g} s disagrees with the arrival and departure times ({seconds:g} s)"
        )
    return round(seconds, 6)


def _tells_dwell(row: Row) -> bool:
    return sum(has_time(row, key) for key in ("arrival", "departure", "dwell")) > 1


def _moment(clock: Clock, row: Row, key: str, own_row: bool) -> float:
    """A row's arrival or departure. At a stop, either follows from the other and the dwell."""
    other, sign = ("departure", -1) if key == "arrival" else ("arrival", 1)
    if has_time(row, key):
        return clock.read(row, key)
    if own_row or not has_time(row, other):
        raise InputError(f"{row.place}: the {key} time is missing")
    return clock.read(row, other) + sign * (_optional(row, "dwell") or 0.0)


def _optional(row: Row, key: str) -> float | None:
    return duration(row, key) if has_time(row, key) else None


def _by_duration(leg: Leg) -> Run:
    if not has_time(leg.timed, "time"):
        raise InputError(f"{leg.timed.place}: the running time is missing")
    return replace(
        leg.run, trip_time=duration(leg.timed, "time"), dwell=_optional(leg.arriving, "dwell") or 0.0
    )


def _bounded(run: Run, row: Row) -> Run:
    time, length = (
        within(run.trip_time or 0.0, bounds.RUNNING_TIME, f"{row.place}, running time"),
        abs(run.end - run.start),
    )
    if length >= bounds.MIN_SECTION_LENGTH and time > 600 and length / time < SLOWEST_MEAN_SPEED:
        raise InputError(
            f"{row.place}: {time:g} s for {length:.0f} m is under {SLOWEST_MEAN_SPEED / KMH:g} km/h; "
            "check whether minutes have been taken for hours"
        )
    return replace(run, min_time=_optional(row, "min_time"), max_time=_optional(row, "max_time"))
