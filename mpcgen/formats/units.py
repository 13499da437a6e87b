"""Values with units, such as "172 t", "1 in 80" and "1:28", as SI floats."""

import math
import re
from collections.abc import Sequence

from mpcgen.errors import InputError
from mpcgen.formats.unit_table import USUAL, conversion, respelt
from mpcgen.model import bounds
from mpcgen.model.bounds import Range

_NUMBER = r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*+(?![.,:'\d])(.*)|({_NUMBER})\s++(1/.*)")
_RATIO = re.compile(rf"([-+]?)1\s*+(?:in|:|/)\s*+({_NUMBER})", re.IGNORECASE)
_CLOCK = re.compile(r"(?:([0-9]{1,3}):(?=[0-5]?[0-9]:))?([0-9]{1,4}):([0-5][0-9](?:\.[0-9]+)?)")
# K12+345, PK 12+345, and with hectometres 12.3+45. In feet, 12+34 counts stations of 100 ft.
_POST = re.compile(
    r"(?i)(?:[a-z]{1,3}\.? ?)?(-?)"
    r"(?:([0-9]{1,5}) ?\+ ?([0-9]{3}(?:\.[0-9]+)?)|([0-9]{1,5}\.[0-9]) ?\+ ?([0-9]{1,2}))(?: ?k?m)?"
)
_POST_IN_FEET = re.compile(r"(?i)(?:sta\.? ?)?(-?[0-9]{1,7}) ?\+ ?([0-9]{2}(?:\.[0-9]+)?) ?(?:ft|feet)")
_MILES_AND_REST = re.compile(
    r"(?i)(-?)([0-9]{1,4}) ?m(?:i|iles?)?[ .,]*([0-9]{1,4}(?:\.[0-9]+)?) ?"
    r"(?:(c(?:h|hs|hns?|hains?)?)|y(?:ds?|ards?)?)"
)
DEGREES = ("°", "º", "deg", "degree", "degrees")
_SLOPE_FACTORS = {"permil": 1e-3, "n/kn": 1e-3, "%": 1e-2, "m/m": 1.0}
_LEVEL = ("level", "flat")
_STRAIGHT = ("straight", "infinity", "inf", "∞")


def quoted(value: object) -> str:
    """A user's value for a message, cut short if it is long."""
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and abs(value) > 10**60:
        return "a number of more than 60 digits"
    text = (
        str(value).lower() if isinstance(value, bool) else "an empty value" if value is None else str(value)
    )
    text = text if len(text) <= 60 else text[:57] + "..."
    return f'"{text}"' if isinstance(value, str) else text


def finite(value: object, place: str) -> float:
    """`value`, which must be a plain, finite number."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"{place}: expected a number, found {quoted(value)}")
    if not abs(value) < 1e300:
        raise InputError(f"{place}: {quoted(value)} is not a finite number of a usable size")
    return float(value)


def split(value: object, place: str) -> tuple[float, str]:
    """The number and the unit, which is "" if there is none."""
    if not isinstance(value, str):
        return finite(value, place), ""
    match = _QUANTITY.fullmatch(value.strip().replace("−", "-"))
    if match is None:
        hint = "; use a decimal point and no thousands separator" if re.search(r"\d[,' ]\d", value) else ""
        raise InputError(f"{place}: expected a number with its unit, found {quoted(value)}{hint}")
    return finite(float(match[1] or match[3]), place), match[2] or match[4] or ""


def scaled(number: float, factor: float) -> float:
    """The product without its rounding noise, so that 1.23 km and 1230 m are the same float."""
    return number if factor == 1 else float(f"{number * factor:.15g}")


def quantity_in(value: object, si_units: Sequence[str], place: str) -> tuple[float, str]:
    """`value` in whichever of `si_units` fits its unit, and that SI unit."""
    number, unit = split(value, place)
    if not unit and "" not in si_units:
        usual = list(USUAL.get(si_units[0], si_units))[:2]
        raise InputError(
            f"{place}: {quoted(value)} has no unit; write " + " or ".join(f'"{number:g} {u}"' for u in usual)
        )
    si, factor = conversion(unit, si_units, place)
    return finite(scaled(number, factor), place), si


def quantity(value: object, si_unit: str, place: str) -> float:
    """Read "172 t" as 172000.0 for "kg". Only a ratio (`si_unit` "") may come without a unit."""
    if si_unit == "s" and isinstance(value, str) and (seconds := clock_seconds(value)) is not None:
        return seconds
    if si_unit == "m" and isinstance(value, str) and (metres := posted_metres(value, place)) is not None:
        return metres
    return quantity_in(value, (si_unit,), place)[0]


def posted_metres(text: str, place: str) -> float | None:
    """A chainage in two parts, such as "K12+345", "12+34 ft" or "10m 20ch"; None for any other text."""
    text, metres = text.strip()[:100].replace("−", "-"), USUAL["m"]
    if post := _POST_IN_FEET.fullmatch(text):
        return scaled(float(post[1] + post[2]), metres["ft"])
    if post := _POST.fullmatch(text):
        sign, length = post[1], 1e3 * float(post[2] or post[4]) + float(post[3] or post[5])
    elif post := _MILES_AND_REST.fullmatch(text):
        rest = float(post[3]) * metres["ch" if post[4] else "yd"]
        if rest >= metres["mi"] - 1e-6:
            raise InputError(f"{place}: {quoted(text)} is no mileage; a mile has 80 chains, or 1760 yards")
        sign, length = post[1], int(post[2]) * metres["mi"] + rest
    else:
        return None
    return round(-length if sign else length, 6) + 0.0


def clock_seconds(text: str) -> float | None:
    """Seconds in "mm:ss" or "h:mm:ss", or None for any other text."""
    match = _CLOCK.fullmatch(text.strip())
    return (
        None if match is None else round(3600 * int(match[1] or 0) + 60 * int(match[2]) + float(match[3]), 9)
    )


def within(value: float, allowed: Range, place: str) -> float:
    """`value`, which must be in the range."""
    slack = 1e-14 * abs(value)  # a bound in km/h must admit itself after conversion
    if allowed.least - slack <= value <= allowed.most + slack:
        return value
    unit = allowed.usual or allowed.unit
    factor = USUAL.get(allowed.unit, {}).get(unit, 1.0)
    found, least, most = (f"{x / factor:.10g} {unit}".strip() for x in (value, allowed.least, allowed.most))
    if math.isinf(allowed.least) or math.isinf(allowed.most):
        rule = f"at least {least}" if value < allowed.least else f"at most {most}"
    else:
        rule = f"from {least} to {most}"
    percent = f'; for a percentage write "{found} %"' if not unit and 1 < value <= 100 * allowed.most else ""
    raise InputError(f"{place}: {found} is out of range; it must be {rule}{percent}")


def measure(value: object, allowed: Range, place: str) -> float:
    """A quantity that must be in the range."""
    return within(quantity(value, allowed.unit, place), allowed, place)


def in_unit(value: object, unit: str, allowed: Range, place: str) -> float:
    """A plain number that its format gives in `unit`, in SI."""
    return measure(f"{finite(value, place)!r} {unit}", allowed, place)


def slope(value: object, place: str) -> float:
    """The sine of a gradient in per mille, per cent, degrees or as "1 in 80"; positive uphill."""
    text = value.strip().replace("−", "-") if isinstance(value, str) else ""
    if text.lower() in _LEVEL:
        return 0.0
    if ratio := _RATIO.fullmatch(text):
        run = float(ratio[2])
        if not 1e-9 < abs(run) < math.inf:
            raise InputError(f'{place}: {quoted(value)} is no gradient; for level track write "level"')
        return within(scaled(-1.0 if ratio[1] == "-" else 1.0, 1 / run), bounds.SLOPE, place)
    if _RATIO.match(text) or text.endswith(("-", "+")):
        raise InputError(
            f"{place}: {quoted(value)} is no gradient; give the direction as a sign in front, "
            'as in "-1 in 80" or "-12.5 permil" for a descent'
        )
    number, unit = split(value, place)
    if unit.lower() in DEGREES:
        return within(
            math.sin(math.radians(within(number, Range("deg", -30, 30), place))), bounds.SLOPE, place
        )
    factor = _SLOPE_FACTORS.get(respelt(unit[:40]).lower())
    if factor is None and (unit or number != 0):
        raise InputError(
            f'{place}: {quoted(value)} has {"the wrong" if unit else "no"} unit; write "{number:g} permil", '
            f'"{number:g} %", "{number:g} deg" or a ratio such as "1 in 80"'
        )
    return within(scaled(number, factor or 1.0), bounds.SLOPE, place) + 0.0


def is_straight(value: object) -> bool:
    return isinstance(value, str | float) and str(value).strip().lstrip("+-").lower() in _STRAIGHT


def curvature(radius: object, place: str) -> float:
    """Signed curvature in 1/m for a radius such as "-500 m" or "straight"."""
    if is_straight(radius):
        return 0.0
    metres = quantity(radius, "m", place)
    if abs(metres) < bounds.MIN_RADIUS:
        raise InputError(
            f"{place}: a radius of {abs(metres):g} m is too tight; the least is {bounds.MIN_RADIUS:g} m"
        )
    return 1 / metres


def written(value: float, unit: str, usual: str = "") -> str:
    """Text that `quantity` reads back as exactly `value`: in the usual unit if that is short, else in SI."""
    if usual:
        number = float(f"{value / USUAL[unit][usual]:.10g}")
        if scaled(number, USUAL[unit][usual]) == value:
            value, unit = number, usual
    return f"{repr(float(value)).removesuffix('.0')} {unit}"
