"""What a force costs, as the tables that the sweep reads. Forces and powers are per unit of inertia."""

from dataclasses import dataclass

import numpy as np

from mpcgen.model import Train
from mpcgen.model.types import FloatArray, floats

#: The shares of the greatest force, from none to all, at which a map is read.
LEVELS = 9
#: A map is read no slower than this, since the loss per metre has no bound at standstill.
SLOWEST = 0.5  # m/s
#: The slope of the loss over the speed is the mean within this distance, which smooths a map's grid.
SPEED_REACH = 0.5  # m/s
#: A map is read at one in this many speeds. The others lie on straight lines between them.
SPEED_STRIDE = 4
#: Stands in for a greatest force of nothing, where a marginal cost still has a meaning.
LEAST_FORCE = 1e-3  # m/s^2


@dataclass(frozen=True)
class Costs:
    """Of c(u, v), equation (2) of docs/method.md: a row for each speed, and a column for each level."""

    #: dc/du.
    marginal: FloatArray
    #: v^3 dc/de at a fixed force, in W/kg, beyond that of a train at rest.
    speed_cost: FloatArray


def idle_power(train: Train) -> float:
    """What the drive loses at rest, W/kg. Like the auxiliaries, it is the same for all runs of one time."""
    return float(train.drive.power(0.0, 0.0)) / train.inertia


def drive_costs(
    train: Train, speeds: FloatArray, traction: FloatArray, regen: FloatArray
) -> tuple[Costs, Costs]:
    """For traction and for regeneration, whose greatest forces at `speeds` are given, both positive."""
    if train.drive.is_constant:
        pull, back = (
            Costs(floats([[marginal]]), np.zeros((1, 1)))
            for marginal in (train.drive.traction_cost, train.drive.regen_gain)
        )
    else:
        pull = _mapped_costs(train, speeds, np.maximum(traction, LEAST_FORCE))
        back = _mapped_costs(train, speeds, -np.maximum(regen, LEAST_FORCE))
    # The cost must be convex across no force, and where regeneration would draw power, friction is better.
    most = 0.0 if train.brakes_by_friction else 0.999 * pull.marginal[:, :1]
    return pull, Costs(np.clip(back.marginal, 0.0, most), back.speed_cost)


def _mapped_costs(train: Train, speeds: FloatArray, greatest: FloatArray) -> Costs:
    read = np.maximum(speeds[::SPEED_STRIDE, None], SLOWEST)
    force = greatest[::SPEED_STRIDE, None] * np.linspace(0, 1, LEVELS)
    slower, power, faster = (
        train.drive.power(force * train.inertia, read + shift) / train.inertia
        for shift in (-SPEED_REACH, 0.0, SPEED_REACH)
    )
    slopes = _hull_slopes(power / read) / force[:, 1:2]
    # The slope of a step is that at its middle, so it is carried on by half a step at the two ends.
    first, last = 2 * slopes[:, 0] - slopes[:, 1], 2 * slopes[:, -1] - slopes[:, -2]
    slopes = np.column_stack([first, slopes, last])
    speed_cost = read * (faster - slower) / (2 * SPEED_REACH) - power + idle_power(train)

    def at_all_speeds(table: FloatArray) -> FloatArray:
        return np.column_stack([np.interp(speeds, speeds[::SPEED_STRIDE], column) for column in table.T])

    return Costs(at_all_speeds((slopes[:, 1:] + slopes[:, :-1]) / 2), at_all_speeds(speed_cost))


def _hull_slopes(values: FloatArray) -> FloatArray:
    """The rise over each step of the lower convex hull of each row: the greatest, over the points up to the
    step, of the least mean rise to a point beyond it."""
    slopes = []
    for step in range(LEVELS - 1):
        span = np.arange(step + 1, LEVELS) - np.arange(step + 1)[:, None]
        chords = (values[:, None, step + 1 :] - values[:, : step + 1, None]) / span
        slopes.append(chords.min(axis=2).max(axis=1))
    return np.column_stack(slopes)
