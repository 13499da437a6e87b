"""A section's least energy over its running time, and the slope of that curve: the price of time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from mpcgen.model.types import FloatArray, floats

LEAST_PRICE = 1e-3  # W; stands for a price of nothing, on a logarithmic scale
SAME_TIME = 1e-3  # s


@dataclass(frozen=True)
class EnergyCurve:
    """Corners of a convex curve, with rising times in s and net energies in J."""

    times: FloatArray
    energies: FloatArray
    #: What the drive loses even at rest, W. It is the same for any split of a total time, so `energies`
    #: and the logarithms of prices leave it out, and never rise with the time.
    idle: float = 0.0

    def energy(self, time: ArrayLike) -> FloatArray:
        moving = PchipInterpolator(self.times, self.energies)(np.clip(time, *self.times[[0, -1]]))
        return floats(moving + self.idle * floats(time))

    def price(self, time: float) -> float:
        """What one more second saves, W."""
        return float(np.exp(np.interp(time, *self._log_prices))) - self.idle

    def time(self, log_price: float) -> float:
        """The running time at which a second is worth exp(`log_price`) W."""
        times, log_prices = self._log_prices
        return float(np.interp(-log_price, -log_prices, times))

    @property
    def log_price_range(self) -> tuple[float, float]:
        return float(self._log_prices[1][-1]), float(self._log_prices[1][0])

    @cached_property
    def _log_prices(self) -> tuple[FloatArray, FloatArray]:
        """Each chord's slope belongs to its middle. Prices fall strictly, so that each has one time."""
        slopes = np.log(np.maximum(-np.diff(self.energies) / np.diff(self.times), LEAST_PRICE))
        times = np.concatenate([self.times[:1], (self.times[1:] + self.times[:-1]) / 2, self.times[-1:]])
        return times, np.pad(slopes, 1, "edge") - 1e-6 * np.arange(len(times))


def convex_curve(times: FloatArray, energies: FloatArray, longest: float, idle: float = 0.0) -> EnergyCurve:
    """The lower convex hull of optimal runs, which drops those that the grid has spoilt.

    A run can always be slowed at no cost but `idle`, so the curve goes on to `longest`.
    """
    order, energies = np.argsort(times), energies - idle * times
    points = list(zip(times[order].tolist(), np.minimum.accumulate(energies[order]).tolist(), strict=True))
    points.append((max(longest, points[-1][0]) + 1.0, points[-1][1]))
    hull = points[:1]
    for time, energy in points[1:]:
        if time - hull[-1][0] < SAME_TIME:
            continue
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], (time, energy)):
            hull.pop()
        hull.append((time, energy))
    return EnergyCurve(floats(hull)[:, 0], floats(hull)[:, 1], idle)


def _slope(first: tuple[float, float], second: tuple[float, float]) -> float:
    return (second[1] - first[1]) / (second[0] - first[0])
