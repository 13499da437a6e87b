"""A railtoolkit running path. Its two ends are its stops."""

from mpcgen.formats.railtoolkit.document import first_of, open_document
from mpcgen.formats.text import Source
from mpcgen.formats.track_parts import Axis, Entry, changes, steps_of, stops_of
from mpcgen.model import Track, bounds
from mpcgen.model.bounds import Range
from mpcgen.model.track import Steps

_SECTIONS = "characteristic_sections"


def read_track(data: object, source: Source, unused: list[str]) -> Track:
    file = open_document(data, source, ("paths",), unused)
    path = first_of(file, "paths", (_SECTIONS, "points_of_interest"), unused)
    if path.values.get("points_of_interest"):
        unused.append('"points_of_interest"')
    rows, place = path.rows(_SECTIONS, ("position", "speed", "resistance")), path.at(_SECTIONS)
    if len(rows) < 2:
        raise path.error(_SECTIONS, "it needs at least two rows, as the last one only marks the end")
    rows.sort(key=lambda row: row.number("position", "m", bounds.POSITION))
    marks = [Entry(row.place, row.number("position", "m", bounds.POSITION), "") for row in rows]
    axis = Axis(marks[0].at)
    axis.positions(marks)
    stops = stops_of([marks[0], marks[-1]], axis, place)

    def profile(key: str, unit: str, allowed: Range) -> Steps:
        """A row may leave out what does not change."""
        pieces = [(row, mark) for row, mark in zip(rows[:-1], marks, strict=False) if key in row]
        entries = [Entry(row.place, mark.at, row.number(key, unit, allowed)) for row, mark in pieces]
        return steps_of(changes(entries), axis, stops, f"{place}, {key}")

    # The path resistance holds gradient and curves as one share of the weight, so it acts as a gradient.
    resists = any("resistance" in row for row in rows)
    gradients = profile("resistance", "permil", bounds.SLOPE) if resists else Track.gradients
    limits = profile("speed", "km/h", bounds.SPEED_LIMIT)
    return Track(path.text("name", source.stem), stops, limits, gradients, chainage_origin=axis.origin)
