"""Declares a setting once, for the reader, its checks and the manual."""

from dataclasses import dataclass, field
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Setting:
    #: The SI unit that the value is held in; "" for a ratio, a count, a flag or a word.
    unit: str
    meaning: str
    least: float | None
    most: float | None


def setting(default: T, unit: str, meaning: str, least: float | None = None, most: float | None = None) -> T:
    """A dataclass field whose `metadata["setting"]` describes it. Bounds apply to each item of a tuple."""
    declared: Any = field(default=default, metadata={"setting": Setting(unit, meaning, least, most)})
    return declared  # type: ignore[no-any-return]
