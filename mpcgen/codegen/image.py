"""A law's tables as one block of bytes, which the runtime uses in place. docs/image.md has the format."""

import hashlib
import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpcgen.codegen.law_tables import law_tables
from mpcgen.codegen.layout import Layout
from mpcgen.codegen.methods import METHODS, method_tables
from mpcgen.codegen.table import DTYPES, Table
from mpcgen.codegen.train_tables import train_tables
from mpcgen.errors import InputError
from mpcgen.law.law import Law
from mpcgen.version import IMAGE_VERSION

MAGIC = b"ATOI"
#: Magic, version, layout, size, the law's identity and its method. The tables' numbers of rows follow.
HEADER = struct.Struct("<4s5I")
WORD = 4


def all_tables(law: Law) -> list[Table]:
    return train_tables(law.scenario) + law_tables(law) + method_tables(law.sections)


@dataclass(frozen=True)
class Image:
    tables: Sequence[Table]
    method: str
    law_id: str

    @staticmethod
    def of(law: Law) -> "Image":
        tables, method = all_tables(law), law.scenario.method
        content = b"".join(table.to_bytes() for table in tables)
        return Image(tables, method, hashlib.sha256(method.encode() + content).hexdigest()[:8])

    @cached_property
    def content(self) -> bytes:
        """The tables alone, end to end."""
        return b"".join(table.to_bytes() for table in self.tables)

    def to_bytes(self) -> bytes:
        parts = [np.array([table.rows for table in self.tables], "<u4").tobytes()]
        parts += [part + bytes(-len(part) % WORD) for part in map(Table.to_bytes, self.tables)]
        size = HEADER.size + sum(map(len, parts)) + WORD
        identities = Layout(self.tables).identity, size, int(self.law_id, 16), METHODS.index(self.method)
        body = HEADER.pack(MAGIC, IMAGE_VERSION, *identities) + b"".join(parts)
        return body + zlib.crc32(body).to_bytes(WORD, "little")

    @staticmethod
    def from_bytes(content: bytes, layout: Layout, place: str) -> "Image":
        """Checks all but the indices, which are left to `ato_open`."""
        at = HEADER.size + WORD * len(layout.tables)
        if len(content) < HEADER.size or not content.startswith(MAGIC):
            raise InputError(f"{place}: this is no image; give the .img file that `mpcgen generate` wrote")
        _, version, identity, size, law_id, method = HEADER.unpack_from(content)
        if (version, identity) != (IMAGE_VERSION, layout.identity):
            raise InputError(
                f"{place}: the image has version {version} and layout {identity:08x}, and this mpcgen reads "
                f"version {IMAGE_VERSION} with layout {layout.identity:08x}"
            )
        if size != len(content) or size < at + WORD:
            raise InputError(f"{place}: the image has {len(content)} bytes and says that it has {size}")
        if zlib.crc32(content[:-WORD]).to_bytes(WORD, "little") != content[-WORD:]:
            raise InputError(f"{place}: the image is damaged, since its checksum is wrong")
        counts = np.frombuffer(content, "<u4", len(layout.tables), HEADER.size).tolist()
        sizes = [rows * len(t.columns) * t.width for t, rows in zip(layout.tables, counts, strict=True)]
        starts = np.cumsum([at, *(size + -size % WORD for size in sizes)]).tolist()
        records = {rows for table, rows in zip(layout.tables, counts, strict=True) if not table.is_array}
        if starts[-1] + WORD != len(content) or records != {1} or method >= len(METHODS):
            raise InputError(f"{place}: the image's header does not describe its tables")
        parts = zip(layout.tables, starts, sizes, strict=False)
        tables = [_filled(table, content[start : start + size]) for table, start, size in parts]
        return Image(tables, METHODS[method], f"{law_id:08x}")


def law_id_of(content: bytes) -> int:
    """Of an image that is known to be whole."""
    return int(HEADER.unpack_from(content)[4])


def _filled(table: Table, content: bytes) -> Table:
    columns = []
    for index, column in enumerate(table.columns):
        values = np.frombuffer(content, DTYPES[column.ctype])[index :: len(table.columns)]
        columns.append(replace(column, values=values if table.is_array else values[0]))
    return replace(table, columns=columns)
