"""From policies over the price of time to switching speeds over the time to go."""

from dataclasses import dataclass

import numpy as np

from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.sweep.prices import Policy, Sweeper
from mpcgen.synthesis.sweep.shaping import brake_ramp_start, power_ramp_end

#: The least time by which the speed of a late train rises to "flat out", as a share of the time to go
#: per m/s. Steeper than this, float32 times would no longer resolve the surface.
STEEPEST = 2e-4


@dataclass(frozen=True)
class Samples:
    """One row per edge of the course, with time to go rising and speed falling along it."""

    time: FloatArray
    speed: FloatArray

    def at(self, edge: int, time: FloatArray | float) -> FloatArray:
        return floats(np.interp(time, self.time[edge], self.speed[edge]))


def sample_surfaces(
    sweeper: Sweeper, policies: list[Policy], flat_out: float, offset: FloatArray
) -> tuple[Samples, Samples]:
    """The power and the brake surface, with `offset` (by edge and policy) added to their times.

    `flat_out` is a speed so high that it means full traction to any train.
    """
    envelope = np.sqrt(2 * sweeper.corridor.envelope)[:, None]
    curves = np.stack([policy.curves for policy in policies], axis=-1)
    return (
        _ordered(curves[1] + offset, power_ramp_end(sweeper.corridor, curves[0]), envelope, flat_out),
        _ordered(curves[3] + offset, brake_ramp_start(sweeper, curves[2]), envelope, flat_out),
    )


def _ordered(time: FloatArray, speed: FloatArray, envelope: FloatArray, flat_out: float) -> Samples:
    """Where a switching speed lies on the envelope, the guard governs. There the surface runs on
    upwards instead, which spares it the envelope's shape and keeps the law's ramp out of the way."""
    time = np.maximum.accumulate(time, axis=1)
    speed = np.minimum.accumulate(speed, axis=1)
    edges, ranks = np.arange(len(time)), time.shape[1]
    last = np.maximum(np.sum(speed >= envelope - 1e-3, axis=1) - 1, 0)

    # The surface meets the envelope somewhere between two prices, so its slope is carried on across that.
    near, far = np.minimum(last + 1, ranks - 1), np.minimum(last + 2, ranks - 1)
    slope = (speed[edges, near] - speed[edges, far]) / np.maximum(time[edges, far] - time[edges, near], 1e-6)
    corner_time = time[edges, last]
    corner = speed[edges, near] + slope * (time[edges, near] - corner_time)
    corner = np.clip(corner, speed[edges, last], np.minimum(speed[edges, last] + 1.0, flat_out))

    first = time[:, 0] - 0.25 - STEEPEST * time[:, 0] * flat_out
    time = np.column_stack([first, time])
    rise = (
        corner[:, None]
        + (flat_out - corner)[:, None] * (corner_time[:, None] - time) / (corner_time - first)[:, None]
    )
    return Samples(
        time, np.where(np.arange(ranks + 1) <= last[:, None] + 1, rise, np.column_stack([first, speed]))
    )


def cut_at(samples: Samples, horizon: FloatArray) -> Samples:
    """Samples beyond each edge's `horizon` fall together there."""
    edges, beyond = np.arange(len(horizon)), samples.time > horizon[:, None]
    after = np.maximum(beyond.argmax(axis=1), 1)
    t0, t1 = samples.time[edges, after - 1], samples.time[edges, after]
    v0, v1 = samples.speed[edges, after - 1], samples.speed[edges, after]
    speed = v0 + (v1 - v0) * np.clip((horizon - t0) / np.maximum(t1 - t0, 1e-9), 0, 1)
    return Samples(
        np.minimum(samples.time, horizon[:, None]), np.where(beyond, speed[:, None], samples.speed)
    )
