"""Declares a setting once, for the reader, its checks and the manual."""

from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Setting:
    #: The SI unit that the value is held in; "" for a ratio, a count, a flag or a word.
    unit: str
    meaning: str
    least: float | None
    most: float | None
    #: What None means, and the word for it in files: switched off, or a default that follows from elsewhere.
    absent: Literal["off", "default"] = "default"


def setting(
    default: T,
    unit: str,
    meaning: str,
    least: float | None = None,
    most: float | None = None,
    *,
    off: bool = False,
) -> T:
    """A dataclass field whose `metadata["setting"]` describes it. Bounds apply to each item of a tuple.

    `off` says that a default of None switches the setting off.
    """
    described = Setting(unit, meaning, least, most, "off" if off or default is not None else "default")
    declared: Any = field(default=default, metadata={"setting": described})
    return declared  # type: ignore[no-any-return]
