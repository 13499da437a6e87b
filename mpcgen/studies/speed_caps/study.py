"""The capped trip beside the flat-out one and the optimum for the same times."""

from dataclasses import dataclass, replace
from typing import Any

from mpcgen.model import Scenario, Section
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import KMH, KWH, Progress, no_progress
from mpcgen.studies.profile import Profile, profile_of, totals, unmodelled_notes
from mpcgen.studies.result import Table, cell, in_unit
from mpcgen.studies.settings import settings_place, study_settings
from mpcgen.studies.speed_caps.choose import CappedTrip, choose_caps
from mpcgen.studies.speed_caps.limits import standing_time
from mpcgen.studies.speed_caps.printed import Printed, compare_printed
from mpcgen.studies.speed_caps.settings import KIND, SpeedCapSettings
from mpcgen.studies.speed_caps.simulation import CappedRun, Simulator, total_energy
from mpcgen.synthesis.sweep.plan import optimal_run

#: Share of the energy by which the direct search may beat the swarm before the user is advised.
SWARM_TOLERANCE = 0.005
NO_SLACK = 0.05  # s over the fastest time, within which there is only one way to drive


@dataclass(frozen=True)
class CappedSection:
    section: Section
    baseline: Trajectory
    capped: CappedRun
    #: The optimal law's run in the capped run's time.
    optimal: Trajectory

    @property
    def profile(self) -> Profile:
        return profile_of(self.section, self.capped.trajectory, self.capped.coast_from is not None)

    @property
    def energies(self) -> tuple[float, float, float]:
        """Flat out, capped and optimal, with auxiliaries, J."""
        return total_energy(self.baseline), total_energy(self.capped.trajectory), total_energy(self.optimal)

    def to_dict(self) -> dict[str, Any]:
        baseline, capped, optimal = self.energies
        return self.profile.to_dict() | {
            "cap_kmh": self.capped.cap / KMH,
            "coast_from_m": self.capped.coast_from,
            "energy_kwh": capped / KWH,
            "baseline_time_s": self.baseline.duration,
            "baseline_energy_kwh": baseline / KWH,
            "optimal_energy_kwh": optimal / KWH,
        }

    def row(self) -> list[str]:
        return [
            self.section.name,
            cell(self.capped.cap, 1, KMH),
            cell(self.capped.coast_from, 0),
            cell(self.baseline.duration, 1),
            cell(self.capped.trajectory.duration, 1),
            *(cell(energy, 2, KWH) for energy in self.energies),
        ]


@dataclass(frozen=True)
class SpeedCapStudy:
    """Energies are in J and count the auxiliaries while running. Times are in s."""

    scenario: Scenario
    settings: SpeedCapSettings
    sections: tuple[CappedSection, ...]
    trip: CappedTrip
    printed: Printed | None

    @property
    def baseline_energy(self) -> float:
        return sum(section.energies[0] for section in self.sections)

    @property
    def total_energy(self) -> float:
        return sum(section.energies[1] for section in self.sections)

    @property
    def optimal_energy(self) -> float:
        return sum(section.energies[2] for section in self.sections)

    @property
    def baseline_time(self) -> float:
        return sum(section.baseline.duration for section in self.sections)

    @property
    def total_time(self) -> float:
        """Running time without dwells."""
        return sum(run.trajectory.duration for run in self.trip.runs)

    @property
    def trip_time(self) -> float:
        """With the dwells on the way."""
        return self.total_time + standing_time(self.scenario)

    @property
    def average_speed(self) -> float:
        return sum(section.length for section in self.scenario.sections) / self.trip_time

    @property
    def profiles(self) -> list[Profile]:
        return [section.profile for section in self.sections]

    def to_dict(self) -> dict[str, Any]:
        return totals(self.profiles) | {
            "total_energy_kwh": self.total_energy / KWH,
            "baseline_energy_kwh": self.baseline_energy / KWH,
            "optimal_energy_kwh": self.optimal_energy / KWH,
            "optimal_saving_kwh": (self.total_energy - self.optimal_energy) / KWH,
            "direct_search_energy_kwh": in_unit(self.trip.direct_energy, KWH),
            "baseline_time_s": self.baseline_time,
            "trip_time_s": self.trip_time,
            "average_speed_kmh": self.average_speed / KMH,
            "phase_count": self.settings.phases,
            "seed": self.settings.seed,
            "iterations": len(self.trip.history),
            "sections": [section.to_dict() for section in self.sections],
            "printed": self.printed and self.printed.to_dict(),
        }

    def tables(self) -> list[Table]:
        headers = ["section", "cap\nkm/h", "coasts\nfrom m", "flat out\ns", "capped\ns"]
        headers += ["flat out\nkWh", "capped\nkWh", "optimal\nkWh"]
        total = ["total", "", "", cell(self.baseline_time, 1), cell(self.total_time, 1)]
        total += [
            cell(sum_, 2, KWH) for sum_ in (self.baseline_energy, self.total_energy, self.optimal_energy)
        ]
        rows = [headers, *(section.row() for section in self.sections), total]
        if self.settings.phases == 3:
            rows = [row[:2] + row[3:] for row in rows]
        ours = Table(f"Speed caps with {self.settings.phases} phases", rows[0], rows[1:])
        return [*(self.printed.tables() if self.printed else []), ours]

    def notes(self) -> list[str]:
        limits = self.trip.limits
        return [
            f"The caps save {_saving(self.baseline_energy, self.total_energy)} against running flat out, for "
            f"{cell(self.total_time - self.baseline_time, 0)} s more.",
            self._optimum_note(),
            f"The trip takes {self.trip_time:.1f} s with its dwells, at {self.average_speed / KMH:.1f} km/h "
            f"on average. Running time is bounded at {limits.total:.1f} s by {limits.reason}.",
            self._swarm_note(),
            "Energies are drawn less regenerated, plus "
            f"{self.scenario.train.auxiliary_power / 1e3:g} kW of auxiliaries while running.",
            *unmodelled_notes(self.profiles, self.scenario.etcs),
        ]

    def _optimum_note(self) -> str:
        if self.optimal_energy >= self.total_energy:
            return (
                "At the same section times the optimal law saves nothing more, within the error of its grid."
            )
        saving = _saving(self.total_energy, self.optimal_energy)
        return f"At the same section times the optimal law saves a further {saving}."

    def _swarm_note(self) -> str:
        direct = self.trip.direct_energy
        note = f"The swarm (seed {self.settings.seed}) made {len(self.trip.history)} moves. A direct search "
        if direct is None:
            return note + "of simulated runs has none within such narrow limits."
        note += f"of simulated runs gives {direct / KWH:.2f} kWh, against its {self.total_energy / KWH:.2f}."
        if self.total_energy - direct > SWARM_TOLERANCE * abs(direct):
            note += " The swarm has not found the best caps; give it more particles and iterations."
        return note


def _saving(before: float, after: float) -> str:
    share = f" ({cell(100 * (before - after) / before, 1)}%)" if before > 0 else ""
    return f"{cell(before - after, 2, KWH)} kWh{share}"


def study_speed_caps(
    scenario: Scenario, progress: Progress = no_progress, settings: SpeedCapSettings | None = None
) -> SpeedCapStudy:
    """The caps that use least energy within the limits. `settings` replaces the scenario's table."""
    settings = settings or study_settings(SpeedCapSettings, scenario, KIND)
    simulators = [Simulator(section) for section in scenario.sections]
    printed = compare_printed(simulators, settings, settings_place(scenario, KIND))
    trip = choose_caps(scenario, simulators, settings, lambda share: progress(0.7 * share))
    sections = []
    for simulator, run in zip(simulators, trip.runs, strict=True):
        section = simulator.section
        sections.append(CappedSection(section, simulator.fastest, run, _optimum(simulator, run.trajectory)))
        progress(0.7 + 0.3 * len(sections) / len(simulators))
    return SpeedCapStudy(scenario, settings, tuple(sections), trip, printed)


def _optimum(simulator: Simulator, capped: Trajectory) -> Trajectory:
    if capped.duration < simulator.fastest.duration + NO_SLACK:
        return capped
    section = simulator.section
    return optimal_run(
        replace(section, run=replace(section.run, trip_time=capped.duration, passing_points=()))
    )
