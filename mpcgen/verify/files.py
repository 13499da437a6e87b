"""The files of a folder against its manifest."""

from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from mpcgen.law.store import LAW_FILE, digest
from mpcgen.verify.check import Check


def present_digests(folder: Path, manifest: Mapping[str, Any]) -> dict[str, str | None]:
    """Of the listed files, the stored law and all C at the top. None for a file that cannot be read."""
    at_top = [path.name for path in folder.glob("[!.]*.[cChH]")]
    return {name: _digest(folder, name) for name in sorted({*manifest["files"], LAW_FILE, *at_top})}


def check_files(check: Check, listed: Mapping[str, Any], present: Mapping[str, str | None]) -> None:
    for name, found in present.items():
        if name not in listed:
            check.fail(f"{name} is not in the manifest")
        elif found is None:
            check.fail(f"{name} is missing from the folder, or cannot be read")
        elif found != listed[name]:
            check.fail(f"{name} has changed since it was generated")
    check.finding = f"{len(listed)} files have the manifest's SHA-256, and there is no other C at the top"


def _digest(folder: Path, name: str) -> str | None:
    path = PurePosixPath(name)
    if path.is_absolute() or ".." in path.parts:
        return None
    try:
        return digest((folder / path).read_bytes()) if (folder / path).is_file() else None
    except (OSError, ValueError):
        return None
