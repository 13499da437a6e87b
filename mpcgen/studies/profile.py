"""A run as a driver would describe it: power, hold, coast and brake, and where each begins."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from mpcgen.model import Section
from mpcgen.model.trajectory import Energy, Trajectory
from mpcgen.model.types import KMH, KWH, FloatArray
from mpcgen.studies.result import Table, cell

PhaseKind = Literal["power", "hold", "coast", "brake"]
PHASE_KINDS: tuple[PhaseKind, ...] = ("power", "hold", "coast", "brake")

NO_NOTCHES = "Notches do not enter this study: the train may use any force up to the highest notch."
SAME_FORCE = 1e-3  # m/s^2; at its balancing speed a train is under full power, not holding


@dataclass(frozen=True)
class Phase:
    """One way of driving, as points from its start to its end. Positions and times count from departure."""

    kind: PhaseKind
    position: FloatArray
    time: FloatArray
    speed: FloatArray

    def joined(self, later: "Phase") -> "Phase":
        """This phase, carried on through the points of the one that follows it."""
        pairs = ((self.position, later.position), (self.time, later.time), (self.speed, later.speed))
        return Phase(self.kind, *(np.append(first, second[1:]) for first, second in pairs))

    def to_dict(self) -> dict[str, Any]:
        return {
            "phase": self.kind,
            "start_m": float(self.position[0]),
            "end_m": float(self.position[-1]),
            "start_time_s": float(self.time[0]),
            "end_time_s": float(self.time[-1]),
            "start_speed_kmh": float(self.speed[0] / KMH),
            "end_speed_kmh": float(self.speed[-1] / KMH),
        }


@dataclass(frozen=True)
class Profile:
    section: Section
    phases: tuple[Phase, ...]
    energy: Energy

    @property
    def duration(self) -> float:
        return float(self.phases[-1].time[-1])

    @property
    def top_speed(self) -> float:
        return max(float(phase.speed.max()) for phase in self.phases)

    @property
    def auxiliary_energy(self) -> float:
        """While running, J."""
        return self.section.train.auxiliary_power * self.duration

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.section.name,
            "length_m": self.section.length,
            "time_s": self.duration,
            "top_speed_kmh": self.top_speed / KMH,
            "energy_kwh": self.energy.net / KWH,
            "drawn_energy_kwh": self.energy.drawn / KWH,
            "regenerated_energy_kwh": self.energy.regenerated / KWH,
            "auxiliary_energy_kwh": self.auxiliary_energy / KWH,
            "phases": [phase.to_dict() for phase in self.phases],
        }


def profile_of(section: Section, run: Trajectory, can_coast: bool = True) -> Profile:
    """Name the phases of a run on a grid. Each switching point is right to one cell."""
    kinds = _nearest_kinds(run, can_coast)
    firsts = np.flatnonzero(np.diff(kinds, prepend=-1))
    # A cell in which the driving changes has a force between the two, which can look like a third phase.
    firsts = firsts[(np.diff(firsts, append=len(kinds)) > 1) | (firsts == 0)]
    firsts = firsts[np.diff(kinds[firsts], prepend=-1) != 0]
    points = (run.course.position, run.time, run.speed)
    phases = tuple(
        Phase(PHASE_KINDS[kinds[first]], *(values[first : end + 1] for values in points))
        for first, end in pairwise([*firsts, len(kinds)])
    )
    return Profile(section, phases, run.energy)


def _nearest_kinds(run: Trajectory, can_coast: bool) -> np.ndarray:
    """For each cell, the index in `PHASE_KINDS` of the driving whose force is nearest to the cell's."""
    train, speed, force = run.train, run.mean_speed, run.force / run.train.inertia
    holding = force - np.diff(run.speed**2) / (2 * np.diff(run.course.position))
    supplied = run.course.traction_power / speed
    power = np.minimum(
        train.max_traction(speed) / train.inertia, holding + (train.max_acceleration or np.inf)
    )
    power = np.where(supplied > 0, np.minimum(power, supplied), np.inf)
    # Any braking that does more than hold the speed counts, since the optimum may use regeneration alone.
    braking = force < np.minimum(holding, 0) - 10 * SAME_FORCE
    coast_gap = np.where(can_coast | (supplied == 0), np.abs(force), np.inf)
    gaps = [np.abs(force - power) - SAME_FORCE, np.abs(force - holding), coast_gap]
    return np.where(braking, PHASE_KINDS.index("brake"), np.argmin(gaps, axis=0))


def totals(profiles: Sequence[Profile]) -> dict[str, float]:
    """Sums over the line, for JSON. Times and auxiliaries leave the dwells out."""
    return {
        "total_length_m": sum(profile.section.length for profile in profiles),
        "total_time_s": sum(profile.duration for profile in profiles),
        "total_energy_kwh": sum(profile.energy.net for profile in profiles) / KWH,
        "total_drawn_energy_kwh": sum(profile.energy.drawn for profile in profiles) / KWH,
        "total_regenerated_energy_kwh": sum(profile.energy.regenerated for profile in profiles) / KWH,
        "total_auxiliary_energy_kwh": sum(profile.auxiliary_energy for profile in profiles) / KWH,
    }


def phase_table(profiles: Sequence[Profile]) -> Table:
    """Every phase of every section."""
    headers = ("section", "phase", "from\nm", "to\nm", "begins\ns", "lasts\ns", "from\nkm/h", "to\nkm/h")
    rows = [
        (
            "" if number else profile.section.name,
            phase.kind,
            cell(phase.position[0], 0),
            cell(phase.position[-1], 0),
            cell(phase.time[0], 1),
            cell(phase.time[-1] - phase.time[0], 1),
            cell(phase.speed[0], 1, KMH),
            cell(phase.speed[-1], 1, KMH),
        )
        for profile in profiles
        for number, phase in enumerate(profile.phases)
    ]
    return Table("Phases, from each section's departure", headers, rows)


def unmodelled_notes(profiles: Sequence[Profile], etcs: bool = False) -> list[str]:
    """What a scenario may ask of the controller, but a profile on the bare model leaves out."""
    timed = [str(profile.section.index) for profile in profiles if profile.section.run.passing_points]
    notes = [f"Passing points (section {', '.join(timed)}) do not enter this study."] if timed else []
    notes += [NO_NOTCHES] if profiles[0].section.train.notches else []
    return notes + (["ETCS braking curves do not enter this study."] if etcs else [])
