"""Energies from a paper or a measurement, beside the optimum for the same running times."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from mpcgen.errors import warn
from mpcgen.formats.fields import Fields
from mpcgen.formats.settings import read_settings
from mpcgen.model import Scenario
from mpcgen.model.settings.field import setting
from mpcgen.model.types import KWH
from mpcgen.studies.profile import Profile
from mpcgen.studies.result import Table, cell, in_unit
from mpcgen.studies.settings import settings_place


@dataclass(frozen=True)
class Published:
    """One `[[study.fixed-time.compare]]` table. Each list has one value per section."""

    title: str = setting("Comparison", "", "heading of the table")
    lengths: tuple[float, ...] = setting((), "m", "lengths of the sections, to tell if they are ours", 0)
    times: tuple[float, ...] = setting((), "s", "running times that the energies belong to", 1, 86400)
    driven: tuple[float, ...] = setting((), "J", "energy as the line is driven today")
    optimal: tuple[float, ...] = setting((), "J", "optimal energy according to the source")


@dataclass(frozen=True)
class Comparison:
    published: Published
    #: Our optimum for each of the published times.
    profiles: tuple[Profile, ...]

    def _lines(self) -> list[tuple[str, float, float | None, float | None, float]]:
        """(name, time, driven, published optimum, our optimum) of each section, then of the line."""

        def with_total(values: tuple[float, ...]) -> list[Any]:
            return [*values, sum(values)] if values else [None] * (len(self.profiles) + 1)

        names = [*(profile.section.name for profile in self.profiles), "total"]
        ours = tuple(profile.energy.net for profile in self.profiles)
        columns = (self.published.times, self.published.driven, self.published.optimal, ours)
        return list(zip(names, *map(with_total, columns), strict=True))

    def to_dict(self) -> dict[str, Any]:
        *sections, total = (
            {
                "name": name,
                "time_s": time,
                "driven_energy_kwh": in_unit(driven, KWH),
                "published_energy_kwh": in_unit(optimal, KWH),
                "energy_kwh": ours / KWH,
            }
            for name, time, driven, optimal, ours in self._lines()
        )
        sums = {f"total_{key}": value for key, value in total.items() if key != "name"}
        return {"title": self.published.title, **sums, "sections": sections}

    def table(self) -> Table:
        headers = (
            *("section", "time\ns", "driven\nkWh", "published\nkWh", "ours\nkWh"),
            *("published\nsaving %", "our\nsaving %"),
        )
        rows = [
            (
                name,
                cell(time, 2),
                *(cell(energy, 2, KWH) for energy in (driven, optimal, ours)),
                *(cell(_saving(driven, energy), 1) for energy in (optimal, ours)),
            )
            for name, time, driven, optimal, ours in self._lines()
        ]
        return Table(self.published.title, headers, rows)


def _saving(driven: float | None, energy: float | None) -> float | None:
    """Per cent of the driven energy."""
    return 100 * (driven - energy) / abs(driven) if driven and energy is not None else None


def read_published(scenario: Scenario) -> list[Published]:
    """The scenario's comparisons. One that was written for other sections is left out, with a warning."""
    study = Fields(
        scenario.studies.get("fixed-time", {}), settings_place(scenario, "fixed-time"), ["compare"]
    )
    rows = study.rows("compare", [field.name for field in fields(Published)]) if "compare" in study else []
    ours, kept = [section.length for section in scenario.sections], []
    for row in rows:
        row.require("times")
        published = read_settings(Published, row.values, row.place)
        for name in ("lengths", "driven", "optimal"):
            if (count := len(getattr(published, name))) not in (0, len(published.times)):
                raise row.error(name, f"{count} values do not go with {len(published.times)} times")
        if len(published.times) == len(ours) and np.allclose(published.lengths or ours, ours, rtol=0.01):
            kept.append(published)
        else:
            warn(f'{row.place}: "{published.title}" is left out, as it is for other sections than these')
    return kept
