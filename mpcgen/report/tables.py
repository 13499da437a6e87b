"""The figures of the report's tables that no stored result holds as they are."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields
from itertools import pairwise
from math import ceil, inf
from typing import Any, NamedTuple

import numpy as np

from mpcgen.model import Scenario
from mpcgen.model.train import Effort
from mpcgen.model.trajectory import Energy
from mpcgen.model.types import KMH
from mpcgen.report.evidence import Evidence
from mpcgen.report.records import DrivenSection, Energies, Mark, Tally
from mpcgen.report.words import beside_limit, figure, mark_against_limit, pretty_unit, short
from mpcgen.sil.baselines import net_saving_percent
from mpcgen.sil.marks import MARKS, limits

#: The most that a chart shows in detail, m.
STRETCH = 12_000.0


@dataclass(frozen=True)
class Histogram:
    key: str
    title: str
    unit: str
    #: The criteria that bound this figure, each with the signs that turn its limit into such a value.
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


TILES = (
    ("Worst stop error", "stop", 2),
    ("Worst overspeed", "overspeed", 2),
    ("Worst roll", "roll", 2),
    ("Worst lateness", "late", 1),
)
#: The ways of driving that savings are measured against, as results and as the report name them.
BASELINES = {"driver": "a driver", "constant_speed": "constant speed", "flat_out": "flat out"}
#: For each figure of a driven section: the criteria that judge it, its decimals, and whether it has a sign.
JUDGED_BY = {
    "arrival_error_s": (("late", "early", "arrival", "recovery", "window_late", "window_early"), 1, True),
    "stop_error_m": (("stop", "arrival", "roll", "end_fast", "end_slow"), 2, True),
    "overspeed_mps": (("overspeed", "etcs", "passing_fast"), 2, False),
    "acceleration_mps2": (("acceleration",), 2, False),
    "deceleration_mps2": (("deceleration", "stop_deceleration"), 2, False),
    "jerk_mps3": (("jerk",), 2, False),
    "handle_reversals_per_min": (("handle",), 1, False),
}
#: The criteria whose value is the size of that figure.
SIZES = ("late", "early", "stop", "overspeed", "acceleration", "deceleration", "jerk", "handle")


class Cell(NamedTuple):
    text: str
    #: "failed", "excused" or empty.
    state: str = ""
    #: What else is to be said, such as a broken criterion that the figure does not show.
    remark: str = ""


class Saving(NamedTuple):
    name: str
    baseline: float | None
    kwh: float | None
    percent: float | None


def savings(driven: Energies) -> Iterator[Saving]:
    for key, name in BASELINES.items():
        if (baseline := getattr(driven, key)) is None:
            yield Saving(name, None, None, None)
        else:
            theirs, own = baseline.net_energy_kwh, driven.net_energy_kwh
            yield Saving(name, theirs, theirs - own, net_saving_percent(Energy(theirs, 0), Energy(own, 0)))


def driven_cell(driven: DrivenSection, name: str) -> Cell:
    criteria, digits, signed = JUDGED_BY[name]
    broken = {
        key: driven.marks[key] for key in criteria if key in driven.marks and not driven.marks[key].holds
    }
    value, limit = (
        getattr(driven, name),
        min((broken[key].limit for key in SIZES if key in broken), default=inf),
    )
    others = (
        mark_against_limit(key, mark.value, mark.limit) for key, mark in broken.items() if key not in SIZES
    )
    return Cell(
        figure(None) if value is None else beside_limit(value, limit, digits, signed),
        "failed" if any(mark.failed for mark in broken.values()) else "excused" if broken else "",
        "; ".join(others),
    )


def worst_cell(marks: Iterable[Mark], digits: int) -> Cell:
    """The worst value, which may be excused. A failure is never hidden behind an excused one."""
    worst = sorted(marks, key=lambda mark: -mark.value)
    if not worst:
        return Cell(figure(None))
    shown = next((mark for mark in worst if mark.failed), worst[0])
    text, greatest = (beside_limit(mark.value, mark.limit, digits) for mark in (shown, worst[0]))
    state = "failed" if shown.failed else "" if shown.holds else "excused"
    return Cell(text, state, "" if shown is worst[0] else f"{greatest} in an excused run")


def tally_marks(tally: Tally, name: str) -> Iterator[Mark]:
    for found in (tally.promised.get(name), tally.not_promised.get(name)):
        if found:
            yield Mark(value=found.worst, limit=found.limit, holds=not found.broken_runs, waiver=found.waiver)


def _marks(evidence: Evidence, name: str) -> tuple[list[Mark], list[Mark]]:
    """On the journey, and in the campaigns."""
    journey, campaigns = evidence.journey.record, evidence.campaign.record
    tallies = [tally for one in (campaigns.each if campaigns else []) for tally in one.by_fault.values()]
    return (
        [section.marks[name] for section in (journey.sections if journey else []) if name in section.marks],
        [mark for tally in tallies for mark in tally_marks(tally, name)],
    )


def mark_rows(evidence: Evidence) -> Iterator[tuple[str, str, Cell, Cell]]:
    """Each criterion's meaning and limit, and its worst value on the journey and in the campaigns."""
    for name, (unit, meaning) in MARKS.items():
        once, often = _marks(evidence, name)
        if known := once + often:
            digits = 2 if unit or name == "handle" else 0
            limit = f"{short(known[0].limit)} {pretty_unit(unit)}"
            yield meaning, limit, worst_cell(once, digits), worst_cell(often, digits)


def key_figures(evidence: Evidence) -> Iterator[tuple[str, Cell, str]]:
    """Name, value and unit. The worst values are those of all evidence: journey, campaigns and trials."""
    if journey := evidence.journey.record:
        if saving := next((one for one in savings(journey.total) if one.kwh is not None), None):
            kwh = figure(saving.kwh, 1)
            if saving.percent is None:
                yield f"Saving on {saving.name}", Cell(kwh), "kWh"
            else:
                remark = f"{kwh} of {figure(saving.baseline, 1)} kWh"
                yield f"Saving on {saving.name}", Cell(figure(saving.percent, 1), "", remark), "%"
        yield "Net energy", Cell(figure(journey.total.net_energy_kwh, 1)), "kWh"
    checks = evidence.verification.record.checks if evidence.verification.record else []
    tried = {name: value for check in checks for name, value in check.worst.items()}
    allowed = limits(evidence.scenario)
    for title, name, digits in TILES:
        marks = [mark for found in _marks(evidence, name) for mark in found]
        if name in tried:
            value, limit = tried[name], allowed[name]
            marks.append(Mark(value=value, limit=limit, holds=value <= limit, waiver=None))
        if marks:
            yield title, worst_cell(marks, digits), MARKS[name][0]
    if missed := [mark for found in _marks(evidence, "arrival") for mark in found if not mark.holds]:
        yield "Arrival", Cell("missed", worst_cell(missed, 0).state), ""


def stretches(scenario: Scenario) -> Iterator[tuple[str, int, float, float]]:
    """What the speed chart can zoom to: its name, the section, and the positions of its ends."""
    for section in scenario.sections:
        if len(scenario.sections) > 1 or section.length <= STRETCH:
            yield f"{section.index} {section.name}", section.index, 0.0, section.length
        if section.length > STRETCH:
            for start, end in pairwise(np.linspace(0, section.length, ceil(section.length / STRETCH) + 1)):
                yield f"… {section.place(start)} to {section.place(end)}", section.index, start, end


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
    yield "friction brake", effort(train.friction)
    if notches := train.notches:
        full = short(notches.full_brake / 1e3)
        yield (
            "notches",
            f"{notches.traction} in traction; {notches.brake} in braking, up to {full} kN",
        )
    if train.stop_deceleration:
        yield "braking rate for platforms", f"{short(train.stop_deceleration)} m/s²"
    mean = "" if train.drive.is_constant else ", the mean at full force of a loss map"
    yield "efficiency of traction", short(1 / train.drive.traction_cost) + mean
    yield "efficiency of regeneration", short(train.drive.regen_gain) + mean


def setting_rows(settings: Any) -> Iterator[tuple[str, str]]:
    """Each field of a settings class, under the words that declare it."""
    for declared in fields(settings):
        value, setting = getattr(settings, declared.name), declared.metadata["setting"]
        yield (
            setting.meaning,
            setting.absent if value is None else f"{short(value)} {pretty_unit(setting.unit)}",
        )
