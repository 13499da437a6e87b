"""The stored verdicts of a folder."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mpcgen.files import read_json
from mpcgen.law.store import digest, read_manifest
from mpcgen.sil.stamp import stamp
from mpcgen.verify.files import present_digests

RESULTS = "verify/results.json"


def folder_stamp(
    folder: Path, manifest: Mapping[str, Any], present: Mapping[str, str | None]
) -> dict[str, Any]:
    """The common stamp, and a digest of every file: the stored law is verified as well as the C."""
    return stamp(folder) | {"folder_sha256": digest(json.dumps([manifest, present], sort_keys=True).encode())}


def read_results(folder: str | Path) -> dict[str, Any] | None:
    """What `verify` stored. None if that is missing or damaged, or if the controller has changed since."""
    folder, manifest, stored = Path(folder), read_manifest(folder), read_json(Path(folder, RESULTS))
    now = folder_stamp(folder, manifest, present_digests(folder, manifest))
    return (
        stored if stored and all(stored.get(key) == now[key] for key in ("format", "folder_sha256")) else None
    )
