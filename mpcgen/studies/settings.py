"""Reads a study's own table of the scenario file."""

from typing import TypeVar

from mpcgen.formats.settings import read_settings
from mpcgen.model import Scenario

T = TypeVar("T")


def settings_place(scenario: Scenario, kind: str) -> str:
    """How messages name the `[study.KIND]` table."""
    return f"{scenario.source + ': ' if scenario.source else ''}study.{kind}"


def study_settings(cls: type[T], scenario: Scenario, kind: str) -> T:
    """The checked `[study.KIND]` table, or the defaults of `cls` where the scenario has none."""
    return read_settings(cls, scenario.studies.get(kind, {}), settings_place(scenario, kind))
