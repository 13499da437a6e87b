"""The figures of the report's tables that no stored result holds as they are."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from itertools import pairwise
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from mpcgen.model import Scenario
from mpcgen.model.train import Effort
from mpcgen.model.types import KMH
from mpcgen.report.evidence import Evidence
from mpcgen.report.records import Campaign, Journey, Mark
from mpcgen.report.words import figure, mark_words, pretty_unit, short
from mpcgen.sil.marks import MARKS

#: The most that a chart shows in detail, m.
STRETCH = 12_000.0


@dataclass(frozen=True)
class Histogram:
    key: str
    title: str
    unit: str
    #: The marks that bound this figure, each with the signs that turn its limit into a value of the figure.
    marks: dict[str, tuple[int, ...]] = field(default_factory=dict)


HISTOGRAMS = (
    Histogram("stop_error_m", "Greatest stop error", "m beyond the stop", {"stop": (-1, 1)}),
    Histogram("limit_margin_mps", "Least margin to a limit", "m/s below it", {"overspeed": (-1,)}),
    Histogram("latest_arrival_error_s", "Latest arrival", "s after the timetable", {"late": (1,)}),
    Histogram("earliest_arrival_error_s", "Earliest arrival", "s after the timetable", {"early": (-1,)}),
    Histogram("net_energy_kwh", "Net energy", "kWh"),
    Histogram("acceleration_mps2", "Peak acceleration", "m/s²", {"acceleration": (1,)}),
    Histogram("deceleration_mps2", "Peak deceleration", "m/s²", {"deceleration": (1,)}),
    Histogram("jerk_mps3", "Peak jerk", "m/s³", {"jerk": (1,)}),
)
#: For each disturbance of a campaign: its name, the factor that it is shown with, and the unit.
DISTURBANCES = {
    "load": ("load", 100, "%"),
    "resistance": ("running resistance", 100, "%"),
    "lag_s": ("lag", 1, "s"),
    "dead_time_s": ("dead time", 1, "s"),
    "drift": ("odometer drift", 100, "%"),
    "speed_noise_mps": ("speed noise", 1, "m/s"),
    "delay_s": ("late departure", 1, "s"),
}


class MarkRow(NamedTuple):
    """The worst value of one mark on the journey, and in the runs of the campaign that promise it."""

    meaning: str
    unit: str
    limit: float
    journey: Mark | None
    campaign: Mark | None


def mark_rows(evidence: Evidence) -> Iterator[MarkRow]:
    journey, campaign = evidence.journey.record, evidence.campaign.record
    for name in MARKS:
        once = _journey_worst(journey, name) if journey else None
        often = _campaign_worst(campaign, name) if campaign else None
        if known := once or often:
            unit, meaning = mark_words(name)
            yield MarkRow(meaning, pretty_unit(unit), known.limit, once, often)


def _journey_worst(journey: Journey, name: str) -> Mark | None:
    marks = (section.marks[name] for section in journey.sections if name in section.marks)
    return max(marks, key=lambda mark: (mark.failed, mark.value), default=None)


def _campaign_worst(campaign: Campaign, name: str) -> Mark | None:
    tallies = (tally.promised[name] for tally in campaign.by_fault.values() if name in tally.promised)
    worst = max(tallies, key=lambda tally: tally.worst, default=None)
    if worst is None:
        return None
    return Mark(value=worst.worst, limit=worst.limit, holds=not worst.broken_runs, waiver=None)


def key_figures(journey: Journey) -> Iterator[tuple[str, str, str]]:
    """Name, value and unit."""

    def worst(name: str) -> float | None:
        values = [getattr(section, name) for section in journey.sections]
        return None if None in values else float(max(values, key=abs))

    total = journey.total
    yield "Net energy", figure(total.net_energy_kwh, 1), "kWh"
    for name, baseline in (("constant speed", total.constant_speed), ("flat out", total.flat_out)):
        yield f"Against {name}", figure(baseline.saving_percent if baseline else None, 1), "% saved"
    yield "Worst arrival", figure(worst("arrival_error_s"), 1, signed=True), "s"
    yield "Worst stop", figure(worst("stop_error_m"), 2, signed=True), "m"
    yield "Overspeed", figure(worst("overspeed_mps"), 2), "m/s"


def stretches(scenario: Scenario) -> Iterator[tuple[str, int, float, float]]:
    """What the speed chart can zoom to: its name, the section, and the positions of its ends."""
    for section in scenario.sections:
        if len(scenario.sections) > 1 or section.length <= STRETCH:
            yield f"{section.index} {section.name}", section.index, 0.0, section.length
        if section.length > STRETCH:
            for start, end in pairwise(np.linspace(0, section.length, ceil(section.length / STRETCH) + 1)):
                yield f"… {section.place(start)} to {section.place(end)}", section.index, start, end


def disturbance_rows(campaign: Campaign) -> Iterator[tuple[str, str]]:
    for key, span in campaign.disturbances.items():
        name, factor, unit = DISTURBANCES.get(key, (key, 1, ""))
        yield name, f"{' to '.join(short(float(f'{factor * end:.3g}')) for end in span)} {unit}"


def train_rows(scenario: Scenario) -> Iterator[tuple[str, str]]:
    def effort(curve: Effort) -> str:
        power = f", {short(curve.max_power / 1e3)} kW" if curve.max_power else ""
        return f"{short(float(curve(0.0)) / 1e3)} kN at rest{power}{', tabulated' if curve.table else ''}"

    train = scenario.train
    r0, r1, r2 = map(short, train.davis)
    yield (
        "mass",
        f"{short(train.mass / 1e3)} t, times {short(train.rotating_mass_factor)} with rotating parts",
    )
    yield "length", f"{short(train.length)} m"
    yield "top speed", f"{short(train.max_speed / KMH)} km/h"
    yield "running resistance, v in m/s", f"{r0} + {r1} v + {r2} v² N"
    yield "traction", effort(train.traction)
    yield "regenerative brake", effort(train.regen)
    yield "friction brake", f"{short(train.friction_brake / 1e3)} kN"
    yield "efficiency of traction", short(train.traction_efficiency)
    yield "efficiency of regeneration", short(train.regen_efficiency)


def setting_rows(settings: Any) -> Iterator[tuple[str, str]]:
    """Each field of a settings class, under the words that declare it."""
    for declared in fields(settings):
        value, setting = getattr(settings, declared.name), declared.metadata["setting"]
        yield setting.meaning, "none" if value is None else f"{short(value)} {pretty_unit(setting.unit)}"
