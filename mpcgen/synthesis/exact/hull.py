"""The convex hull of points in the plane."""

import numpy as np

from mpcgen.model.types import FloatArray, floats

#: As a share of the range of each coordinate: the distance at which points are one.
SAME_POINT = 1e-9


def hull(points: FloatArray) -> FloatArray:
    """Anticlockwise corners, which may make a segment or a point (Andrew's chain)."""

    def chain(ordered: list[list[float]]) -> list[list[float]]:
        kept: list[list[float]] = []
        for x, y in ordered:
            while len(kept) > 1:
                (x0, y0), (x1, y1) = kept[-2:]
                if (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0) > SAME_POINT**1.5:
                    break
                kept.pop()
            kept.append([x, y])
        return kept[:-1]

    distinct = points[np.unique(np.round(points / SAME_POINT), axis=0, return_index=True)[1]]
    return (
        distinct if len(distinct) < 3 else floats(chain(distinct.tolist()) + chain(distinct[::-1].tolist()))
    )
