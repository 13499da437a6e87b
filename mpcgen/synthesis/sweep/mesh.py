"""Fits a sampled switching surface with a triangle mesh, finely only where that saves energy."""

import numpy as np

from mpcgen._native.sweep import ffi, lib
from mpcgen.law.surface import LARGEST_COUNT, SPEED_UNIT, Surface
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import FloatArray
from mpcgen.synthesis.sweep.prices import doubles
from mpcgen.synthesis.sweep.samples import STEEPEST, Samples

#: The tolerance as a multiple of the setting: on the last coast, on a plan with a loss map, and at the most.
ON_LAST_COAST, WITH_MAP, COARSEST = 0.22, 0.9, 10.0
#: Even far from the plan, a slow train must not be told to stop. So the tolerance is at most this share of
#: the speed times the root of the setting, and never more than the second share.
SPEED_SHARE, MOST_SPEED_SHARE = 0.25, 0.45
#: An error in time is worth as much as one in speed at a deadline, and twice that this long before it.
DOUBLING_TIME = 100.0  # s
#: Time that a late train loses cannot be made up. So next to flat out, the tolerance in time is this many
#: times the setting. Each second to spare adds these shares to it, and to that in speed.
LATE_TIME, TIME_PER_SLACK, SPEED_PER_SLACK = 6.0, 0.25, 0.5
#: These keep the tolerance from vanishing at a stop.
LEAST_SPEED, LEAST_TIME = 1.0, 10.0  # m/s, s
#: A plan pulls if its force per inertia is above this.
PULLING = 0.01  # m/s^2
#: The last coast counts from this many cells before it begins.
CELLS_BEFORE_COAST = 3
#: With more than this many times the plan's time to go, and these seconds, there is time to mend an error.
#: The tolerance then grows with the time to go, by up to the last factor.
DAWDLING, DAWDLING_TIME, MOST_DAWDLING = 1.15, 30.0, 7.0


def fit_surface(
    samples: Samples, plan: Trajectory, arrival: float, deadlines: list[int], tolerance: float
) -> Surface:
    """`plan` ends `arrival` s early, and must keep a time at the edges `deadlines`, which rise."""
    # Columns must stay apart in float32, which the fine cells at the far stop of a long line are not.
    position = plan.course.position.astype(np.float32)
    apart = np.append(np.diff(position) > 0, True)
    tolerances = _tolerances(samples, plan, arrival, deadlines, tolerance)
    time, speed = samples.time[apart], samples.speed[apart]
    buffers = [
        doubles(a[apart])
        for a in (position, samples.cap + tolerance, samples.time, samples.speed, *tolerances)
    ]
    kept, edges = np.zeros(time.shape, np.bool_), np.empty(2 * time.size, np.uint8)
    count = lib.sweep_mesh(
        ffi.new("sweep_samples *", [*time.shape, *buffers]),
        ffi.from_buffer("uint8_t[]", kept),
        ffi.from_buffer("uint8_t[]", edges),
    )
    return _quantise(position[apart], time, speed, kept, edges[:count].copy())


def _tolerances(
    samples: Samples, plan: Trajectory, arrival: float, deadlines: list[int], tolerance: float
) -> tuple[FloatArray, FloatArray]:
    """In time and in speed. A sample matters less the further it is from the planned run in either."""
    time_to_go, speed = (plan.duration + arrival - plan.time)[:, None], plan.speed[:, None]
    # The change of speed that would make up the difference in time.
    off_schedule = np.abs(samples.time - time_to_go) * (speed + LEAST_SPEED) / (time_to_go + LEAST_TIME)
    distance = np.abs(samples.speed - speed) + off_schedule
    dawdling = np.clip(samples.time / (DAWDLING * time_to_go + DAWDLING_TIME), 1, MOST_DAWDLING)
    share = np.minimum(_share_on_plan(plan)[:, None] + distance, COARSEST)
    own_speed = np.maximum(samples.speed, LEAST_SPEED)
    in_speed = np.minimum(tolerance * share, SPEED_SHARE * np.sqrt(tolerance) * own_speed) * dawdling
    in_speed = np.minimum(in_speed, MOST_SPEED_SHARE * own_speed)
    slack = samples.time - samples.time[:, :1]
    due = np.append(time_to_go[deadlines], 0.0)[np.searchsorted(deadlines, np.arange(len(speed)))]
    in_time = in_speed * (1 + np.maximum(samples.time - due[:, None], 0) / DOUBLING_TIME)
    return (
        np.minimum(in_time, LATE_TIME * tolerance + TIME_PER_SLACK * slack),
        np.minimum(in_speed, tolerance * (1 + SPEED_PER_SLACK * slack)),
    )


def _share_on_plan(plan: Trajectory) -> FloatArray:
    """An error in a holding speed costs energy only to second order. On the last coast the train rides on
    both surfaces, and an error there is paid in full, as traction that must be braked away again."""
    pulling = np.flatnonzero(plan.force > PULLING * plan.train.inertia)
    last_coast = np.arange(len(plan.speed)) > (pulling[-1] - CELLS_BEFORE_COAST if len(pulling) else 0)
    return np.where(last_coast, ON_LAST_COAST, 1.0 if plan.train.drive.is_constant else WITH_MAP)


def _quantise(
    position: np.ndarray, time: FloatArray, speed: FloatArray, kept: np.ndarray, edges: np.ndarray
) -> Surface:
    columns = np.flatnonzero(kept[:, 0])
    counts = kept[columns].sum(axis=1)
    # Each column's nodes come first in its row, and the last of them fills it up.
    ranks = np.argsort(~kept[columns], axis=1, kind="stable")[:, : counts.max()]
    real = np.arange(counts.max()) < counts[:, None]
    nodes = columns[:, None], np.where(real, ranks, kept.shape[1] - 1)
    times, speeds = time[nodes], speed[nodes]

    # Nodes move to earlier times as far as needed to keep them apart, so the surface has no jump.
    gaps = STEEPEST * np.abs(times[:, 1:] * np.diff(speeds))
    span = times[:, -1] - times[:, 0] + gaps.sum(axis=1)
    unit = 2.0 ** np.ceil(np.log2(span / (LARGEST_COUNT - counts - 1)))[:, None]
    least = np.cumsum(np.column_stack([0 * span, np.maximum(np.ceil(gaps / unit), real[:, 1:])]), axis=1)
    ticks = np.minimum.accumulate((np.round(times / unit) - least)[:, ::-1], axis=1)[:, ::-1] + least
    base = min(float(np.floor(speeds.min())), 0.0)
    return Surface(
        position=position[columns],
        time_base=(ticks[:, 0] * unit[:, 0]).astype(np.float32),
        time_unit=unit[:, 0].astype(np.float32),
        node_count=_narrow(counts, np.uint8),
        time_count=_narrow((ticks - ticks[:, :1])[real], np.uint16),
        speed_count=_narrow(np.round((speeds[real] - base) / SPEED_UNIT), np.uint16),
        left=edges,
        speed_base=base,
    )


def _narrow(values: np.ndarray, kind: type[np.unsignedinteger]) -> np.ndarray:
    if not (values.min() >= 0 and values.max() <= np.iinfo(kind).max):
        raise OverflowError(f"values from {values.min()} to {values.max()} do not fit {kind.__name__}")
    return values.astype(kind)
