"""Writes a controller's output folder: all of it or nothing, and never over a stranger's file."""

import json
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from mpcgen.codegen.image import Image
from mpcgen.codegen.manifest import build_manifest
from mpcgen.codegen.render import render_controller
from mpcgen.errors import InputError
from mpcgen.law.law import Law
from mpcgen.law.store import LAW_FILE, MANIFEST, digest, image_file, law_to_bytes, read_manifest

STAGING = ".mpcgen-"


def write_controller(law: Law, folder: str | Path, extra: dict[str, Any] | None = None) -> dict[str, Any]:
    """Write the C, the stored law and the manifest, with any `extra` entries, and return the manifest."""
    image = Image.of(law)
    files = {path: text.encode() for path, text in render_controller(law.scenario, image).items()}
    files |= {LAW_FILE: law_to_bytes(law), image_file(law.scenario.name): image.to_bytes()}
    manifest = build_manifest(law, image, files) | (extra or {})
    files[MANIFEST] = (json.dumps(manifest, indent=1, ensure_ascii=False) + "\n").encode()
    folder = Path(folder)
    _replace(folder, files, _outdated(folder, files))
    return manifest


def _outdated(folder: Path, files: dict[str, bytes]) -> list[str]:
    """The files of an earlier controller that the new one lacks. Refuses to overwrite anybody's work."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file; the output needs a folder")
    try:
        written = dict(read_manifest(folder)["files"]) if (folder / MANIFEST).exists() else {}
    except InputError as error:
        raise InputError(
            f"{error.args[0].split(';')[0]}; remove it, or choose another output folder"
        ) from None

    def ours(path: str) -> bool:
        inside = (folder / path).resolve().is_relative_to(folder.resolve()) and (folder / path).is_file()
        return inside and digest((folder / path).read_bytes()) == written.get(path)

    for path, content in files.items():
        target = folder / path
        if path == MANIFEST or not target.exists() or ours(path):
            continue
        if not target.is_file() or (path not in written and target.read_bytes() != content):
            raise InputError(f"{target}: mpcgen did not write this; move it, or choose another output folder")
        if "/" in path and target.read_bytes() != content:
            raise InputError(
                f"{target}: it was edited after mpcgen wrote it; move it, or choose another folder"
            )
    return [path for path in written if path not in files and ours(path)]


def _replace(folder: Path, files: dict[str, bytes], outdated: list[str]) -> None:
    """All is written beside its place first. Only renames touch the old files, and they can be undone."""
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    staging = Path(tempfile.mkdtemp(prefix=STAGING, dir=folder))
    try:
        for index, content in enumerate(files.values()):
            (staging / f"new-{index}").write_bytes(content)
        with _uninterrupted():
            _swap(folder, staging, list(files), outdated)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        for path in created:
            with suppress(OSError):
                path.rmdir()


def _swap(folder: Path, staging: Path, paths: list[str], outdated: list[str]) -> None:
    moves = [(folder / path, staging / f"old-{index}") for index, path in enumerate(paths + outdated)]
    moves = [move for move in moves if os.path.lexists(move[0])]
    moves += [(staging / f"new-{index}", folder / path) for index, path in enumerate(paths)]
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            target.parent.mkdir(exist_ok=True)
            os.replace(source, target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            os.rename(target, source)
        raise


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Puts off Ctrl-C and a request to end until the block is done."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    before = {
        number: signal.signal(number, lambda received, _: caught.append(received))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])
