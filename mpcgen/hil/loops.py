"""The loops of the onboard C, and the most turns that each can take with given tables.

A loop tells its bound on its first line, in one of three ways:

    for (uint32_t i = 0U; i < LIMIT; i++)    also with `<=`, or among conditions joined by `&&`
    while (...) { /* at most LIMIT times */
    while (...) { /* halves each time */     a bisection among the rows that one index into a table leads to

LIMIT is a number, a macro, or a member of a table such as `row->depth`, which counts at its largest.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mpcgen.codegen.table import Table

_LIMIT = r"(?:\(u?int\d+_t\))?(?P<limit>[\w>.\[\]-]+)"
_COUNTING = re.compile(
    r"for \(\w+ (?P<index>\w+) = (?P<first>[^;]+?)(?: \+ \d+U)?; (?P<test>[^;]+); (?P=index)\+\+\)"
)
_MACRO = re.compile(r"^#define (\w+) +(\d+)U?\b(?!\.)", re.MULTILINE)


class Loop(NamedTuple):
    file: str
    #: From its head to its closing brace, counted from 1.
    lines: range
    #: None if it does not tell.
    turns: int | None


def find_loops(texts: Mapping[str, str], tables: Sequence[Table]) -> list[Loop]:
    """`texts` are the C files by their names."""
    limits = {name: int(value) for text in texts.values() for name, value in _MACRO.findall(text)}
    for table in tables:
        limits[f"{table.name}_count"] = table.rows
        for column in table.columns:
            limits[column.name] = max(limits.get(column.name, 0), int(np.max(column.values, initial=0)))
    halvings = (max(_longest_span(table, tables) for table in tables) - 1).bit_length()
    return [
        Loop(file, lines, _turns(head, limits, halvings))
        for file, text in texts.items()
        for head, lines in _heads(text.splitlines())
    ]


def _longest_span(table: Table, tables: Sequence[Table]) -> int:
    """The most rows between two neighbouring values of an index into it; without an index, all its rows."""
    names = {table.name, table.rows_of} - {""}
    columns = [column for other in tables for column in other.columns]
    indices = [one.values for one in columns if one.into in names or f"{one.name}s" == f"first_{table.name}"]
    gaps = (np.diff(np.unique([0, table.rows, *np.ravel(index)])).max(initial=0) for index in indices)
    return int(max(gaps, default=table.rows))


def _heads(lines: list[str]) -> Iterator[tuple[str, range]]:
    """The C is laid out so that a loop ends at the next brace with its own indentation."""
    for number, line in enumerate(lines):
        if head := re.match(r"( *)(for|while|do)\b", line):
            ends = (end for end in range(number, len(lines)) if lines[end].startswith(head[1] + "}"))
            yield line, range(number + 1, next(ends, number) + 2)


def _turns(head: str, limits: Mapping[str, int], halvings: int) -> int | None:
    def value(limit: str) -> int | None:
        if limit.rstrip("U").isdigit():
            return int(limit.rstrip("U"))
        # A lower-case name on its own is a variable, whatever a column may be called.
        return limits.get(re.split(r"->|\.", limit)[-1]) if limit.isupper() or "->" in limit else None

    if "halves each time" in head:
        return halvings
    if told := re.search(rf"at most {_LIMIT} times", head):
        return value(told["limit"])
    if (
        not (loop := _COUNTING.search(head))
        or "||" in loop["test"]
        or not head.lstrip().startswith("for (uint")
    ):
        return None
    test = rf"\b{loop['index']} <(?P<equal>=?) (?:\({re.escape(loop['first'])} \+ )?{_LIMIT}(?=\)|$)"
    found = [(value(one["limit"]), len(one["equal"])) for one in re.finditer(test, loop["test"])]
    return min((limit + more for limit, more in found if limit is not None), default=None)
