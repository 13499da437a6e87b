"""Keeps the comparison of an exact law with the sweep, which takes a synthesis to make."""

from pathlib import Path
from typing import Any

from mpcgen.files import json_bytes, read_stamped, write_atomically
from mpcgen.law.store import MANIFEST, digest, read_manifest

COMPARISON = "sil/comparison.json"


def save_comparison(folder: str | Path) -> None:
    from mpcgen.report.exact_energies import compare_energies

    result = _stamp(folder) | {"sections": [energies.to_json() for energies in compare_energies(folder)]}
    write_atomically(Path(folder, COMPARISON), json_bytes(result))


def read_comparison(folder: str | Path) -> dict[str, Any] | None:
    """None if it is missing, damaged, or of another controller."""
    return read_stamped(Path(folder, COMPARISON), _stamp(folder))


def _stamp(folder: str | Path) -> dict[str, Any]:
    manifest = digest(Path(folder, MANIFEST).read_bytes())
    return {"law_id": read_manifest(folder)["law_id"], "manifest_sha256": manifest}
