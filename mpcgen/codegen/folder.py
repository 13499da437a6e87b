"""Writes an output folder: all of it or nothing, and never over a stranger's file."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from mpcgen.codegen.image import Image
from mpcgen.codegen.layout import Layout
from mpcgen.codegen.manifest import build_manifest, runtime_manifest
from mpcgen.codegen.render import render_controller, render_runtime
from mpcgen.errors import InputError
from mpcgen.files import read_json
from mpcgen.law.law import Law
from mpcgen.law.store import LAW_FILE, MANIFEST, digest, image_file, law_to_bytes, read_manifest
from mpcgen.swap import is_inside, locked, replace_files

RUNTIME_MANIFEST = "runtime.json"
Files = dict[str, bytes]


def write_controller(law: Law, folder: str | Path, extra: dict[str, Any] | None = None) -> dict[str, Any]:
    """Write the C, the image, the stored law and the manifest with any `extra` entries, which is returned."""
    image = Image.of(law)
    files = {path: text.encode() for path, text in render_controller(law.scenario, image).items()}
    files |= {LAW_FILE: law_to_bytes(law), image_file(law.scenario.name): image.to_bytes()}
    manifest = build_manifest(law, image, files) | (extra or {})
    _write(Path(folder), files, MANIFEST, manifest, read_manifest)
    return manifest


def write_runtime_of(layout: Layout, folder: str | Path, name: str) -> dict[str, Any]:
    """Write the C that runs any image of this layout, and return what `runtime.json` says of it."""
    files = {path: text.encode() for path, text in render_runtime(layout, name).items()}
    manifest = runtime_manifest(layout, name, files)
    _write(Path(folder), files, RUNTIME_MANIFEST, manifest, _read_runtime_manifest)
    return manifest


def _read_runtime_manifest(folder: Path) -> dict[str, Any]:
    manifest = read_json(folder / RUNTIME_MANIFEST)
    if manifest is None or not isinstance(manifest.get("files"), dict):
        raise InputError(f"{folder / RUNTIME_MANIFEST}: mpcgen did not write this")
    return manifest


def _write(
    folder: Path, files: Files, listing: str, manifest: dict[str, Any], read: Callable[[Path], dict[str, Any]]
) -> None:
    """`manifest` goes into the file `listing`, and `read` gives the one that is there now."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file; the output needs a folder")
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with locked(folder):
            try:
                written = read(folder)["files"] if (folder / listing).exists() else {}
            except InputError as error:
                cause = error.args[0].split(";")[0]
                raise InputError(f"{cause}; remove it, or choose another output folder") from None
            text = json.dumps(manifest, indent=1, ensure_ascii=False) + "\n"
            replace_files(folder, files | {listing: text.encode()}, _outdated(folder, files, written))
    finally:
        for path in created:
            with suppress(OSError):
                path.rmdir()


def _outdated(folder: Path, files: Files, written: Mapping[str, str]) -> list[str]:
    """The files that were `written` earlier and that `files` lack. Refuses to overwrite anybody's work."""

    def ours(path: str) -> bool:
        inside = is_inside(folder, path) and (folder / path).is_file()
        return inside and digest((folder / path).read_bytes()) == written.get(path)

    for path, content in files.items():
        target = folder / path
        if not target.exists() or ours(path):
            continue
        if not target.is_file() or (path not in written and target.read_bytes() != content):
            raise InputError(f"{target}: mpcgen did not write this; move it, or choose another output folder")
        if "/" in path and target.read_bytes() != content:
            raise InputError(
                f"{target}: it was edited after mpcgen wrote it; move it, or choose another folder"
            )
    return [path for path in written if path not in files and ours(path)]
