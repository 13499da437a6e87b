"""What makes the train piecewise affine and its cost quadratic: fits around the reference run."""

from itertools import pairwise

import numpy as np

from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.exact.lines import Lines
from mpcgen.synthesis.exact.refined.reference import Reference
from mpcgen.synthesis.polyline import simplify

#: The resistance line holds where the train cruises or coasts. With more acceleration it hardly matters.
GENTLE, WEIGHT_ELSEWHERE = 0.3, 0.02  # m/s^2, share
#: The fits also count speeds this far from the reference run's, which gives a steady run its tangent.
SPEED_SPREAD = 1.5  # m/s
#: The traction lines lie at most this share under the effort curve.
EFFORT_TOLERANCE = 0.025
SAMPLES_PER_STEP, FORCE_SAMPLES = 8, 9


def fitted_resistance(reference: Reference) -> FloatArray:
    """(slope, value at rest) of the running resistance in N, by least squares over the distance."""
    run = reference.run
    gentle = np.abs(np.diff(run.speed) / np.diff(run.time)) < GENTLE
    weights = np.diff(run.course.position) * np.where(gentle, 1.0, WEIGHT_ELSEWHERE)
    speeds = np.append(run.mean_speed - SPEED_SPREAD, run.mean_speed + SPEED_SPREAD)
    return floats(np.polyfit(speeds, run.train.resistance(speeds), 1, w=np.sqrt(np.tile(weights, 2))))


def step_gradient(reference: Reference, step: float, tolerance: float) -> tuple[FloatArray, FloatArray]:
    """Corners of a polyline: the mean line resistance of a step, over the position of its middle.

    Corners are added where each helps most, until the polyline's integral is within `tolerance` J/kg.
    """
    run = reference.run
    length = run.course.position[-1]
    at = np.linspace(0, length, int(SAMPLES_PER_STEP * run.duration / step) + 3)
    reach = step * np.maximum(reference.speed_at(at), length / run.duration / 4) / 2
    mean = (reference.climb_to(at + reach) - reference.climb_to(at - reach)) / (2 * reach)
    left = np.column_stack([np.maximum(at[:, None] - at[2:-2:2], 0) / length, mean])
    corners, new = [0, len(at) - 1], [np.ones(len(at)), at - length / 2]
    while True:
        for direction in new:
            left = left - np.outer(direction, direction @ left / (direction @ direction))
        hinges, error = left[:, :-1], left[:, -1]
        gains = (error @ hinges) ** 2 / np.maximum((hinges**2).sum(axis=0), 1e-12)
        if np.abs(np.cumsum(error)).max() * at[1] <= tolerance or gains.max(initial=0) < 1e-12:
            corners.sort()
            return at[corners], (mean - error)[corners]
        best = int(gains.argmax())
        corners.append(2 + 2 * best)
        new = [hinges[:, best]]


def effort_ranges(speeds: FloatArray, forces: FloatArray) -> list[Lines]:
    """A polyline close under an effort curve, cut into ranges on each of which it is concave."""
    kept = simplify(speeds, forces, EFFORT_TOLERANCE * np.maximum(forces, forces.max() / 10))
    slopes = np.diff(forces[kept]) / np.diff(speeds[kept])

    def lines_between(corners: FloatArray) -> FloatArray:
        own = (slice(first, last + 1) for first, last in pairwise(np.searchsorted(speeds, corners)))
        return floats([(m, np.min(forces[i] - m * speeds[i])) for m, i in zip(slopes, own, strict=True)])

    # Each chord is lowered until it is under the curve, which moves the corners to where the chords now meet.
    corners = speeds[kept]
    room, turns = np.minimum(np.diff(corners)[1:], np.diff(corners)[:-1]) / 2, np.diff(slopes)
    meetings = -np.diff(lines_between(corners)[:, 1]) / np.where(turns == 0, 1e-9, turns)
    corners[1:-1] = np.clip(meetings, corners[1:-1] - room, corners[1:-1] + room)
    lines, cuts = lines_between(corners), [0, *np.flatnonzero(turns > 0) + 1, len(slopes)]
    return [Lines("", corners[first], corners[last], lines[first:last]) for first, last in pairwise(cuts)]


def power_forms(reference: Reference) -> tuple[FloatArray, FloatArray]:
    """The power at the pantograph in traction and in regeneration, as quadratic forms in (force, speed, 1).

    Each is idle(v) + F (a + b v + c F), so they agree at zero force. A constant efficiency is met exactly.
    """
    run, able = reference.run, reference.able
    train, unit = run.train, run.train.inertia
    passed = np.interp(np.linspace(0, run.duration, 40), run.time, run.speed)
    v = np.append(np.abs(passed - SPEED_SPREAD), passed + SPEED_SPREAD)
    idle = np.polyfit(v, train.drive.power(0.0, v), 2)
    forms = np.zeros((2, 3, 3))
    forms[:, 1, 1], forms[:, 1, 2], forms[:, 2, 2] = idle
    efforts = np.minimum(able.traction, able.max_acceleration), -np.minimum(able.regen, able.max_deceleration)
    for form, effort in zip(forms, efforts, strict=True):
        u = np.outer(np.linspace(0, 1, FORCE_SAMPLES), np.interp(v, able.speeds, effort))
        power = train.drive.power(unit * u, v) - train.drive.power(0.0, v)
        terms = np.dstack([u * u, u * v, u]).reshape(-1, 3)
        form[0] = np.linalg.lstsq(terms, power.ravel(), rcond=None)[0] / (unit**2, unit, unit)
    return forms[0], forms[1]
