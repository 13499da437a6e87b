"""The value of `--restrict`, and other amounts that may have a unit."""

from mpcgen.errors import InputError
from mpcgen.formats.units import finite, quantity


def restriction(text: str, more: int = 0) -> tuple[float, float, float, list[str]]:
    """Two chainages and a speed, and up to `more` further parts as they are written."""
    place, parts = f"--restrict {text}", text.split(":")
    if not 3 <= len(parts) <= 3 + more:
        raise InputError(f"{place}: expected FROM:TO:SPEED, such as 1200:1500:40km/h")
    speed = 0.0 if _plain(parts[2]) == 0 else quantity(parts[2], "m/s", place)
    return amount(parts[0], "m", place), amount(parts[1], "m", place), speed, parts[3:]


def amount(text: str, unit: str, place: str) -> float:
    """A plain number is in `unit`."""
    number = _plain(text)
    return quantity(text, unit, place) if number is None else finite(number, place)


def _plain(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None
