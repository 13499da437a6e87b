"""Whether convex polygons cover the unit box exactly once. csrc/host/verify/geometry.c has the method."""

from dataclasses import dataclass

import numpy as np

from mpcgen._native.verify import ffi, lib
from mpcgen.law.surface import IntArray
from mpcgen.model.types import FloatArray
from mpcgen.verify.polygons import Polygons


@dataclass(frozen=True)
class Flaws:
    """The highest hole and the highest excess of each layer that has one."""

    layers: IntArray
    #: A point inside the flaw, and the flaw's height there: positive for a hole, negative for an excess.
    points: FloatArray
    heights: FloatArray


def find_flaws(polygons: Polygons, layers: IntArray, layer_count: int, tolerance: float) -> Flaws:
    """The flaws wider than `tolerance`. Polygon i is in `layers[i]`, and each layer is to tile the box."""
    if not np.isfinite(polygons.corners).all():
        raise ValueError("a region has a corner that is not finite")
    order = np.argsort(layers, kind="stable").astype(np.int64)
    first = np.append(0, np.cumsum(np.bincount(layers, minlength=layer_count))).astype(np.int64)
    flaws = np.zeros((2 * layer_count, 3))
    indices = (ffi.from_buffer("int64_t[]", array) for array in (first, order))
    if lib.verify_find_flaws(
        layer_count, *indices, *polygons.native, tolerance, ffi.from_buffer("verify_flaw[]", flaws)
    ):
        raise MemoryError
    found = np.flatnonzero(flaws[:, 2])
    return Flaws(found // 2, flaws[found, :2], flaws[found, 2])
