"""Sorts a table's rows and columns into data and remarks. Data that is not understood is refused."""

import re
from dataclasses import replace
from itertools import count

from mpcgen.errors import InputError
from mpcgen.formats.fields import listed
from mpcgen.formats.sheets.blocks import Block, is_figure
from mpcgen.formats.sheets.grid import ERROR_VALUE, Cell, Line, as_text, column_name
from mpcgen.formats.sheets.header import Column, HeaderReader, Layout, likely_meaning
from mpcgen.formats.sheets.words import DITTO, STATISTIC, TOTAL, letters
from mpcgen.formats.text import Source
from mpcgen.formats.units import quoted
from mpcgen.model import bounds

_NOTE = re.compile(r"(?i)\*|(notes?|source|remarks?|NB|hinweis|quelle|stand|remarque|注|说明) ?[0-9]? ?[:：]")
_PAGE = re.compile(r"(?i)(page|seite|sheet|blatt) [0-9]+( ?(of|von|sur|/) ?[0-9]+)?")


def data_lines(block: Block, layout: Layout, unused: list[str]) -> list[Line]:
    """The rows without comments, notes, totals and repeats of the header, and with ditto marks resolved."""
    numeric = {column.index for column in block.columns if column.key and column.key not in layout.texts}
    numeric &= {index for _, cells in block.lines[:100] for index, c in enumerate(cells) if is_figure(c)}
    known = {column.index for column in block.columns if column.key or not column.excuse}
    spare = {column.index for column in block.columns} - known
    lines: list[Line] = []
    for number, cells in block.lines:
        filled = [(index, cell) for index, cell in enumerate(cells) if cell != "" and index not in spare]
        if not filled or cells == block.header[1] or _is_comment(cells):
            continue
        if any(_is_total(cell, index in numeric) for index, cell in [(0, cells[0]), *filled]):
            continue
        if len(filled) == 1 and _is_note(filled[0][1], filled[0][0] in numeric):
            unused.append(f"the note in row {number}")
            continue
        above = lines[-1][1] if lines else []
        lines.append((number, [_resolved(cell, above, index) for index, cell in enumerate(cells)]))
    _check_widths(block, lines)
    return lines


def _is_comment(cells: list[Cell]) -> bool:
    first = as_text(cells[0])
    numbers = (re.search("[0-9]", as_text(cell)) for cell in cells[1:])
    return first.startswith("#") and not ERROR_VALUE.match(first) and not any(numbers)


def _is_total(cell: Cell, among_numbers: bool) -> bool:
    """A station may be called Max, but not Total."""
    if not isinstance(cell, str) or not cell[:1].isalpha():
        return False
    label = letters(cell[:40].partition("(")[0])
    return label in TOTAL or (among_numbers and label in STATISTIC)


def _is_note(cell: Cell, among_numbers: bool) -> bool:
    """Whether a cell that is alone in its row is a heading or a footnote. Two numbers may be a correction."""
    if not isinstance(cell, str) or is_figure(cell):
        return False
    prose = among_numbers and len(re.findall(r"[0-9][0-9.,+]*", cell)) < 2
    return bool(prose or _NOTE.match(cell) or _PAGE.fullmatch(cell))


def _resolved(cell: Cell, above: list[Cell], index: int) -> Cell:
    if isinstance(cell, str) and cell.lower() in DITTO:
        return above[index] if index < len(above) else ""
    return cell


def _check_widths(block: Block, lines: list[Line]) -> None:
    """In a text file, a delimiter too many shifts the cells after it into the wrong columns."""
    delimiter, width = block.grid.delimiter, max(len(block.header[1]), block.columns[-1].index + 1)
    ragged = len({len(cells) for _, cells in lines}) > 1
    for number, cells in lines if delimiter else ():
        if any(cells[width:]) or (delimiter == "," and ragged and len(cells) > width):
            raise InputError(
                f"{block.grid.place}: row {number} has {len(cells)} cells, and the header has {width}; "
                f"a cell that holds {delimiter!r} needs quotation marks"
            )


def checked_columns(block: Block, source: Source, layout: Layout, unused: list[str]) -> dict[str, Column]:
    """The columns that are used, by their keys."""
    place, cells = f"{block.grid.place}: row {block.header[0]}", _by_column(block.lines)
    if any(cell != "" for cell in block.header[1][bounds.MAX_COLUMNS :]):
        raise InputError(f"{place}: the table has more than the limit of {bounds.MAX_COLUMNS} columns")
    reader = HeaderReader(layout, source.declared, block.grid.sheet or source.stem)
    headless = sorted(cells.keys() - {column.index for column in block.columns})[: bounds.MAX_COLUMNS]
    given = sorted([*block.columns, *map(reader.headless, headless)], key=lambda column: column.index)
    columns = layout.settled(
        [replace(c, worded=c.index in cells and not any(map(is_figure, cells[c.index]))) for c in given]
    )
    keys, used = {column.key for column in columns if column.key}, dict[str, Column]()
    for column in columns:
        if column.key and used.setdefault(column.key, column) is not column:
            raise InputError(
                f"{place}: the columns {quoted(used[column.key].header)} and {quoted(column.header)} both "
                f"give the {layout.headers[column.key][0]}; leave one out, as in {_ignoring(column, block)}"
            )
        if column.key or column.excuse == "ignored" or column.index not in cells:
            continue
        meant = None if column.excuse else likely_meaning(column, layout, keys)
        if meant or not (column.excuse or layout.harmless is None or _is_margin(column, cells, block)):
            raise InputError(f"{place}: {_unknown(column, block, layout, meant)}")
        unused.append(_described(column))
    for group in replace(block, columns=columns).lacks(layout):
        wanted = " or ".join(f'"{layout.headers[key][0]}"' for key in group[:3])
        found = listed(quoted(column.header) for column in block.columns)
        raise InputError(f"{place}: a {layout.kind} needs a column {wanted}; this header has {found}")
    return used


def _by_column(lines: list[Line]) -> dict[int, list[Cell]]:
    columns: dict[int, list[Cell]] = {}
    for _, cells in lines:
        for index, cell in enumerate(cells):
            if cell != "":
                columns.setdefault(index, []).append(cell)
    return columns


def _is_margin(column: Column, columns: dict[int, list[Cell]], block: Block) -> bool:
    """Whether a column without a header counts the rows on the left, or holds sentences on the right."""
    texts = [as_text(cell) for cell in columns[column.index]]
    if column.header or block.columns[0].index < column.index < block.columns[-1].index:
        return False
    if column.index > block.columns[-1].index:
        return column.worded and all(len(text.split()) > 2 for text in texts)
    return any(all(text == str(n) for text, n in zip(texts, count(first))) for first in (0, 1))


def _described(column: Column) -> str:
    if column.header:
        return f"the column {quoted(column.header)}"
    return f"column {column_name(column.index)}, which has no header"


def _ignoring(column: Column, block: Block) -> str:
    return f'--ignore "{_declarable(column, block)}"'


def _declarable(column: Column, block: Block) -> str:
    """A name for the column that no other goes by."""
    if sum(other.header == column.header for other in block.columns) == 1:
        return column.header
    return f"{block.grid.sheet}!column {column_name(column.index)}".lstrip("!")


def _unknown(column: Column, block: Block, layout: Layout, meant: str | None) -> str:
    if layout.harmless is None:
        return f'unknown column {quoted(column.header)}; did you mean "{meant}"? If not, remove it'
    usual = ", ".join(names[0] for names in list(layout.headers.values())[:8])
    return (
        f"{_described(column)} is not known, and may change the {layout.kind}; "
        + (f'did you mean "{meant}"? Say so' if meant else f"say what it means ({usual}, ...)")
        + f' with --column "{_declarable(column, block)}={meant or "MEANING"}", '
        f"or leave it out with {_ignoring(column, block)}"
    )
