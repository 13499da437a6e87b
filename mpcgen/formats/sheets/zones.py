"""What lies on stretches of a track's table: curves, tunnels, restrictions and limits of the supply."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from math import copysign

from mpcgen.errors import InputError, warn
from mpcgen.formats.fields import Fields
from mpcgen.formats.sheets.blocks import is_figure
from mpcgen.formats.sheets.grid import as_text
from mpcgen.formats.sheets.header import is_unit
from mpcgen.formats.sheets.spans import SAME, Span, Stretch, says_no, stretches
from mpcgen.formats.sheets.table import Row
from mpcgen.formats.sheets.words import TO, folded, letters
from mpcgen.formats.track_parts import Entry, tunnel_of
from mpcgen.formats.units import curvature, is_straight
from mpcgen.model import Supply, Tunnel, bounds

_STRAIGHT = folded("tangent, str, Gerade, alignement, alignement droit, AD, 直线")
_UNLIMITED = folded("unlimited, no limit, full, inf, unbegrenzt, illimité, 不限")
_ENDS = folded(*TO, "exit, out")
_HANDED = re.compile(
    r"(?i)(?:[RL] ?=? ?)?([-+]?[0-9][0-9.,' ]*?(?: ?(?:k?m|ft|ch))?) ?(?:[LR]H?|left|right)?"
)


def curves_in(spans: Sequence[Span], end: float, direction: int) -> list[Entry[tuple[float, float]]]:
    for row, _, _ in spans:
        if "end radius" in row and not row.is_dash("end radius") and "radius" not in row:
            raise InputError(f"{row.at('end radius')}: a clothoid also needs its radius at the start")
    if "curve length" in spans[0].row.table:
        curved = [span for span in spans if "radius" in span.row and any(_curvatures(span.row))]
        found = [_of_length(span, "curve length", direction) for span in curved]
    else:
        found = list(stretches(spans, "radius", lambda row: not any(_curvatures(row)), end, '"straight"'))
    curves: list[Entry[tuple[float, float]]] = []
    for row, start, stop in found:
        first, last = _curvatures(row)
        if curves and abs(curves[-1].at - start) <= SAME:
            curves.pop()
        if start != stop and not (curves and first == last and curves[-1].value == (first, last)):
            curves.append(Entry(row.place, start, (first, last)))
        if curves and direction * (end - stop) > 0:
            curves.append(Entry(row.place, stop, (0.0, 0.0)))
    return curves


def _curvatures(row: Row) -> tuple[float, float]:
    first = _curvature(row, "radius")
    spiral = "end radius" in row and not row.is_dash("end radius")
    return first, _curvature(row, "end radius") if spiral else first


def _curvature(row: Row, key: str) -> float:
    text = as_text(row.cell(key))
    if is_straight(text) or letters(text) in _STRAIGHT or says_no(row, key) or row.is_dash(key):
        return 0.0
    handed = _HANDED.fullmatch(text[:40])
    return curvature(row.with_unit(key, handed[1] if handed else None), row.at(key))


def _of_length(span: Span, key: str, direction: int) -> Stretch:
    length = span.row.measure(key, bounds.LENGTH)
    return Stretch(span.row, span.start, round(span.start + copysign(length, direction), 6))


def _marked(spans: Sequence[Span], key: str, end: float, direction: int) -> list[Stretch]:
    """Tunnels or neutral sections: each row of a table of them, rows with a length, or rows with a tick."""
    table = spans[0].row.table
    if key not in table:
        if unended := next((span for span in spans if span.end is None), None):
            raise InputError(f'{unended.row.place}: say where this ends, with a column "to" or "length"')
        return [Stretch(row, start, stop) for row, start, stop in spans if stop is not None]
    cells = [span.row.cell(key) for span in spans if span.start != end]
    lengths = any(is_figure(cell) and as_text(cell) not in ("0", "1") for cell in cells)
    if lengths or (is_unit(table.columns[key].unit) and table.columns[key].unit != "-"):
        given = [s for s in spans if key in s.row and not (s.row.is_dash(key) or says_no(s.row, key))]
        return [_of_length(span, key, direction) for span in given]
    ticked = stretches(
        spans, key, lambda row: says_no(row, key) or letters(row.name(key)) in _ENDS, end, '"no"', ticks=True
    )
    joined: list[Stretch] = []
    for stretch in ticked:
        if joined and abs(joined[-1].end - stretch.start) <= SAME:
            stretch = joined.pop()._replace(end=stretch.end)
        joined.append(stretch)
    return joined


def tunnels_in(spans: Sequence[Span], end: float, direction: int) -> list[Entry[Tunnel]]:
    found, tunnels = _marked(spans, "tunnel", end, direction), []
    portals = [direction * stretch.start for stretch in found]
    for row, start, _ in spans:
        last = bisect_right(portals, direction * start) - 1
        described = any(key in row and not row.is_dash(key) for key in ("cross section", "formula"))
        if described and (last < 0 or direction * (start - found[last].end) > 0):
            raise InputError(f"{row.place}: a tunnel needs its length, in the row of its first portal")
    for row, start, stop in found:
        area = row.with_unit("cross section") if "cross section" in row else None
        formula = row.name("formula").lower() or None
        if not (area or formula):
            warn(f'{row.table.place}: a tunnel without a cross section resists by the formula "length"')
            formula = "length"
        given = {"length": f"{round(abs(stop - start), 6)!r} m", "formula": formula, "cross_section": area}
        tunnels.append(Entry(row.place, start, tunnel_of(Fields(given, row.place, given, joint=", tunnel "))))
    return tunnels


def neutral_sections_in(spans: Sequence[Span], end: float, direction: int) -> list[Entry[Supply]]:
    return [_zone(stretch, 0.0, 0.0) for stretch in _marked(spans, "neutral", end, direction)]


def power_limits_in(spans: Sequence[Span], end: float) -> list[Entry[Supply]]:
    zones: dict[tuple[float, float], Entry[Supply]] = {}
    for key in ("traction power", "regen power"):
        for stretch in _capped(spans, key, end):
            cap, same = stretch.row.measure(key, bounds.POWER), zones.get(stretch[1:])
            caps = (
                (cap, None) if key == "traction power" else (same.value.traction_power if same else None, cap)
            )
            zones[stretch[1:]] = _zone(stretch, *caps)
    return list(zones.values())


def restrictions_in(spans: Sequence[Span], end: float) -> list[tuple[float, float, float]]:
    """Start, end and speed of each."""
    key = "restriction"
    return [(s.start, s.end, s.row.measure(key, bounds.SPEED_LIMIT)) for s in _capped(spans, key, end)]


def _capped(spans: Sequence[Span], key: str, end: float) -> list[Stretch]:
    def lifts(row: Row) -> bool:
        cell = row.cell(key)
        return not is_figure(cell) and (says_no(row, key) or letters(as_text(cell)) in _UNLIMITED)

    return list(stretches(spans, key, lifts, end, '"none"')) if key in spans[0].row.table else []


def _zone(stretch: Stretch, traction: float | None, regen: float | None) -> Entry[Supply]:
    length = round(abs(stretch.end - stretch.start), 6)
    return Entry(stretch.row.place, stretch.start, Supply(0.0, length, traction, regen))
