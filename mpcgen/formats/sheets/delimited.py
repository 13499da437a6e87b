"""CSV text as grids: one for each delimiter that it may have. The header row decides between them."""

import csv
import io
from collections.abc import Iterator
from functools import partial

from mpcgen.errors import InputError
from mpcgen.formats.sheets.grid import Cell, Grid, Line
from mpcgen.formats.text import Source, check_line_lengths
from mpcgen.model import bounds

DELIMITERS = ";\t,|"


def read_delimited(text: str, source: Source) -> list[Grid]:
    check_line_lengths(text, source)
    found = [delimiter for delimiter in DELIMITERS if delimiter in text] or [";"]
    return [Grid(str(source), partial(_lines, text, delimiter, source), delimiter) for delimiter in found]


def _lines(text: str, delimiter: str, source: Source) -> Iterator[Line]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, row in enumerate(reader, 1):
            if number > bounds.MAX_VALUES:
                raise InputError(f"{source}: the file has more than the limit of {bounds.MAX_VALUES} lines")
            cells: list[Cell] = [cell.strip() for cell in row]
            if any(cells):
                yield number, cells
    except csv.Error as error:
        raise InputError(
            f"{source}: row {number + 1}: not valid CSV ({error}); check its quotation marks"
        ) from None
