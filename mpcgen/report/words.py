"""Numbers and pass criteria as the report and the commands write them."""

from collections.abc import Iterator, Mapping, Sequence

from mpcgen.sil.marks import MARKS, Verdict

#: For a terminal, where figures are copied into other programs.
PLAIN_DASHES = str.maketrans("−–", "--")
#: For each disturbance of a campaign: its name, the factor that it is shown with, and the unit.
DISTURBANCES = {
    "load": ("load", 100, "%"),
    "resistance": ("running resistance", 100, "%"),
    "lag_s": ("lag", 1, "s"),
    "dead_time_s": ("dead time", 1, "s"),
    "drift": ("odometer drift", 100, "%"),
    "speed_noise_mps": ("speed noise", 1, "m/s"),
    "delay_s": ("late departure", 1, "s"),
    "friction": ("friction brake force", 100, "%"),
    "friction_response": ("friction brake response", 100, "%"),
    "blind_speed_mps": ("speed sensor blind up to", 1, "m/s"),
    "wheel_slip": ("wheel slip", 100, "%"),
    "weigher_error": ("load weigher error", 100, "%"),
    "balise_error_m": ("balise error", 1, "m"),
}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def figure(value: float | None, digits: int = 0, signed: bool = False) -> str:
    """A dash for what is not known, a true minus sign, and never one before zero."""
    return "–" if value is None else f"{value:{'+' if signed else ''}z,.{digits}f}".replace("-", "−")


def beside_limit(value: float, limit: float, digits: int, signed: bool = False) -> str:
    """With as many more digits as it takes for a size above its limit to read as above it."""
    # A limit that is a product may lie a hair under the round number that it reads as.
    while abs(value) > max(limit, round(limit, 12)) >= round(abs(value), digits):
        digits += 1
    return figure(value, digits, signed)


def short(value: float) -> str:
    """Four digits at most, but all of those before the point."""
    return (f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, 6):z.4g}").replace("-", "−")


def pretty_unit(unit: str) -> str:
    return unit.replace("^2", "²").replace("^3", "³")


def mark_words(mark: str) -> tuple[str, str]:
    """The unit of a criterion, and what its value is."""
    return MARKS.get(mark, ("", mark))


def mark_against_limit(mark: str, value: float, limit: float, possible: float | None = None) -> str:
    """Stored results do not tell an overrun from a stop that is short, so both are a stop error."""
    if mark not in MARKS:
        return f"{mark}: {value:.4g}"
    amount = Verdict(mark, value, limit).amount
    best = "" if possible is None else f" ({amount(possible)} at best)"
    return pretty_unit(f"{MARKS[mark][1]}: {amount(value)}{best}, against a limit of {amount(limit)}")


def disturbance_rows(disturbances: Mapping[str, Sequence[float]]) -> Iterator[tuple[str, str]]:
    for key, span in disturbances.items():
        name, factor, unit = DISTURBANCES.get(key, (key.replace("_", " "), 1, ""))
        yield name, f"{' to '.join(short(float(f'{factor * end:.3g}')) for end in span)} {unit}".rstrip()
