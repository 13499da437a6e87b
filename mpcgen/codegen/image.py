"""A law's tables as one block of bytes, which the runtime uses in place. docs/image.md has the format."""

import hashlib
import struct
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from mpcgen.codegen.earlier import as_of
from mpcgen.codegen.law_tables import law_tables
from mpcgen.codegen.layout import Layout
from mpcgen.codegen.methods import METHODS, method_tables
from mpcgen.codegen.table import DTYPES, Table
from mpcgen.codegen.train_tables import train_tables
from mpcgen.errors import InputError
from mpcgen.law.law import Law
from mpcgen.law.store import image_file
from mpcgen.version import IMAGE_VERSION, VERSION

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
    version: int = IMAGE_VERSION

    @staticmethod
    def of(law: Law, written: "Image | None" = None) -> "Image":
        """With the image that an earlier mpcgen has `written` for this law, as that one made it. It derived
        the tables of train and tuning in its own way, so those are taken from there."""
        tables, method, version = all_tables(law), law.scenario.method, IMAGE_VERSION
        if written:
            shared, version = len(train_tables(law.scenario)), written.version
            tables = [*written.tables[:shared], *as_of(version, tables)[shared:]]
        content = b"".join(table.to_bytes() for table in tables)
        return Image(tables, method, hashlib.sha256(method.encode() + content).hexdigest()[:8], version)

    @cached_property
    def content(self) -> bytes:
        """The tables alone, end to end."""
        return b"".join(table.to_bytes() for table in self.tables)

    def value(self, record: str, member: str) -> float:
        """Of a table that has one row."""
        (table,) = (table for table in self.tables if table.name == record)
        return float(table.arrays[[column.name for column in table.columns].index(member)][0])

    @property
    def offsets(self) -> list[int]:
        """Where each table begins."""
        return _offsets(self.tables, [table.rows for table in self.tables])[:-1]

    @property
    def size(self) -> int:
        return _offsets(self.tables, [table.rows for table in self.tables])[-1] + WORD

    def to_bytes(self) -> bytes:
        identities = Layout(self.tables).identity, self.size, int(self.law_id, 16), METHODS.index(self.method)
        body = HEADER.pack(MAGIC, self.version, *identities)
        body += np.array([table.rows for table in self.tables], "<u4").tobytes()
        body += b"".join(part + bytes(-len(part) % WORD) for part in map(Table.to_bytes, self.tables))
        return body + zlib.crc32(body).to_bytes(WORD, "little")

    @staticmethod
    def from_bytes(content: bytes, layout: Layout, place: str) -> "Image":
        """Checks all but the indices, which are left to `ato_open`."""
        if len(content) < HEADER.size or not content.startswith(MAGIC):
            raise InputError(f"{place}: this is no image; give the .img file that `mpcgen generate` wrote")
        _, version, identity, size, law_id, method = HEADER.unpack_from(content)
        newest, layout = layout.identity, Layout(as_of(version, layout.tables))
        if not 0 < version <= IMAGE_VERSION or identity != layout.identity:
            raise InputError(
                f"{place}: the image has version {version} and layout {identity:08x}, and this mpcgen reads "
                f"up to version {IMAGE_VERSION} with layout {newest:08x}"
            )
        if size != len(content) or size < HEADER.size + WORD * (len(layout.tables) + 1):
            raise InputError(f"{place}: the image has {len(content)} bytes and says that it has {size}")
        if zlib.crc32(content[:-WORD]).to_bytes(WORD, "little") != content[-WORD:]:
            raise InputError(f"{place}: the image is damaged, since its checksum is wrong")
        counts = np.frombuffer(content, "<u4", len(layout.tables), HEADER.size).tolist()
        starts = _offsets(layout.tables, counts)
        records = {rows for table, rows in zip(layout.tables, counts, strict=True) if not table.is_array}
        if starts[-1] + WORD != len(content) or records != {1} or method >= len(METHODS):
            raise InputError(f"{place}: the image's header does not describe its tables")
        parts = zip(layout.tables, starts, counts, strict=False)
        tables = [_filled(table, content[at : at + rows * table.row_bytes]) for table, at, rows in parts]
        try:
            for table in tables:
                table.to_bytes()
        except InputError as error:
            raise InputError(
                f"{place}: {error.args[0].split(';')[0].replace('would hold', 'holds')}"
            ) from None
        return Image(tables, METHODS[method], f"{law_id:08x}", version)


def image_in(folder: Path, law: Law, manifest: Mapping[str, Any]) -> Image:
    """What the folder of `law` should hold, by the mpcgen that wrote it. Format 1 has no image."""
    image, path = Image.of(law), folder / image_file(manifest["name"])
    if manifest.get("generator") == f"mpcgen {VERSION}":
        return image
    if not path.is_file():
        raise InputError(f"{path}: it is missing")
    return Image.of(law, Image.from_bytes(path.read_bytes(), Layout(image.tables), str(path)))


def law_id_of(content: bytes) -> int:
    """Of an image that is known to be whole."""
    return int(HEADER.unpack_from(content)[4])


def _offsets(tables: Sequence[Table], counts: Sequence[int]) -> list[int]:
    """Of each table with so many rows, and then of the checksum."""
    sizes = [rows * table.row_bytes for table, rows in zip(tables, counts, strict=True)]
    return list(accumulate((size + -size % WORD for size in sizes), initial=HEADER.size + WORD * len(tables)))


def _filled(table: Table, content: bytes) -> Table:
    columns = []
    for index, column in enumerate(table.columns):
        values = np.frombuffer(content, DTYPES[column.ctype])[index :: len(table.columns)]
        columns.append(replace(column, values=values if table.is_array else values[0]))
    return replace(table, columns=columns)
