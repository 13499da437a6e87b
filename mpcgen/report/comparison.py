"""Keeps the comparison of an exact law with the sweep, which takes a synthesis to make."""

import json
from pathlib import Path
from typing import Any

from mpcgen.files import write_atomically
from mpcgen.law.store import MANIFEST, digest, read_manifest

COMPARISON = "sil/comparison.json"


def save_comparison(folder: str | Path) -> None:
    from mpcgen.report.exact_energies import compare_energies

    result = _stamp(folder) | {"sections": [energies.to_json() for energies in compare_energies(folder)]}
    write_atomically(Path(folder, COMPARISON), (json.dumps(result, indent=2) + "\n").encode())


def read_comparison(folder: str | Path) -> dict[str, Any] | None:
    """None if it is missing, damaged, or of another controller."""
    try:
        stored = json.loads(Path(folder, COMPARISON).read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    return stored if isinstance(stored, dict) and _stamp(folder).items() <= stored.items() else None


def _stamp(folder: str | Path) -> dict[str, Any]:
    manifest = digest(Path(folder, MANIFEST).read_bytes())
    return {"law_id": read_manifest(folder)["law_id"], "manifest_sha256": manifest}
