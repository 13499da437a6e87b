"""The course of a simulated run, cut down to what a drawing can show."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mpcgen.model.types import FloatArray, floats
from mpcgen.sil.outcome import Trace

#: Stretches of time that a drawing of the whole journey tells apart, and the bounds for one section.
JOURNEY_BUCKETS, FEWEST_BUCKETS, SHORTEST_BUCKET = 3000, 60, 4
#: The trace's fields in the order of `Drive`, and their headers in the CSV.
FIELDS = {"time_to_go": "time_to_go_s", "position": "position_m", "speed": "speed_mps", "force": "force_n"}


@dataclass(frozen=True)
class Drive:
    """The true state of the train on one section, tick by tick. SI units."""

    time_to_go: FloatArray
    position: FloatArray
    speed: FloatArray
    force: FloatArray

    @staticmethod
    def of(trace: Trace) -> "Drive":
        return Drive(*(floats(trace[name]) for name in FIELDS))

    def at(self, time_to_go: FloatArray) -> "Drive":
        """The state at these times. Before the departure and after the arrival the train stands."""
        columns = (self.position, self.speed, self.force)
        return Drive(time_to_go, *(np.interp(-time_to_go, -self.time_to_go, column) for column in columns))

    def thinned(self, bucket: int) -> "Drive":
        """Of each `bucket` ticks, those with the least and greatest speed and force, so no peak is lost."""
        count = len(self.speed)
        ticks = np.minimum(np.arange(-(-count // bucket) * bucket), count - 1).reshape(-1, bucket)
        extremes = [
            ticks[:, 0] + pick(values[ticks], axis=1)
            for values in (self.speed, self.force)
            for pick in (np.argmin, np.argmax)
        ]
        kept = np.unique(np.concatenate([[0, count - 1], *extremes]))
        return Drive(self.time_to_go[kept], self.position[kept], self.speed[kept], self.force[kept])


def thin_journey(drives: list[Drive]) -> list[Drive]:
    usual = sum(len(drive.speed) for drive in drives) // JOURNEY_BUCKETS
    return [
        drive.thinned(max(min(usual, len(drive.speed) // FEWEST_BUCKETS), SHORTEST_BUCKET))
        for drive in drives
    ]


def read_drives(path: Path, running_times: Sequence[float]) -> list[Drive]:
    """Each section of a trace that `mpcgen sil` wrote. Any other file raises `ValueError`."""
    with path.open(encoding="ascii") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # An empty table is refused below.
        headers = file.readline().strip().split(",")
        columns = [headers.index(header) for header in ("section", *FIELDS.values())]
        table = np.loadtxt(file, delimiter=",", usecols=columns, ndmin=2)
    if not (len(table) and np.isfinite(table).all()):
        raise ValueError("it lacks numbers")
    drives = [Drive(*part[:, 1:].T) for part in np.split(table, np.flatnonzero(np.diff(table[:, 0])) + 1)]
    if any(np.ptp(drive.time_to_go) < time - 1 for drive, time in zip(drives, running_times, strict=True)):
        raise ValueError("it ends before the run does")
    return drives
