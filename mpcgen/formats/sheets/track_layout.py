"""The columns that the tables of a track may have."""

import re
from dataclasses import replace

from mpcgen.formats.sheets import words as w
from mpcgen.formats.sheets.header import Column, Layout
from mpcgen.formats.sheets.words import folded, paired, words
from mpcgen.formats.unit_table import respelt

POSITION_HEADERS = (
    *w.POSITION,
    *paired(w.STOP, w.POSITION[:2]),
    "车站中心里程",
    "[km]",
    "[m]",
    "[mi]",
    "[ft]",
)
_PLACES = (*w.POSITION[:2], "mileage", "milepost", "distance", "PK", "km", "里程", "桩号", "platform")
_TRACTION_POWER = words(
    "traction power, traction power limit, power limit, max power, max traction power, Leistungsgrenze",
    "Leistungsbegrenzung, limite de puissance, puissance maximale, 牵引功率, 功率限制",
)
_CENTRE = words("centre, center, middle, Mitte, axe")
_SUPPLY = words("supply, power supply, supply zones, power limits, Stromversorgung, alimentation, 供电")
_CURVATURE = (*w.RADIUS, *w.CURVE, *paired(w.CURVE, w.RADIUS))
_PLATFORMS = words("platform, platforms, Bahnsteig, Bahnsteige, quai, quais, 站台")

#: The columns that say where a row is.
PLACING = ("position", "distance", "length", "gap", "centre")
#: What a track has, and the columns that give it.
GIVEN_BY = {
    "stops": ("stop", "name", "calls", "type", "origin", "destination", "section"),
    "speed limits": ("limit",),
    "restrictions": ("restriction",),
    "gradients": ("gradient", "rise", "fall", "sense"),
    "altitudes": ("altitude", "end altitude"),
    "curves": ("radius", "end radius", "curve length"),
    "tunnels": ("tunnel", "cross section", "formula"),
    "neutral sections": ("neutral",),
    "power limits": ("traction power", "regen power"),
}


_STOP_LABELS = folded(*paired(w.STOP[:2], words("code, id, no, number")))
#: Headers that name their unit.
_IMPLIED_UNITS = {"km": "kilomet|km|^(pk|kp)|(pk|kp)$|公里", "mi": "milepost|^mp$"}


def _settled(columns: list[Column]) -> list[Column]:
    """Decide on the headers that mean one thing or another by their cells and their neighbours."""
    settled: list[Column] = []
    for column in columns:
        others = {other.key for other in (*settled, *columns[len(settled) + 1 :])}
        key, unit = _key(column, settled, others), column.unit
        if key in ("position", "end") and not unit:
            unit = next((unit for unit, name in _IMPLIED_UNITS.items() if re.search(name, column.name)), "")
        excuse = "harmless" if column.key and not key else column.excuse
        settled.append(replace(column, key=key, unit=unit, excuse=excuse))
        if settled[-1].key in ("plus", "end plus") and _counts_chains(column) and len(settled) > 1:
            settled[-2] = replace(settled[-2], unit="mi") if _in_miles(settled[-2]) else settled[-2]
    return settled


def _key(column: Column, before: list[Column], others: set[str | None]) -> str | None:
    key, left = column.key, before[-1] if before else column
    if _counts_chains(column) and key in ("position", "end", "distance", "plus") and _in_miles(left):
        return "end plus" if left.key == "end" else "plus"
    if (
        key in ("position", "end") and column.worded and not column.unit
    ):  # "From", "To" and "Location" of names
        return "destination" if key == "end" else "origin" if column.name in folded(*w.FROM) else "name"
    if key == "radius" and "radius" in others and not column.unit and column.name in folded(*w.CURVE):
        return None  # the curve's number
    if key == "centre":  # of a platform, whose ends say more
        return None if "position" in others else "position"
    if column.excuse == "harmless" and column.name in _STOP_LABELS and not others & {"stop", "name"}:
        return "stop"
    if key == "position" and any(other.key == "position" for other in before):
        return "other position"
    if key == "stop" and "stop" in others and column.name in folded("stop, halt, arrêt"):
        return "calls"
    if key == "gradient" and "rise" in others and column.name == "pente":
        return "fall"
    if key in ("gradient", "rise", "fall") and column.worded and "gradient" in others:
        return "sense"
    return key


def _counts_chains(column: Column) -> bool:
    return respelt(column.unit).lower() in ("ch", "yd")


def _in_miles(column: Column) -> bool:
    """Whether a column to the left of chains or yards holds their miles, for which "m" then stands."""
    return column.key in ("position", "end", "distance") and respelt(column.unit).lower() in ("mi", "m")


LAYOUT = Layout(
    "track",
    {
        "stop": (*w.STOP, *paired(w.STOP, w.NAME)),
        "origin": ("from stop", "from station", "origin", "起点站", "始发站"),
        "destination": ("to stop", "to station", "destination", "终点站"),
        "position": (*POSITION_HEADERS, *w.FROM, *paired(w.FROM, _PLACES), "station", "from station"),
        "end": (*w.TO, *paired(w.TO, _PLACES), "to station"),
        "length": (
            *(
                *w.LENGTH,
                *paired(w.LENGTH, ("section", "Abschnitts", *w.GRADIENT)),
                "坡长",
                "distance to next",
            ),
            *(
                "distance to next station",
                "distance to next stop",
                "interstation distance",
                "distance between stations",
                "站间距",
            ),
        ),
        "limit": (*w.LIMIT, *w.SPEED, "[km/h]", "[mph]"),
        "gradient": (*w.GRADIENT, "[permil]"),
        "altitude": (*w.ALTITUDE, *paired(w.FROM, w.ALTITUDE)),
        "end altitude": ("end altitude", *paired(w.TO, w.ALTITUDE)),
        "radius": (*_CURVATURE, "start radius", "radius at start"),
        "end radius": ("end radius", "radius at end", "Endradius"),
        "curve length": (*paired(w.CURVE, w.LENGTH), "length of curve"),
        "tunnel": ("tunnel length", *w.TUNNEL, *paired(w.TUNNEL, w.LENGTH)),
        "cross section": (
            "tunnel cross section",
            "cross section",
            "Querschnitt",
            "Tunnelquerschnitt",
            "断面积",
        ),
        "formula": ("tunnel formula", "formula"),
        "neutral": (*w.NEUTRAL, *paired(w.NEUTRAL, w.LENGTH)),
        "traction power": _TRACTION_POWER,
        "regen power": words(
            "regen power, regen power limit, regenerative power, regenerative power limit, max regen power",
            "regeneration limit, Rückspeiseleistung, puissance de récupération, 再生功率",
        ),
        "restriction": w.RESTRICTION,
        "rise": w.RISE,
        "fall": (*w.FALL, "downhill gradient"),
        "sense": words(
            "rise/fall, up/down, direction, R/F, U/D, rising/falling, gradient direction, sign, Richtung",
            "Steigung/Gefälle, sens, rampe/pente, 坡向, 方向, 上下坡",
        ),
        "name": w.NAME,
        "calls": words("stopping, stops here, calls, train stops, stop/pass, 停车, 是否停车"),
        "type": words("type, kind, feature, Art, Typ, 类型"),
        "section": words("section, interstation, Abschnitt, tronçon, 区间"),
        "distance": words("distance, dist, Entfernung, Distanz, Abstand, Weg, 距离"),
        "gap": words("distance from previous, distance from previous station, distance from previous stop"),
        "centre": (*_CENTRE, *paired(_CENTRE, _PLACES)),
        "plus": ("plus", "[ch]", "[yd]"),
        "end plus": ("to plus",),
        "other position": ("other position",),
    },
    needs=(PLACING, tuple(key for keys in GIVEN_BY.values() for key in keys)),
    texts=("stop", "origin", "destination", "name", "formula", "calls", "type", "section", "sense"),
    harmless=(
        *w.BESIDE_THE_LINE,
        *w.LABELS,
        *w.TIMES,
        *words("hand, curve direction, L/R, left/right, 左右偏, 偏向, tunnel name, curve name"),
    ),
    topics={
        "stop": (*w.STOP, *_PLATFORMS),
        "limit": (*w.LIMIT, *w.SPEED),
        "restriction": w.RESTRICTION,
        "gradient": (*w.GRADIENT, "vertical alignment"),
        "altitude": w.ALTITUDE,
        "radius": (*_CURVATURE, "horizontal alignment"),
        "tunnel": w.TUNNEL,
        "neutral": w.NEUTRAL,
        "traction power": (*_SUPPLY, *_TRACTION_POWER),
    },
    settled=_settled,
)
