"""Factors from units as engineers spell them to SI.

The usual spellings are tabulated, because loading pint takes longer than generating a controller.
"""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import Any

from mpcgen.errors import InputError

_SPEEDS = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704}
_RESISTANCES = {
    "N": {"N": 1.0, "kN": 1e3, "daN": 10.0, "MN": 1e6},
    "N/kg": {"N/kg": 1.0, "N/t": 1e-3, "daN/t": 1e-2, "kN/t": 1.0},
    "N/N": {"N/N": 1.0, "N/kN": 1e-3, "permil": 1e-3},
}

#: SI unit -> spelling -> factor.
USUAL: dict[str, dict[str, float]] = {
    "": {"": 1.0, "-": 1.0, "%": 1e-2, "permil": 1e-3},
    "m": {"m": 1.0, "km": 1e3, "mi": 1609.344, "ft": 0.3048, "yd": 0.9144, "ch": 20.1168},
    "m^2": {"m^2": 1.0},
    "s": {"s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0},
    "kg": {"kg": 1.0, "t": 1e3},
    "m/s": _SPEEDS,
    "m/s^2": {"m/s^2": 1.0, "km/h/s": 1 / 3.6},
    "m/s^3": {"m/s^3": 1.0},
    "W": {"W": 1.0, "kW": 1e3, "MW": 1e6},
    "J": {"J": 1.0, "kJ": 1e3, "MJ": 1e6, "Wh": 3.6e3, "kWh": 3.6e6},
    **_RESISTANCES,
    **{
        f"{si}/(m/s){exponent}": {
            f"{force}/({speed}){exponent}": factor / per**power
            for force, factor in forces.items()
            for speed, per in _SPEEDS.items()
        }
        for si, forces in _RESISTANCES.items()
        for power, exponent in ((1, ""), (2, "^2"))
    },
}

_FOLDED = {si: {unit.lower(): factor for unit, factor in units.items()} for si, units in USUAL.items()}
_RESPELLINGS = (
    (r"\s*([/()^])\s*", r"\1"),
    (r"\*\*", "^"),
    (r"(?<=[a-z)])([23])$", r"^\1"),
    (r"‰|%[o0]$|[o0]/[o0]{2}|per ?mill?e?|pro ?mille|mm/m$|m/km$", "permil"),
    (r"per ?cent", "%"),
    (r"kmp?h|kph|km/hr", "km/h"),
    (r"^sec(ond)?s?$", "s"),
    (r"^min(ute)?s?$", "min"),
    (r"^(m[eè]t(re|er)s?|米)$", "m"),
    (r"^(kms|kilom[eè]t(re|er)s?|公里|千米)$", "km"),
    (r"^(公里|千米)/(小时|时|h)$", "km/h"),
    (r"^miles?$", "mi"),
    (r"^(feet|foot)$", "ft"),
    (r"^(yards?|yds)$", "yd"),
    (r"^(chains?|chns?|chs)$", "ch"),
    (r"^m\.? ?(ü\.? ?(M|NN|NHN|A)\.?|a\.?s\.?l\.?|A?OD|NGF)$", "m"),  # above sea level
    (r"^(秒|sek\.?)$", "s"),
    (r"^(分钟?|min\.)$", "min"),
    (r"^千牛$", "kN"),
)
# Names with one-digit exponents. pint would also evaluate arithmetic, however long that takes.
_PLAIN_UNIT = re.compile(r"(1/)?([A-Za-zμ_ ()/*·]|\^-?\d(?![\d^]))+")


def respelt(unit: str) -> str:
    """The table's way of writing `unit`."""
    unit = " ".join(unicodedata.normalize("NFKC", unit).split())
    for pattern, usual in _RESPELLINGS:
        unit = re.sub(pattern, usual, unit, flags=re.IGNORECASE)
    return unit


def conversion(unit: str, si_units: Sequence[str], place: str) -> tuple[str, float]:
    """The one of `si_units` that `unit` measures, and the factor to it."""
    for si in si_units:
        if unit in USUAL.get(si, ()):
            return si, USUAL[si][unit]
    if re.search(r"\btons?\b", unit, re.IGNORECASE):
        raise InputError(f'{place}: "{unit}" may be a short, long or metric ton; write t for 1000 kg')
    found = _look_up(unit, tuple(si_units)) if len(unit) <= 40 else None
    if found is None:
        usual = [name for si in si_units for name in list(USUAL.get(si, [si]))[:4] if name not in ("", "-")]
        plain = "a plain number, " if "" in si_units else ""
        raise InputError(f'{place}: "{unit[:40]}" is the wrong unit here; use {plain}{", ".join(usual)}')
    return found


@cache
def _look_up(unit: str, si_units: tuple[str, ...]) -> tuple[str, float] | None:
    unit = respelt(unit)
    # Letter case is free, except that mW and mN are not MW and MN.
    folded = unit if re.match("m[WNJ]", unit) else unit.lower().replace(" ", "")
    for si in si_units:
        if folded in _FOLDED.get(si, ()):
            return si, _FOLDED[si][folded]
    for si in si_units:
        # Ratios come from the table alone: to pint, degrees and bytes are ratios too.
        if si not in ("", "N/N") and (factor := _from_pint(unit, si)) is not None:
            return si, factor
    return None


def _from_pint(unit: str, si: str) -> float | None:
    if unit == si:
        return 1.0
    if not _PLAIN_UNIT.fullmatch(unit):
        return None
    try:
        return float(_registry().Quantity(1.0, unit).to(si).magnitude)
    except Exception:  # pint's parser also lets tokenizer, type and assertion errors through
        return None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
