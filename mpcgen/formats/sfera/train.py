"""A train from SFERA's train characteristics."""

from math import inf

import numpy as np

from mpcgen.errors import InputError, warn
from mpcgen.formats.brakes import brake_for
from mpcgen.formats.markup import Element
from mpcgen.formats.text import Source
from mpcgen.formats.train_parts import checked_train, tabulated_effort
from mpcgen.model import Effort, Train, bounds
from mpcgen.model.bounds import Range

_DAVIS = ("rolloutCoefficientA", "rolloutCoefficientB", "rolloutCoefficientC")
_NEEDED = ("trainWeight", "trainMaxSpeed", "trainLength", *_DAVIS)


def read_train(root: Element, source: Source, unused: list[str]) -> Train:
    found = list(root.within("TC_Features"))
    if len(found) != 1:
        raise InputError(
            f"{source}: it holds {len(found)} SFERA TrainCharacteristics; give --train a file with one, "
            "or a train in another format"
        )
    features = found[0]
    lacking = [name for name in _NEEDED if name not in features]
    lacking += [] if features.named("TractionForceCurve") else ["TractionForceCurve"]
    if "comfortableBraking" not in features and not features.named("BrakingForceCurve"):
        lacking.append("BrakingForceCurve or comfortableBraking")
    if lacking:
        raise InputError(f"{features.place}: to drive this train, mpcgen needs its {', '.join(lacking)}")
    mass = features.measure("trainWeight", "t", bounds.MASS)
    rotation = features.measure("rotatingMassFactor", "", Range("", 0, bounds.ROTATING_MASS_FACTOR.most), 1.0)
    rotation += 1 if rotation < 1 else 0  # the factor, or what it adds
    r0, r1, r2 = (features.measure(key, a.unit, a) for key, a in zip(_DAVIS, bounds.DAVIS, strict=True))
    accelerating, braking = (
        abs(features.measure(key, "m/s^2", Range("m/s^2", -20, 20), 0.0)) or None
        for key in ("comfortableAcceleration", "comfortableBraking")
    )
    regen, friction = _brakes(features, unused)
    train = Train(
        name=features.text("displayName", features.text("rollingStockType", source.stem)),
        mass=mass,
        max_speed=features.measure("trainMaxSpeed", "km/h", bounds.MAX_SPEED),
        davis=(r0, r1, r2),
        traction=_curve(features, "TractionForceCurve", "tractionForce", unused),
        regen=regen,
        regen_efficiency=1.0 if regen.max_force else 0.0,
        friction_brake=friction.max_force if friction else brake_for(braking or 0.0, mass, rotation),
        friction_table=friction.table if friction else (),
        rotating_mass_factor=rotation,
        length=features.measure("trainLength", "m", bounds.TRAIN_LENGTH),
        max_acceleration=accelerating,
        max_deceleration=braking,
    )
    if reactions := [name for name in ("brakingReactionTime", "tractionReactionTime") if name in features]:
        warn(f"{features.place}: not used: {', '.join(reactions)}; a scenario's [service] takes such times")
    return checked_train(train, str(source))


def _curve(features: Element, tag: str, force: str, unused: list[str]) -> Effort:
    """The first curve of its kind."""
    first, *others = features.named(tag)
    unused += [f"every {tag} but the first"] if others else []
    rows = [
        (point.place, point.measure("speed", "km/h", bounds.SPEED), point.measure(force, "N", bounds.FORCE))
        for point in first.named(f"{tag}DataPoint")
    ]
    return tabulated_effort(rows, first.place)


def _brakes(features: Element, unused: list[str]) -> tuple[Effort, Effort | None]:
    """The regenerative brake, and friction for the rest of the braking force if that is given."""
    force = features.measure("maximumRegenerativeForce", "N", bounds.FORCE, inf)
    power = features.measure("maximumRegenerativeBraking", "W", bounds.POWER, inf)
    curves, table = features.named("BrakingForceCurve"), Effort(0.0).table
    if curves and any("maximumRegenerativeForce" in point for point in curves[0].children):
        table = _curve(features, "BrakingForceCurve", "maximumRegenerativeForce", unused).table
        force = min(force, max(value for _, value in table))
    if force == inf and power < inf:
        unused.append("maximumRegenerativeBraking, as no maximumRegenerativeForce is given")
    regen = Effort(force, power if power < inf else None, table) if force < inf else Effort(0.0)
    if not curves:
        return regen, None
    whole = _curve(features, "BrakingForceCurve", "brakingForce", unused)
    corner = [power / force] if 0 < force < inf and power < inf else []
    speeds = np.union1d([speed for speed, _ in whole.table], corner)
    electric = np.minimum(regen(speeds), whole(speeds))
    rest = tuple(zip(speeds.tolist(), (whole(speeds) - electric).tolist(), strict=True))
    if (electric < regen(speeds)).any():
        regen = Effort(
            regen.max_force, regen.max_power, tuple(zip(speeds.tolist(), electric.tolist(), strict=True))
        )
    return regen, Effort(max(value for _, value in rest), None, rest)
