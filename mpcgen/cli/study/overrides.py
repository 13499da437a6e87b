"""Flags that stand in for settings of a study, for those who have no scenario file."""

from dataclasses import replace
from typing import Any

import typer

from mpcgen.model import Scenario


def setting_option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, show_default=False, rich_help_panel="Study")


def overridden(scenario: Scenario, kind: str, **flags: object) -> Scenario:
    """The scenario with the given flags written into its `[study.KIND]` table, whose reader checks them."""
    given = {name: value for name, value in flags.items() if value is not None}
    return replace(scenario, studies=scenario.studies | {kind: scenario.studies.get(kind, {}) | given})
