"""An xlsx workbook as grids, one for each sheet."""

import datetime
import io
import re
import warnings
import zipfile
from functools import partial
from itertools import repeat
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from mpcgen.errors import InputError
from mpcgen.formats.fields import suggestion
from mpcgen.formats.sheets.grid import Aside, Cell, Grid, Line, Untrusted
from mpcgen.formats.sheets.shown import shown_number, shown_time
from mpcgen.formats.text import Source
from mpcgen.formats.units import quoted
from mpcgen.model import bounds

#: Programs that cannot calculate save a placeholder or an old value for each formula, and set such a flag.
_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcCompleted=["'](0|false)""")
_SAVE_AGAIN = "open the workbook in a spreadsheet program, recalculate it and save it"


def read_workbook(data: bytes, source: Source) -> list[Grid]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            return _grids(data, source)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of zipfile, zlib, XML and its own types through
        raise InputError(f"{source}: not a readable xlsx workbook: {str(error)[:200]}") from None


def _grids(data: bytes, source: Source) -> list[Grid]:
    parts = _parts(data, source)
    calculates = any(re.search(rb"[<:]f[ >]", part) for name, part in parts.items() if "worksheets" in name)
    stale = any(_RECALCULATE.search(part) for name, part in parts.items() if name.endswith("workbook.xml"))
    values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False) if calculates else None
    )
    if source.sheet and source.sheet.casefold() not in map(str.casefold, values.sheetnames):
        raise InputError(
            f"{source}: the workbook has no such sheet; {suggestion(source.sheet, values.sheetnames)}"
        )
    grids, room = [], bounds.MAX_VALUES
    sheets: list[Any] = values.worksheets
    for sheet in sheets:
        name, named = sheet.title, sheet.title.casefold() == source.sheet.casefold()
        if named or not source.declared.ignores(name):
            lines, room = _lines(sheet, formulas[name] if formulas else None, stale, room, source)
            room = _repeat_merged(dict(lines), parts.get(sheet._worksheet_path, b""), room, source)
            hidden: Aside = "" if named or sheet.sheet_state == "visible" else "hidden"
            aside: Aside = "not named" if source.sheet and not named else hidden
            grids.append(Grid(f"{source.file}#{name}", partial(iter, lines), sheet=name, aside=aside))
    return grids


def _parts(data: bytes, source: Source) -> dict[str, bytes]:
    """The XML files in the workbook."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > bounds.MAX_FILE_BYTES:
            raise InputError(
                f"{source}: it unpacks to more than the limit of {bounds.MAX_FILE_BYTES >> 20} MiB"
            )
        parts = {name: archive.read(name) for name in set(archive.namelist())}
    for name, part in parts.items():
        if b"<!ENTITY" in part.replace(b"\0", b"") and "/media/" not in name:
            raise InputError(f"{source}: its XML declares entities, which are not read")
    return parts


def _within(room: int, source: Source) -> int:
    if room < 0:
        raise InputError(f"{source}: the workbook has more than the limit of {bounds.MAX_VALUES} cells")
    return room


def _lines(sheet: Any, formulas: Any, stale: bool, room: int, source: Source) -> tuple[list[Line], int]:
    """The sheet's rows, and how many more cells may be read."""
    for view in (sheet, formulas or sheet):
        view.reset_dimensions()  # some programs state a wrong size, at which rows would be cut off
    lines = []
    rows = zip(sheet.iter_rows(), formulas.iter_rows() if formulas else repeat(None), strict=False)
    for number, (row, typed) in enumerate(rows, 1):
        room = _within(room - len(row) - 1, source)
        cells = [_cell(cell, formula, stale) for cell, formula in zip(row, typed or row, strict=True)]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            lines.append((number, cells))
    return lines, room


def _repeat_merged(rows: dict[int, list[Cell]], xml: bytes, room: int, source: Source) -> int:
    """Give a cell that is merged over several rows its value in each. Returns the room that is left."""
    for merged in re.findall(rb"""mergeCell ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""", xml):
        column, first, _, last = (bound or 1 for bound in range_boundaries(merged.decode()))
        room = _within(room - (last - first) * column - 1, source)
        for number in range(first + 1, last + 1) if column <= len(rows.get(first, ())) else ():
            if cells := rows.get(number):
                cells += [""] * (column - len(cells))
                cells[column - 1] = rows[first][column - 1]
    return room


def _cell(cell: Any, formula: Any, stale: bool) -> Cell:
    value = cell.value
    if formula.data_type == "f" and cell.data_type != "e":
        text = quoted(str(getattr(formula.value, "text", formula.value)))
        if value is None and cell.data_type != "str":
            return Untrusted(f"holds the formula {text}, which has no saved value; {_SAVE_AGAIN}")
        if stale:
            return Untrusted(f"holds the formula {text}, which is yet to be calculated; {_SAVE_AGAIN}")
    if value is None:
        return ""
    if getattr(cell.font, "strike", False):
        return Untrusted("is struck through; delete it, or ignore its row")
    if isinstance(value, datetime.datetime | datetime.time | datetime.timedelta):
        return shown_time(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return shown_number(float(value), cell.number_format or "")
    return str(value).strip()
