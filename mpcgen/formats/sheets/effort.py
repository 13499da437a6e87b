"""Effort curves as tables of forces over speed."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from mpcgen.errors import InputError, warn
from mpcgen.formats.sheets import words as w
from mpcgen.formats.sheets.blocks import find_blocks, twice_given
from mpcgen.formats.sheets.grid import Grid
from mpcgen.formats.sheets.header import Layout
from mpcgen.formats.sheets.table import Row, Table
from mpcgen.formats.sheets.words import paired, words
from mpcgen.formats.text import Source
from mpcgen.formats.train_parts import tabulated_effort
from mpcgen.formats.units import quoted
from mpcgen.model import Effort, bounds
from mpcgen.model.types import KMH

#: A curve that begins above this speed leaves out the start, or the fading of a brake.
CREEPING = 5 * KMH

_FORCE = words("force, effort, F, Kraft, 力")
_TRACTION = words(
    "traction, tractive, tractive effort, TE, motoring, Zugkraft, effort de traction, force de traction, 牵引"
)
_REGEN = words(
    "regen, regenerative, regenerative brake, regenerative braking, electric brake, electric braking",
    "dynamic brake, dynamic braking, ED brake, electrodynamic brake, braking, brake, Bremskraft, E-Bremse",
    "elektrische Bremskraft, effort de freinage, freinage électrique, effort de freinage électrique",
    "电制动, 再生制动, 制动",
)
_FRICTION = words(
    "friction brake, friction, friction braking, pneumatic brake, air brake, mechanical brake, disc brake",
    "tread brake, Reibungsbremse, Druckluftbremse, mechanische Bremskraft, frein à friction",
    "frein pneumatique, freinage mécanique, 空气制动, 摩擦制动, 机械制动",
)
_CURVES = {
    key: (*names, *paired(names, _FORCE))
    for key, names in (("traction", _TRACTION), ("regen", _REGEN), ("friction_brake", _FRICTION))
}
LAYOUT = Layout(
    "table of effort",
    {
        "speed": (*w.SPEED, "[km/h]", "[mph]"),
        **_CURVES,
        "force": (*_FORCE, "[kn]"),
        "notch": words("notch, throttle, step, Fahrstufe, Stufe, cran, 级位, 档位"),
    },
    needs=(("speed",), (*_CURVES, "force")),
    texts=("notch",),
    # These follow from the forces, or belong to the train's other data.
    harmless=words(
        "power, traction power, braking power, power at wheel, current, line current, motor current",
        "acceleration, deceleration, resistance, running resistance, Leistung, Fahrwiderstand, Strom",
        "Beschleunigung, puissance, courant, résistance, 功率, 电流, 加速度, 阻力, 基本阻力",
    ),
    topics=_CURVES,
)


def read_efforts(data: Sequence[Grid], source: Source, unused: list[str]) -> dict[str, Effort]:
    found: dict[str, tuple[Table, str]] = {}
    for block in find_blocks(data, source, LAYOUT, unused):
        table = Table(block, source, LAYOUT, unused)
        if "force" in table and "traction" in table:
            raise InputError(f'{table.place}: beside "traction", call the other column "regen" or remove it')
        for key in (key for key in (*_CURVES, "force") if key in table):
            curve = block.topic if key == "force" and block.topic else key
            if not any(_has(row, key) for row in table.rows):
                unused.append(f"the empty column {table.header(key)}")
            elif found.setdefault(curve, (table, key))[0] is not table:
                raise twice_given(found[curve][0].block, block, f"the curve {quoted(curve)}", source)
    if not found:
        raise InputError(f"{source}: the table holds no forces")
    if "force" in found and "traction" in found:
        raise twice_given(found["force"][0].block, found["traction"][0].block, "a tractive force", source)
    for curve, (table, key) in found.items():
        table.note(curve.replace("_", " "), "speed", "notch", key)
    return {curve: _curve(table, key) for curve, (table, key) in found.items()}


def _has(row: Row, key: str) -> bool:
    return key in row and not row.is_dash(key)


def _curve(table: Table, key: str) -> Effort:
    # Braking forces are often drawn below the axis.
    allowed = bounds.FORCE if key == "traction" else replace(bounds.FORCE, least=-bounds.FORCE.most)
    rows = [
        (r.place, r.measure("speed", bounds.SPEED), r.measure(key, allowed)) for r in _strongest(table, key)
    ]
    place, forces = f"{table.place}: {table.columns[key].header}", [force for _, _, force in rows]
    if min(forces) < 0 < max(forces) or (min(forces) < 0 and key == "force" and not table.block.topic):
        raise InputError(f"{place}: the forces must be all positive, or all negative for a brake")
    if rows[-1][1] < rows[0][1]:
        rows.reverse()
    if rows[0][1] > CREEPING and rows[0][2]:
        warn(f"{place}: it begins at {rows[0][1] / KMH:.6g} km/h; its first force is taken to hold from rest")
    steps = [at for (_, before, _), (at, speed, _) in pairwise(rows) if speed == before]
    if len(steps) > 1 and 2 * len(steps) >= len(rows):
        raise InputError(
            f"{steps[0]}: the speeds repeat, as in a table of several notches or loads; keep one curve, or "
            'add a column "notch"'
        )
    return tabulated_effort([(at, speed, abs(force)) for at, speed, force in rows], place)


def _strongest(table: Table, key: str) -> list[Row]:
    """The rows of the highest notch. An empty cell continues the notch above."""
    if not any("notch" in row for row in table.rows):
        return [row for row in table.rows if _has(row, key)]
    notches: dict[str, list[Row]] = {}
    notch = ""
    for row in table.rows:
        notch = row.name("notch") or notch
        if _has(row, key):
            notches.setdefault(notch, []).append(row)
    numbers = {name: re.fullmatch(r"(\D*?)-?([0-9]{1,3}) ?%?", name) for name in notches}
    ranks = {name: int(number[2]) for name, number in numbers.items() if number}
    if len(ranks) < len(notches) or len({number[1] for number in numbers.values() if number}) > 1:
        if len(notches) > 1:
            raise InputError(
                f"{table.place}: under {table.header('notch')}, it is not clear which notch is the highest "
                f"for {table.header(key)}; number them, and give traction and brake a column each"
            )
        return next(iter(notches.values()))
    highest = max(ranks, key=lambda name: ranks[name])
    if len(notches) > 1:
        warn(f"{table.place}: {table.header(key)} is read at the highest notch, {highest}")
    return notches[highest]
