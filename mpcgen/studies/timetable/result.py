"""The new running times beside the old, as data, tables and notes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from mpcgen.model import Scenario, Section
from mpcgen.model.types import KWH, FloatArray
from mpcgen.studies.profile import NO_NOTCHES
from mpcgen.studies.result import Table, cell, in_unit
from mpcgen.studies.timetable.curve import EnergyCurve
from mpcgen.studies.timetable.split import (
    Room,
    has_passing_times,
)

SUPPLEMENTS = (0.0, 0.05, 0.1, 0.2, 0.3, 0.5, 1.0)  # over the fastest time, for the printed curves


@dataclass(frozen=True)
class SectionTime:
    section: Section
    curve: EnergyCurve
    room: Room
    time: float

    @property
    def fastest_time(self) -> float:
        return float(self.curve.times[0])

    @property
    def energy(self) -> float:
        return float(self.curve.energy(self.time))

    @property
    def scheduled_energy(self) -> float | None:
        """For the running time that the scenario came with, if it has one that the train can keep."""
        time = self.section.run.trip_time
        return None if time is None or time < self.fastest_time else float(self.curve.energy(time))

    @property
    def bound(self) -> Literal["fixed", "min", "max"] | None:
        if self.room.least == self.room.most:
            return "fixed"
        return "min" if self.time <= self.room.least else "max" if self.time >= self.room.most else None

    @property
    def must_regain_speed(self) -> bool:
        """Whether a run that ends moving takes longer than the slowest of the sweep's runs."""
        return self.section.run.final_speed > 0 and bool(self.time > self.curve.times[-2])

    def curve_times(self) -> FloatArray:
        """From flat out to well beyond the old and the new time, closer where the curve is steep."""
        longest = max(2 * self.fastest_time, 1.1 * self.time, 1.1 * (self.section.run.trip_time or 0))
        return self.fastest_time + (longest - self.fastest_time) * np.linspace(0, 1, 41) ** 2

    def to_dict(self) -> dict[str, Any]:
        times = self.curve_times()
        return {
            "name": self.section.name,
            "length_m": self.section.length,
            "fastest_time_s": self.fastest_time,
            "min_time_s": self.room.least,
            "max_time_s": self.room.most if self.bound == "fixed" else self.section.run.max_time,
            "scheduled_time_s": self.section.run.trip_time,
            "scheduled_energy_kwh": in_unit(self.scheduled_energy, KWH),
            "time_s": self.time,
            "energy_kwh": self.energy / KWH,
            "price_of_time_kwh_per_s": self.curve.price(self.time) / KWH,
            "bound": self.bound,
            "curve": {"time_s": times.tolist(), "energy_kwh": (self.curve.energy(times) / KWH).tolist()},
        }


@dataclass(frozen=True)
class TimetableStudy:
    #: The input, with the new running times.
    scenario: Scenario
    sections: tuple[SectionTime, ...]
    #: What one more second for the whole line would save, W. None if every section is on a bound.
    price: float | None
    #: The share on top of the shortest times that made the total, if nothing else gave one.
    supplement: float | None = None

    @property
    def total_time(self) -> float:
        return round(sum(each.time for each in self.sections), 6)

    @property
    def total_energy(self) -> float:
        """Net energy, J."""
        return sum(each.energy for each in self.sections)

    @property
    def scheduled_time(self) -> float | None:
        return _sum_if_known([each.section.run.trip_time for each in self.sections])

    @property
    def scheduled_energy(self) -> float | None:
        return _sum_if_known([each.scheduled_energy for each in self.sections])

    @property
    def saving(self) -> float | None:
        """Against optimal driving to the old timetable, in whole J, so that rounding shows no loss."""
        return None if self.scheduled_energy is None else round(self.scheduled_energy - self.total_energy)

    def to_dict(self) -> dict[str, Any]:
        return {
            "total_time_s": self.total_time,
            "total_energy_kwh": self.total_energy / KWH,
            "scheduled_time_s": self.scheduled_time,
            "scheduled_energy_kwh": in_unit(self.scheduled_energy, KWH),
            "saving_kwh": in_unit(self.saving, KWH),
            "price_of_time_kwh_per_s": in_unit(self.price, KWH),
            "sections": [each.to_dict() for each in self.sections],
        }

    def tables(self) -> list[Table]:
        return [self._curve_table(), self._split_table()]

    def _curve_table(self) -> Table:
        rows = [
            [each.section.name, cell(each.fastest_time, 1)]
            + [
                cell(energy, 2, KWH)
                for energy in each.curve.energy(each.fastest_time * np.add(1, SUPPLEMENTS))
            ]
            for each in self.sections
        ]
        headers = ["section", "fastest\ns", *(f"+{share:.0%}\nkWh" for share in SUPPLEMENTS)]
        return Table("Least net energy, by the time added to the fastest run", headers, rows)

    def _split_table(self) -> Table:
        headers = ("section", "least\ns", "old\ns", "new\ns", "old\nkWh", "new\nkWh", "price\nkWh/s", "bound")
        lines: list[tuple[str, Sequence[float | None], Sequence[float | None], float | None, str]] = [
            (
                each.section.name,
                (each.room.least, each.section.run.trip_time, each.time),
                (each.scheduled_energy, each.energy),
                each.curve.price(each.time),
                each.bound or "",
            )
            for each in self.sections
        ]
        times = (sum(each.room.least for each in self.sections), self.scheduled_time, self.total_time)
        lines.append(("total", times, (self.scheduled_energy, self.total_energy), self.price, ""))
        rows = [
            [name, *(cell(t, 1) for t in ts), *(cell(e, 2, KWH) for e in es), cell(price, 4, KWH), bound]
            for name, ts, es, price, bound in lines
        ]
        return Table("The split of least energy", headers, rows)

    def notes(self) -> list[str]:
        notes = []
        if self.supplement is not None:
            notes.append(
                f"There is no whole timetable, so the total is the least time "
                f"plus {100 * self.supplement:g}%. Choose another with --total-time."
            )
        if len(self.sections) == 1:
            notes.append(
                "One section leaves nothing to split. A single --time means a run without stopping; "
                "for a stop at each station, give --total-time instead."
            )
        elif self.saving is not None and self.scheduled_energy:
            share, verb = abs(self.saving / self.scheduled_energy), "saves" if self.saving > -1 else "costs"
            energy = abs(self.saving) / KWH
            added = self.total_time - (self.scheduled_time or 0.0)
            time = (
                f"{abs(added):.1f} s {'more' if added > 0 else 'less'}"
                if abs(added) > 0.01
                else "the same time"
            )
            notes.append(f"With {time}, the new timetable {verb} {energy:.2f} kWh, or {share:.1%}.")
        if kept := [str(each.section.index) for each in self.sections if has_passing_times(each.section)]:
            notes.append(
                f"Sections with passing times ({', '.join(kept)}) keep their running time; "
                "their energy leaves those times out."
            )
        if slowed := [str(each.section.index) for each in self.sections if each.must_regain_speed]:
            notes.append(
                f"In section {', '.join(slowed)} the train has so much time that it must brake and regain "
                "its final speed. The energy shown leaves that out, so it is a lower bound."
            )
        if self.scenario.train.notches:
            notes.append(NO_NOTCHES)
        if self.scenario.method == "exact":
            notes.append("The least times are the sweep's. The exact method's long steps may need more.")
        notes.append(
            "Energy is the bare model's. The least times allow for the controller's lag and margins."
        )
        return notes


def _sum_if_known(values: Sequence[float | None]) -> float | None:
    """None if any value is."""
    known = [value for value in values if value is not None]
    return round(sum(known), 6) if len(known) == len(values) else None
