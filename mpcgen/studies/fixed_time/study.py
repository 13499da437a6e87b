"""Solves each section for its running time, and presents the profiles."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from mpcgen.errors import InputError, warn
from mpcgen.model import Scenario, Section
from mpcgen.model.types import KMH, KWH, Progress, no_progress
from mpcgen.studies.fastest import fine_fastest_run
from mpcgen.studies.fixed_time.assumptions import (
    limit_objections,
    model_objections,
    steep_places,
    track_objections,
    uniform_line,
)
from mpcgen.studies.fixed_time.comparison import Comparison, read_published
from mpcgen.studies.fixed_time.four_phase import four_phase_profile
from mpcgen.studies.profile import (
    Phase,
    PhaseKind,
    Profile,
    phase_table,
    profile_of,
    totals,
    unmodelled_notes,
)
from mpcgen.studies.result import Table, cell, in_unit
from mpcgen.synthesis.sweep.plan import optimal_run

TIME_TOLERANCE = 0.01  # s; how well the fastest time is known
MISSED_TIME = 0.1  # s


@dataclass(frozen=True)
class FixedTimeRun:
    profile: Profile
    #: What a second more of running time saves, W. Only the four phases give it.
    price: float | None = None
    #: Why the four phases do not apply, so that the profile is the sweep's.
    failed_assumptions: tuple[str, ...] = ()

    @property
    def solved_by(self) -> Literal["quadrature", "sweep"]:
        return "sweep" if self.failed_assumptions else "quadrature"

    @property
    def holding_speed(self) -> float:
        """Of the longest hold. A run without one has its top speed here."""
        hold = max(self._phases("hold"), key=lambda phase: phase.time[-1] - phase.time[0], default=None)
        return self.profile.top_speed if hold is None else float(hold.speed[len(hold.speed) // 2])

    @property
    def braking_speed(self) -> float:
        """At which braking for the stop begins."""
        last = self.profile.phases[-1]
        return float(last.speed[0]) if last.kind == "brake" else 0.0

    def switch_to(self, kind: PhaseKind) -> float | None:
        """Where the last phase of that kind begins, m."""
        phases = self._phases(kind)
        return float(phases[-1].position[0]) if phases else None

    def _phases(self, kind: PhaseKind) -> list[Phase]:
        return [phase for phase in self.profile.phases if phase.kind == kind]

    def to_dict(self) -> dict[str, Any]:
        return self.profile.to_dict() | {
            "trip_time_s": self.profile.section.trip_time,
            "holding_speed_kmh": self.holding_speed / KMH,
            "braking_speed_kmh": self.braking_speed / KMH,
            "hold_from_m": self.switch_to("hold"),
            "coast_from_m": self.switch_to("coast"),
            "brake_from_m": self.switch_to("brake"),
            "price_of_time_kwh_per_s": in_unit(self.price, KWH),
            "solved_by": self.solved_by,
            "failed_assumptions": list(self.failed_assumptions),
        }

    def row(self) -> list[str]:
        return [
            self.profile.section.name,
            cell(self.profile.section.length, 0),
            cell(self.profile.duration, 1),
            cell(self.holding_speed, 1, KMH),
            cell(self.braking_speed, 1, KMH),
            cell(self.profile.energy.net, 2, KWH),
            self.solved_by,
        ]


@dataclass(frozen=True)
class FixedTimeStudy:
    scenario: Scenario
    runs: tuple[FixedTimeRun, ...]
    comparisons: tuple[Comparison, ...] = ()

    @property
    def profiles(self) -> list[Profile]:
        return [run.profile for run in self.runs]

    @property
    def total_energy(self) -> float:
        """Net energy, J."""
        return sum(profile.energy.net for profile in self.profiles)

    def to_dict(self) -> dict[str, Any]:
        return totals(self.profiles) | {
            "assumptions_hold": not any(run.failed_assumptions for run in self.runs),
            "sections": [run.to_dict() for run in self.runs],
            "comparisons": [comparison.to_dict() for comparison in self.comparisons],
        }

    def tables(self) -> list[Table]:
        headers = (
            "section",
            "length\nm",
            "time\ns",
            "holding\nkm/h",
            "braking\nkm/h",
            "net\nkWh",
            "solved by",
        )
        sums = totals(self.profiles)
        total = ["total", cell(sums["total_length_m"], 0), cell(sums["total_time_s"], 1), "", ""]
        rows = [*(run.row() for run in self.runs), [*total, cell(self.total_energy, 2, KWH), ""]]
        tables = [phase_table(self.profiles), Table("Least-energy runs", headers, rows)]
        return tables + [comparison.table() for comparison in self.comparisons]

    def notes(self) -> list[str]:
        notes = [
            f"{run.profile.section.name}: the method's assumptions fail: {'; '.join(run.failed_assumptions)}."
            for run in self.runs
            if run.failed_assumptions
        ]
        if notes:
            notes.append(
                "Power, hold, coast, brake needs even track and supply, a constant efficiency and a stop at "
                "each end. Where that fails, the profile shown is the sweep's optimum for the whole model."
            )
        notes += [
            f"{profile.section.name}: the profile takes {profile.duration:.1f} s; "
            f"none was found for {profile.section.trip_time:g} s."
            for profile in self.profiles
            if abs(profile.duration - profile.section.trip_time) > MISSED_TIME
        ]
        if any(run.switch_to("hold") is None for run in self.runs):
            notes.append("A run without a hold has its top speed as its holding speed.")
        return notes + unmodelled_notes(self.profiles, self.scenario.etcs)


def study_fixed_time(scenario: Scenario, progress: Progress = no_progress) -> FixedTimeStudy:
    """The optimal profile of each section for its running time, beside any published results."""
    sections, published = scenario.sections, read_published(scenario)
    solved: dict[tuple[int, float], FixedTimeRun] = {}

    def runs(times: Sequence[float]) -> tuple[FixedTimeRun, ...]:
        for index, time in enumerate(times):
            if (index, time) not in solved:
                solved[index, time] = fixed_time_run(sections[index], time)
                progress(len(solved) / (len(sections) * (1 + len(published))))
        return tuple(solved[pair] for pair in enumerate(times))

    scheduled, comparisons = runs([section.trip_time for section in sections]), []
    for table in published:
        try:
            comparisons.append(Comparison(table, tuple(run.profile for run in runs(table.times))))
        except InputError as error:
            warn(f'"{table.title}" is left out: {error}')
    return FixedTimeStudy(scenario, scheduled, tuple(comparisons))


def fixed_time_run(section: Section, time: float) -> FixedTimeRun:
    """In four phases where their assumptions hold, and by the sweep where they do not."""
    section = replace(section, run=replace(section.run, trip_time=time))
    fastest = fine_fastest_run(section)
    if time < fastest.duration - TIME_TOLERANCE:
        raise section.error(f"{time:g} s is too short; the fastest run takes {fastest.duration:.1f} s")
    line = uniform_line(section, fastest.course)
    objections = model_objections(section, fastest.course) + track_objections(section, fastest.course, line)
    if not objections:
        profile, price = four_phase_profile(section, line, time)
        objections = limit_objections(profile, fastest.course)
        if not objections:
            return FixedTimeRun(profile, price)
    run = optimal_run(section)
    return FixedTimeRun(profile_of(section, run), None, (*steep_places(section, run), *objections))
