"""A section as a few track segments, each with one line resistance and one speed limit."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mpcgen.errors import warn
from mpcgen.model import Section
from mpcgen.model.course import Course
from mpcgen.model.types import GRAVITY, FloatArray, floats

#: Changes of resistance that move the height profile by less than this are left out, m.
NEGLIGIBLE_HEIGHT = 0.01
SAMPLES = 8  # in each stretch between two changes; only clothoids and spread mass need more than one


@dataclass(frozen=True)
class Segment:
    start: float
    end: float
    line: float  # gradient, curve and tunnel, N
    drag: float  # coefficient of v^2, tunnels included
    limit: float


def cut_into_segments(section: Section, course: Course, most: int) -> list[Segment]:
    """At most `most` stretches of constant resistance, cut again wherever the course's limit changes."""
    at = np.concatenate([[0.0], section.resistance_edges(), [section.length]])
    inside = at[:-1, None] + np.diff(at)[:, None] * (np.arange(SAMPLES) + 0.5) / SAMPLES
    line, drag = (
        np.append(0.0, np.cumsum(values.mean(axis=1) * np.diff(at)))
        for values in (section.train.mass * section.line_resistance(inside), section.drag(inside))
    )
    height = (line + drag * (course.limit.max() / 2) ** 2) / (section.train.mass * GRAVITY)
    kept, error = _main_corners(at, height, most)
    if error > NEGLIGIBLE_HEIGHT:
        warn(
            section.message(
                f"the exact method merges {len(at) - 1} track segments into {most}, which is off by up to "
                f"{error:.2f} m of height; raise exact.max_segments, or use --method sweep"
            )
        )
    lines, drags = (np.diff(work[kept]) / np.diff(at[kept]) for work in (line, drag))
    edges = np.union1d(at[kept], course.position[1:-1][np.diff(course.limit) != 0])
    segments = []
    for start, end in pairwise(edges.tolist()):
        stretch, cell = (np.searchsorted(cuts, (start + end) / 2) - 1 for cuts in (at[kept], course.position))
        segments.append(
            Segment(start, end, float(lines[stretch]), float(drags[stretch]), float(course.limit[cell]))
        )
    return segments


def crossing(touched: list[Segment], step: float) -> Segment | None:
    """What holds in a step from the first of `touched` to the last; None if no step is that long.

    Two segments count half each (Novak and Vašak, equation 17). Whole segments between them count by their
    length, and the two ends share half of the way that a step has left at the speed limit.
    """
    first, *whole, last = touched if len(touched) > 1 else touched * 2
    limit = min(segment.limit for segment in touched)
    lengths = [segment.end - segment.start for segment in whole]
    left = limit * step - sum(lengths)
    if left <= 0:
        return None
    terms = floats([(segment.line, segment.drag) for segment in (first, *whole, last)])
    line, drag = np.average(terms, axis=0, weights=[left / 4, *lengths, left / 4])
    return Segment(first.start, last.end, float(line), float(drag), limit)


def _main_corners(x: FloatArray, y: FloatArray, chords: int) -> tuple[list[int], float]:
    """Indices of the corners of at most `chords` chords, worst error first, and the error that is left."""
    kept = [0, len(x) - 1]
    while True:
        errors = np.abs(y - np.interp(x, x[kept], y[kept]))
        if errors.max() <= NEGLIGIBLE_HEIGHT or len(kept) > chords:
            return kept, float(errors.max())
        kept = sorted([*kept, int(errors.argmax())])
