"""Train performance simulation: power up to a cap, hold it, perhaps coast, and brake."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mpcgen.model import Section
from mpcgen.model.course import ability
from mpcgen.model.fastest import fastest_run
from mpcgen.model.motion import capped_envelope, forwards, full_traction, least_near_the_ends
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import FloatArray, floats

CELL = 10.0  # m
MOST_CELLS = 2000  # beyond this, cells grow with the section
LOWEST_CAP = 0.1  # m/s
BISECTIONS = 18  # finds a cap or a coasting point to 4 parts in a million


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
    """Drives one section under many caps and coasting points."""

    def __init__(self, section: Section) -> None:
        self.section = section
        cell = max(CELL, section.length / MOST_CELLS)
        self.fastest = fastest_run(section, cell)
        self.course, self._able = self.fastest.course, ability(section, cell)
        # A coasting train takes power again in time for its final speed.
        self._floor = least_near_the_ends(self.course, self._able)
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
        # The mean speed is too low a cap, unless a moving start or end takes the train above its cap.
        too_low = LOWEST_CAP if self._floor.any() else min(length / time, self.top_speed)
        return self._least(lambda cap: self._speeds(cap, length), too_low, self.top_speed, time)

    def earliest_coasting(self, cap: float, time: float) -> float:
        """The first position from which the train can coast and take at most `time`."""
        return self._least(lambda point: self._speeds(cap, point), 0.0, self.section.length, time)

    def _least(self, drive: Callable[[float], FloatArray], low: float, high: float, time: float) -> float:
        """Bisection, because stalls break the time's continuity, and the answer must not be late."""
        if self._times(drive(low))[0] <= time:
            return low
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            low, high = (middle, high) if self._times(drive(middle))[0] > time else (low, middle)
        return high

    def _speeds(self, caps: ArrayLike, coast_from: ArrayLike) -> FloatArray:
        """A row of speeds at the cell edges for each run."""
        course, handle, cells = self.course, full_traction(self._able), np.diff(self.course.position)
        caps, coast_from = np.broadcast_arrays(np.atleast_1d(floats(caps)), floats(coast_from))
        envelopes = {cap: capped_envelope(course, self._able, cap) for cap in set(caps.tolist())}
        # The cell that holds the coasting point is powered in part, which keeps the time continuous.
        powered = np.clip((coast_from[:, None] - course.position[:-1]) / cells, 0, 1)
        runs = zip(caps.tolist(), powered, strict=True)
        return np.sqrt(
            2 * floats([forwards(course, handle, envelopes[cap], self._floor, on) for cap, on in runs])
        )

    def _times(self, speeds: FloatArray) -> FloatArray:
        mean = np.maximum(speeds[:, 1:] + speeds[:, :-1], 1e-9) / 2
        moving = speeds[:, 1:-1].min(axis=1) > 0
        return floats(np.where(moving, np.sum(np.diff(self.course.position) / mean, axis=1), np.inf))
