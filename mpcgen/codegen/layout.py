"""What all laws' tables have in common, and the rules by which `ato_open` checks them."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from mpcgen.codegen.table import Column, Table

NONE = "ATO_NONE"


@dataclass(frozen=True)
class Layout:
    """Of the tables of any law. Their values play no part."""

    tables: Sequence[Table]

    @cached_property
    def identity(self) -> int:
        """A runtime reads only images with its own."""
        members = (f"{t.name}.{c.name}:{c.ctype}" for t in self.tables for c in t.columns)
        return zlib.crc32(" ".join(members).encode())

    @cached_property
    def ranges(self) -> list[tuple[float, float]]:
        """Each once, which halves the flash that the rules take."""
        return sorted({column.bounds for table in self.tables for column in table.columns})

    def table_rule(self, table: Table) -> list[str]:
        """The members of an `ato_table_rule`."""
        rising = [f"{index}U" for index, column in enumerate(table.columns) if column.rising]
        return [
            f"{len(table.columns)}U",
            f"{table.width}U",
            f"{table.least_rows}U",
            self._number(table.rows_of) if table.is_array else "ATO_ONE_ROW",
            f"ATO_{table.method.upper()}" if table.method else NONE,
            *(rising or [NONE]),
        ]

    def column_rule(self, table: Table, column: Column) -> list[str]:
        """The members of an `ato_column_rule`."""
        names = [other.name for other in table.columns]
        return [
            {"f": "ATO_FLOAT", "u": "ATO_UNSIGNED", "i": "ATO_SIGNED"}[column.ctype[0]],
            f"{self.ranges.index(column.bounds)}U",
            self._number(column.into),
            f"{names.index(column.count)}U" if column.count else NONE,
            f"{1 + column.spare}U",
        ]

    def _number(self, name: str) -> str:
        return f"{[table.name for table in self.tables].index(name)}U" if name else NONE
