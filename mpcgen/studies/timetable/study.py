"""Finds the total time, each section's curve and the split."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from mpcgen.errors import InputError
from mpcgen.model import Scenario, Section
from mpcgen.model.types import Progress, no_progress
from mpcgen.studies.settings import scheduled_time, settings_place, study_settings
from mpcgen.studies.timetable.curve import EnergyCurve, convex_curve
from mpcgen.studies.timetable.result import SectionTime, TimetableStudy
from mpcgen.studies.timetable.split import (
    Room,
    TimetableSettings,
    equal_price_times,
    on_steps,
    room_of,
)
from mpcgen.synthesis.sweep.plan import price_curve


def study_timetable(
    scenario: Scenario, progress: Progress = no_progress, *, total_time: float | None = None
) -> TimetableStudy:
    """Split `total_time` (s, without dwells). By default it is the settings', or else the timetable's."""
    settings = study_settings(TimetableSettings, scenario, "timetable")
    rooms = [room_of(scenario, section) for section in scenario.sections]
    scheduled = scheduled_time(scenario)
    given = next((time for time in (total_time, settings.total_time, scheduled) if time is not None), None)
    total = _default_total(rooms, settings) if given is None else given
    _check_total(total, rooms, settings_place(scenario, "timetable"))

    curves, spare = [], total - sum(room.least for room in rooms)
    for section, room in zip(scenario.sections, rooms, strict=True):
        curves.append(_energy_curve(section, min(room.least + spare, room.most)))
        progress(len(curves) / len(rooms))
    best, price = equal_price_times(curves, rooms, total)
    times = on_steps(best, rooms, total, settings.step)
    times = _no_worse_than_scheduled(scenario, curves, rooms, times, settings.step)

    runs = tuple(replace(run, trip_time=time) for run, time in zip(scenario.runs, times, strict=True))
    sections = tuple(map(SectionTime, scenario.sections, curves, rooms, times))
    supplement = settings.supplement if given is None else None
    any_free = any(each.bound is None for each in sections)
    return TimetableStudy(replace(scenario, runs=runs), sections, price if any_free else None, supplement)


def _default_total(rooms: Sequence[Room], settings: TimetableSettings) -> float:
    wanted = ceil(sum(room.least for room in rooms) * (1 + settings.supplement) / settings.step - 1e-9)
    return min(wanted * settings.step, sum(room.most for room in rooms))


def _check_total(total: float, rooms: Sequence[Room], place: str) -> None:
    least, most = sum(room.least for room in rooms), sum(room.most for room in rooms)
    if not total >= least - 1e-6:
        raise InputError(
            f"{place}: a total of {total:g} s is too short; with the controller's lag and margins, "
            f"and any min_time, the sections need {least:.1f} s"
        )
    if total > most + 1e-6:
        raise InputError(
            f"{place}: a total of {total:g} s is too long; the sections may take {most:g} s at most"
        )


def _energy_curve(section: Section, longest: float) -> EnergyCurve:
    # The slowest run that the sweep tries follows from the section's running time.
    longest = max(longest, section.run.trip_time or 0.0)
    _, times, energies = price_curve(replace(section, run=replace(section.run, trip_time=longest / 2)))
    return convex_curve(times, energies, longest, float(section.train.drive.power(0.0, 0.0)))


def _no_worse_than_scheduled(
    scenario: Scenario, curves: Sequence[EnergyCurve], rooms: Sequence[Room], times: list[float], step: float
) -> list[float]:
    """A timetable that is already the best stays as it is, whatever rounding would make of it."""
    old = [run.trip_time or 0.0 for run in scenario.runs]
    total = sum(times)
    if abs(sum(old) - total) > 1e-4 or not np.allclose(on_steps(np.array(old), rooms, total, step), old):
        return times
    return min(old, times, key=lambda split: sum(map(float, map(EnergyCurve.energy, curves, split))))
