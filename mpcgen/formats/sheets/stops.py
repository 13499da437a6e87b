"""The stops in a track's table. Where a rule decides what is a stop, or where it is, a warning says so."""

import re
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from mpcgen.errors import InputError, warn
from mpcgen.formats.fields import listed
from mpcgen.formats.sheets import words as w
from mpcgen.formats.sheets.grid import as_text
from mpcgen.formats.sheets.spans import SAME, Span
from mpcgen.formats.sheets.table import Row, Table
from mpcgen.formats.sheets.words import folded, letters
from mpcgen.formats.track_parts import Entry
from mpcgen.formats.units import quoted

#: m. A named row that is longer is the way to the next stop.
LONGEST_PLATFORM = 600.0

_NOT_FOUND = re.compile(r"#N[/.]?[AVDB]")  # what a lookup gives in the rows between stations
_PLACEHOLDERS = (w.NO - {"n"}) | folded("null, nan, blank, empty, leer, vide")
_PASSED = re.compile(
    f"(?i){w.NO_STOP}"
    r"|\((pass\w*|through|closed|disused|future)\)|^(abzw|üst|bk|bif)\b|^(signal|sig\.?|bridge|lc) \w*[0-9]"
    r"|\b(tunnel portal|level crossing|buffer stops?|(end|start) of (line|track)|streckenende)\b"
)
_STOPPING = w.YES | folded(*w.STOP, "s, platform, terminus, Bf, Hp, Hst, 停, 停车")
_PASSING = w.NO | folded(
    *(*w.BESIDE_THE_LINE, *w.CURVE, *w.GRADIENT, *w.LIMIT, *w.SPEED),
    "p, pass, passes, passing, through, junction, jn, jct, crossover, points, timing point, open line, open",
    "straight, tangent, transition, spiral, clothoid, arc, circular, Gerade, Übergangsbogen, 直线, 缓和曲线",
    "plain line, Abzw, Abzweig, Üst, Bk, Durchfahrt, bifurcation, passage, 通过, 区间, 线路所",
)


def gives_stops(table: Table) -> bool:
    """Whether the table says that it has stops. A column of mere names may label anything."""
    named = "name" in table and table.block.topic == "stop"
    keys = ("stop", "calls", "origin", "destination")
    return named or any(row.raw(key) != "" for key in keys for row in table.rows) or bool(_sections(table))


def check_types(table: Table) -> None:
    """A type that is neither a stop nor plain line, such as a tunnel, would be lost."""
    for row in table.rows if "type" in table else ():
        _calls(row, "type")


def stops_in(spans: Sequence[Span], unused: list[str]) -> list[Entry[str]]:
    table = spans[0].row.table
    if "origin" in table or "destination" in table:
        return _between(spans, [(_name(s.row, "origin"), _name(s.row, "destination")) for s in spans])
    if "stop" not in table and (sections := _sections(table)):
        return _between(spans, sections)
    key = "stop" if any(span.row.raw("stop") != "" for span in spans) else "name"
    names = [_name(span.row, key) for span in spans]
    if all(_is_tick(name) or letters(name) in {"", *w.NO} for name in names):
        called = [(s, _name(s.row, "name")) for s, name in zip(spans, names, strict=True) if _is_tick(name)]
    else:
        called = _without_passed(
            [(s, name) for s, name in zip(spans, names, strict=True) if name], table, key
        )
        if key == "stop" and "name" in table:
            unused.append(f"the column {table.header('name')}, as the stops have names")
    if "calls" in table and not any(names):
        called = [(span, "") for span in spans if "calls" in span.row]
    typed = any(letters(span.row.name("type")) in _STOPPING for span in spans)
    for deciding in ("calls", "type") if typed else ("calls",):
        called = [(span, name) for span, name in called if _calls(span.row, deciding)]
    return _placed(_places(called, spans), spans) if called else []


def _name(row: Row, key: str) -> str:
    raw = as_text(row.raw(key))
    return raw if _NOT_FOUND.fullmatch(raw) else "" if row.is_dash(key) else row.name(key)


def _is_tick(text: str) -> bool:
    return text in w.TICKS or letters(text) in w.YES


def _without_passed(named: list[tuple[Span, str]], table: Table, key: str) -> list[tuple[Span, str]]:
    numbered = all(name.isdigit() for _, name in named) and sum(name == "0" for _, name in named) < 2
    passed = {
        name: None
        for _, name in named
        if (letters(name) in _PLACEHOLDERS and not numbered)
        or _PASSED.search(name)
        or _NOT_FOUND.fullmatch(name)
    }
    if passed:
        warn(f"{table.place}: under {table.header(key)}, not taken as stops: {listed(map(quoted, passed))}")
    if (
        key == "name"
        and table.columns[key].name not in folded(*w.NAME)
        and not {"calls", "type"} & set(table.columns)
    ):
        warn(f"{table.place}: each place under {table.header(key)} is taken as a stop")
    return [(span, name) for span, name in named if name not in passed]


def _calls(row: Row, key: str) -> bool:
    """Whether the train stops, by a column that says yes or no, or what kind of place this is."""
    if key not in row.table:
        return True
    word = letters(row.name(key))
    if row.name(key) in w.TICKS or word in _STOPPING:
        return True
    if not word and key == "type":
        return "stop" in row
    if word in _PASSING or not word:
        return False
    raise InputError(
        f"{row.at(key)}: {quoted(row.name(key))} is not known, and may change the track; "
        'write "stop" or "pass", or ignore the column'
    )


class _Place(NamedTuple):
    """The neighbouring rows of one stop."""

    name: str
    first: Span
    last: Span

    @property
    def length(self) -> float:
        return abs(self.last.reach - self.first.start)


def _places(called: list[tuple[Span, str]], spans: Sequence[Span]) -> list[_Place]:
    places: list[_Place] = []
    order, varied = (
        {span.row.number: n for n, span in enumerate(spans)},
        len({name for _, name in called}) > 1,
    )
    for span, name in called:
        before = places[-1] if places and name and varied and places[-1].name == name else None
        if before and abs(span.start - before.first.start) <= LONGEST_PLATFORM:
            places[-1] = before._replace(last=span)
        elif before and order[span.row.number] == order[before.last.row.number] + 1:
            raise InputError(
                f"{span.row.place}: the row before has the same name; name only the row where the train stops"
            )
        else:
            places.append(_Place(name, span, span))
    return places


def _placed(places: list[_Place], spans: Sequence[Span]) -> list[Entry[str]]:
    """Short rows with unnamed ones between them are platforms. Other rows begin at their stops."""
    table, last_row = spans[0].row.table, spans[-1]
    chained = all(
        a.last.end is not None and abs(a.last.end - b.first.start) <= SAME for a, b in pairwise(places)
    )
    longest = max(place.length for place in places)
    if 0 < longest <= LONGEST_PLATFORM and not chained and ("end" in table or len(spans) > len(places)):
        warn(f"{table.place}: the named rows are platforms; trains stop at the far end, in the rows' order")
        return [Entry(place.last.row.place, place.last.reach, place.name) for place in places]
    if longest and "end" in table:
        header = next(table.columns[key].header for key in ("stop", "name", "calls") if key in table)
        ways = f'--column "{header}=from stop" or "{header}=to stop"'
        if places[0].first is not spans[0]:
            raise InputError(
                f"{places[0].first.row.place}: say at which end of its row a stop is, with {ways}"
            )
        warn(f"{table.place}: each stop is taken to be at the start of its row; say which end with {ways}")
    stops = [Entry(place.first.row.place, place.first.start, place.name) for place in places]
    # A last row that says where it ends leaves no row in which to name the stop there.
    if last_row.end is not None and (chained or "limit" in table) and last_row.end != stops[-1].at:
        stops.append(Entry(last_row.row.place, last_row.end, ""))
    return stops


def _sections(table: Table) -> list[tuple[str, str]]:
    """The two stops of each row, if it is labelled as "West - Central"."""
    parts = [re.split(r" [-–—>]+ | to |[–—~～→至]|(?<=[一-鿿])-", row.name("section")) for row in table.rows]
    if any(len(pair) != 2 or re.match(r"\W*[0-9K]+[.,+][0-9]", pair[0]) for pair in parts):
        return []
    return [(first.strip(), second.strip()) for first, second in parts]


def _between(spans: Sequence[Span], names: list[tuple[str, str]]) -> list[Entry[str]]:
    """Rows that name the stop at their start, at their end, or both. Several rows may share a section."""
    stops: list[Entry[str]] = []
    for (origin, destination), run in groupby(zip(spans, names, strict=True), lambda pair: pair[1]):
        rows = [span for span, _ in run]
        first, last = rows[0], rows[-1]
        if origin and stops and stops[-1].at == first.start and stops[-1].value != origin:
            raise InputError(f"{first.row.place}: the row before ends at {quoted(stops[-1].value)}, not here")
        if (origin or first is spans[0]) and not (stops and stops[-1].at == first.start):
            stops.append(Entry(first.row.place, first.start, origin))
        if destination and last.end is None:
            raise InputError(f'{last.row.place}: say where the row ends, with a column "to" or "length"')
        if last.end is not None and (destination or last is spans[-1]):
            stops.append(Entry(last.row.place, last.end, destination))
    return stops
