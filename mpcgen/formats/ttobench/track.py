"""A TTOBench track."""

from dataclasses import replace

from mpcgen.formats.fields import Fields, checked_list
from mpcgen.formats.text import Source
from mpcgen.formats.track_parts import Axis, Entry, curves_of, steps_of, stops_of, tunnels_of
from mpcgen.formats.ttobench.document import Document, open_document, with_unit
from mpcgen.formats.units import curvature, measure, slope
from mpcgen.model import EtcsTrack, Track, Tunnel, bounds

_ETCS = "ETCS braking data"
_FIELDS = ("altitude", "stops", "speed limits", "gradients", "curvatures", "tunnels", _ETCS)
_RADII = ("radius at start", "radius at end")
_FIRST_UNITS = {
    "speed limits": {"velocity": "km/h"},
    "gradients": {"slope": "permil"},
    "curvatures": dict.fromkeys(_RADII, "m"),
}


def read_track(data: object, source: Source, unused: list[str]) -> Track:
    file = open_document(_with_units(data), source, "track", _FIELDS, unused)
    places = _stops(file)
    axis = Axis.along(places, file.at("stops"))
    stops = stops_of(places, axis, file.at("stops"))
    limits = [
        Entry(row.place, _position(row), row.measure("velocity", bounds.SPEED_LIMIT))
        for row in file.series("speed limits", {"position": "m", "velocity": "m/s"})
    ]
    track = Track(
        name=file.metadata("id", source.stem),
        stops=stops,
        speed_limits=steps_of(limits, axis, stops, file.at("speed limits")),
        curves=curves_of(_curves(file), axis, stops),
        tunnels=tunnels_of(_tunnels(file), axis, stops),
        etcs=_etcs(file) if _ETCS in file else None,
        chainage_origin=axis.origin,
        chainage_direction=axis.direction,
    )
    if "gradients" not in file:
        return track
    rows = file.series("gradients", {"position": "m", "slope": None})
    slopes = [Entry(row.place, _position(row), slope(row["slope"], row.at("slope"))) for row in rows]
    return replace(track, gradients=steps_of(slopes, axis, stops, file.at("gradients")))


def _with_units(data: object) -> object:
    """A track of TTOBench v1.0, whose lists have fixed units, in the form of later versions."""
    if not isinstance(data, dict) or "metadata" in data or not isinstance(data.get("speed limits"), list):
        return data
    track = {
        "stops" if key == "stations" and "stops" not in data else key: value for key, value in data.items()
    }
    track["metadata"] = {"id": track.pop("id")} if "id" in track else {}
    if "stops" in track:
        track["stops"] = {"unit": "m", "values": track["stops"]}
    if isinstance(curves := track.get("curvatures"), list):  # a radius of 0 is straight track
        track["curvatures"] = [
            [*row[:1], *("infinity" if radius == 0 else radius for radius in row[1:])]
            if isinstance(row, list)
            else row
            for row in curves
        ]
    for key in track.keys() & _FIRST_UNITS.keys():
        track[key] = {"units": {"position": "m", **_FIRST_UNITS[key]}, "values": track[key]}
    return track


def _position(row: Fields) -> float:
    return row.measure("position", bounds.POSITION)


def _stops(file: Document) -> list[Entry[str]]:
    stops = file.part("stops", ("unit", "values"))
    unit, entries = stops.text("unit"), []
    for number, value in enumerate(checked_list(stops["values"], stops.at("values")), 1):
        place = f"{stops.place}, row {number}"
        entries.append(Entry(place, measure(with_unit(value, unit, place), bounds.POSITION, place), ""))
    return entries


def _curves(file: Document) -> list[Entry[tuple[float, float]]]:
    columns = dict.fromkeys(("position", *_RADII), "m")
    entries = []
    for row in file.series("curvatures", columns) if "curvatures" in file else []:
        first, last = (curvature(row[radius], row.at(radius)) for radius in _RADII)
        entries.append(Entry(row.place, _position(row), (first, last)))
    return entries


def _tunnels(file: Document) -> list[Entry[Tunnel]]:
    columns = {"position": "m", "length": "m", "cross section": "m^2"}
    entries = []
    for row in file.series("tunnels", columns) if "tunnels" in file else []:
        length, area = (
            row.measure("length", bounds.LENGTH),
            row.measure("cross section", bounds.CROSS_SECTION),
        )
        entries.append(Entry(row.place, _position(row), Tunnel(0.0, length, "cross-section", area)))
    return entries


def _etcs(file: Document) -> EtcsTrack:
    etcs = file.part(_ETCS, ("M_NVAVADH", "Kt_int"))
    return EtcsTrack(
        etcs.measure("M_NVAVADH", bounds.SHARE), etcs.measure("Kt_int", bounds.CORRECTION_FACTOR)
    )
