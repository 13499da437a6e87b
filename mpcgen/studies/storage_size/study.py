"""Gathers the regenerated energies of a peak and an off-peak trip, measured or simulated."""

from collections.abc import Sequence

import numpy as np

from mpcgen.errors import InputError, warn
from mpcgen.model import Scenario
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import Progress, floats, no_progress
from mpcgen.studies.settings import settings_place, study_settings
from mpcgen.studies.speed_caps import settings as speed_caps
from mpcgen.studies.speed_caps.choose import choose_caps
from mpcgen.studies.speed_caps.simulation import Simulator
from mpcgen.studies.storage_size.result import PERIODS, StorageSizeStudy, Trip
from mpcgen.studies.storage_size.settings import KIND, StorageSizeSettings

#: Share of a section's regeneration that may come before its last traction without a caveat.
EARLY_SHARE = 0.1


def study_storage_size(
    scenario: Scenario, progress: Progress = no_progress, settings: StorageSizeSettings | None = None
) -> StorageSizeStudy:
    """Savings by size of store. `settings` replaces the scenario's table.

    A trip that is not measured is simulated: flat out at the peak, and under speed caps off it.
    """
    settings = _checked(scenario, settings or study_settings(StorageSizeSettings, scenario, KIND))
    peak = Trip(floats(settings.peak_energies), settings.peak_trips, "given")
    off_peak = Trip(floats(settings.off_peak_energies), settings.off_peak_trips, "given")
    simulated: list[Sequence[Trajectory]] = []
    if not (settings.peak_energies and settings.off_peak_energies):
        simulators = [Simulator(section) for section in scenario.sections]
        if not settings.peak_energies:
            simulated.append([simulator.fastest for simulator in simulators])
            peak = _simulated(peak, simulated[-1], "simulated flat out")
        if not settings.off_peak_energies:
            runs, how = _off_peak_runs(scenario, simulators, settings, progress)
            simulated.append(runs)
            off_peak = _simulated(off_peak, runs, how)
    names = tuple(section.name for section in scenario.sections)
    return StorageSizeStudy(scenario.title, settings, names, peak, off_peak, _caveats(simulated))


def _checked(scenario: Scenario, settings: StorageSizeSettings) -> StorageSizeSettings:
    place, sections = settings_place(scenario, KIND), len(scenario.runs)
    if not settings.ratios:
        raise InputError(f"{place}: 'ratios' is empty; give at least one")
    if settings.peak_trips + settings.off_peak_trips == 0:
        raise InputError(f"{place}: the day has no trips; raise 'peak_trips' or 'off_peak_trips'")
    for name in ("peak_energies", "off_peak_energies", "off_peak_caps"):
        if (count := len(getattr(settings, name))) not in (0, sections):
            raise InputError(
                f"{place}: '{name}' has {count} values, and the journey has {sections} sections; "
                "give one for each, or leave the lists aside with --simulated"
            )
    counts = {len(getattr(settings, f"printed_{key}_saved")) for key in PERIODS}
    if counts - {0, len(settings.ratios)}:
        warn(f"{place}: the printed savings are not used: there must be one for each ratio")
        return settings.unprinted()
    return settings


def _off_peak_runs(
    scenario: Scenario, simulators: Sequence[Simulator], settings: StorageSizeSettings, progress: Progress
) -> tuple[list[Trajectory], str]:
    if settings.off_peak_caps:
        pairs = zip(simulators, settings.off_peak_caps, strict=True)
        return [simulator.run(cap).trajectory for simulator, cap in pairs], "simulated under the given caps"
    capping = study_settings(speed_caps.SpeedCapSettings, scenario, speed_caps.KIND)
    trip = choose_caps(scenario, simulators, capping, progress)
    how = f"simulated under the caps of the speed-caps study, within {trip.limits.reason}"
    return [run.trajectory for run in trip.runs], how


def _simulated(trip: Trip, runs: Sequence[Trajectory], how: str) -> Trip:
    return Trip(floats([run.energy.regenerated for run in runs]), trip.per_day, how)


def _caveats(trips: Sequence[Sequence[Trajectory]]) -> tuple[str, ...]:
    """The method knows one braking for each section, and a store that the next start empties."""
    early = {at for runs in trips for at, run in enumerate(runs) if _brakes_early(run)}
    left_full = {
        at
        for runs in trips
        for at in range(1, len(runs))
        if runs[at].energy.drawn < runs[at - 1].energy.regenerated
    }
    findings = {
        "also regenerates on the way, so a store could fill more than once and save more": early,
        "draws less than it regenerated in the section before, so a large store would save less": left_full,
    }
    caveats = [
        f"In section {', '.join(map(str, sorted(where)))} the train {what}."
        for what, where in findings.items()
        if where
    ]
    return tuple(caveats)


def _brakes_early(run: Trajectory) -> bool:
    work = run.force * np.diff(run.course.position)
    braking = np.maximum(-work, 0)
    # Traction that is still to come, and could use what the store takes up here.
    to_come = np.cumsum(np.maximum(work, 0)[::-1])[::-1]
    usable = np.minimum(np.cumsum(braking), to_come).max()
    return bool(run.energy.regenerated > 0 and usable > EARLY_SHARE * braking.sum())
