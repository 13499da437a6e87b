"""The `[train]` table. With `file`, its other fields replace those of the train in that file."""

import re
from collections.abc import Mapping
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from mpcgen.errors import InputError, warn
from mpcgen.formats import files
from mpcgen.formats.fields import Fields
from mpcgen.formats.scenario.reference import table_or_file
from mpcgen.formats.text import Source
from mpcgen.formats.train_parts import (
    Pairs,
    PlacedPair,
    checked_train,
    over_speed,
    tabulated_effort,
    tunnel_drag,
)
from mpcgen.formats.units import quantity_in, quoted, scaled, within
from mpcgen.model import Adhesion, Effort, EtcsTrain, Notches, Train, bounds
from mpcgen.model.bounds import Range
from mpcgen.model.types import GRAVITY

#: The fields of `Train` and of `EtcsTrain` that are one number each.
NUMBERS = {
    "mass": bounds.MASS,
    "rotating_mass_factor": bounds.ROTATING_MASS_FACTOR,
    "length": bounds.TRAIN_LENGTH,
    "max_speed": bounds.MAX_SPEED,
    "max_acceleration": bounds.ACCELERATION,
    "max_deceleration": bounds.ACCELERATION,
    "stop_deceleration": bounds.ACCELERATION,
    "traction_efficiency": bounds.TRACTION_EFFICIENCY,
    "regen_efficiency": bounds.SHARE,
    "auxiliary_power": bounds.POWER,
}
ETCS_NUMBERS = {
    "k_dry": bounds.CORRECTION_FACTOR,
    "k_wet": bounds.CORRECTION_FACTOR,
    "traction_cut_off": bounds.BRAKE_DELAY,
    "emergency_build_up": bounds.BRAKE_DELAY,
    "service_build_up": bounds.BRAKE_DELAY,
    "speed_uncertainty": bounds.SPEED_UNCERTAINTY,
}
LOSS_COLUMNS = {"speed": bounds.SPEED, "force": bounds.SIGNED_FORCE, "loss": bounds.POWER}
DAVIS = ("r0", "r1", "r2")
EFFICIENCIES = ("traction_efficiency", "regen_efficiency")
FIELDS = (
    *("name", *NUMBERS, "resistance", "traction", "regen", "friction_brake", "notches", "losses"),
    *("adhesion", "tunnel_drag", "etcs"),
)
#: Each row of a tabulated power limit is this much faster than the last, which errs by 0.01% in force.
POWER_ROW_RATIO = 1.02
_SPREADSHEET = re.compile(r"\.(csv|tsv|txt|xlsx)(#|$)", re.IGNORECASE)


def read_train(scenario: Fields, source: Source) -> Train:
    table, file = table_or_file(scenario, "train", FIELDS, source)
    if file is None:
        mass = table.measure("mass", bounds.MASS)
        for key in ("max_speed", "resistance", "traction"):
            table.require(key)
        train = Train(**{"name": "train", **_given(table, source, mass)})
        if train.regen.max_force > 0 and "losses" not in table:
            table.require("regen_efficiency")
    else:
        base = files.read_train(file)
        train = replace(base, **_given(table, source, table.measure("mass", bounds.MASS, base.mass)))
    if (
        "regen_efficiency" in table
        and train.regen_efficiency > 0
        and "regen" not in table
        and not train.regen.max_force
    ):
        warn(
            f"{table.at('regen_efficiency')}: not used, "
            "as the train has no regenerative brake ([train.regen])"
        )
    if (train.stop_deceleration or 0) > (train.max_deceleration or inf):
        warn(f"{table.at('stop_deceleration')}: not used, as max_deceleration is lower")
    train = checked_train(train, table.place)
    return _with_losses(train, table, source) if "losses" in table else train


def _with_losses(train: Train, parent: Fields, source: Source) -> Train:
    from mpcgen.formats.losses import LossPoint, loss_map_of, read_loss_points

    table, file = table_or_file(parent, "losses", ("table",), source)
    if file is not None and "table" in table:
        raise InputError(f'{table.place}: give "table" or "file", not both')
    if file is not None:
        points = read_loss_points(file)
    else:
        points = [
            LossPoint(row.place, *(row.measure(key, allowed) for key, allowed in LOSS_COLUMNS.items()))
            for row in table.rows("table", tuple(LOSS_COLUMNS))
        ]
    for key in EFFICIENCIES:
        if key in parent:
            warn(f"{parent.at(key)}: not used, as the map of losses replaces it")
    losses = loss_map_of(points, train, str(file or table.place))
    return replace(train, losses=losses, **{key: getattr(Train, key) for key in EFFICIENCIES})


def _given(table: Fields, source: Source, mass: float) -> dict[str, Any]:
    """The fields of `Train` that the table sets."""
    given: dict[str, Any] = {
        key: table.measure(key, allowed) for key, allowed in NUMBERS.items() if key in table
    }
    given |= {key: _effort(table, key, source) for key in ("traction", "regen") if key in table}
    if "friction_brake" in table:
        friction = _friction(table, source)
        given |= {"friction_brake": friction.max_force, "friction_table": friction.table}
    if "notches" in table:
        given["notches"] = _notches(table.table("notches", ("traction", "brake", "full_brake")))
    if "name" in table:
        given["name"] = table.text("name")
    if "resistance" in table:
        davis = table.table("resistance", DAVIS)
        given["davis"] = tuple(_coefficient(davis, key, power, mass) for power, key in enumerate(DAVIS))
    if "adhesion" in table:
        adhesion = table.table("adhesion", ("mass", "coefficient"))
        coefficient = adhesion.measure("coefficient", bounds.FRICTION_COEFFICIENT, None)
        given["adhesion"] = Adhesion(adhesion.measure("mass", bounds.MASS), coefficient)
    if "tunnel_drag" in table:
        rows = table.rows("tunnel_drag", ("cross_section", "r2"))
        given["tunnel_drag"] = tunnel_drag(
            [
                (r.place, r.measure("cross_section", bounds.CROSS_SECTION), _coefficient(r, "r2", 2, mass))
                for r in rows
            ]
        )
    if "etcs" in table:
        given["etcs"] = _etcs(table.table("etcs", ("emergency", "service", *ETCS_NUMBERS)))
    return given


def _coefficient(table: Fields, key: str, power: int, mass: float) -> float:
    """A coefficient of speed to that power, given for the train, per unit of its mass or of its weight."""
    per_speed = ("", "/(m/s)", "/(m/s)^2")[power]
    factors = {f"N{per_speed}": 1.0, f"N/kg{per_speed}": mass, f"N/N{per_speed}": mass * GRAVITY}
    if table[key] == 0 and not isinstance(table[key], bool):
        return 0.0
    value, unit = quantity_in(table[key], list(factors), table.at(key))
    return within(scaled(value, factors[unit]), bounds.DAVIS[power], table.at(key))


def _effort(train: Fields, key: str, source: Source) -> Effort:
    table, file = table_or_file(train, key, ("max_force", "max_power", "table"), source)
    if file is not None and "table" in table:
        raise InputError(f'{table.place}: give "table" or "file", not both')
    if file is not None:
        curves = files.read_efforts(file)
        curve = curves.get(key) or curves.get("force")
        if curve is None:
            raise table.error("file", f"{file} has no column for the {key} force")
    elif "table" in table:
        curve = tabulated_effort(_pairs(table, "table", "force", bounds.FORCE), table.at("table"))
    else:
        table.require("max_force")
        curve = Effort(inf)
    force = table.measure("max_force", bounds.FORCE, curve.max_force)
    return Effort(force, table.measure("max_power", bounds.POWER, None), curve.table)


def _friction(train: Fields, source: Source) -> Effort:
    """A force, or an effort curve. A limit on its power becomes rows of its table."""
    value = train["friction_brake"]
    if not isinstance(value, Mapping) and not _SPREADSHEET.search(str(value)):
        return Effort(train.measure("friction_brake", bounds.FORCE))
    curve = _effort(train, "friction_brake", source)
    table = curve.table
    if curve.max_power is not None and curve.max_force > 0:
        corner = max(curve.max_power / curve.max_force, bounds.MAX_SPEED.least)
        rows = np.exp(np.arange(np.log(corner), np.log(bounds.MAX_SPEED.most), np.log(POWER_ROW_RATIO)))
        speeds = np.union1d([corner, *rows[1:]], [speed for speed, _ in table])
        table = tuple(zip(speeds.tolist(), curve(speeds).tolist(), strict=True))
    return Effort(min(curve.max_force, max((force for _, force in table), default=inf)), None, table)


def _notches(table: Fields) -> Notches:
    for key in ("traction", "brake"):
        if type(table[key]) is not int or not 1 <= table[key] <= bounds.MAX_NOTCHES:
            raise table.error(
                key,
                f"expected a number of notches from 1 to {bounds.MAX_NOTCHES}, found {quoted(table[key])}",
            )
    full_brake = table.measure("full_brake", bounds.FORCE)
    if full_brake == 0:
        raise table.error("full_brake", "the highest brake notch must demand a force")
    return Notches(table["traction"], table["brake"], full_brake)


def _pairs(table: Fields, key: str, column: str, allowed: Range) -> list[PlacedPair]:
    rows = table.rows(key, ("speed", column))
    return [(row.place, row.measure("speed", bounds.SPEED), row.measure(column, allowed)) for row in rows]


def _etcs(table: Fields) -> EtcsTrain:
    def curve(key: str) -> Pairs:
        return over_speed(_pairs(table, key, "deceleration", bounds.ACCELERATION), table.at(key))

    numbers = {key: table.measure(key, allowed) for key, allowed in ETCS_NUMBERS.items()}
    return EtcsTrain(curve("emergency"), curve("service"), **numbers)
