"""A track from one table, or from several that each give a part of it, such as the sheets of a workbook.

Each row has a position and whatever begins there; an empty cell changes nothing.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from math import inf

from mpcgen.errors import InputError
from mpcgen.formats.sheets import zones
from mpcgen.formats.sheets.blocks import twice_given
from mpcgen.formats.sheets.gradients import check_heights, gradients_between, gradients_in, heights_in
from mpcgen.formats.sheets.grid import Grid
from mpcgen.formats.sheets.spans import POSITIONS, ROUNDING, Span, check_joined, has_chainage, spans_of
from mpcgen.formats.sheets.stops import gives_stops, stops_in
from mpcgen.formats.sheets.table import Table
from mpcgen.formats.sheets.track_layout import GIVEN_BY
from mpcgen.formats.sheets.track_tables import given_by, track_tables
from mpcgen.formats.supply import supply_of
from mpcgen.formats.text import Source
from mpcgen.formats.track_parts import (
    Axis,
    Entry,
    changes,
    curves_of,
    restricted,
    steps_of,
    stops_of,
    tunnels_of,
)
from mpcgen.model import Stop, Track, bounds
from mpcgen.model.track import Steps


def read_track(data: Sequence[Grid], source: Source, unused: list[str]) -> Track:
    line = _Line(track_tables(data, source, unused), source, unused)
    axis, stops, end, direction = line.axis, line.stops, line.end, line.axis.direction
    curves, tunnels = line.part("curves"), line.part("tunnels")
    supply = []
    for spans in line.parts("neutral sections"):
        supply += zones.neutral_sections_in(spans, end, direction)
    for spans in line.parts("power limits"):
        supply += zones.power_limits_in(spans, end)
    track = Track(
        name=source.stem,
        stops=stops,
        speed_limits=_limits(line),
        curves=curves_of(zones.curves_in(curves, end, direction) if curves else [], axis, stops),
        tunnels=tunnels_of(zones.tunnels_in(tunnels, end, direction) if tunnels else [], axis, stops),
        supply=supply_of(supply, axis, stops),
        chainage_origin=axis.origin,
        chainage_direction=direction,
    )
    return _with_gradients(track, line)


class _Line:
    """The tables of a file with their rows placed, and the stops, from which positions count."""

    def __init__(self, tables: list[Table], source: Source, unused: list[str]) -> None:
        self.tables, self.source = tables, source
        main = self._only([table for table in tables if "speed limits" in given_by(table)], "speed limits")
        if main is None:
            raise InputError(f'{source}: a track needs a column "speed limit", with a value at its start')
        rows = spans_of(main)
        first, last = _ends(rows)
        direction = Axis.along([first, last], main.place).direction
        self.spans = {table: rows if table is main else spans_of(table, direction) for table in tables}
        self.end = direction * max(direction * _ends(spans)[1].at for spans in self.spans.values())
        for table, spans in self.spans.items():
            _check_order(spans, direction, main)
            if table is not main:
                _check_lengths_span(spans, first.at, self.end)
        places = self._stops(main, [first, last], unused)
        self.axis = Axis(places[0].at, direction)
        self.stops: tuple[Stop, ...] = stops_of(places, self.axis, main.place)
        for table, spans in self.spans.items():
            if spans[-1].end is not None and max(self.axis.position(s.reach) for s in spans) < 0:
                raise InputError(
                    f"{table.place}: all of it lies before the first stop, at {self.axis.origin:.10g} m; "
                    "count its chainage as the other tables do"
                )

    def parts(self, what: str) -> list[list[Span]]:
        """The rows of each table that gives this."""
        tables = [table for table in self.tables if what in given_by(table)]
        for table in tables:
            table.note(what, *POSITIONS, *GIVEN_BY[what])
        return [self.spans[table] for table in tables]

    def part(self, what: str) -> list[Span]:
        """The rows of the one table that gives this, if any does."""
        found = self.parts(what)
        self._only([spans[0].row.table for spans in found], what)
        return found[0] if found else []

    def profile(self, what: str) -> list[Span]:
        """The rows of limits or gradients that hold for some distance. They must reach the last stop."""
        spans = self.part(what)
        check_joined(spans)
        for last in spans[-1:]:
            if last.end is not None or all(last.row.raw(key) == "" for key in GIVEN_BY[what]):
                self.check_reaches(Entry(last.row.place, last.reach, 0.0), what)
        return [span for span in spans if span.start != self.end]

    def check_reaches(self, last: Entry[float], what: str) -> None:
        if self.axis.position(last.at) < self.stops[-1].position - ROUNDING:
            raise InputError(
                f"{last.place}: the {what} end at {last.at:.10g} m, before the last stop; extend them"
            )

    def _only(self, tables: list[Table], what: str) -> Table | None:
        if len(tables) > 1:
            raise twice_given(tables[0].block, tables[1].block, f"the track's {what}", self.source)
        return tables[0] if tables else None

    def _stops(self, main: Table, ends: list[Entry[str]], unused: list[str]) -> list[Entry[str]]:
        """The stops that a table gives, and the two ends of the tables if there are fewer than two."""
        tables = [table for table in self.tables if gives_stops(table)]
        tables = tables or ([main] if "name" in main and len(self.tables) == 1 else [])
        found = [stops_in(self.spans[table], unused) for table in tables]
        if any([stop[1:] for stop in other] != [stop[1:] for stop in found[0]] for other in found[1:]):
            self._only(tables, "stops")
        for table in self.tables:
            if table in tables:
                table.note("stops", *POSITIONS, *GIVEN_BY["stops"])
            else:
                unused += [f"the column {table.header(key)}" for key in GIVEN_BY["stops"] if key in table]
        stops = found[0] if found else []
        if len(stops) < 2:
            main.note("stops (the table's two ends)", *POSITIONS)
            ends = [ends[0], ends[1]._replace(at=self.end)]
            inner = [stop for stop in stops if stop.at not in (ends[0].at, ends[1].at)]
            first, last = (next((stop for stop in stops if stop.at == end.at), end) for end in ends)
            if first.at == last.at:
                raise InputError(f"{main.place}: a track needs a last row that says where it ends")
            return [first, *inner, last]
        return stops


def _ends(spans: list[Span]) -> tuple[Entry[str], Entry[str]]:
    first, last = spans[0], spans[-1]
    return Entry(first.row.place, first.start, ""), Entry(last.row.place, last.reach, "")


def _check_order(spans: list[Span], direction: int, main: Table) -> None:
    """Rows may share a position, as a stop and a limit may each have a row."""
    table, word = spans[0].row.table, "rise" if direction == 1 else "fall"
    like = "" if table is main else f", as in {main.place}"
    steps = [(span, before.start, span.start) for before, span in pairwise(spans)]
    if given_by(table) <= {"restrictions", "neutral sections", "power limits"} and spans[0].end is not None:
        steps = []  # these may overlap, in any order
    for span, before, at in [*steps, *((span, span.start, span.end) for span in spans)]:
        if at is not None and direction * (at - before) < 0:
            raise InputError(
                f"{span.row.place}: {at:.10g} m follows {before:.10g} m; "
                f"positions must {word} from row to row{like}"
            )


def _check_lengths_span(spans: list[Span], start: float, end: float) -> None:
    """A table of mere lengths fits the others only if it covers the same track."""
    table, total = spans[0].row.table, _ends(spans)[1].at
    if not has_chainage(table) and (start != 0 or abs(total - end) > ROUNDING):
        raise InputError(
            f"{table.place}: its lengths run from 0 to {total:.10g} m, and the track from {start:.10g} to "
            f'{end:.10g} m; give it a column "position"'
        )


def _limits(line: _Line) -> Steps:
    spans = line.profile("speed limits")
    limits = [
        Entry(row.place, start, row.measure("limit", bounds.SPEED_LIMIT))
        for row, start, _ in spans
        if "limit" in row and not row.is_dash("limit")
    ]
    place = f"{line.part('speed limits')[0].row.table.place}: speed limit"
    steps = steps_of(changes(limits), line.axis, line.stops, place)
    lower = [
        (line.axis.position(start), inf if end == line.end else line.axis.position(end), speed)
        for rows in line.parts("restrictions")
        for start, end, speed in zones.restrictions_in(rows, line.end)
    ]
    return restricted(steps, lower)


def _with_gradients(track: Track, line: _Line) -> Track:
    spans = line.profile("gradients")
    slopes = gradients_in(spans) if spans else []
    if slopes:
        place = f"{spans[0].row.table.place}: gradient"
        track = replace(track, gradients=steps_of(changes(slopes), line.axis, line.stops, place))
        for rows in line.parts("altitudes"):
            check_heights(heights_in(rows), track)
        return track
    rows = line.part("altitudes")
    if heights := heights_in(rows):
        line.check_reaches(heights[-1], "altitudes")
        place = f"{rows[0].row.table.place}: altitude"
        slopes = changes(gradients_between(heights))
        return replace(track, gradients=steps_of(slopes, line.axis, line.stops, place))
    return track
