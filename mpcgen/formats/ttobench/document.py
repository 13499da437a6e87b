"""What TTOBench files share: metadata, and values and tables that carry their units."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from mpcgen.errors import InputError
from mpcgen.formats.fields import Fields, checked_list, checked_name
from mpcgen.formats.text import Source
from mpcgen.formats.unit_table import conversion
from mpcgen.formats.units import finite, is_straight, measure
from mpcgen.model.bounds import Range

#: A field that only this kind of file has.
_KINDS = {"track": "stops", "train": "mass", "journey": "timing points"}


class Document(Fields):
    """Fields whose values are `{"unit": ..., "value": ...}` or `{"units": ..., "values": ...}`."""

    def _measure(self, value: object, allowed: Range, place: str) -> float:
        given = Fields(value, place, ("unit", "value"), self.unused)
        return measure(with_unit(given["value"], given.text("unit"), place), allowed, place)

    def part(self, key: str, known: Collection[str]) -> "Document":
        return Document(self[key], self.at(key), known, self.unused)

    def series(self, key: str, columns: Mapping[str, str | None]) -> list[Fields]:
        """Rows whose values have their column's unit attached. `columns` gives the SI unit of each."""
        table = Fields(self[key], self.at(key), ("units", "values"), self.unused)
        named = table.table("units", columns)
        units = {column: named.text(column) for column in columns}
        for column, si in columns.items():
            if si is not None:
                conversion(units[column], (si,), named.at(column))
        rows = checked_list(table["values"], table.at("values"))
        return [_row(row, units, f"{table.place}, row {number}") for number, row in enumerate(rows, 1)]

    def metadata(self, key: str, default: str) -> str:
        about = self.values.get("metadata")
        value = about.get(key, default) if isinstance(about, Mapping) else default
        return checked_name(value, self.at(f"metadata.{key}"))


def _row(row: object, units: Mapping[str, str], place: str) -> Fields:
    cells: Sequence[Any] = checked_list(row, place)
    if len(cells) != len(units):
        raise InputError(f"{place}: expected {len(units)} values ({', '.join(units)}), found {len(cells)}")
    values = {
        column: cell
        if cell is None or ("radius" in column and is_straight(cell))
        else with_unit(cell, unit, place)
        for (column, unit), cell in zip(units.items(), cells, strict=True)
    }
    return Fields(values, place, units, joint=", ")


def with_unit(number: object, unit: str, place: str) -> str:
    return f"{finite(number, place)!r} {unit}"


def open_document(
    data: object, source: Source, kind: str, known: Collection[str], unused: list[str]
) -> Document:
    if isinstance(data, Mapping) and _KINDS[kind] not in data:
        for other, telltale in _KINDS.items():
            if telltale in data:
                raise InputError(f"{source}: this is a TTOBench {other}, and a {kind} is needed here")
    return Document(data, str(source), ("metadata", *known), unused, ": ")
