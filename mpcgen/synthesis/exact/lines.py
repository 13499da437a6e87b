"""Straight lines for the train's resistance and effort. A line is (slope, value at zero speed)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpcgen.model.course import Ability, ability
from mpcgen.model.settings.exact import Fit
from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.corridor import Corridor

SPLITS = 24


class Lines(NamedTuple):
    """Between two speeds, a force is the least of some lines."""

    name: str
    least: float
    most: float
    lines: FloatArray


def planned_ability(corridor: Corridor) -> Ability:
    """That of the corridor, with all the regeneration that the nominal train has within its brake force."""
    able = corridor.able
    return replace(able, regen=np.minimum(ability(corridor.section).regen, able.brake))


def resistance_line(davis: tuple[float, float, float], least: float, most: float, fit: Fit) -> FloatArray:
    """The line for r0 + r1 v + r2 v^2 between two speeds."""
    r0, r1, r2 = davis
    # The least-squares line of a parabola is its chord, lowered by the mean gap between the two.
    gap = r2 * (most - least) ** 2 / 6 if fit == "least-squares" else 0.0
    return floats([r1 + r2 * (least + most), r0 - r2 * least * most - gap])


def lines_under(speeds: FloatArray, forces: FloatArray, least: float, most: float) -> FloatArray:
    """One or two lines whose minimum is close to the curve between two speeds, and nowhere above it."""
    first, last = np.searchsorted(speeds, least, "right") - 1, np.searchsorted(speeds, most)
    v, f = speeds[first : last + 1], forces[first : last + 1]
    options = [floats([_line_under(v, f)])]
    for split in np.unique(np.linspace(0, len(v) - 1, SPLITS, dtype=int))[1:-1]:
        options.append(
            floats([_line_under(v[: split + 1], f[: split + 1]), _line_under(v[split:], f[split:])])
        )

    def worth(lines: FloatArray) -> float:
        # The root makes a fit that gives up one end of the range lose against an even one.
        under = (np.outer(lines[:, 0], v) + lines[:, 1:]).min(axis=0)
        return float(np.sum(np.sqrt(np.maximum(under, 0)) + np.minimum(under, 0))) * (1 - 1e-3 * len(lines))

    return max(options, key=worth)


def _line_under(v: FloatArray, f: FloatArray) -> tuple[float, float]:
    """The highest line under the points, on average: the lowest of the chords across their middle."""
    half = len(v) // 2
    slopes = (f[half:] - f[:half, None]) / (v[half:] - v[:half, None])
    at_middle = f[:half, None] + slopes * ((v[half - 1] + v[half]) / 2 - v[:half, None])
    slope = float(slopes.flat[at_middle.argmin()])
    return slope, float(np.min(f - slope * v))
