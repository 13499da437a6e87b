"""Whether the tables that the compiler made are those of the stored law, byte for byte."""

import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mpcgen.codegen.image import Image, image_in
from mpcgen.codegen.table import Table
from mpcgen.law.law import Law
from mpcgen.law.store import image_file, load_arrays
from mpcgen.sil.controller import IMAGE_FAULTS, Status
from mpcgen.verify.check import Check
from mpcgen.verify.format_1 import format_1_tables
from mpcgen.verify.probe import Compiled, Probe, status_name


def check_compiled(check: Check, folder: Path, law: Law, manifest: Mapping[str, Any], probe: Probe) -> None:
    """Raises `InputError` if the controller does not run at all."""
    written = manifest["format"]
    image = (
        format_1_tables(law.scenario, load_arrays(folder))
        if written == 1
        else image_in(folder, law, manifest)
    )
    _check_tables(check, image, probe.contents(image.tables, written), manifest)
    if written > 1:
        _check_image_file(check, folder / image_file(manifest["name"]), image, probe)


def _check_image_file(check: Check, path: Path, image: Image, probe: Probe) -> None:
    content = image.to_bytes()
    if not path.is_file() or path.read_bytes() != content:
        check.fail(f"{path.name} is not the image of the stored law")
    if status := probe.open(content):
        check.fail(
            f"the controller refuses the image of the stored law with {IMAGE_FAULTS.get(status, status)}"
        )
    check.finding += f"; {path.name} holds the same tables, and opens"


def _check_tables(check: Check, image: Image, compiled: Compiled, manifest: Mapping[str, Any]) -> None:
    name, content = manifest["name"], b""
    for table, built in zip(image.tables, compiled.tables, strict=True):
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
    if image.law_id != manifest["law_id"]:
        check.fail(f"`law_id` is {manifest['law_id']} in the manifest and {image.law_id} for the stored law")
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
