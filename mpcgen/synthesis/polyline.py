"""Fewer points for the same line."""

import numpy as np
from numpy.typing import ArrayLike

from mpcgen.model.types import FloatArray


def simplify(x: FloatArray, y: FloatArray, tolerance: ArrayLike) -> list[int]:
    """Indices of points whose chords pass within `tolerance` of all the others, in one pass."""
    xs, ys, slack = x.tolist(), y.tolist(), np.broadcast_to(tolerance, y.shape).tolist()
    kept, least, most = [0], -np.inf, np.inf
    for i in range(1, len(xs)):
        if not least <= (ys[i] - ys[kept[-1]]) / (xs[i] - xs[kept[-1]]) <= most:
            kept.append(i - 1)
            least, most = -np.inf, np.inf
        run, rise = xs[i] - xs[kept[-1]], ys[i] - ys[kept[-1]]
        least, most = max(least, (rise - slack[i]) / run), min(most, (rise + slack[i]) / run)
    return [*kept, len(xs) - 1]
