"""A constant C table: its layout, its bytes and its initialiser, from one description."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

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


def single(value: float) -> str:
    """The shortest C literal that reads back as the same float32."""
    number = np.float32(value)
    if number == 0 or 1e-4 <= abs(number) < 1e7:
        return np.format_float_positional(number, unique=True, trim="0") + "f"
    return np.format_float_scientific(number, unique=True, trim="0") + "f"


@dataclass(frozen=True)
class Column:
    ctype: str
    name: str
    meaning: str
    values: ArrayLike


@dataclass(frozen=True)
class Table:
    """An array of structs, a single struct if the values are scalars, or a plain array.

    All members have one width, so there is no padding and the bytes are the same on every target.
    """

    name: str
    meaning: str
    columns: Sequence[Column]

    @staticmethod
    def plain(name: str, meaning: str, ctype: str, values: ArrayLike) -> "Table":
        return Table(name, meaning, [Column(ctype, "", meaning, values)])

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

    @cached_property
    def arrays(self) -> list[np.ndarray]:
        """Each column in its C type. A value that the type cannot hold is refused, never wrapped."""
        arrays = []
        for column in self.columns:
            values, dtype = np.atleast_1d(column.values), np.dtype(DTYPES[column.ctype])
            bounds = np.finfo(dtype) if dtype.kind == "f" else np.iinfo(dtype)
            fits = (values >= float(bounds.min)) & (values <= float(bounds.max))
            if not fits.all():
                raise InputError(
                    f"the table {self.name} {column.name} would hold {values[~fits][0]}, which is no "
                    f"{column.ctype}; split the line into several controllers"
                )
            arrays.append(values.astype(dtype))
        return arrays

    def to_bytes(self) -> bytes:
        return np.column_stack([array.view(f"<u{self.width}") for array in self.arrays]).tobytes()

    def ctype(self, prefix: str) -> str:
        return f"{prefix}_{self.name.removesuffix('s')}_row" if self.is_struct else self.columns[0].ctype

    def declaration(self, prefix: str) -> str:
        return f"{self.ctype(prefix)} {prefix}_{self.name}" + (
            f"[{len(self.arrays[0])}]" if self.is_array else ""
        )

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
    return np.append(0, np.cumsum(counts[:-1], dtype=np.int64))
