"""Railtoolkit rolling stock: a formation of fully loaded vehicles as one train."""

from collections import Counter
from dataclasses import dataclass
from math import inf

import numpy as np

from mpcgen.errors import InputError
from mpcgen.formats.brakes import brake_for
from mpcgen.formats.fields import Fields, checked_list, suggestion
from mpcgen.formats.railtoolkit.document import METADATA, first_of, open_document
from mpcgen.formats.text import Source
from mpcgen.formats.train_parts import checked_train, tabulated_effort
from mpcgen.formats.units import quoted, within
from mpcgen.model import Effort, Train, bounds
from mpcgen.model.bounds import Range
from mpcgen.model.types import GRAVITY, KMH, FloatArray, floats

REFERENCE_SPEED, HEAD_WIND = 100 * KMH, 15 * KMH  # of the resistance formulas
# What TrainRuns.jl takes where the file is silent.
FREIGHT_BRAKING, PASSENGER_BRAKING = 0.225, 0.375  # m/s^2
POWERED_ROTATION, TRAILING_ROTATION = 1.09, 1.06
FRICTION_COEFFICIENT = 0.2
TOP_SPEED = 140.0  # m/s

_KINDS = ("traction unit", "multiple unit", "passenger", "freight")
_RESISTANCES = ("base_resistance", "rolling_resistance", "air_resistance")
_POWERED_ONLY = ("mass_traction", "a_braking", "tractive_effort")
_FIELDS = (
    *(*METADATA, "picture", "power_type", "vehicle_type", "length", "mass", "load_limit", "speed_limit"),
    *("rotation_mass", *_RESISTANCES, *_POWERED_ONLY),
)


@dataclass(frozen=True)
class _Vehicle:
    kind: str
    length: float
    empty: float
    loaded: float
    rotation: float
    max_speed: float
    davis: FloatArray
    effort: Effort | None
    braking: float


def read_train(data: object, source: Source, unused: list[str]) -> Train:
    file = open_document(data, source, ("trains", "vehicles"), unused)
    stock = _stock(file, unused)
    if "trains" in file:
        train = first_of(file, "trains", ("formation",), unused)
        formation, place = _formation(stock, train, unused), train.at("formation")
    elif len(stock) == 1:
        (train,) = stock.values()
        formation, place = [(_vehicle(train, unused), 1)], train.place
    else:
        raise file.error(
            "vehicles", f'there are {len(stock)}, and no "trains" says which of them run together'
        )
    vehicles = [vehicle for vehicle, count in formation for _ in range(count)]
    max_speed, braking = min(v.max_speed for v in vehicles), min(v.braking for v in vehicles)
    if braking == inf:
        carries_people = any(v.kind in ("passenger", "multiple unit") for v in vehicles)
        braking = PASSENGER_BRAKING if carries_people else FREIGHT_BRAKING
    mass = within(sum(v.loaded for v in vehicles), bounds.MASS, f"{place}, total mass")
    rotation = sum(v.rotation * v.empty for v in vehicles) / sum(v.empty for v in vehicles)
    r0, r1, r2 = np.sum([v.davis for v in vehicles], axis=0).tolist()
    whole = Train(
        name=train.text("name", source.stem),
        mass=mass,
        max_speed=max_speed if max_speed < inf else TOP_SPEED,
        davis=(r0, r1, r2),
        traction=_joint_effort(formation, place),
        friction_brake=brake_for(braking, mass, rotation),
        rotating_mass_factor=rotation,
        length=within(
            round(sum(v.length for v in vehicles), 6), bounds.TRAIN_LENGTH, f"{place}, total length"
        ),
        max_deceleration=braking,
    )
    return checked_train(whole, str(source))


def _stock(file: Fields, unused: list[str]) -> dict[str, Fields]:
    """The vehicles by their ids."""
    stock: dict[str, Fields] = {}
    for number, values in enumerate(checked_list(file["vehicles"], file.at("vehicles")), 1):
        table = Fields(values, f"{file.at('vehicles')}, item {number}", _FIELDS, unused, ", ")
        if stock.setdefault(_id(table["id"], table.at("id")), table) is not table:
            raise table.error("id", f"{quoted(table['id'])} is given twice")
    return stock


def _formation(stock: dict[str, Fields], train: Fields, unused: list[str]) -> list[tuple[_Vehicle, int]]:
    """Each kind of vehicle in the train, and how many there are of it."""
    place = train.at("formation")
    counts = Counter(_id(value, place) for value in checked_list(train["formation"], place))
    if not counts:
        raise InputError(f"{place}: the list is empty")
    for name in counts:
        if name not in stock:
            raise InputError(f"{place}: there is no vehicle {quoted(name)}; {suggestion(name, stock)}")
    return [(_vehicle(stock[name], unused), count) for name, count in counts.items()]


def _id(value: object, place: str) -> str:
    if not isinstance(value, str | int):
        raise InputError(f"{place}: expected a vehicle's id, found {quoted(value)}")
    return str(value)


def _vehicle(table: Fields, unused: list[str]) -> _Vehicle:
    kind = table.choice("vehicle_type", _KINDS)
    powered, empty = kind.endswith("unit"), table.number("mass", "t", bounds.MASS)
    loaded = empty + table.number("load_limit", "t", Range("kg", 0, bounds.MASS.most, "t"), 0.0)
    driven = table.number("mass_traction", "t", Range("kg", 0, empty, "t"), empty) if powered else 0.0
    idle = () if powered else (*_POWERED_ONLY, "rolling_resistance") if kind == "freight" else _POWERED_ONLY
    unused += [f'"{key}" of a {kind} vehicle' for key in idle if key in table]
    rotation = POWERED_ROTATION if powered else TRAILING_ROTATION
    braking = Range("m/s^2", -bounds.ACCELERATION.most, -bounds.ACCELERATION.least)
    return _Vehicle(
        kind=kind,
        length=table.number("length", "m", bounds.TRAIN_LENGTH),
        empty=empty,
        loaded=loaded,
        rotation=table.number("rotation_mass", "", bounds.ROTATING_MASS_FACTOR, rotation),
        max_speed=table.number("speed_limit", "km/h", bounds.MAX_SPEED, inf),
        davis=_davis(table, kind, empty if powered else loaded, driven),
        effort=_effort(table, driven) if powered else None,
        braking=-table.number("a_braking", "m/s^2", braking, -inf) if powered else inf,
    )


def _davis(table: Fields, kind: str, mass: float, driven: float) -> FloatArray:
    """Factors of 1, v and v^2 in N: Strahl for freight, Sauthoff for coaches, Wende for powered units."""
    base, rolling, air = (
        table.number(key, "permil", Range("", 0, 0.2, "permil"), 0.0) for key in _RESISTANCES
    )
    wind = 0.0 if kind == "freight" else HEAD_WIND
    drag = air * mass * floats([wind**2, 2 * wind, 1]) / REFERENCE_SPEED**2
    if kind == "freight":
        wheels = [base * mass, 0, 0]
    elif kind == "passenger":
        wheels = [base * mass, rolling * mass / REFERENCE_SPEED, 0]
    else:
        wheels = [base * driven + rolling * (mass - driven), 0, 0]
    return GRAVITY * (drag + floats(wheels))


def _effort(table: Fields, driven: float) -> Effort:
    if "tractive_effort" not in table:
        return Effort(FRICTION_COEFFICIENT * driven * GRAVITY)
    rows = [
        (row.place, row.number("speed", "km/h", bounds.SPEED), row.number("force", "N", bounds.FORCE))
        for row in table.rows("tractive_effort", ("speed", "force"))
    ]
    return tabulated_effort(rows, table.at("tractive_effort"))


def _joint_effort(formation: list[tuple[_Vehicle, int]], place: str) -> Effort:
    efforts = [(vehicle.effort, count) for vehicle, count in formation if vehicle.effort is not None]
    if not efforts:
        raise InputError(f"{place}: it has no traction unit or multiple unit")
    speeds = sorted({speed for effort, _ in efforts for speed, _ in effort.table})
    forces = np.sum([count * effort(speeds or [0.0]) for effort, count in efforts], axis=0)
    return Effort(float(forces.max()), None, tuple(zip(speeds, forces.tolist(), strict=False)))
