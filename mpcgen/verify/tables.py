"""Whether the tables that the compiler made are those of the stored law, byte for byte."""

import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mpcgen.codegen.render import render
from mpcgen.codegen.table import Table
from mpcgen.law.law import Law
from mpcgen.sil.controller import Status
from mpcgen.verify.check import Check
from mpcgen.verify.probe import Compiled, status_name
from mpcgen.version import VERSION


def check_tables(
    check: Check, law: Law, tables: Sequence[Table], compiled: Compiled, manifest: Mapping[str, Any]
) -> None:
    name, content = manifest["name"], b""
    for table, built in zip(tables, compiled.tables, strict=True):
        words = np.frombuffer(built, f"=u{table.width}").astype(f"<u{table.width}")
        _compare(check, f"{name}_{table.name}", table, words)
        content += words.tobytes()
    if compiled.self_test != Status.OK:
        check.fail(f"{name}_self_test returns {status_name(compiled.self_test)}")
    found = {
        "table_crc32": f"{zlib.crc32(content):08x}",
        "table_bytes": len(content),
        "law_id": f"{compiled.law_id:08x}",
    }
    for key, value in found.items():
        if manifest.get(key) != value:
            check.fail(f"`{key}` is {manifest.get(key)} in the manifest and {value} in the C")
    # The release enters the identity, so only the release that wrote the folder can work it out again.
    if manifest.get("generator") == f"mpcgen {VERSION}" and (own := render(law).law_id) != manifest["law_id"]:
        check.fail(f"`law_id` is {manifest['law_id']} in the manifest and {own} for the stored law")
    check.finding = (
        f"the {len(content):,} compiled bytes are those of the stored law {found['law_id']}; "
        f"their CRC-32 is {found['table_crc32']}, and the self-test passes"
    )


def _compare(check: Check, name: str, table: Table, words: np.ndarray) -> None:
    stored = np.frombuffer(table.to_bytes(), words.dtype)
    if len(stored) != len(words):
        check.fail(f"{name} has {words.nbytes} bytes in the C and {stored.nbytes} in the stored law")
        return

    def describe(i: int) -> str:
        row, column = divmod(i, len(table.columns))
        entry = name + (f"[{row}]" if table.is_array else "")
        entry += f".{table.columns[column].name}" if table.is_struct else ""
        values = table.arrays[column]
        return f"{entry} is {words.view(values.dtype)[i]!s} in the C and {values[row]!s} in the stored law"

    check.fail_where(stored != words, describe)
