"""Rows of cells, before anything is known about their meaning."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

#: Text without surrounding spaces, or a number that a workbook stores as one.
Cell = str | float
#: A row's number as the spreadsheet shows it, and its cells.
Line = tuple[int, list[Cell]]


@dataclass(frozen=True)
class Grid:
    """One sheet of a workbook, or a text file split at one of the delimiters that it may have."""

    #: The file, and the sheet if it has sheets.
    place: str
    #: Yields the rows that are not empty.
    lines: Callable[[], Iterator[Line]]
    delimiter: str = ""
    sheet: str = ""


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"
