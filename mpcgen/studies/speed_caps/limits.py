"""The limits on section time, trip time and average speed, as bounds on the running times."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mpcgen.errors import InputError
from mpcgen.model import Scenario, Section
from mpcgen.model.types import KMH, FloatArray, floats
from mpcgen.studies.settings import scheduled_time, settings_place
from mpcgen.studies.speed_caps.settings import KIND, SpeedCapSettings

TOLERANCE = 0.02  # s; how well a section's fastest time is known


@dataclass(frozen=True)
class TimeLimits:
    """Running times in s: bounds for each section, and on their sum."""

    least: FloatArray
    most: FloatArray
    total: float
    #: What sets `total`, in words.
    reason: str

    @property
    def slack(self) -> float:
        return self.total - float(self.least.sum())


def standing_time(scenario: Scenario) -> float:
    """The dwells between the first departure and the last arrival."""
    return sum(run.dwell for run in scenario.runs[:-1])


def time_limits(scenario: Scenario, settings: SpeedCapSettings, fastest: Sequence[float]) -> TimeLimits:
    """Refuses limits that even flat-out running breaks."""
    pairs = zip(scenario.sections, fastest, strict=True)
    least, most = floats([_section_bounds(section, settings, time) for section, time in pairs]).T
    totals = _trip_limits(scenario, settings)
    if not totals and settings.max_section_time is None:
        totals = [_default_limit(scenario, settings, least)]
    total, reason = min([*totals, (float(most.sum()), "the limits on section time")])
    if total < least.sum() - TOLERANCE * len(least):
        raise InputError(
            f"{settings_place(scenario, KIND)}: {reason} leaves {total:.1f} s of running, "
            f"and the sections take at least {least.sum():.1f} s"
        )
    total = max(total, float(least.sum()))
    return TimeLimits(least, np.minimum(most, least + (total - least.sum())), total, reason)


def _section_bounds(section: Section, settings: SpeedCapSettings, fastest: float) -> tuple[float, float]:
    least = max(fastest, section.run.min_time or 0.0)
    most = min(settings.max_section_time or np.inf, section.run.max_time or np.inf)
    if most < least - TOLERANCE:
        cause = "the fastest run takes" if least == fastest else "its min_time is"
        raise section.error(f"the limit of {most:g} s on its time is too short; {cause} {least:.1f} s")
    return least, max(least, most)


def _trip_limits(scenario: Scenario, settings: SpeedCapSettings) -> list[tuple[float, str]]:
    limits = []
    if (time := settings.max_trip_time) is not None:
        limits.append((time, f"the trip time of at most {time:g} s"))
    if (speed := settings.min_average_speed) is not None:
        length = sum(section.length for section in scenario.sections)
        limits.append((length / speed, f"the average speed of at least {speed / KMH:g} km/h"))
    return [(time - standing_time(scenario), reason) for time, reason in limits]


def _default_limit(scenario: Scenario, settings: SpeedCapSettings, least: FloatArray) -> tuple[float, str]:
    if scheduled := scheduled_time(scenario):
        return scheduled, "the timetable"
    return float(least.sum()) * (1 + settings.slack), f"{100 * settings.slack:g}% over the fastest time"
