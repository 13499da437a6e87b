"""Train performance simulation: power up to a cap, hold it, perhaps coast, and brake."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mpcgen.model import Section
from mpcgen.model.course import ability, cut_into_cells
from mpcgen.model.fastest import check_descents, run_under
from mpcgen.model.motion import braking_envelope, edge_limits
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import FloatArray, floats

CELL = 10.0  # m
MOST_CELLS = 2000  # beyond this, cells grow with the section
SEARCH_POINTS, SEARCH_ROUNDS = 65, 3  # each round cuts a bracket to a 64th


def total_energy(run: Trajectory) -> float:
    """Drawn less regenerated, plus the auxiliaries while running, J (Patthawong and others, 7 and 8)."""
    return run.energy.net + run.train.auxiliary_power * run.duration


@dataclass(frozen=True)
class CappedRun:
    cap: float
    #: Position from which traction is off; None in a run of three phases.
    coast_from: float | None
    trajectory: Trajectory


class Simulator:
    """Drives one section under many caps and coasting points at once."""

    def __init__(self, section: Section) -> None:
        self.section = section
        self.course = cut_into_cells(section, max(CELL, section.length / MOST_CELLS))
        self._able = ability(section)
        check_descents(section, self.course, self._able)
        self._envelope = braking_envelope(self.course, self._able, edge_limits(self.course))
        self.fastest = run_under(section, self.course, self._able, self._envelope)
        self.top_speed = float(self.fastest.speed.max())

    def run(self, cap: float, coast_from: float | None = None) -> CappedRun:
        speeds = self._speeds(cap, self.section.length if coast_from is None else coast_from)
        if not np.isfinite(self._times(speeds)[0]):
            raise self.section.error(f"under a cap of {cap:.2f} m/s the train stalls before the stop")
        return CappedRun(cap, coast_from, Trajectory(self.section.train, self.course, speeds[0]))

    def outcomes(self, caps: FloatArray, coast_from: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Time and energy for each cap (rows) and coasting point (columns); infinite if the train stalls."""
        speeds = self._speeds(np.repeat(caps, len(coast_from)), np.tile(coast_from, len(caps)))
        times = self._times(speeds)
        energies = np.full(len(times), np.inf)
        for row in np.flatnonzero(np.isfinite(times)):
            energies[row] = total_energy(Trajectory(self.section.train, self.course, speeds[row]))
        return times.reshape(len(caps), -1), energies.reshape(len(caps), -1)

    def lowest_cap(self, time: float) -> float:
        """The lowest cap under which three phases take at most `time`."""
        length = self.section.length
        too_low = min(length / time, self.top_speed)
        return self._least(lambda caps: self._speeds(caps, length), too_low, self.top_speed, time)

    def earliest_coasting(self, cap: float, time: float) -> float:
        """The first position from which the train can coast and take at most `time`."""
        return self._least(lambda points: self._speeds(cap, points), 0.0, self.section.length, time)

    def _least(
        self, drive: Callable[[FloatArray], FloatArray], low: float, high: float, time: float
    ) -> float:
        """Bracketing, because stalls break the time's continuity, and the answer must not be late."""
        for _ in range(SEARCH_ROUNDS):
            tried = np.linspace(low, high, SEARCH_POINTS)
            late = min(int(np.sum(self._times(drive(tried)) > time)), SEARCH_POINTS - 1)
            low, high = float(tried[max(late - 1, 0)]), float(tried[late])
        return high

    def _speeds(self, caps: ArrayLike, coast_from: ArrayLike) -> FloatArray:
        """A row of speeds at the cell edges for each run, by the midpoint rule in e = v^2 / 2."""
        course, able, table = self.course, self._able, self._able.speeds
        ceiling, coast = np.broadcast_arrays(np.atleast_1d(floats(caps) ** 2 / 2), floats(coast_from))
        cells = np.diff(course.position)
        # The cell that holds the coasting point is powered in part, which keeps the time continuous.
        powered = np.clip((coast - course.position[:-1, None]) / cells[:, None], 0, 1)

        def acceleration(e: FloatArray, cell: int) -> FloatArray:
            v = np.sqrt(2 * np.maximum(e, 0))
            against = able.r0 + course.line[cell] + v * (able.r1 + v * course.drag[cell])
            traction = np.minimum(np.interp(v, table, able.traction), able.max_acceleration + against)
            return floats(np.minimum(powered[cell] * traction - against, able.max_acceleration))

        e = np.zeros((len(cells) + 1, len(ceiling)))
        np.minimum(self._envelope[1:, None], ceiling, out=e[1:])
        for cell, length in enumerate(cells):
            middle = e[cell] + length / 2 * acceleration(e[cell], cell)
            reached = np.maximum(e[cell] + length * acceleration(middle, cell), 0)
            np.minimum(e[cell + 1], reached, out=e[cell + 1])
        return floats(np.sqrt(2 * e).T)

    def _times(self, speeds: FloatArray) -> FloatArray:
        mean = np.maximum(speeds[:, 1:] + speeds[:, :-1], 1e-9) / 2
        moving = speeds[:, 1:-1].min(axis=1) > 0
        return floats(np.where(moving, np.sum(np.diff(self.course.position) / mean, axis=1), np.inf))
