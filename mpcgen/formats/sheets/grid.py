"""Rows of cells, before anything is known about their meaning."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

#: Text without surrounding spaces, or a number that a workbook stores as one.
Cell = str | float
#: A row's number as the spreadsheet shows it, and its cells.
Line = tuple[int, list[Cell]]
#: Why a sheet is not to be read.
Aside = Literal["", "hidden", "not named"]

#: #REF!, #N/A and their kin in any language, and what a column that is too narrow shows.
ERROR_VALUE = re.compile(r"=?(#[^\W\d]+(/0)?[!?]|#N[/.]?[AVDB]|#{3,}$|Err: ?[0-9]{3})")


class Untrusted(str):
    """A cell of a workbook whose value must not be used. The text says why."""


@dataclass(frozen=True)
class Grid:
    """One sheet of a workbook, or a text file split at one of the delimiters that it may have."""

    #: The file, and the sheet if it has sheets.
    place: str
    #: Yields the rows that are not empty.
    lines: Callable[[], Iterator[Line]]
    delimiter: str = ""
    sheet: str = ""
    aside: Aside = ""


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def column_name(index: int) -> str:
    """A, B, ... Z, AA, as a spreadsheet shows it."""
    return (column_name(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
