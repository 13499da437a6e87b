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

from mpcgen.errors import InputError
from mpcgen.formats.fields import suggestion
from mpcgen.formats.sheets.grid import Cell, Grid, Line
from mpcgen.formats.text import Source
from mpcgen.model import bounds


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
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > bounds.MAX_FILE_BYTES:
            raise InputError(
                f"{source}: it unpacks to more than the limit of {bounds.MAX_FILE_BYTES >> 20} MiB"
            )
        calculates = any(
            re.search(rb"[<:]f[ >]", archive.read(name))
            for name in set(archive.namelist())
            if "worksheets" in name
        )
    values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False) if calculates else None
    )
    names = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
    if source.sheet:
        names = [name for name in values.sheetnames if name.casefold() == source.sheet.casefold()]
        if not names:
            raise InputError(
                f"{source}: the workbook has no such sheet; {suggestion(source.sheet, values.sheetnames)}"
            )
    grids, room = [], bounds.MAX_VALUES
    for name in names:
        lines, room = _lines(values[name], formulas[name] if formulas else None, room, source)
        grids.append(Grid(f"{source.file}#{name}", partial(iter, lines), sheet=name))
    return grids


def _lines(sheet: Any, formulas: Any, room: int, source: Source) -> tuple[list[Line], int]:
    """The sheet's rows, and how many more cells may be read."""
    for view in (sheet, formulas or sheet):
        view.reset_dimensions()  # some programs state a wrong size, at which rows would be cut off
    lines = []
    rows = zip(sheet.iter_rows(), formulas.iter_rows() if formulas else repeat(None), strict=False)
    for number, (row, typed) in enumerate(rows, 1):
        room -= len(row) + 1
        if room < 0:
            raise InputError(f"{source}: the workbook has more than the limit of {bounds.MAX_VALUES} cells")
        cells = [_cell(cell, formula) for cell, formula in zip(row, typed or row, strict=True)]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            lines.append((number, cells))
    return lines, room


def _cell(cell: Any, formula: Any) -> Cell:
    value = cell.value
    if value is None:
        # A formula that was never calculated must not pass for an empty cell.
        uncalculated = formula.value is not None and cell.data_type != "str"
        return str(getattr(formula.value, "text", formula.value)) if uncalculated else ""
    if isinstance(value, datetime.datetime | datetime.time):
        time = datetime.timedelta(0, value.second, value.microsecond, 0, value.minute, value.hour)
        dated = isinstance(value, datetime.datetime) and value.year > 1904
        return f"{value:%Y-%m-%d} {_clock(time)}" if dated else _clock(time)
    if isinstance(value, datetime.timedelta):
        return _clock(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        # Outside quotes, "%" in a format shows a hundred times the stored number.
        percent = "%" in re.sub(r'"[^"]*"|[\\_*].', "", cell.number_format or "")
        return f"{100 * value:.14e} %" if percent else float(value)
    return str(value).strip()


def _clock(time: datetime.timedelta) -> str:
    minutes, seconds = divmod(round(time.total_seconds(), 2), 60)
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:05.2f}".removesuffix(".00")
