"""The tables as earlier versions of the image have them."""

from collections.abc import Sequence
from dataclasses import replace

from mpcgen.codegen.ranges import SPEED
from mpcgen.codegen.table import Column, Table
from mpcgen.version import IMAGE_VERSION


def as_of(version: int, tables: Sequence[Table]) -> list[Table]:
    """Today's `tables` in the layout of a version. A column that has gone since holds 0."""
    return list(tables) if version >= IMAGE_VERSION else [_version_1(t) for t in tables if t.name != "load"]


def _version_1(table: Table) -> Table:
    columns = []
    for column in table.columns:
        if column.name not in ("first_load", "load_rows", "any_load_delay", "timed_until"):
            columns.append(column)
        if (table.name, column.name) == ("tuning", "speed_margin"):
            columns.append(Column("float", "restriction_margin", "below a restriction", 0.0, within=SPEED))
    return replace(table, columns=columns)
