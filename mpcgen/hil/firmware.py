"""The firmware's sources: a controller, the harness, start-up code and board ports."""

import os
import re
import tempfile
from pathlib import Path

from mpcgen.codegen.names import with_prefix
from mpcgen.errors import InputError
from mpcgen.resources import bundled
from mpcgen.sil.controller import Sources

CONTROLLER = "controller"
_PORT_HEADER = Path("harness/hil-board.h")


def defines(sources: Sources, function: str) -> bool:
    """Whether the controller has the function, named without its prefix. Older folders have fewer."""
    definition = re.compile(rf"^\w[^(\n]*\b{sources.name}_{function}\(".encode(), re.MULTILINE)
    return any(definition.search(content) for name, content in sources.files if name.endswith(".c"))


def write_sources(sources: Sources, folder: Path) -> list[Path]:
    """Lay the firmware out in `folder`, and return the paths within it."""
    root = bundled("hil")
    harness = {
        path.relative_to(root): path.read_text("utf-8") for path in root.rglob("[!.]*") if path.is_file()
    }
    files = {
        path: with_prefix(text, sources.name).encode()
        for path, text in _without_clashes(harness, sources).items()
    } | {Path(CONTROLLER, name): content for name, content in sources.files}
    for path, content in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content)
    return sorted(files)


def _without_clashes(harness: dict[Path, str], sources: Sources) -> dict[Path, str]:
    """The harness gives up each name that the controller has too, as `hil_board` has `hil_board_start`.

    A board port still defines its functions by their usual names, which its header then maps.
    """
    prefixed = re.compile(rf"\b(?:{sources.name}|{sources.name.upper()})_\w+")
    taken = {name for _, content in sources.files for name in prefixed.findall(content.decode("latin-1"))}
    taken = {name for name in taken if not name.startswith(("ato_", "ATO_"))}  # these mean the controller's
    apart = {
        path: prefixed.sub(lambda name: name[0] + "_of_harness" * (name[0] in taken), text)
        for path, text in harness.items()
    }
    for name in sorted(taken.intersection(prefixed.findall(harness[_PORT_HEADER]))):
        apart[_PORT_HEADER] += f"\n#ifndef ATO_H\n#define {name} {name}_of_harness\n#endif\n"
    return apart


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
