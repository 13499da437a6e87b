"""What the result of every study offers to those who print or store it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol


@dataclass(frozen=True)
class Table:
    """Cells are finished text. The first column names the row; headers may hold line breaks."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]


class StudyResult(Protocol):
    def to_dict(self) -> dict[str, Any]:
        """Plain, finite values for JSON, under keys that name their unit."""
        ...

    def tables(self) -> Sequence[Table]: ...

    def notes(self) -> Sequence[str]:
        """Sentences to read below the tables: conclusions, assumptions and where they fail."""
        ...


def cell(value: float | None, decimals: int, unit: float = 1.0) -> str:
    """An SI `value` in `unit` for a table, or a dash where there is none."""
    return "-" if value is None else f"{round(value / unit, decimals) + 0.0:.{decimals}f}"


def in_unit(value: float | None, unit: float) -> float | None:
    """An SI `value` in `unit` for JSON, or null where there is none."""
    return None if value is None else float(value / unit)
