"""Keeps the comparison of an exact law with the sweep, which takes a synthesis to make."""

from pathlib import Path
from typing import Any

from mpcgen.sil.controller import Sources
from mpcgen.sil.stamp import read_current, save_stamped

COMPARISON = "sil/comparison.json"


def save_comparison(folder: str | Path) -> None:
    from mpcgen.report.exact_energies import compare_energies

    ran = Sources.read(folder).files
    save_stamped(folder, COMPARISON, {"sections": [one.to_json() for one in compare_energies(folder)]}, ran)


def read_comparison(folder: str | Path) -> dict[str, Any] | None:
    """None if it is missing, damaged, or of another controller."""
    return read_current(folder, COMPARISON)
