"""The stored verdicts of a folder."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mpcgen.files import read_stamped
from mpcgen.law.store import digest, read_manifest
from mpcgen.verify.files import present_digests

FORMAT = 1
RESULTS = "verify/results.json"


def stamp(manifest: Mapping[str, Any], present: Mapping[str, str | None]) -> dict[str, Any]:
    """The files count as well as the law's identity, which an edited table keeps."""
    contents = digest(json.dumps([manifest, present], sort_keys=True).encode())
    return {"format": FORMAT, "law_id": manifest["law_id"], "folder_sha256": contents}


def read_results(folder: str | Path) -> dict[str, Any] | None:
    """What `verify` stored. None if that is missing or damaged, or if the controller has changed since."""
    manifest = read_manifest(folder)
    return read_stamped(Path(folder, RESULTS), stamp(manifest, present_digests(Path(folder), manifest)))
