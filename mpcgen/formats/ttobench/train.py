"""A TTOBench train."""

from mpcgen.errors import warn
from mpcgen.formats.text import Source
from mpcgen.formats.train_parts import Pairs, checked_train, over_speed, tunnel_drag
from mpcgen.formats.ttobench.document import Document, open_document
from mpcgen.model import Effort, EtcsTrain, Train, bounds

_ETCS = "ETCS braking data"
_DAVIS = ("rolling resistance r0", "rolling resistance r1", "rolling resistance r2")
_EFFICIENCIES = ("efficiency traction", "efficiency reg brake")
_FIELDS = (
    *(
        "num seats",
        "num coaches",
        "length",
        "mass",
        "rho",
        "max speed",
        "max acceleration",
        "max deceleration",
    ),
    *("max traction force", "max traction power", "max reg braking force", "max reg braking power"),
    *("max pn braking force", "tunnel resistance", _ETCS, *_DAVIS, *_EFFICIENCIES),
)
_ETCS_FIELDS = (
    *("A_brake_emergency", "A_brake_service", "K_dry_rst", "K_wet_rst"),
    *("T_traction", "T_be", "T_bs", "v_uncertainty"),
)


def read_train(data: object, source: Source, unused: list[str]) -> Train:
    file = open_document(data, source, "train", _FIELDS, unused)
    r0, r1, r2 = (file.measure(key, allowed) for key, allowed in zip(_DAVIS, bounds.DAVIS, strict=True))
    train = Train(
        name=file.metadata("id", source.stem),
        mass=file.measure("mass", bounds.MASS),
        max_speed=file.measure("max speed", bounds.MAX_SPEED),
        davis=(r0, r1, r2),
        traction=_effort(file, "traction"),
        regen=_effort(file, "reg braking"),
        friction_brake=file.measure("max pn braking force", bounds.FORCE, 0.0),
        rotating_mass_factor=_rotating_mass_factor(file),
        length=file.measure("length", bounds.TRAIN_LENGTH, 0.0),
        max_acceleration=file.measure("max acceleration", bounds.ACCELERATION, None),
        max_deceleration=file.measure("max deceleration", bounds.ACCELERATION, None),
        traction_efficiency=file.measure("efficiency traction", bounds.TRACTION_EFFICIENCY, 1.0),
        regen_efficiency=file.measure("efficiency reg brake", bounds.SHARE, 1.0),
        tunnel_drag=_tunnel_drag(file) if "tunnel resistance" in file else (),
        etcs=_etcs(file.part(_ETCS, _ETCS_FIELDS)) if _ETCS in file else None,
    )
    if missing := [f'"{key}"' for key in _EFFICIENCIES if key not in file]:
        warn(f"{source}: 100 % is assumed for the missing {' and '.join(missing)}")
    return checked_train(train, str(source))


def _rotating_mass_factor(file: Document) -> float:
    """`rho` is what the rotating parts add, or from 1 on the factor itself, as ms-eetc reads it."""
    rho = file.measure("rho", bounds.Range("", 0, bounds.ROTATING_MASS_FACTOR.most, "%"), 0.0)
    return rho if rho >= 1 else 1 + rho


def _effort(file: Document, kind: str) -> Effort:
    return Effort(
        file.measure(f"max {kind} force", bounds.FORCE), file.measure(f"max {kind} power", bounds.POWER)
    )


def _tunnel_drag(file: Document) -> Pairs:
    area, drag = bounds.CROSS_SECTION, bounds.DAVIS[2]
    rows = file.series("tunnel resistance", {"cross section": area.unit, "coefficient": drag.unit})
    return tunnel_drag(
        [(r.place, r.measure("cross section", area), r.measure("coefficient", drag)) for r in rows]
    )


def _etcs(etcs: Document) -> EtcsTrain:
    return EtcsTrain(
        emergency=_decelerations(etcs, "A_brake_emergency"),
        service=_decelerations(etcs, "A_brake_service"),
        k_dry=etcs.measure("K_dry_rst", bounds.CORRECTION_FACTOR),
        k_wet=etcs.measure("K_wet_rst", bounds.CORRECTION_FACTOR),
        traction_cut_off=etcs.measure("T_traction", bounds.BRAKE_DELAY),
        emergency_build_up=etcs.measure("T_be", bounds.BRAKE_DELAY),
        service_build_up=etcs.measure("T_bs", bounds.BRAKE_DELAY),
        speed_uncertainty=etcs.measure("v_uncertainty", bounds.SPEED_UNCERTAINTY),
    )


def _decelerations(etcs: Document, key: str) -> Pairs:
    rows = [
        (row.place, row.measure("velocity", bounds.SPEED), row.measure("deceleration", bounds.ACCELERATION))
        for row in etcs.series(key, {"velocity": "m/s", "deceleration": "m/s^2"})
    ]
    return over_speed(rows, etcs.at(key))
