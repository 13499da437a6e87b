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
#: Those that may be unknown: the first release stored neither, and not every train has notches.
OPTIONAL = {"friction": "friction_force_n", "notch": "notch"}


@dataclass(frozen=True)
class Drive:
    """The true state of the train on one section, tick by tick. SI units."""

    time_to_go: FloatArray
    position: FloatArray
    speed: FloatArray
    force: FloatArray
    #: The friction brake's part of the force, and the notch. NaN where they are unknown.
    friction: FloatArray
    notch: FloatArray

    @staticmethod
    def of(trace: Trace) -> "Drive":
        return Drive(*(floats(trace[name]) for name in FIELDS | OPTIONAL))

    def at(self, time_to_go: FloatArray) -> "Drive":
        """The state at these times. Before the departure and after the arrival the train stands."""
        columns = list(vars(self).values())[1:]
        return Drive(time_to_go, *(np.interp(-time_to_go, -self.time_to_go, column) for column in columns))

    def thinned(self, bucket: int) -> "Drive":
        """Of each `bucket` ticks, those with the least and greatest of each value, so no peak is lost."""
        count = len(self.speed)
        ticks = np.minimum(np.arange(-(-count // bucket) * bucket), count - 1).reshape(-1, bucket)
        extremes = [
            ticks[:, 0] + pick(values[ticks], axis=1)
            for values in (self.speed, self.force, self.friction, self.notch)
            if np.ptp(values) > 0
            for pick in (np.argmin, np.argmax)
        ]
        kept = np.unique(np.concatenate([[0, count - 1], *extremes]))
        return Drive(*(values[kept] for values in vars(self).values()))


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
        optional = [headers.index(header) for header in OPTIONAL.values() if header in headers]
        table = np.loadtxt(file, delimiter=",", usecols=columns + optional, ndmin=2)
    if not (len(table) and np.isfinite(table[:, : len(columns)]).all()):
        raise ValueError("it lacks numbers")
    table = np.pad(table, ((0, 0), (0, len(OPTIONAL) - len(optional))), constant_values=np.nan)
    drives = [Drive(*part[:, 1:].T) for part in np.split(table, np.flatnonzero(np.diff(table[:, 0])) + 1)]
    if any(np.ptp(drive.time_to_go) < time - 1 for drive, time in zip(drives, running_times, strict=True)):
        raise ValueError("it ends before the run does")
    return drives
