"""What studies read from a scenario: their own table, and the timetable's total."""

from typing import TypeVar

from mpcgen.errors import located
from mpcgen.formats.settings import read_settings
from mpcgen.model import Scenario

T = TypeVar("T")


def settings_place(scenario: Scenario, kind: str) -> str:
    """How messages name the `[study.KIND]` table."""
    return located(scenario.source, f"study.{kind}")


def scheduled_time(scenario: Scenario) -> float | None:
    """The timetable's running time without dwells, s; None unless every run has one."""
    times = [run.trip_time for run in scenario.runs if run.trip_time is not None]
    return round(sum(times), 6) if len(times) == len(scenario.runs) else None


def study_settings(cls: type[T], scenario: Scenario, kind: str) -> T:
    """The checked `[study.KIND]` table, or the defaults of `cls` where the scenario has none."""
    return read_settings(cls, scenario.studies.get(kind, {}), settings_place(scenario, kind))
