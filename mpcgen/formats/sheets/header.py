"""Finds the header row of a table, and the meaning and unit of each of its columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from mpcgen.errors import InputError
from mpcgen.formats.fields import closest, listed
from mpcgen.formats.sheets.grid import Cell, Grid, Line, as_text
from mpcgen.formats.sheets.numbers import tidy
from mpcgen.formats.unit_table import USUAL, respelt
from mpcgen.formats.units import DEGREES, quoted
from mpcgen.model import bounds

HEADER_SEARCH_ROWS = 100
#: Units that say how the cells are written.
CLOCK_FORM = re.compile(r"(h+[:.]m+(in)?|m+(in)?[:.]s+(ec)?|h+[:.]m+(in)?[:.]s+(ec)?)", re.IGNORECASE)
RATIO_FORM = re.compile(r"1 ?(in|:|/) ?[nx.…]*", re.IGNORECASE)

_BRACKETED = re.compile(r"(.*?)(?:\[(.*)\]|\((.*)\))[\s:*]*")
_UNITS = {unit.lower() for units in USUAL.values() for unit in units if unit} | {
    *DEGREES,
    "hours",
    "miles",
    "feet",
}


@dataclass(frozen=True)
class Layout:
    """The columns that one kind of table may have."""

    kind: str
    #: Column -> the headers that mean it, the usual one first. A header may be just a unit, such as "[km]".
    headers: Mapping[str, Sequence[str]]
    #: The table has a column from each of these groups.
    needs: Sequence[Sequence[str]]
    #: Columns of names, which take no unit.
    texts: Sequence[str] = ()

    @cached_property
    def meanings(self) -> dict[str, list[str]]:
        meanings: dict[str, list[str]] = {}
        for key, names in self.headers.items():
            for name in names:
                meanings.setdefault(name if name.startswith("[") else _letters(name), []).append(key)
        return meanings


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    #: None for a header that the layout does not know.
    key: str | None
    unit: str


@dataclass(frozen=True)
class Header:
    grid: Grid
    line: Line
    columns: list[Column]

    @property
    def keys(self) -> set[str]:
        return {column.key for column in self.columns if column.key}

    def lacks(self, layout: Layout) -> list[Sequence[str]]:
        return [group for group in layout.needs if not self.keys & set(group)]


def is_unit(text: str) -> bool:
    return len(text) < 40 and bool(
        respelt(text).lower() in _UNITS or CLOCK_FORM.fullmatch(text) or RATIO_FORM.fullmatch(text)
    )


def find_header(grids: Sequence[Grid], layout: Layout, place: str) -> Header:
    """The row, among the first of each grid, that names most of the layout's columns."""
    faults: list[InputError] = []
    found = [header for grid in grids if (header := _best_row(grid, layout, faults))]
    sheets = [header.grid.sheet for header in found if header.grid.sheet and not header.lacks(layout)]
    if len(sheets) > 1:
        raise InputError(
            f"{place}: the sheets {listed(sheets)} each hold a {layout.kind}; name one, "
            f'as in "{place}#{sheets[0]}"'
        )
    best = max(found, key=lambda header: (not header.lacks(layout), len(header.keys)), default=None)
    if faults and (best is None or (best.lacks(layout) and len(best.keys) < 2)) and len(faults) == len(grids):
        raise faults[0]
    if best is None:
        wanted = " and ".join(f'"{layout.headers[group[0]][0]}"' for group in layout.needs)
        raise InputError(
            f"{place}: found no header row of a {layout.kind}, which has at least {wanted}, with units"
        )
    _check(best, layout)
    return best


def _best_row(grid: Grid, layout: Layout, faults: list[InputError]) -> Header | None:
    headers = []
    try:
        for number, cells in islice(grid.lines(), HEADER_SEARCH_ROWS):
            columns = [
                _column(n, cell, layout) for n, cell in enumerate(cells[: bounds.MAX_COLUMNS]) if cell != ""
            ]
            headers.append(Header(grid, (number, cells), columns))
    except InputError as fault:  # as with the wrong delimiter; with the right one it comes up again
        faults.append(fault)
    best = max(headers, key=lambda header: (not header.lacks(layout), len(header.keys)), default=None)
    return best if best and best.keys else None


def _column(index: int, cell: Cell, layout: Layout) -> Column:
    header = " ".join(as_text(cell)[:200].split())
    for name, unit in _readings(tidy(header)):
        keys = layout.meanings.get(_letters(name) or f"[{respelt(unit).lower()}]", [])
        for key in keys:
            if key not in layout.texts or not is_unit(unit):
                return Column(index, header, key, unit)
    return Column(index, header, None, "")


def _readings(header: str) -> list[tuple[str, str]]:
    """Each way to split a header into a name and a unit: "v [km/h]", "v in km/h", "v / km/h", "v_kmh"."""
    if bracketed := _BRACKETED.fullmatch(header):
        return [(bracketed[1], re.sub("(?i)^in ", "", (bracketed[2] or bracketed[3] or "").strip()))]
    cuts = [
        (header[: gap.start()], header[gap.end() :])
        for gap in re.finditer(r"(?i)[ _]in[ _]|[ _,/-]+|(?=[%‰°])|^", header)
    ]
    units = [(name, re.sub("(?i)_per_|_(?=[hs]$)", "/", unit)) for name, unit in cuts[:12]]
    return [(name, unit) for name, unit in units if is_unit(unit)] + [(header, "")]


def _letters(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def _check(header: Header, layout: Layout) -> None:
    place, seen = f"{header.grid.place}: row {header.line[0]}", dict[str, Column]()
    if any(cell != "" for cell in header.line[1][bounds.MAX_COLUMNS :]):
        raise InputError(f"{place}: the table has more than the limit of {bounds.MAX_COLUMNS} columns")
    for column in header.columns:
        if column.key is None:
            if meant := _meant(column.header, layout, header.keys):
                raise InputError(
                    f'{place}: unknown column {quoted(column.header)}; did you mean "{meant}"? If not, '
                    "remove it"
                )
        elif seen.setdefault(column.key, column) is not column:
            raise InputError(
                f"{place}: the columns {quoted(seen[column.key].header)} and {quoted(column.header)} "
                f"both give the {layout.headers[column.key][0]}; keep one"
            )
    for group in header.lacks(layout):
        wanted = " or ".join(f'"{layout.headers[key][0]}"' for key in group)
        found = listed(quoted(column.header) for column in header.columns)
        raise InputError(f"{place}: a {layout.kind} needs a column {wanted}; this header has {found}")


def _meant(header: str, layout: Layout, present: set[str]) -> str | None:
    """The absent column that an unknown header resembles. Without it the result would change unseen."""
    name, unit = _readings(tidy(header))[0]
    for key, names in layout.headers.items():
        words = [_letters(option) for option in names if not option.startswith("[")]
        inside = any(len(word) > 4 and word in _letters(name) for word in words)
        by_unit = respelt(unit) == "permil" and "[permil]" in names
        if key not in present and (inside or by_unit or closest(_letters(name), words, 0.82)):
            return names[0]
    return None
