"""The firmware's sources: a controller, the harness, start-up code and board ports."""

import os
import tempfile
from pathlib import Path

from mpcgen.codegen.names import with_prefix
from mpcgen.errors import InputError
from mpcgen.resources import bundled
from mpcgen.sil.controller import Sources

CONTROLLER = "controller"


def write_sources(sources: Sources, folder: Path) -> list[Path]:
    """Lay the firmware out in `folder`, and return the paths within it."""
    root = bundled("hil")
    files = {
        path.relative_to(root): with_prefix(path.read_text("utf-8"), sources.name).encode()
        for path in root.rglob("[!.]*")
        if path.is_file()
    } | {Path(CONTROLLER, name): content for name, content in sources.files}
    for path, content in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content)
    return sorted(files)


def export_firmware(folder: str | Path, destination: str | Path) -> list[Path]:
    """Write all that a board's firmware is built from into a new or empty folder. Returns its files."""
    sources, destination = Sources.read(folder), Path(destination)
    if os.path.lexists(destination) and (not destination.is_dir() or any(destination.iterdir())):
        raise InputError(
            f"{destination}: the firmware needs a new or empty folder, so that no board port is overwritten"
        )
    destination.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".mpcgen-", dir=destination) as staging:
        paths = write_sources(sources, Path(staging))
        for part in list(Path(staging).iterdir()):
            part.rename(destination / part.name)
    return paths
