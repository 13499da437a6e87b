"""The file in a controller's `hil` folder. Reading it needs no optional package."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mpcgen.sil.controller import Sources
from mpcgen.sil.stamp import Files, read_current, save_stamped

RESULTS = Path("hil", "results.json")


def save_results(folder: str | Path, result: Mapping[str, Any], ran: Files | None = None) -> dict[str, Any]:
    """Write a trial's JSON, stamped with the C that it `ran` or else with the folder's, and return that."""
    return save_stamped(folder, RESULTS, result, Sources.read(folder).files if ran is None else ran)


def read_results(folder: str | Path) -> dict[str, Any] | None:
    """None if the results are missing, damaged, or of a controller that has since changed."""
    return read_current(folder, RESULTS)
