"""A constant C table: its layout, its bytes, its initialiser and its checks, from one description."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mpcgen.errors import InputError

DTYPES = {
    "float": "<f4",
    "uint32_t": "<u4",
    "uint16_t": "<u2",
    "uint8_t": "u1",
    "int16_t": "<i2",
    "int32_t": "<i4",
}
LINE_WIDTH = 110
#: The default range of a float. Products of three such values are still finite.
LARGEST_FLOAT = 1e12
#: The most rows of a table, and the largest integer in one. `ato_open` compares in float32, exact up to here.
LARGEST_WHOLE = 2**24 - 1


def single(value: float) -> str:
    """The shortest C literal that reads back as the same float32."""
    number = np.float32(value)
    if number == 0 or 1e-4 <= abs(number) < 1e7:
        return np.format_float_positional(number, unique=True, trim="0") + "f"
    return np.format_float_scientific(number, unique=True, trim="0") + "f"


@dataclass(frozen=True)
class Column:
    """All but `values` is the same for every law, since one runtime reads and checks them all."""

    ctype: str
    name: str
    meaning: str
    values: ArrayLike
    _: KW_ONLY
    #: The least and the most that a value may be.
    within: tuple[float, float] | None = None
    #: The table of which each value is a row.
    into: str = ""
    #: How many more rows of that table are read after that one.
    spare: int = 0
    #: Or the column that says how many rows begin there. These spans follow each other without overlap.
    count: str = ""
    #: Whether the values never fall within a span that another table's `count` gives.
    rising: bool = False

    @property
    def bounds(self) -> tuple[float, float]:
        """The range that `ato_open` accepts."""
        dtype = np.dtype(DTYPES[self.ctype])
        if dtype.kind == "f":
            least, most = -LARGEST_FLOAT, LARGEST_FLOAT
        else:
            least, most = max(np.iinfo(dtype).min, -LARGEST_WHOLE), min(np.iinfo(dtype).max, LARGEST_WHOLE)
        if self.within is not None:
            least, most = self.within if dtype.kind == "f" else np.clip(self.within, least, most)
        return float(max(least, 0) if self.into else least), float(most)

    @property
    def rule(self) -> str:
        """What `ato_open` requires of it, in words."""
        if self.count:
            return f"the first of {self.count} rows of {self.into}"
        if self.into:
            return f"a row of {self.into}" + (f" with {self.spare} after it" if self.spare else "")
        return "{:.8g} to {:.8g}".format(*self.bounds) + (", rising" if self.rising else "")


@dataclass(frozen=True)
class Table:
    """An array of structs, a single struct if the values are scalars, or a plain array.

    All members have one width, so there is no padding and the bytes are the same on every target.
    """

    name: str
    meaning: str
    columns: Sequence[Column]
    _: KW_ONLY
    #: The table that has just as many rows.
    rows_of: str = ""
    least_rows: int = 1
    #: The method whose images have this table. In others it is empty.
    method: str = ""

    @staticmethod
    def plain(
        name: str, meaning: str, ctype: str, values: ArrayLike, *, rows_of: str = "", **checks: Any
    ) -> "Table":
        """`checks` are those of its one `Column`."""
        return Table(name, meaning, [Column(ctype, "", meaning, values, **checks)], rows_of=rows_of)

    @property
    def rows(self) -> int:
        return len(self.arrays[0])

    @property
    def is_struct(self) -> bool:
        return bool(self.columns[0].name)

    @property
    def is_array(self) -> bool:
        return np.ndim(self.columns[0].values) > 0

    @property
    def width(self) -> int:
        (width,) = {np.dtype(DTYPES[column.ctype]).itemsize for column in self.columns}
        return width

    @property
    def row_bytes(self) -> int:
        return len(self.columns) * self.width

    @cached_property
    def arrays(self) -> list[np.ndarray]:
        """Each column in its C type. A value out of its range is refused, never wrapped."""
        arrays = []
        for column in self.columns:
            values, (least, most) = np.atleast_1d(column.values), column.bounds
            with np.errstate(over="ignore"):
                rounded = values.astype(np.float32)
            fits = (rounded >= np.float32(least)) & (rounded <= np.float32(most))
            if not fits.all():
                raise InputError(
                    f"the table {self.name} {column.name} ({column.meaning}) would hold {values[~fits][0]}, "
                    f"which is no {column.ctype} from {least:g} to {most:g}"
                    + ("" if column.ctype == "float" else "; split the line into several controllers")
                )
            arrays.append(values.astype(DTYPES[column.ctype]))
        return arrays

    def to_bytes(self) -> bytes:
        return np.column_stack([array.view(f"<u{self.width}") for array in self.arrays]).tobytes()

    def ctype(self, prefix: str) -> str:
        return f"{prefix}_{self.name.removesuffix('s')}_row" if self.is_struct else self.columns[0].ctype

    def declaration(self, prefix: str) -> str:
        return f"{self.ctype(prefix)} {prefix}_{self.name}" + (f"[{self.rows}]" if self.is_array else "")

    def initialiser(self) -> Iterator[str]:
        literals = [_literals(array) for array in self.arrays]
        if not self.is_array:
            yield from (f".{c.name} = {value}," for c, (value,) in zip(self.columns, literals, strict=True))
            return
        rows = (
            ["{" + ", ".join(row) + "}" for row in zip(*literals, strict=True)]
            if self.is_struct
            else literals[0]
        )
        per_line = max(LINE_WIDTH // (max(map(len, rows)) + 2), 1)
        for first in range(0, len(rows), per_line):
            yield ", ".join(rows[first : first + per_line]) + ","


def _literals(array: np.ndarray) -> list[str]:
    if array.dtype.kind == "f":
        return [single(value) for value in array]
    return [f"{value}U" if array.dtype.kind == "u" else str(value) for value in array.tolist()]


def first_rows(counts: Sequence[int]) -> np.ndarray:
    """Where each part begins when parts with these numbers of rows are joined."""
    return np.append(0, np.cumsum(counts[:-1], dtype=np.int64))[: len(counts)]
