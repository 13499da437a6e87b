"""Fewer points for the same line."""

import numpy as np
from numpy.typing import ArrayLike

from mpcgen._native.sweep import ffi, lib
from mpcgen.model.types import FloatArray


def simplify(x: FloatArray, y: FloatArray, tolerance: ArrayLike) -> list[int]:
    """Indices of points whose chords pass within `tolerance` of all the others, in one pass."""
    points = (np.ascontiguousarray(a, np.float64) for a in (x, y, np.broadcast_to(tolerance, y.shape)))
    kept = ffi.new("int[]", len(x) + 1)
    count = lib.sweep_simplify(len(x), *(ffi.from_buffer("double[]", a) for a in points), kept)
    return list(kept[0:count])
