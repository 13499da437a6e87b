"""The tables in a file that make up a track. Any other sheet that may belong to it is refused."""

import re
from collections.abc import Sequence
from dataclasses import replace

from mpcgen.errors import InputError, warn
from mpcgen.formats.fields import listed, suggestion
from mpcgen.formats.sheets import effort, timetable
from mpcgen.formats.sheets import words as w
from mpcgen.formats.sheets.blocks import Block, blocks_on, declared_lines, find_blocks, is_figure
from mpcgen.formats.sheets.grid import Grid
from mpcgen.formats.sheets.stops import check_types, gives_stops
from mpcgen.formats.sheets.table import Table
from mpcgen.formats.sheets.track_layout import GIVEN_BY, LAYOUT
from mpcgen.formats.sheets.words import folded, letters
from mpcgen.formats.text import Source
from mpcgen.formats.units import quoted

_TOPICS = [names[0] for names in LAYOUT.topics.values()]
_OTHER_SHEETS = w.OTHER_SHEETS | w.REMARKS | folded(*w.BESIDE_THE_LINE)
_TIMES = folded(*w.TIMES)
#: Remarks that are data.
_JUMP = re.compile(
    r"(?i)\bequation\b|chainage (break|jump)|(kilometer|km-)sprung|(fehl|über)länge|[长短断]链"
)
_NO_STOP = re.compile(w.NO_STOP, re.IGNORECASE)
_FALLS = re.compile(
    r"(?i)(\bpositive?|\+(ve)?|正)( values?)?\W{0,4}(is |are |means? |for |为)?(down|fall|desc|gefälle|下)"
)


def track_tables(grids: Sequence[Grid], source: Source, unused: list[str]) -> list[Table]:
    for grid in grids:
        meaning = source.declared.sheet(grid.sheet or source.stem)
        if meaning and not LAYOUT.topic(meaning) and not effort.LAYOUT.topic(meaning):
            raise InputError(
                f"{grid.place}: a sheet cannot hold {quoted(meaning)}; {suggestion(meaning, _TOPICS)}"
            )
    blocks = find_blocks(grids, source, LAYOUT, unused)
    if len({block.grid.sheet for block in blocks}) > 1:
        blocks = [block for block in blocks if not _is_beside_the_line(block, source)]
    blocks = [block for block in blocks if not _repeats_stops(block, blocks)]
    blocks = [_with_restriction(block) if _restricts(block, blocks) else block for block in blocks]
    tables = [Table(block, source, LAYOUT, unused) for block in blocks if block.lines or len(blocks) == 1]
    unused += [f"the empty table in {block.grid.place}" for block in blocks if not block.lines]
    for table in tables:
        empty = (key for key in table.columns if all(row.raw(key) == "" for row in table.rows))
        unused += [
            f"the empty column {table.header(key)}" for key in empty if key in ("gradient", "sense", "stop")
        ]
        check_types(table)
        _check_purpose(table)
        _check_remarks(table)
        _check_sign_notes(table, source)
    given = {what for block in blocks for what in _headed(block)}
    for grid in grids:
        if grid.sheet and all(block.grid is not grid for block in blocks):
            _check_other(grid, source, given, unused)
    return tables


def _restricts(block: Block, blocks: list[Block]) -> bool:
    """Whether its speeds lie under the line's limits, as those in a list of curves do."""
    listed_apart = block.topic in ("radius", "tunnel", "stop") and bool(block.keys & {"end", "length"})
    return block.topic == "restriction" or (
        listed_apart and any("limit" in b.keys for b in blocks if b is not block)
    )


def _with_restriction(block: Block) -> Block:
    return replace(
        block, columns=[replace(c, key="restriction") if c.key == "limit" else c for c in block.columns]
    )


def given_by(table: Table) -> set[str]:
    """What the table has values of. Each row of a table of tunnels or neutral sections is one."""
    filled = {key for key in table.columns if any(row.raw(key) != "" for row in table.rows)}
    return _parts(filled, table.block.topic)


def _headed(block: Block) -> set[str]:
    return _parts(block.keys, block.topic)


def _parts(keys: set[str], topic: str | None) -> set[str]:
    keys = (keys - {"sense"}) | ({topic} if topic in ("tunnel", "neutral") else set())
    return {what for what, columns in GIVEN_BY.items() if keys & set(columns)}


def _repeats_stops(block: Block, blocks: list[Block]) -> bool:
    """Whether it is a timetable, whose stops another table gives in full."""

    def has_times(table: Block) -> bool:
        return any(column.name in _TIMES for column in table.columns if not column.key)

    others = (other for other in blocks if not has_times(other))
    has_stops = any("stop" in {*other.keys, other.topic} for other in others)
    return has_stops and has_times(block) and _headed(block) == {"stops"}


def _names_something_else(grid: Grid, source: Source) -> bool:
    named = letters(grid.sheet).strip("0123456789") in _OTHER_SHEETS
    return named and not source.declared.sheet(grid.sheet)


def _is_beside_the_line(block: Block, source: Source) -> bool:
    """A list of signals or bridges has names and positions, as one of stations has."""
    labels_only = block.keys & set(LAYOUT.needs[1]) <= {"name", "type", "sense"}
    return labels_only and _names_something_else(block.grid, source)


def _check_purpose(table: Table) -> None:
    given, sheet = given_by(table), table.block.grid.sheet
    if "sense" in table and "gradients" not in given and "curves" not in given:
        senses = {row.name("sense") for row in table.rows}
        if len(senses) > 1:
            raise InputError(
                f"{table.place}: {table.header('sense')} differs between rows, and there is no gradient "
                "to sign; keep the rows of one direction, or ignore the column"
            )
    if not given - {"stops"} and not gives_stops(table):
        raise InputError(
            f'{table.place}: it is not clear what this table holds; a track needs a column "speed limit"'
            + (f", and {_ways_out(sheet)}" if sheet else "")
        )


def _check_remarks(table: Table) -> None:
    block = table.block
    for column in (column for column in block.columns if column.excuse == "harmless"):
        cells = [(row, text) for row in table.rows for text in row.cells[column.index :][:1] if text != ""]
        for row, text in cells:
            if isinstance(text, str) and (
                _JUMP.search(text) or (_NO_STOP.search(text) and row.raw("stop") != "")
            ):
                raise InputError(
                    f"{row.place}: the remark {quoted(text)} may change the track; "
                    f'put it into the other columns, then give --ignore "{column.header}"'
                )
        if column.name in folded(*w.LINE) and len({text for _, text in cells}) > 1:
            raise InputError(
                f"{table.place}: {quoted(column.header)} changes, and the chainage may jump there; "
                f'if it runs on, give --ignore "{column.header}"'
            )


def _check_sign_notes(table: Table, source: Source) -> None:
    for number, cells in declared_lines(table.block.grid, source) if "gradient" in table else ():
        if any(isinstance(cell, str) and _FALLS.search(cell[:200]) for cell in cells):
            raise InputError(
                f"{table.place}: row {number} says that positive gradients fall; confirm it with "
                f'--column "{table.columns["gradient"].header}=downhill gradient", or --ignore "row {number}"'
            )


def _ways_out(sheet: str) -> str:
    return (
        f'--sheet "{sheet}=MEANING" says what a sheet holds ({", ".join(_TOPICS)}), '
        f'--column "HEADER=MEANING" what a column means, and --ignore "{sheet}" leaves the sheet out'
    )


def _check_other(grid: Grid, source: Source, given: set[str], unused: list[str]) -> None:
    """A sheet on which no table of the track is read."""
    if grid.aside:
        blocks = [b for b in blocks_on(grid, source, LAYOUT) if not _is_beside_the_line(b, source)]
        lacking = sorted({what for block in blocks for what in _headed(block)} - given)
        if lacking and grid.aside == "hidden" and not source.sheet:
            raise InputError(
                f"{grid.place}: this hidden sheet holds {listed(lacking)}, and no other does; "
                f'show it, or leave it out with --ignore "{grid.sheet}"'
            )
        if lacking:
            warn(f"{grid.place}: its {listed(lacking)} are not used, as only {quoted(source.sheet)} is named")
        elif blocks and grid.aside == "hidden":
            unused.append(f"the hidden sheet {quoted(grid.sheet)}")
        return
    others = (timetable.LAYOUT, effort.LAYOUT)
    if any(blocks_on(grid, source, layout) for layout in others) or not any(True for _ in grid.lines()):
        return
    figures = [
        number
        for number, cells in declared_lines(grid, source)
        if len(cells) > 1 and any(map(is_figure, cells))
    ]
    if figures and not _names_something_else(grid, source):
        raise InputError(
            f"{grid.place}: row {figures[0]}: these numbers may belong to the track, and their header is "
            f"not known; {_ways_out(grid.sheet)}"
        )
    unused.append(f"the sheet {quoted(grid.sheet)}")
