"""Whether convex polygons cover the unit box exactly once.

Vertical lines through all corners cut the box into slabs, and no edge ends inside a slab. Going up through
a slab, each polygon is entered by its floor and left by its roof. If the box's own bottom counts as a roof
and its top as a floor, every point is covered once if and only if the i-th lowest floor lies on the i-th
lowest roof. Edges are straight, so comparing them at the two sides of the slab settles all of it.
"""

from dataclasses import dataclass

import numpy as np

from mpcgen.law.surface import IntArray
from mpcgen.model.types import FloatArray, floats
from mpcgen.verify.polygons import Polygons


@dataclass(frozen=True)
class Flaws:
    """One entry for each slab that a flaw passes through."""

    layers: IntArray
    #: A point inside the flaw, and the flaw's height there: positive for a hole, negative for an excess.
    points: FloatArray
    heights: FloatArray


def find_flaws(polygons: Polygons, layers: IntArray, layer_count: int, tolerance: float) -> Flaws:
    """The flaws wider than `tolerance`. Polygon i is in `layers[i]`, and each layer is to tile the box."""
    real, box_layers = polygons.real, np.repeat(np.arange(layer_count), 2)
    starts = np.vstack([polygons.corners[real], np.tile([(1, 0), (0, 1)], (layer_count, 1))])
    ends = np.vstack([polygons.following[real], np.tile([(0, 0), (1, 1)], (layer_count, 1))])
    # Side by side, so that one sort serves all layers.
    least, period = starts[:, 0].min(), np.ptp(starts[:, 0]) + 1
    offsets = period * np.append(layers[np.nonzero(real)[0]], box_layers)
    x0, x1, y0, y1 = starts[:, 0] + offsets, ends[:, 0] + offsets, starts[:, 1], ends[:, 1]
    cuts = np.unique(x0)
    slabs, floors, floor_slopes = _crossings(cuts, tolerance, *(a[x0 < x1] for a in (x0, x1, y0, y1)))
    _, roofs, roof_slopes = _crossings(cuts, tolerance, *(a[x0 > x1] for a in (x1, x0, y1, y0)))

    gaps = floors - roofs
    across = np.abs(gaps).max(axis=0) / np.hypot(1, np.minimum(np.abs(floor_slopes), np.abs(roof_slopes)))
    flawed = np.flatnonzero(across > tolerance)
    # Read a quarter of the way in from the wider side: edges that cross have no gap in the middle.
    weights = np.where(np.abs(gaps[:, flawed]).argmax(axis=0) == np.arange(2)[:, None], 0.75, 0.25)
    sides = cuts[slabs[flawed] + np.arange(2)[:, None]]
    x, y, height = (
        (weights * a).sum(axis=0) for a in (sides, (floors + roofs)[:, flawed] / 2, gaps[:, flawed])
    )
    layer = ((x - least) // period).astype(np.int64)
    return Flaws(layer, np.column_stack([x - period * layer, y]), height)


def _crossings(
    cuts: FloatArray, narrowest: float, x0: FloatArray, x1: FloatArray, y0: FloatArray, y1: FloatArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    """For each slab that each edge crosses, by slab and upwards: the slab, the two heights and the slope."""
    first = np.searchsorted(cuts, x0)
    counts = np.searchsorted(cuts, x1) - first
    edge = np.repeat(np.arange(len(first)), counts)
    slab = np.arange(len(edge)) + (first - (np.cumsum(counts) - counts))[edge]
    wide = np.diff(cuts)[slab] > narrowest
    edge, slab = edge[wide], slab[wide]
    slope = ((y1 - y0) / (x1 - x0))[edge]
    heights = y0[edge] + slope * (cuts[slab + np.arange(2)[:, None]] - x0[edge])
    order = np.lexsort((heights.sum(axis=0), slab))
    return slab[order], floats(heights[:, order]), slope[order]
