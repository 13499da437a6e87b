"""The stamp on every stored result: which C it ran, and with which inputs."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from mpcgen.files import json_bytes, read_json, write_atomically
from mpcgen.law.store import MANIFEST, digest, read_manifest

FORMAT = 1
#: The name and content of each .c and .h file of a controller, as in `Sources.files`.
Files = Iterable[tuple[str, bytes]]


def stamp(folder: str | Path, ran: Files | None = None) -> dict[str, Any]:
    """Of the C that `ran`, or else of that in the folder now.

    The law's identity alone would miss C that was edited, another plant and other pass criteria.
    """
    manifest = read_manifest(folder)
    files = _present_c(Path(folder)) if ran is None else ran
    return {
        "format": FORMAT,
        "law_id": manifest["law_id"],
        "sources_sha256": digest(b"".join(content for _, content in sorted(files))),
        "inputs_sha256": digest(json.dumps(manifest["inputs"], sort_keys=True).encode()),
        "manifest_sha256": digest(Path(folder, MANIFEST).read_bytes()),
    }


def save_stamped(
    folder: str | Path, name: str | Path, result: Mapping[str, Any], ran: Files | None
) -> dict[str, Any]:
    """Write `result` as the JSON file `name` of the folder, behind its stamp, and return what was written."""
    stamped = stamp(folder, ran) | dict(result)
    write_atomically(Path(folder, name), json_bytes(stamped))
    return stamped


def read_current(folder: str | Path, name: str | Path) -> dict[str, Any] | None:
    """None if the file is missing or damaged, or if the controller or its inputs have changed since."""
    stored = read_json(Path(folder, name))
    return stored if stored is not None and is_current(folder, stored) else None


def is_current(folder: str | Path, stored: Mapping[str, Any]) -> bool:
    """Results of the first release may name the C only through the manifest, which it must then match."""
    now, names_c = stamp(folder), "sources_sha256" in stored
    keys = ("law_id", "sources_sha256", "inputs_sha256") if names_c else ("law_id", "manifest_sha256")
    if stored.get("format", FORMAT) != FORMAT or any(stored.get(key) != now[key] for key in keys):
        return False
    return names_c or _is_as_generated(Path(folder))


def _is_as_generated(folder: Path) -> bool:
    listed = read_manifest(folder)["files"].items()
    generated = {name: sha for name, sha in listed if "/" not in name and name.endswith((".c", ".h"))}
    return generated == {name: digest(content) for name, content in _present_c(folder)}


def _present_c(folder: Path) -> Files:
    return [(path.name, path.read_bytes()) for path in folder.glob("[!.]*.[ch]") if path.is_file()]
