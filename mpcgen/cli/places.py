"""Finds out before long work, and before any file is replaced, that its results have nowhere to go."""

import os
from pathlib import Path

from mpcgen.errors import InputError
from mpcgen.model import Scenario


def check_writable(folder: Path, what: str) -> None:
    """`folder` need not exist yet. `what` is to be written into it."""
    nearest = next(path for path in (folder, *folder.parents, Path()) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{what} cannot be written, as {nearest} is not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{what} cannot be written, as {nearest} is read-only")


def output_folder(scenario: Scenario, given: Path | None) -> Path:
    from mpcgen.pipeline import default_folder

    folder = given or default_folder(scenario)
    if not folder.is_file():  # which writing refuses in words of its own
        check_writable(folder, f"{folder}: the controller")
    return folder


def check_results_folder(controller: Path, name: str = "") -> None:
    """A folder that holds no controller is refused for that reason first."""
    from mpcgen.law.store import read_manifest

    read_manifest(controller)
    check_writable(controller / name, f"{controller}: the results")
