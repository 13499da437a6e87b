"""The rows under a header, whose cells are read with their column's unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from mpcgen.errors import InputError
from mpcgen.formats.fields import checked_name, listed
from mpcgen.formats.origins import note_origin
from mpcgen.formats.sheets.blocks import Block, is_figure, one_block
from mpcgen.formats.sheets.body import checked_columns, data_lines
from mpcgen.formats.sheets.grid import ERROR_VALUE, Cell, Grid, Untrusted, as_text, column_name
from mpcgen.formats.sheets.header import Layout, bare_unit, is_unit
from mpcgen.formats.sheets.numbers import decimal_marks, tidy, with_decimal_points
from mpcgen.formats.text import Source
from mpcgen.formats.unit_table import respelt
from mpcgen.formats.units import measure, quoted
from mpcgen.model.bounds import Range

#: Programs write semicolons because the comma is their decimal mark, and commas because it is not.
_MARK_BY_DELIMITER = {";": ",", ",": "."}
_PLAIN_NUMBER = re.compile(r"[-+]?[0-9.]++(?:[eE][-+]?[0-9]++)?")


class Table:
    def __init__(
        self, data: Sequence[Grid] | Block, source: Source, layout: Layout, unused: list[str]
    ) -> None:
        """`data` is one table, or a file that holds just one of this layout."""
        block = data if isinstance(data, Block) else one_block(data, source, layout, unused)
        block = _with_units(block)
        block = replace(block, lines=data_lines(block, layout, unused))
        self.block, self.place, self._source = block, block.grid.place, source
        self.columns = checked_columns(block, source, layout, unused)
        if not block.lines:
            raise InputError(f"{self.place}: there are no rows under the header in row {block.header[0]}")
        self.rows = [Row(self, number, cells) for number, cells in block.lines]
        self._marks = {
            key: decimal_marks(cell for row in self.rows if isinstance(cell := row.raw(key), str))
            for key in self.columns
            if key not in layout.texts
        }
        if not isinstance(data, Block):
            self.note(layout.kind, *self.columns)

    def __contains__(self, key: str) -> bool:
        return key in self.columns

    def header(self, key: str) -> str:
        """For a message."""
        return quoted(self.columns[key].header)

    def note(self, what: str, *keys: str) -> None:
        """Note that `what` comes from those of these columns that the table has."""
        headers = listed(self.columns[key].header for key in keys if key in self)
        note_origin(what, self._source.file, self.block.grid.sheet, headers)

    def marks(self, key: str, text: str) -> set[str]:
        """The decimal marks for a cell: those of its column, else of the table, else of the delimiter."""
        usual = _MARK_BY_DELIMITER.get(self.block.grid.delimiter)
        shown = self._marks.get(key) or set().union(*self._marks.values())
        return shown or ({usual} if usual and usual in text else set())


def _with_units(block: Block) -> Block:
    """The block with the units of its first row, if that is what the row holds."""
    cells = block.lines[0][1] if block.lines else []
    units = {c.index: bare_unit(cells[c.index]) for c in block.columns if c.index < len(cells)}
    found = [units[c.index] for c in block.columns if c.key and units.get(c.index)]
    if not found or not all(map(is_unit, found)) or any(map(is_figure, cells)):
        return block
    columns = []
    for column in block.columns:
        unit = units.get(column.index, "").removeprefix("-")
        if column.key and column.unit and unit and respelt(column.unit).lower() != respelt(unit).lower():
            raise InputError(
                f"{block.grid.place}: the column {quoted(column.header)} has a second unit, {quoted(unit)}"
            )
        columns.append(replace(column, unit=unit or column.unit))
    return replace(block, columns=columns, lines=block.lines[1:])


@dataclass(frozen=True)
class Row:
    table: Table
    number: int
    cells: list[Cell]

    def __contains__(self, key: str) -> bool:
        return self.cell(key) != ""

    @property
    def place(self) -> str:
        return f"{self.table.place}: row {self.number}"

    def raw(self, key: str) -> Cell:
        column = self.table.columns.get(key)
        return self.cells[column.index] if column and column.index < len(self.cells) else ""

    def cell(self, key: str) -> Cell:
        """The cell, which must not be an error or a formula without a value."""
        cell = self.raw(key)
        if isinstance(cell, Untrusted) or (isinstance(cell, str) and ERROR_VALUE.match(cell)):
            cause = cell if isinstance(cell, Untrusted) else f"holds the error {quoted(cell)}"
            name = f"{column_name(self.table.columns[key].index)}{self.number}"
            raise InputError(f"{self.at(key)}: cell {name} {cause}")
        return cell

    def at(self, key: str) -> str:
        return f"{self.place}, {self.table.header(key)}"

    def unit(self, key: str) -> str:
        return self.table.columns[key].unit

    def name(self, key: str) -> str:
        return checked_name(as_text(self.cell(key)).replace("\xa0", " "), self.at(key)) if key in self else ""

    def is_dash(self, key: str) -> bool:
        cell = self.cell(key)
        return isinstance(cell, str) and cell != "" and not tidy(cell).strip("-—―/ ")

    def plain(self, key: str, text: str | None = None) -> str:
        """The cell, or this part of it, as text with decimal points and no thousands separators."""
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
        return with_decimal_points(text or cell, self.table.marks(key, cell), self.at(key))

    def is_bare(self, key: str, text: str | None = None) -> bool:
        """Whether the cell is a number and nothing else."""
        return bool(_PLAIN_NUMBER.fullmatch(self.plain(key, text)))

    def with_unit(self, key: str, text: str | None = None) -> str:
        """The cell with its own unit if it has one, else with its column's."""
        text, unit = self.plain(key, text), self.unit(key)
        if not _PLAIN_NUMBER.fullmatch(text):
            return text
        if unit in ("", "-"):
            header = self.table.columns[key].header
            raise InputError(
                f'{self.at(key)}: {text} has no unit; add it to the header, as in "{header} [unit]", '
                f'or declare it with --column "{header}={header} [unit]"'
            )
        return f"{text} {unit}"

    def measure(self, key: str, allowed: Range) -> float:
        return measure(self.with_unit(key), allowed, self.at(key))
