"""A section simulated on a grid of caps and coasting points, and the direct search of such grids."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mpcgen.model.types import FloatArray, floats
from mpcgen.studies.speed_caps.limits import TimeLimits
from mpcgen.studies.speed_caps.simulation import Simulator

#: Caps and coasting points that are simulated, by the number of phases.
GRID = {3: (256, 1), 4: (40, 32)}
TICKS_PER_SECTION, LEAST_TICKS, MOST_TICKS = 250, 4000, 40000


@dataclass(frozen=True)
class Survey:
    """Rows have falling caps, and columns ever earlier coasting; the first column has none."""

    caps: FloatArray
    times: FloatArray
    energies: FloatArray

    def taking(self, times: FloatArray, shares: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Cap and energy, interpolated, for each running time (rows) and share of coasting (columns).

        Share 0 is the lowest cap that makes the time, with no coasting; share 1 is the highest cap from
        which coasting can use the time up.
        """
        held_cap = np.interp(times, self.times[:, 0], self.caps)
        held_energy = np.interp(times, self.times[:, 0], self.energies[:, 0])
        coasting = floats([_along(times, *row) for row in zip(self.times, self.energies, strict=True)])
        caps, energies = np.empty((2, len(times), len(shares)))
        for at in range(len(times)):
            rows = np.flatnonzero(np.isfinite(coasting[:, at]) & (self.caps > held_cap[at]))[::-1]
            known = np.append(held_cap[at], self.caps[rows])
            caps[at] = known[0] + shares * (known[-1] - known[0])
            energies[at] = np.interp(caps[at], known, np.append(held_energy[at], coasting[rows, at]))
        return caps, energies


def _along(wanted: FloatArray, times: FloatArray, energies: FloatArray) -> FloatArray:
    """The energy under one cap at each wanted time; NaN where no coasting point gives that time."""
    arrives = np.isfinite(times)
    return floats(np.interp(wanted, times[arrives], energies[arrives], left=np.nan, right=np.nan))


def survey(simulator: Simulator, phases: int, longest_time: float) -> Survey:
    rows, columns = GRID[phases]
    caps = np.linspace(simulator.top_speed, simulator.lowest_cap(longest_time), rows)
    length = simulator.section.length
    earliest = simulator.earliest_coasting(simulator.top_speed, longest_time) if columns > 1 else length
    # Dense at both ends, where the first coasting saves most and where the time rises fastest.
    coast_from = earliest + (length - earliest) * (1 + np.cos(np.linspace(0, np.pi, columns))) / 2
    return Survey(caps, *simulator.outcomes(caps, coast_from))


def direct_search(surveys: Sequence[Survey], limits: TimeLimits) -> float | None:
    """The least energy of all combinations of simulated runs within the limits; None if there is none.

    This is a knapsack problem, solved by dynamic programming over the slack. Nothing is interpolated, and
    times are rounded up to whole ticks, so a trip with this energy exists.
    """
    ticks = int(np.clip(TICKS_PER_SECTION * len(surveys), LEAST_TICKS, MOST_TICKS))
    tick = max(limits.slack, 1e-3) / ticks
    best = np.zeros(ticks + 1)  # least energy of the sections so far, by the ticks that they may use
    for grid, least, most in zip(surveys, limits.least, limits.most, strict=True):
        allowed = (grid.times >= least - 1e-9) & (grid.times <= most + 1e-9)
        costs = np.clip(np.ceil((grid.times[allowed] - least) / tick - 1e-6), 0, ticks).astype(int)
        before, best, cheapest = best, np.full(ticks + 1, np.inf), np.inf
        for cost, energy in sorted(zip(costs.tolist(), grid.energies[allowed].tolist(), strict=True)):
            if energy < cheapest:  # a slower run that saves nothing is never chosen
                cheapest = energy
                best[cost:] = np.minimum(best[cost:], before[: ticks + 1 - cost] + energy)
    return float(best[-1]) if np.isfinite(best[-1]) else None
