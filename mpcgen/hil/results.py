"""The file in a controller's `hil` folder. Reading it needs no optional package."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mpcgen.files import json_bytes, read_stamped, write_atomically
from mpcgen.law.store import MANIFEST, digest, read_manifest

FORMAT = 1
RESULTS = Path("hil", "results.json")


def save_results(folder: str | Path, result: Mapping[str, Any]) -> dict[str, Any]:
    """Write a trial's JSON with its stamp, and return that."""
    stamped = _stamp(folder) | dict(result)
    write_atomically(folder / RESULTS, json_bytes(stamped))
    return stamped


def read_results(folder: str | Path) -> dict[str, Any] | None:
    """None if the results are missing, damaged, or of a controller that has since been replaced."""
    return read_stamped(folder / RESULTS, _stamp(folder))


def _stamp(folder: str | Path) -> dict[str, Any]:
    """The manifest's hash covers the code and the inputs, which can change while the law stays."""
    law_id = read_manifest(folder)["law_id"]
    return {
        "format": FORMAT,
        "law_id": law_id,
        "manifest_sha256": digest(Path(folder, MANIFEST).read_bytes()),
    }
