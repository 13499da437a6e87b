"""Finds the tables in a file: under titles, on several sheets, one below another or side by side."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby, islice

from mpcgen.errors import InputError
from mpcgen.formats.fields import listed
from mpcgen.formats.sheets.grid import ERROR_VALUE, Cell, Grid, Line, Untrusted, as_text
from mpcgen.formats.sheets.header import Column, HeaderReader, Layout, bare_unit, is_unit
from mpcgen.formats.sheets.numbers import tidy
from mpcgen.formats.text import Source
from mpcgen.model import bounds

#: The first header is among this many rows, and this many later rows of words are tried as further headers.
HEADER_SEARCH_ROWS = 100
_FIGURE = re.compile(r"[-+.,]?[0-9]|[A-Za-z]{1,3}\.? ?[0-9]+[+.,][0-9]")


@dataclass(frozen=True)
class Block:
    """A header and the rows under it."""

    grid: Grid
    #: The header's last row.
    header: Line
    columns: list[Column]
    #: The column of the layout that the sheet's name or the table's title speaks of.
    topic: str | None
    lines: list[Line] = field(default_factory=list)

    @property
    def keys(self) -> set[str]:
        return {column.key for column in self.columns if column.key}

    def lacks(self, layout: Layout) -> list[Sequence[str]]:
        return [group for group in layout.needs if not {*self.keys, self.topic} & set(group)]

    def score(self, layout: Layout) -> tuple[bool, int, int]:
        known = [column for column in self.columns if column.key]
        return not self.lacks(layout), len(known), sum(bool(column.unit) for column in known)


def is_figure(cell: Cell) -> bool:
    """Whether the cell is, or stands for, a number, a time or a chainage."""
    if not isinstance(cell, str) or isinstance(cell, Untrusted) or ERROR_VALUE.match(cell):
        return True
    return bool(_FIGURE.match(tidy(cell[:20]))) and (cell.isdigit() or not is_unit(cell))


def find_blocks(grids: Sequence[Grid], source: Source, layout: Layout, unused: list[str]) -> list[Block]:
    """Each table of this layout. There is at least one."""
    faults: list[InputError] = []
    searches = [_Search(grid, source, layout) for grid in grids if not grid.aside]
    guesses = [(search, guess) for search in searches if (guess := search.best_single_row(faults))]
    guesses.sort(key=lambda pair: pair[1].score(layout), reverse=True)
    if grids and not grids[0].sheet:  # the grids of a text file are alternatives
        if len(faults) == len(grids) and not (guesses and len(guesses[0][1].keys) > 1):
            raise faults[0]
        searches = [search for search, _ in guesses[:1]]
    if blocks := [block for search in searches for block in search.blocks(unused)]:
        return blocks
    if not guesses:
        wanted = " and ".join(f'"{layout.headers[group[0]][0]}"' for group in layout.needs)
        raise InputError(
            f"{source}: found no header row of a {layout.kind}, which has at least {wanted}, with units; "
            'say what other headers mean with --column "HEADER=MEANING"'
        )
    # A header that lacks a column, or has a number in it.
    search, guess = guesses[0]
    return [replace(guess, lines=[line for line in search.lines() if line[0] > guess.header[0]])]


def declared_lines(grid: Grid, source: Source) -> Iterator[Line]:
    """The rows that the user has not left out."""
    sheet = grid.sheet or source.stem
    for count, (number, cells) in enumerate(grid.lines()):
        if count > bounds.MAX_ROWS:
            raise InputError(f"{grid.place}: the table has more than the limit of {bounds.MAX_ROWS} rows")
        if not source.declared.ignores(f"{sheet}!row {number}", f"row {number}"):
            yield number, cells


def blocks_on(grid: Grid, source: Source, layout: Layout) -> list[Block]:
    """The tables of this layout on one sheet, to tell what it holds."""
    return _Search(grid, source, layout).blocks(None)


def one_block(grids: Sequence[Grid], source: Source, layout: Layout, unused: list[str]) -> Block:
    first, *others = find_blocks(grids, source, layout, unused)
    if others:
        raise twice_given(first, others[0], f"a {layout.kind}", source)
    return first


def twice_given(first: Block, second: Block, what: str, source: Source) -> InputError:
    one, other = first.grid.sheet, second.grid.sheet
    if one == other:
        return InputError(
            f"{first.grid.place}: the tables in rows {first.header[0]} and {second.header[0]} "
            f"each hold {what}; keep one"
        )
    return InputError(
        f"{source}: the sheets {listed((one, other))} each hold {what}; leave one out, as in "
        f'--ignore "{other}", or read only one, as in "{source}#{one}"'
    )


class _Search:
    """The search for tables in one grid."""

    def __init__(self, grid: Grid, source: Source, layout: Layout) -> None:
        self.grid, self.layout, self.lines = grid, layout, partial(declared_lines, grid, source)
        self.reader = HeaderReader(layout, source.declared, grid.sheet or source.stem)
        self.topic = layout.topic(grid.sheet)
        if layout.topics and (meaning := source.declared.sheet(self.reader.sheet)):
            self.topic = layout.topic(meaning)

    def best_single_row(self, faults: list[InputError]) -> Block | None:
        guesses = []
        try:
            for line in islice(self.lines(), HEADER_SEARCH_ROWS):
                if not all(is_figure(cell) for cell in line[1] if cell != ""):
                    guesses.append(self._block(line, [], self.topic))
        except InputError as fault:  # as with the wrong delimiter; with the right one it comes up again
            faults.append(fault)
        best = max(guesses, key=lambda guess: guess.score(self.layout), default=None)
        return best if best and best.keys else None

    def blocks(self, unused: list[str] | None) -> list[Block]:
        """A header is among the rows of words between two rows of figures."""
        blocks: list[Block] = []
        above: list[Line] = []
        titles: dict[int, list[Cell]] = {}
        tries, before = HEADER_SEARCH_ROWS, Block(self.grid, (0, []), [], None, above)
        for figures, run in groupby(self.lines(), lambda line: any(map(is_figure, line[1]))):
            lines, found = list(run), None
            if not figures and tries > 0 and not any(line[1] == before.header[1] for line in lines[:1]):
                found, tries = self._best_header(lines[:tries]), tries - len(lines[:tries])
            if found:
                lines = [line for line in lines if line[0] > found[0].header[0]]
                if (found[0].columns, found[0].topic) != (before.columns, before.topic):
                    before, titles[found[0].header[0]] = found
                    blocks.append(before)
                else:
                    tries += 1  # a header may repeat on any number of pages
            before.lines.extend(lines)
            if not blocks and len(above) > HEADER_SEARCH_ROWS:
                return []
        if blocks and unused is not None:
            self._check_above(above, unused)
        filled = [block for block in blocks if block.lines] or blocks
        return [part for block in filled for part in self._side_by_side(block, titles[block.header[0]])]

    def _block(self, line: Line, upper: list[Cell], topic: str | None) -> Block:
        return Block(self.grid, line, self.reader.columns(upper, line[1], topic), topic)

    def _best_header(self, lines: list[Line]) -> tuple[Block, list[Cell]] | None:
        """The one or two rows that name most columns, if they name enough, and the row above them."""
        options: list[tuple[Block, list[Cell]]] = []
        for n, line in enumerate(lines):
            previous, title = (lines[n - back][1] if n >= back else [] for back in (1, 2))
            if _count(previous) < 2 or not all(is_unit(bare_unit(cell)) for cell in line[1] if cell != ""):
                options.append((self._block(line, [], self._titled(previous)), previous))
            if previous and not self._is_title(previous):
                options.append((self._block(line, previous, self._titled(title)), previous))
        best = max(options, key=lambda option: option[0].score(self.layout), default=None)
        return best if best and not best[0].lacks(self.layout) else None

    def _is_title(self, cells: list[Cell]) -> bool:
        """Whether the row names the table, not a group of its columns."""
        return _count(cells) == 1 and bool(cells[0]) and not re.search(r"[\[(]", as_text(cells[0]))

    def _titled(self, cells: list[Cell]) -> str | None:
        title = "".join(map(as_text, cells)) if _count(cells) == 1 else ""
        return self.layout.topic(title) or self.topic

    def _check_above(self, lines: list[Line], unused: list[str]) -> None:
        counts = [(number, sum(map(is_figure, cells))) for number, cells in lines if _count(cells) > 1]
        tabular = [number for number, figures in counts if figures > 1]
        if len(tabular) > 1 and self.layout.harmless is not None:
            raise InputError(
                f"{self.grid.place}: row {tabular[0]}: these numbers are under no known header; say what "
                'their columns mean with --column "HEADER=MEANING", or remove them'
            )
        unused += [f"row {number}, above the header" for number, figures in counts if figures]

    def _side_by_side(self, block: Block, title: list[Cell]) -> list[Block]:
        """Tables that an empty column divides, each with its own positions or speeds."""
        starts, seen, own = [0], set[str | None](), set(self.layout.needs[0])
        for _, run in groupby(enumerate(block.columns), lambda pair: pair[1].index - pair[0]):
            group = [column for _, column in run]
            keys = {column.key for column in group} & own
            starts += [group[0].index] if keys & seen else []
            seen |= keys
        if len(starts) == 1:
            return [block]
        parts = []
        for start, stop in zip(starts, [*starts[1:], bounds.MAX_COLUMNS + 1], strict=True):
            topic = self._titled(title[start:stop])
            titled = {column.index: column for column in self._block(block.header, [], topic).columns}
            columns = [
                c if c.key else titled.get(c.index, c) for c in block.columns if start <= c.index < stop
            ]
            lines = [
                (number, [cell if start <= index < stop else "" for index, cell in enumerate(cells)])
                for number, cells in block.lines
                if _count(cells[start:stop])
            ]
            parts.append(Block(self.grid, block.header, columns, topic, lines))
        return parts


def _count(cells: list[Cell]) -> int:
    return sum(cell != "" for cell in cells)
