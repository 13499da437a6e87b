"""The drive's losses over speed and force: a spreadsheet or rows in a scenario, and the checks of the map."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpcgen.errors import InputError, warn
from mpcgen.formats.files import parse_file, warn_of_unused
from mpcgen.formats.sheets.header import Layout
from mpcgen.formats.sheets.table import Row, Table
from mpcgen.formats.sheets.words import SPEED
from mpcgen.formats.text import Source
from mpcgen.formats.units import within
from mpcgen.model import LossMap, Train, bounds
from mpcgen.model.types import KMH, FloatArray

_ANY_POWER = replace(bounds.POWER, least=-bounds.POWER.most)
LAYOUT = Layout(
    "map of losses",
    {
        "speed": (*SPEED, "[km/h]"),
        "force": (
            "force",
            "effort",
            "tractive effort",
            "wheel force",
            "F",
            "[kn]",
            "Kraft",
            "Zugkraft",
            "牵引力",
        ),
        "loss": ("loss", "losses", "power loss", "drive loss", "drive losses", "Verluste", "pertes", "损耗"),
        "efficiency": ("efficiency", "eta", "η", "Wirkungsgrad", "rendement", "效率"),
    },
    needs=(("speed",), ("force",), ("loss", "efficiency")),
    harmless=("power", "current", "torque", "frequency"),
)
#: Shares of the train's speeds and forces that a map must cover: below the first it is refused, and below
#: the second warned of. Losses grow faster than the straight lines that continue a map.
LEAST_COVER, FULL_COVER = 0.75, 0.99
#: No drive is this poor at full force, so such a map has a wrong unit.
LEAST_MEAN_EFFICIENCY = 0.3


class LossPoint(NamedTuple):
    place: str
    speed: float
    force: float
    watts: float


def read_loss_points(source: Source) -> list[LossPoint]:
    """The rows of a spreadsheet that have a loss or an efficiency."""
    kind, data = parse_file(source)
    if kind != "sheet":
        raise InputError(f"{source}: a map of losses must be a CSV or xlsx file")
    unused: list[str] = []
    table = Table(data, source, LAYOUT, unused)
    warn_of_unused(source, unused)
    if "loss" in table and "efficiency" in table:
        raise InputError(f'{table.place}: give the column "loss" or "efficiency", not both')
    if "loss" in table:
        return [_point(row) for row in table.rows if "loss" in row]
    return _with_axes([_point(row) for row in table.rows if "efficiency" in row])


def _point(row: Row) -> LossPoint:
    speed, force = row.measure("speed", bounds.SPEED), row.measure("force", bounds.SIGNED_FORCE)
    if "loss" in row:
        watts = row.measure("loss", _ANY_POWER)
        if watts < 0:
            raise InputError(f"{row.at('loss')}: a loss cannot be negative, even when regenerating")
        return LossPoint(row.place, speed, force, watts)
    efficiency, wheel = _efficiency(row), force * speed
    if wheel > 0 and efficiency == 0:
        raise InputError(f"{row.at('efficiency')}: with an efficiency of 0 the drive gives no force")
    watts = wheel * (1 / efficiency - 1) if wheel > 0 else abs(wheel) * (1 - efficiency)
    return LossPoint(row.place, speed, force, watts)


def _efficiency(row: Row) -> float:
    if row.is_bare("efficiency") and row.unit("efficiency") in ("", "-"):
        return within(float(row.plain("efficiency")), bounds.SHARE, row.at("efficiency"))
    return row.measure("efficiency", bounds.SHARE)


def _with_axes(points: list[LossPoint]) -> list[LossPoint]:
    """An efficiency means no loss at no speed or no force, so a map of them need not list those."""
    speeds, forces = {0.0, *(p.speed for p in points)}, {0.0, *(p.force for p in points)}
    axes = {(speed, 0.0) for speed in speeds} | {(0.0, force) for force in forces}
    return [p for p in points if p.speed and p.force] + [LossPoint("", *at, 0.0) for at in sorted(axes)]


def loss_map_of(points: Sequence[LossPoint], train: Train, place: str) -> LossMap:
    """The map for this train. Points that lie beyond its effort curves may be left out."""
    speeds, forces = np.unique([p.speed for p in points]), np.unique([p.force + 0.0 for p in points])
    if len(speeds) < 2 or len(forces) < 2:
        raise InputError(f"{place}: a map of losses needs at least two speeds and two forces")
    if len(speeds) * len(forces) > bounds.MAX_ROWS:
        raise InputError(
            f"{place}: {len(speeds)} speeds and {len(forces)} forces make a grid of more than the limit of "
            f"{bounds.MAX_ROWS} points; give the same forces at each speed"
        )
    watts = np.full((len(speeds), len(forces)), np.nan)
    for point in points:
        at = np.searchsorted(speeds, point.speed), np.searchsorted(forces, point.force)
        if not np.isnan(watts[at]) and watts[at] != point.watts:
            raise InputError(f"{point.place}: {_named(point.speed, point.force)} already has another value")
        watts[at] = point.watts
    _fill_unreachable(watts, speeds, forces, train, place)
    losses = LossMap(tuple(speeds.tolist()), tuple(forces.tolist()), tuple(map(tuple, watts.tolist())))
    check_loss_map(replace(train, losses=losses), place)
    return losses


def _named(speed: float, force: float) -> str:
    return f"{force / 1e3:.6g} kN at {speed / KMH:.6g} km/h"


def _fill_unreachable(
    watts: FloatArray, speeds: FloatArray, forces: FloatArray, train: Train, place: str
) -> None:
    """Refuse a hole that the train can reach, and continue each speed's losses straight across the others."""
    for speed, row in zip(speeds, watts, strict=True):
        known = ~np.isnan(row)
        least, most = -FULL_COVER * train.max_regen(speed), FULL_COVER * train.max_traction(speed)
        reached = (forces >= least) & (forces <= most) & (speed <= train.max_speed)
        holes = forces[~known & (reached | (known.sum() < 2))]
        if len(holes):
            raise InputError(
                f"{place}: the map has a hole: no value is given for {_named(speed, holes[0])}; "
                "give the same forces at each speed, as far as the train's effort reaches"
            )
        line = LossMap((0.0, 1.0), tuple(forces[known]), (tuple(row[known]),) * 2)
        row[~known] = line(forces[~known], 0.0)


def check_loss_map(train: Train, place: str) -> None:
    """Refuse or warn of a map that does not cover the train's speeds and forces, or has a wrong unit."""
    if train.losses is None:
        return
    speeds, forces = train.losses.speeds, train.losses.forces
    own = np.linspace(0, train.max_speed, 200)
    covers = (
        ("speeds", min(speeds[-1], train.max_speed), train.max_speed, KMH, "km/h"),
        ("tractive forces", max(forces[-1], 0), train.max_traction(own).max(), 1e3, "kN"),
        ("regenerative (negative) forces", max(0.0, -forces[0]), train.max_regen(own).max(), 1e3, "kN"),
    )
    gaps = [
        (
            given / needed,
            f"its {what} end at {given / unit:.6g} {name}, and the train's at {needed / unit:.6g} {name}",
        )
        for what, given, needed, unit, name in covers
        if needed > 0
    ]
    gaps.append((1 - speeds[0] / train.max_speed, f"its speeds begin at {speeds[0] / KMH:.6g} km/h"))
    for cover, gap in sorted(gaps):
        if cover < LEAST_COVER:
            raise InputError(f"{place}: the map's range is too small: {gap}")
        if cover < FULL_COVER:
            warn(f"{place}: the map's range is too small: {gap}; its losses are continued in straight lines")
    efficiency = 1 / train.drive.traction_cost
    if efficiency < LEAST_MEAN_EFFICIENCY:
        raise InputError(
            f"{place}: with these losses only {efficiency:.1%} of the power is used; check the units"
        )
