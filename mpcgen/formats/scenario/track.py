"""The `[track]` table. With `file`, its other fields replace those of the track in that file."""

import re
from dataclasses import replace
from typing import Any, Literal

from mpcgen.errors import InputError
from mpcgen.formats import files
from mpcgen.formats.fields import Fields
from mpcgen.formats.scenario.reference import table_or_file
from mpcgen.formats.supply import supply_of
from mpcgen.formats.text import Source
from mpcgen.formats.track_parts import Axis, Entry, curves_of, steps_of, stops_of, tunnel_of, tunnels_of
from mpcgen.formats.units import curvature, quoted, slope
from mpcgen.model import EtcsTrack, Stop, Supply, Track, bounds
from mpcgen.model.track import ROECKL

ETCS_NUMBERS = {"adhesion_weighting": bounds.SHARE, "time_correction": bounds.CORRECTION_FACTOR}
_CHAINAGE = ("chainage_origin", "chainage_direction")
SUPPLY_CAPS = {"traction_power": bounds.POWER, "regen_power": bounds.POWER}
FIELDS = (
    *("name", "stops", "speed_limits", "gradients", "curves", "curve_formula", "tunnels", "supply", "etcs"),
    *_CHAINAGE,
)


def read_track(scenario: Fields, source: Source) -> tuple[Track, Axis]:
    """The track, and how the scenario counts along it."""
    table, file = table_or_file(scenario, "track", FIELDS, source)
    if file is not None:
        if any(key in table for key in _CHAINAGE):
            raise InputError(f"{table.place}: a track from a file keeps that file's chainage")
        track = files.read_track(file)
        axis = Axis.of(track)
        if "stops" in table:
            track = replace(track, stops=stops_of(_stops(table), axis, table.at("stops")))
    else:
        table.require("speed_limits")
        track, axis = _bare_track(table)
    return replace(track, **_given(table, axis, track.stops)), axis


def _bare_track(table: Fields) -> tuple[Track, Axis]:
    """With a stated origin, positions are distances from it. Otherwise they are the chainage itself."""
    entries = _stops(table)
    if any(key in table for key in _CHAINAGE):
        directions: tuple[Literal[1, -1], ...] = (1, -1)
        origin = table.measure("chainage_origin", bounds.POSITION, 0.0)
        axis, chainage = Axis(), Axis(origin, table.choice("chainage_direction", directions, 1))
    else:
        axis = chainage = Axis.along(entries, table.at("stops"))
    stops = stops_of(entries, axis, table.at("stops"))
    return Track(
        "track", stops, (), chainage_origin=chainage.origin, chainage_direction=chainage.direction
    ), axis


def _given(table: Fields, axis: Axis, stops: tuple[Stop, ...]) -> dict[str, Any]:
    """The fields of `Track` that the table sets, other than its stops."""
    given: dict[str, Any] = {}
    if "name" in table:
        given["name"] = table.text("name")
    if "speed_limits" in table:
        rows = table.rows("speed_limits", ("from", "speed"))
        limits = [Entry(row.place, _start(row), row.measure("speed", bounds.SPEED_LIMIT)) for row in rows]
        given["speed_limits"] = steps_of(limits, axis, stops, table.at("speed_limits"))
    if "gradients" in table:
        rows = table.rows("gradients", ("from", "slope"))
        slopes = [Entry(row.place, _start(row), slope(row["slope"], row.at("slope"))) for row in rows]
        given["gradients"] = steps_of(slopes, axis, stops, table.at("gradients")) if rows else Track.gradients
    if "curves" in table:
        rows = table.rows("curves", ("from", "radius", "end_radius"))
        given["curves"] = curves_of([_curve(row) for row in rows], axis, stops)
    if "tunnels" in table:
        rows = table.rows("tunnels", ("from", "length", "formula", "cross_section"))
        given["tunnels"] = tunnels_of([Entry(r.place, _start(r), tunnel_of(r)) for r in rows], axis, stops)
    if "curve_formula" in table:
        given["curve_formula"] = _curve_formula(table)
    if "supply" in table:
        rows = table.rows("supply", ("from", "length", *SUPPLY_CAPS))
        given["supply"] = supply_of([Entry(r.place, _start(r), _supply(r)) for r in rows], axis, stops)
    if "etcs" in table:
        etcs = table.table("etcs", ETCS_NUMBERS)
        given["etcs"] = EtcsTrack(
            **{key: etcs.measure(key, allowed) for key, allowed in ETCS_NUMBERS.items()}
        )
    return given


def _curve_formula(table: Fields) -> str:
    formula = table.text("curve_formula").replace(" ", "").lower()
    if formula in (ROECKL, "röckl"):
        return ROECKL
    constant = re.fullmatch(r"([0-9]{1,4}(?:\.[0-9]{1,6})?)/r", formula)
    if constant is None or float(constant[1]) > bounds.MAX_CURVE_CONSTANT:
        raise table.error(
            "curve_formula",
            f'expected "{ROECKL}", or a resistance in N/kN such as "700/R" with a number of up to '
            f"{bounds.MAX_CURVE_CONSTANT:g}; found {quoted(table['curve_formula'])}",
        )
    return f"{constant[1]}/R"


def _supply(row: Fields) -> Supply:
    caps = {key: row.measure(key, allowed, None) for key, allowed in SUPPLY_CAPS.items()}
    return Supply(0.0, row.measure("length", bounds.LENGTH), **caps)


def _start(row: Fields) -> float:
    return row.measure("from", bounds.POSITION)


def _stops(table: Fields) -> list[Entry[str]]:
    rows = table.rows("stops", ("at", "name"))
    return [Entry(row.place, row.measure("at", bounds.POSITION), row.text("name", "")) for row in rows]


def _curve(row: Fields) -> Entry[tuple[float, float]]:
    first = curvature(row["radius"], row.at("radius"))
    last = curvature(row["end_radius"], row.at("end_radius")) if "end_radius" in row else first
    return Entry(row.place, _start(row), (first, last))
