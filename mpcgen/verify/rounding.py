"""How far float32 arithmetic can take `ato_law` from the stored law. docs/verification.md has the sums."""

import numpy as np

from mpcgen.law.surface import Surface
from mpcgen.law.switching import SwitchingLaw
from mpcgen.model.types import FloatArray, floats

#: One operation in float32 errs by at most this share of its result.
SINGLE = 2.0**-24
#: Breakpoints of the switching law that are closer than this, in m or m/s, are one.
MERGED = 1e-6
#: As a share of the section's length and top speed: the margin that search trees are built to.
TREE_MARGIN = 1e-6


def speed_rounding(law: SwitchingLaw) -> float:
    """m/s: the error of the speed gap from all but the rounding of times and positions."""
    fastest = max(
        law.top_speed,
        *(mesh.nodes[2].max() - 2 * mesh.speed_base + abs(law.gap) for mesh in (law.power, law.brake)),
    )
    return float(16 * SINGLE * fastest)


def force_and_rounding(
    law: SwitchingLaw, states: FloatArray, times: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The force of the meshes in float64, and what the rounding of times adds to its error, both in N."""
    (position, speed), meshes = states.T, (law.power, law.brake)
    (power, power_error), (brake, brake_error) = (_read(mesh, position, times) for mesh in meshes)
    gap = np.maximum(power - speed, 0) - np.maximum(speed - np.maximum(brake, power + law.gap), 0)
    force = np.clip(law.gain * gap, -law.max_brake, law.max_traction)
    return force, abs(law.gain) * np.maximum(power_error, brake_error)


def _read(mesh: Surface, positions: FloatArray, times: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The speed, and its error on the worst triangle that rounding can select. Each state is taken with
    every triangle of its strip."""
    strip = np.clip(np.searchsorted(floats(mesh.position), positions, "right") - 1, 0, len(mesh.position) - 2)
    counts = np.diff(mesh.first_edge)[strip] - 1
    firsts, state = np.cumsum(counts) - counts, np.repeat(np.arange(len(strip)), counts)
    # Axis 0 holds position, time and speed, and axis 1 the triangle's two edges.
    edges = (mesh.first_edge[strip] - firsts)[state] + np.arange(len(state)) + np.arange(2)[:, None]
    begins, ends = (mesh.nodes[:, side[edges]] for side in mesh.edges)
    along, time = ends - begins, times[state]
    share = np.clip((positions[state] - begins[0]) / along[0], 0, 1)
    _, passes, speeds = begins + share * along
    _, duration, change = np.diff(begins + ends, axis=1)[:, 0]
    gained = change / duration * (np.clip(time, *passes) - passes[0])

    slip = _time_rounding(begins[1], ends[1], share) + SINGLE * time + MERGED * np.abs(along[1]) / along[0]
    slip = slip.max(axis=0)
    near = (passes[0] - slip <= time) & (time <= passes[1] + slip)
    error = np.where(near, slip * np.abs(change / duration), 0.0) + MERGED * np.abs(along[2] / along[0]).max(
        axis=0
    )
    return speeds[0, firsts] + np.add.reduceat(gained, firsts), np.maximum.reduceat(error, firsts)


def _time_rounding(begin: FloatArray, end: FloatArray, share: FloatArray) -> FloatArray:
    """Of `begin + share * (end - begin)`. The share is rounded three times and its product twice more."""
    return floats(SINGLE * (3 * np.maximum(np.abs(begin), np.abs(end)) + 5 * share * np.abs(end - begin)))
