"""The rows under a header, whose cells are read with their column's unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from mpcgen.errors import InputError
from mpcgen.formats.fields import checked_name
from mpcgen.formats.sheets.grid import Cell, Grid, Line, as_text
from mpcgen.formats.sheets.header import Column, Header, Layout, find_header, is_unit
from mpcgen.formats.sheets.numbers import decimal_marks, tidy, with_decimal_points
from mpcgen.formats.text import Source
from mpcgen.formats.unit_table import respelt
from mpcgen.formats.units import measure, quoted
from mpcgen.model import bounds
from mpcgen.model.bounds import Range

#: Programs write semicolons because the comma is their decimal mark, and commas because it is not.
_MARK_BY_DELIMITER = {";": ",", ",": "."}
_PLAIN_NUMBER = re.compile(r"[-+]?[0-9.]++(?:[eE][-+]?[0-9]++)?")
_KM_PLUS_M = re.compile(r"(-?)([0-9]{1,5}) ?\+ ?([0-9]{3}(?:\.[0-9]+)?)")


class Table:
    def __init__(self, grids: Sequence[Grid], source: Source, layout: Layout, unused: list[str]) -> None:
        header = find_header(grids, layout, str(source))
        self.place, self._delimiter = header.grid.place, header.grid.delimiter
        self.columns = {column.key: column for column in header.columns if column.key}
        lines = _body(header)
        if lines and self._take_units(lines[0][1]):
            del lines[0]
        if not lines:
            raise InputError(f"{self.place}: there are no rows under the header in row {header.line[0]}")
        _check_widths(header, lines)
        self.rows = [Row(self, f"{self.place}: row {number}", cells) for number, cells in lines]
        self._marks = {
            key: decimal_marks(cell for row in self.rows if isinstance(cell := row.cell(key), str))
            for key in self.columns
            if key not in layout.texts
        }
        unused += _unused_columns(header, lines)

    def __contains__(self, key: str) -> bool:
        return key in self.columns

    def marks(self, key: str, text: str) -> set[str]:
        """The decimal marks for a cell: those of its column, else of the table, else of the delimiter."""
        usual = _MARK_BY_DELIMITER.get(self._delimiter)
        shown = self._marks.get(key) or set().union(*self._marks.values())
        return shown or ({usual} if usual and usual in text else set())

    def _take_units(self, cells: list[Cell]) -> bool:
        """Use this row for the units, if that is what it holds."""
        found = {
            key: unit
            for key, column in self.columns.items()
            if column.index < len(cells) and (unit := tidy(as_text(cells[column.index])).strip("[]() "))
        }
        if not found or not all(is_unit(unit) for unit in found.values()):
            return False
        for key, unit in found.items():
            column = self.columns[key]
            if unit == "-":
                continue
            if column.unit and respelt(column.unit).lower() != respelt(unit).lower():
                raise InputError(
                    f"{self.place}: the column {quoted(column.header)} has a second unit, {quoted(unit)}"
                )
            self.columns[key] = replace(column, unit=unit)
        return True


@dataclass(frozen=True)
class Row:
    table: Table
    place: str
    cells: list[Cell]

    def __contains__(self, key: str) -> bool:
        return self.cell(key) != ""

    def cell(self, key: str) -> Cell:
        column = self.table.columns.get(key)
        return self.cells[column.index] if column and column.index < len(self.cells) else ""

    def at(self, key: str) -> str:
        return f"{self.place}, {quoted(self.table.columns[key].header)}"

    def unit(self, key: str) -> str:
        return self.table.columns[key].unit

    def name(self, key: str) -> str:
        return checked_name(as_text(self.cell(key)).replace("\xa0", " "), self.at(key)) if key in self else ""

    def plain(self, key: str) -> str:
        """The cell as text, with decimal points and no thousands separators."""
        cell = self.cell(key)
        if not isinstance(cell, str):
            return as_text(cell)
        if not cell:
            raise InputError(f"{self.at(key)}: the cell is empty")
        if cell.startswith("="):
            raise InputError(
                f"{self.at(key)}: the formula {quoted(cell)} has no saved value; "
                "save it from a spreadsheet program"
            )
        return with_decimal_points(cell, self.table.marks(key, cell), self.at(key))

    def is_bare(self, key: str) -> bool:
        """Whether the cell is a number and nothing else."""
        return bool(_PLAIN_NUMBER.fullmatch(self.plain(key)))

    def with_unit(self, key: str) -> str:
        """The cell with its own unit if it has one, else with its column's."""
        text, unit = self.plain(key), self.unit(key)
        if not _PLAIN_NUMBER.fullmatch(text):
            return text
        if unit in ("", "-"):
            header = self.table.columns[key].header
            raise InputError(
                f'{self.at(key)}: {text} has no unit; add it to the header, as in "{header} [unit]"'
            )
        return f"{text} {unit}"

    def measure(self, key: str, allowed: Range) -> float:
        return measure(self.with_unit(key), allowed, self.at(key))

    def chainage(self, key: str) -> float:
        """A position in m, which in a metric column may be written as 12+345."""
        posted = _KM_PLUS_M.fullmatch(self.plain(key))
        if posted and self.unit(key).lower().replace(" ", "") in ("m", "km", "km+m"):
            return measure(f"{posted[1]}{posted[2]}{posted[3]} m", bounds.POSITION, self.at(key))
        return self.measure(key, bounds.POSITION)


def _body(header: Header) -> list[Line]:
    """The rows under the header, without comments and repeats of the header."""
    lines: list[Line] = []
    for number, cells in header.grid.lines():
        comment = str(cells[0]).startswith("#") and not any(
            re.search("[0-9]", str(cell)) for cell in cells[1:]
        )
        if number > header.line[0] and cells != header.line[1] and not comment:
            lines.append((number, cells))
            if len(lines) > bounds.MAX_ROWS:
                raise InputError(
                    f"{header.grid.place}: the table has more than the limit of {bounds.MAX_ROWS} rows"
                )
    return lines


def _check_widths(header: Header, lines: list[Line]) -> None:
    """In a text file, a delimiter too many shifts the cells after it into the wrong columns."""
    delimiter, width = header.grid.delimiter, len(header.line[1])
    ragged = len({len(cells) for _, cells in lines}) > 1
    for number, cells in lines if delimiter else ():
        if any(cells[width:]) or (delimiter == "," and ragged and len(cells) > width):
            raise InputError(
                f"{header.grid.place}: row {number} has {len(cells)} cells, and the header has {width}; "
                f"a cell that holds {delimiter!r} needs quotation marks"
            )


def _unused_columns(header: Header, lines: list[Line]) -> list[str]:
    filled = {index for _, cells in lines for index, cell in enumerate(cells) if cell != ""}
    columns: dict[int, Column] = {column.index: column for column in header.columns}
    return [
        f"the column {quoted(columns[index].header)}"
        if index in columns
        else f"column {index + 1}, which has no header"
        for index in sorted(filled)
        if index not in columns or columns[index].key is None
    ]
