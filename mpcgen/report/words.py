"""Numbers and marks as the report writes them."""

from mpcgen.sil.marks import MARKS, Verdict


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def figure(value: float | None, digits: int = 0, signed: bool = False) -> str:
    """A dash for what is not known, a true minus sign, and never one before zero."""
    return "–" if value is None else f"{value:{'+' if signed else ''}z,.{digits}f}".replace("-", "−")


def short(value: float) -> str:
    """Four digits at most, but all of those before the point."""
    return (f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, 6):z.4g}").replace("-", "−")


def pretty_unit(unit: str) -> str:
    return unit.replace("^2", "²").replace("^3", "³")


def mark_words(mark: str) -> tuple[str, str]:
    """The unit of a mark, and what its value is."""
    return MARKS.get(mark, ("", mark))


def mark_against_limit(mark: str, value: float, limit: float) -> str:
    return str(Verdict(mark, value, limit)) if mark in MARKS else f"{mark}: {value:.4g}"
