"""Published results beside ours. The published caps are also driven on our model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from mpcgen.errors import warn
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import KWH
from mpcgen.studies.result import Table, cell, in_unit
from mpcgen.studies.speed_caps.settings import SpeedCapSettings
from mpcgen.studies.speed_caps.simulation import Simulator, total_energy

LISTS = ("printed_caps", "printed_energies", "printed_baseline_energies")
TOTALS = ("printed_baseline_energy", "printed_baseline_time", "printed_energy", "printed_time")


@dataclass(frozen=True)
class Printed:
    settings: SpeedCapSettings
    names: Sequence[str]
    flat_out: Sequence[Trajectory]
    #: Three phases under the printed caps; empty if there are none.
    under_caps: Sequence[Trajectory] = ()

    def _trips(self) -> list[tuple[str, float | None, float | None, float | None, float | None]]:
        """(name, printed energy, our energy, printed time, our time) of each trip."""
        given = self.settings
        trips = (
            ("flat out", given.printed_baseline_energy, given.printed_baseline_time, self.flat_out),
            ("printed caps", given.printed_energy, given.printed_time, self.under_caps),
        )
        return [
            (name, energy, sum(map(total_energy, runs)), time, sum(run.duration for run in runs))
            if runs
            else (name, energy, None, time, None)
            for name, energy, time, runs in trips
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            name.replace(" ", "_"): {
                "printed_energy_kwh": in_unit(printed_energy, KWH),
                "energy_kwh": in_unit(energy, KWH),
                "printed_time_s": printed_time,
                "time_s": time,
            }
            for name, printed_energy, energy, printed_time, time in self._trips()
        }

    def tables(self) -> list[Table]:
        headers = ("trip", "printed\nkWh", "ours\nkWh", "printed\nmin", "ours\nmin")
        rows = [
            (name, cell(printed, 1, KWH), cell(ours, 1, KWH), cell(printed_time, 1, 60), cell(time, 1, 60))
            for name, printed, ours, printed_time, time in self._trips()
        ]
        by_section = [self._sections()] if any(getattr(self.settings, name) for name in LISTS) else []
        return [*by_section, Table("Printed totals beside ours", headers, rows)]

    def _sections(self) -> Table:
        def column(values: Sequence[float], unit: float) -> list[str]:
            return [cell(value, 2, unit) for value in values] or ["-"] * len(self.names)

        columns = {
            "section": self.names,
            "flat out\nprinted kWh": column(self.settings.printed_baseline_energies, KWH),
            "flat out\nours kWh": column([total_energy(run) for run in self.flat_out], KWH),
            "printed cap\nm/s": column(self.settings.printed_caps, 1.0),
            "under it\nprinted kWh": column(self.settings.printed_energies, KWH),
            "under it\nours kWh": column([total_energy(run) for run in self.under_caps], KWH),
        }
        return Table("Printed sections beside ours", list(columns), list(zip(*columns.values(), strict=True)))


def compare_printed(
    simulators: Sequence[Simulator], settings: SpeedCapSettings, place: str
) -> Printed | None:
    """None if nothing is printed or, with a warning, if it was printed for other sections."""
    if not any(getattr(settings, name) for name in (*LISTS, *TOTALS)):
        return None
    for name in LISTS:
        if (count := len(getattr(settings, name))) not in (0, len(simulators)):
            warn(
                f"{place}: the printed results are not used: {name} has {count} values, not {len(simulators)}"
            )
            return None
    names = [simulator.section.name for simulator in simulators]
    printed = Printed(settings, names, [simulator.fastest for simulator in simulators])
    pairs = zip(simulators, settings.printed_caps, strict=False)
    return replace(printed, under_caps=[simulator.run(cap).trajectory for simulator, cap in pairs])
