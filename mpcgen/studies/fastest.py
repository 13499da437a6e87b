"""The flat-out run of each section: full traction, the speed limits and full brake."""

from dataclasses import dataclass
from typing import Any

from mpcgen.model import Scenario, Section
from mpcgen.model.fastest import fastest_run
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import KMH, KWH, Progress, no_progress
from mpcgen.studies.profile import Profile, phase_table, profile_of, totals, unmodelled_notes
from mpcgen.studies.result import Table, cell
from mpcgen.studies.settings import scheduled_time

#: The cell in which traction gives way to braking nets one against the other, so energy is right to about
#: one part in this many. Cells stay within `LONGEST_CELL`, which bounds the error of a switching point.
CELLS = 4000
LONGEST_CELL = 2.0  # m


@dataclass(frozen=True)
class FastestStudy:
    scenario: Scenario
    profiles: tuple[Profile, ...]

    @property
    def total_time(self) -> float:
        """Running time without dwells, s."""
        return sum(profile.duration for profile in self.profiles)

    @property
    def total_energy(self) -> float:
        """Net energy, J."""
        return sum(profile.energy.net for profile in self.profiles)

    def to_dict(self) -> dict[str, Any]:
        sections = [
            profile.to_dict() | {"trip_time_s": profile.section.run.trip_time} for profile in self.profiles
        ]
        return totals(self.profiles) | {"sections": sections}

    def tables(self) -> list[Table]:
        headers = ["section", "length\nm", "time\ns", "top\nkm/h", "drawn\nkWh", "regen.\nkWh", "net\nkWh"]
        timed = scheduled_time(self.scenario) is not None
        rows = [_row(profile.section.name, [profile], timed) for profile in self.profiles]
        rows.append(_row("total", list(self.profiles), timed))
        headers += ["timetable\ns", "slack\n%"] if timed else []
        return [phase_table(self.profiles), Table("Flat-out runs", headers, rows)]

    def notes(self) -> list[str]:
        notes = [
            "These are the bare model's runs. A controller for service needs a little longer, for lag, jerk "
            "limit and margins. Times leave out dwells, and energy leaves out auxiliaries."
        ]
        for profile in self.profiles:
            scheduled = profile.section.run.trip_time
            if scheduled is not None and scheduled < profile.duration:
                notes.append(f"{profile.section.name}: the timetable's {scheduled:g} s cannot be met.")
        return notes + unmodelled_notes(self.profiles, self.scenario.etcs)


def study_fastest(scenario: Scenario, progress: Progress = no_progress) -> FastestStudy:
    """Phases, time and energy of the flat-out run on each section. It needs no timetable."""
    profiles = []
    for section in scenario.sections:
        profiles.append(profile_of(section, fine_fastest_run(section), can_coast=False))
        progress(len(profiles) / len(scenario.sections))
    return FastestStudy(scenario, tuple(profiles))


def fine_fastest_run(section: Section) -> Trajectory:
    return fastest_run(section, min(section.length / CELLS, LONGEST_CELL))


def _row(name: str, profiles: list[Profile], timed: bool) -> list[str]:
    time = sum(profile.duration for profile in profiles)
    drawn = sum(profile.energy.drawn for profile in profiles)
    regenerated = sum(profile.energy.regenerated for profile in profiles)
    row = [
        name,
        cell(sum(profile.section.length for profile in profiles), 0),
        cell(time, 1),
        cell(max(profile.top_speed for profile in profiles), 1, KMH),
        *(cell(energy, 2, KWH) for energy in (drawn, regenerated, drawn - regenerated)),
    ]
    if timed:
        scheduled = sum(profile.section.trip_time for profile in profiles)
        row += [cell(scheduled, 1), cell(100 * (scheduled / time - 1), 1)]
    return row
