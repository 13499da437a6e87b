"""Array types and constants shared by every layer."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray = NDArray[np.float64]
#: Called during long work with the share that is done, from 0 to 1.
Progress = Callable[[float], None]

GRAVITY = 9.81  # m/s^2
KMH = 1 / 3.6  # m/s
KWH = 3.6e6  # J


def floats(values: ArrayLike) -> FloatArray:
    return np.asarray(values, dtype=np.float64)


def no_progress(share: float) -> None:
    """The `Progress` of a caller who shows none."""
