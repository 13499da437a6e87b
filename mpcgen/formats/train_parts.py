"""Checks the parts of a train, from any format."""

from collections.abc import Sequence
from itertools import pairwise

from mpcgen.errors import InputError, warn
from mpcgen.model import Effort, Train
from mpcgen.model.types import GRAVITY, KMH

Pairs = tuple[tuple[float, float], ...]
#: Where the file has a row, and its two values.
PlacedPair = tuple[str, float, float]

STEP_WIDTH = 1e-3  # m/s over which a vertical step of an effort curve is drawn


def over_speed(rows: Sequence[PlacedPair], place: str) -> Pairs:
    """(speed, value) rows, whose speeds must rise."""
    if not rows:
        raise InputError(f"{place}: the table has no rows")
    for (_, before, _), (at, speed, _) in pairwise(rows):
        if speed <= before:
            raise InputError(
                f"{at}: {speed / KMH:.6g} km/h follows {before / KMH:.6g} km/h; "
                "speeds must rise from row to row"
            )
    return tuple((speed, value) for _, speed, value in rows)


def tabulated_effort(rows: Sequence[PlacedPair], place: str) -> Effort:
    """An effort curve from (speed, force) rows. Two rows at one speed are a step."""
    spread = list(rows[:1])
    for (_, before, _), (at, speed, force) in pairwise(rows):
        spread.append((at, speed + STEP_WIDTH if speed == before else speed, force))
    table = over_speed(spread, place)
    return Effort(max(force for _, force in table), None, table)


def tunnel_drag(rows: Sequence[PlacedPair]) -> Pairs:
    drags: dict[float, float] = {}
    for place, cross_section, drag in rows:
        if cross_section in drags:
            raise InputError(f"{place}: the cross section of {cross_section:g} m^2 is given twice")
        drags[cross_section] = drag
    return tuple(drags.items())


def checked_train(train: Train, place: str) -> Train:
    """Refuse values that are each in range but make no train together: mostly a slip in a unit."""
    weight, start = train.mass * GRAVITY, float(train.traction(0.0))
    if start <= 0 or train.traction.max_power == 0:
        raise InputError(f"{place}: the train has no tractive effort to start with")
    if start > 10 * weight:
        raise InputError(
            f"{place}: a tractive force of {start / 1e3:.6g} kN is over ten times the weight of "
            f"{train.mass / 1e3:.6g} t; check both units"
        )
    if train.traction.max_power is not None and train.traction.max_power < 0.01 * train.mass:
        raise InputError(
            f"{place}: a traction power of {train.traction.max_power / 1e3:.6g} kW cannot move "
            f"{train.mass / 1e3:.6g} t; check both units"
        )
    if train.resistance(train.max_speed) > weight:
        raise InputError(
            f"{place}: the running resistance at top speed exceeds the train's weight; check its units"
        )
    if train.friction_brake <= 0 and (train.regen.max_force <= 0 or train.regen.max_power == 0):
        raise InputError(
            f"{place}: the train has no brake; give it a friction or a regenerative braking force"
        )
    if train.adhesion is not None and train.adhesion.mass > train.mass:
        raise InputError(
            f"{place}: the adhesion mass of {train.adhesion.mass / 1e3:g} t exceeds the train's "
            f"{train.mass / 1e3:g} t"
        )
    curves = {
        "tractive effort": train.traction,
        "regenerative braking effort": train.regen,
        "friction brake's curve": train.friction,
    }
    for name, curve in curves.items():
        speed, force = curve.table[-1] if curve.table else (train.max_speed, 0.0)
        if curve.max_power is None and speed < 0.95 * train.max_speed and force > 0:
            warn(
                f"{place}: the {name} ends at {speed / KMH:.6g} km/h; "
                f"its last force is taken to hold up to {train.max_speed / KMH:.6g} km/h"
            )
    return train
