"""A track as one table. Each row has a position and whatever begins there; an empty cell changes nothing."""

from collections.abc import Sequence
from itertools import pairwise

from mpcgen.errors import InputError
from mpcgen.formats.fields import Fields
from mpcgen.formats.sheets.grid import Grid
from mpcgen.formats.sheets.header import RATIO_FORM, Layout
from mpcgen.formats.sheets.table import Row, Table
from mpcgen.formats.text import Source
from mpcgen.formats.track_parts import (
    Axis,
    Entry,
    changes,
    curves_of,
    steps_of,
    stops_of,
    tunnel_of,
    tunnels_of,
)
from mpcgen.formats.units import curvature, is_straight, scaled, slope, within
from mpcgen.model import Track, Tunnel, bounds
from mpcgen.model.bounds import Range

POSITION_HEADERS = (
    "position",
    "chainage",
    "location",
    "kilometre",
    "kilometer",
    "kilometrage",
    "pos",
    "[km]",
    "[m]",
)
LAYOUT = Layout(
    "track",
    {
        "stop": ("stop", "station", "stop name", "station name", "stops", "stations"),
        "name": ("name",),
        "position": (*POSITION_HEADERS, "distance", "from", "start", "station"),
        "end": ("to", "end"),
        "limit": (
            "speed limit",
            "limit",
            "speed",
            "line speed",
            "max speed",
            "maximum speed",
            "vmax",
            "velocity",
            "[km/h]",
        ),
        "gradient": ("gradient", "slope", "grade", "incline", "[permil]"),
        "altitude": ("altitude", "elevation", "height"),
        "radius": ("radius", "curve radius", "curve", "start radius", "radius at start"),
        "end radius": ("end radius", "radius at end"),
        "tunnel": ("tunnel length", "tunnel"),
        "cross section": ("tunnel cross section", "cross section"),
        "formula": ("tunnel formula",),
    },
    needs=(("position",), ("limit",)),
    texts=("stop", "name", "formula"),
)
_YES, _NO = {"x", "y", "yes", "true", "1"}, {"", "-", "n", "no", "false", "0"}

Marks = Sequence[Entry[Row]]


def read_track(data: Sequence[Grid], source: Source, unused: list[str]) -> Track:
    table = Table(data, source, LAYOUT, unused)
    marks = [Entry(row.place, row.chainage("position"), row) for row in table.rows]
    ends = [Entry(marks[0].place, marks[0].at, ""), _end(table, marks)]
    axis = Axis.along(ends, table.place)
    _check_order(marks, axis)
    places = _stops(marks, ends, unused)
    axis = Axis(places[0].at, axis.direction)
    stops = stops_of(places, axis, table.place)
    # What begins at the very end holds for no distance.
    pieces = [mark for mark in marks if mark.at != ends[1].at]
    limits = [
        Entry(m.place, m.at, m.value.measure("limit", bounds.SPEED_LIMIT)) for m in _with("limit", pieces)
    ]
    slopes = _gradients(table, marks, pieces, unused)
    return Track(
        name=source.stem,
        stops=stops,
        speed_limits=steps_of(changes(limits), axis, stops, f"{table.place}: speed limit"),
        gradients=steps_of(changes(slopes), axis, stops, f"{table.place}: gradient")
        if slopes
        else Track.gradients,
        curves=curves_of(_curves(pieces), axis, stops),
        tunnels=tunnels_of(_tunnels(pieces), axis, stops),
        chainage_origin=axis.origin,
        chainage_direction=axis.direction,
    )


def _with(key: str, marks: Marks) -> list[Entry[Row]]:
    return [mark for mark in marks if key in mark.value]


def _end(table: Table, marks: Marks) -> Entry[str]:
    """Where the table ends. Rows that also say where they end must join up."""
    for mark, following in pairwise(marks):
        if "end" in mark.value and abs(mark.value.chainage("end") - following.at) > 1e-6:
            raise InputError(
                f"{mark.value.at('end')}: the next row does not start here, but at {following.at:.10g} m"
            )
    last = marks[-1]
    if len(marks) == 1 and "end" not in last.value:
        raise InputError(f"{table.place}: a track needs a last row that says where it ends")
    return Entry(last.place, last.value.chainage("end") if "end" in last.value else last.at, "")


def _check_order(marks: Marks, axis: Axis) -> None:
    """Rows may share a position, as a stop and a limit may each have a row."""
    axis.positions([marks[0], *(mark for before, mark in pairwise(marks) if mark.at != before.at)])


def _stops(marks: Marks, ends: list[Entry[str]], unused: list[str]) -> list[Entry[str]]:
    """The rows that are named or ticked, and the ends of the table if fewer than two are."""
    key = "stop" if _with("stop", marks) else "name"
    if {mark.value.name(key).lower() for mark in marks} <= _YES | _NO:
        ticked = [mark for mark in marks if mark.value.name(key).lower() in _YES]
        stops = [Entry(place, at, row.name("name")) for place, at, row in ticked]
    else:
        stops = [
            Entry(place, at, row.name(key)) for place, at, row in marks if row.name(key) not in ("", "-")
        ]
        unused += (
            ['the column "name", as the stops have names'] if key == "stop" and _with("name", marks) else []
        )
    first, last = ends
    # A last row that says where it ends leaves no row in which to name the stop there.
    open_ended = last.at != marks[-1].at
    too_few = len(stops) + open_ended < 2
    if too_few and not (stops and stops[0].at == first.at):
        stops.insert(0, first)
    if (too_few or open_ended) and stops[-1].at != last.at:
        stops.append(last)
    return stops


def _gradients(table: Table, marks: Marks, pieces: Marks, unused: list[str]) -> list[Entry[float]]:
    given, heights = _with("gradient", pieces), _with("altitude", marks)
    if "gradient" in table and not given:
        unused.append("the gradient column, which is empty")
    if given or not heights:
        unused += ["the altitudes, as there are gradients"] if heights else []
        return [Entry(place, at, _slope(row)) for place, at, row in given]
    if len(heights) < 2 or heights[-1].at != marks[-1].at or "end" in marks[-1].value:
        raise InputError(
            f"{table.place}: gradients from altitudes need one in the first and one in the last row"
        )
    slopes = []
    for here, there in pairwise(heights):
        low, high = (mark.value.measure("altitude", Range("m", -1e4, 1e4)) for mark in (here, there))
        if here.at != there.at or low != high:
            sine = scaled(round(high - low, 9), 1 / max(round(abs(there.at - here.at), 6), 1e-6))
            slopes.append(
                Entry(here.place, here.at, within(sine, bounds.SLOPE, f"{there.place}, gradient up to here"))
            )
    return slopes


def _slope(row: Row) -> float:
    text = row.plain("gradient")
    if row.is_bare("gradient"):
        ratio = RATIO_FORM.fullmatch(row.unit("gradient"))
        text = "level" if not text.strip("+-0.") else f"1 in {text}" if ratio else row.with_unit("gradient")
    return slope(text, row.at("gradient"))


def _curvature(row: Row, key: str) -> float:
    text = row.plain(key)
    straight = is_straight(text) or (row.is_bare(key) and not text.strip("+-0."))
    return 0.0 if straight else curvature(row.with_unit(key), row.at(key))


def _curves(pieces: Marks) -> list[Entry[tuple[float, float]]]:
    curves: list[Entry[tuple[float, float]]] = []
    unsure = None
    for place, at, row in pieces:
        if "radius" in row:
            first = _curvature(row, "radius")
            last = _curvature(row, "end radius") if "end radius" in row else first
            if not curves or first != last or curves[-1].value != (first, last):
                curves.append(Entry(place, at, (first, last)))
        elif "end radius" in row:
            raise InputError(f"{row.at('end radius')}: a clothoid also needs its radius at the start")
        elif curves and at != curves[-1].at:
            unsure = unsure or row
    # An empty cell continues a curve only in a table that has another way to say "straight".
    if unsure and not any(curve.value == (0, 0) for curve in curves):
        raise InputError(
            f"{unsure.at('radius')}: the empty cell may continue the curve or end it; "
            'write "straight" or 0 where the track is straight'
        )
    return curves


def _tunnels(pieces: Marks) -> list[Entry[Tunnel]]:
    tunnels = []
    for place, at, row in pieces:
        if "tunnel" in row and row.plain("tunnel").strip("0."):
            given = {"length": row.with_unit("tunnel"), "formula": row.name("formula").lower() or None}
            given["cross_section"] = row.with_unit("cross section") if "cross section" in row else None
            tunnels.append(Entry(place, at, tunnel_of(Fields(given, place, given, joint=", tunnel "))))
        elif "cross section" in row or "formula" in row:
            raise InputError(f"{place}: a tunnel needs its length, in the row of its first portal")
    return tunnels
