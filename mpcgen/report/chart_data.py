"""The data that the page's scripts draw from."""

from math import ceil
from typing import Any

import numpy as np

from mpcgen.law.region import StepLaw
from mpcgen.law.switching import SwitchingLaw
from mpcgen.model import Section
from mpcgen.report.evidence import Evidence
from mpcgen.report.law_data import law_data, pack
from mpcgen.report.line import envelope_line, gradient_line, limit_line, supply_zones
from mpcgen.report.records import DrivenSection, Energies, Journey, Tally
from mpcgen.report.tables import BASELINES, HISTOGRAMS, savings
from mpcgen.report.traces import Drive, thin_journey

#: Of the regions that must be listed one by one, at about 130 bytes each. Beyond it, steps are left out.
MOST_REGIONS = 25_000
#: The places of the slider for one section. A finer law shows every so many steps.
MOST_STEPS = 1000


def chart_data(evidence: Evidence) -> dict[str, Any]:
    scenario, journey, campaign = evidence.scenario, evidence.journey.record, evidence.campaign.record
    names = {round(stop.position, 3): stop.name for stop in scenario.track.stops}
    sections = [_section(section, names) for section in scenario.sections]
    if journey:
        for data, driven, drive in zip(
            sections, journey.sections, thin_journey(evidence.drives), strict=True
        ):
            data |= _driven(driven, drive)
    if law := evidence.law:
        for data, section, solved in zip(sections, scenario.sections, law.sections, strict=True):
            drive_or_none = evidence.drives[section.index] if journey else None
            data["envelope"] = [*map(pack, envelope_line(section, solved.guard))]
            data["law"] = law_data(solved, step_stride(evidence, solved.law), drive_or_none)
    return {
        "direction": scenario.track.chainage_direction,
        "sections": sections,
        "energy": journey and _energy(journey),
        "campaign": campaign
        and [_distributions(tally) for one in campaign.each for tally in one.by_fault.values()],
    }


def step_stride(evidence: Evidence, law: StepLaw) -> int:
    """The page holds every so many of this law's steps."""
    listed = (
        0 if isinstance(law, SwitchingLaw) else sum(built.regions for built in evidence.manifest.sections)
    )
    return max(ceil(listed / MOST_REGIONS), ceil(law.time_steps / MOST_STEPS), 1)


def _section(section: Section, names: dict[float, str]) -> dict[str, Any]:
    return {
        "name": section.name,
        "stops": [names.get(round(at, 3), "") for at in (section.run.start, section.run.end)],
        "origin": section.track.chainage(section.run.start),
        "length": section.length,
        "trip_time": section.trip_time,
        "limit": [*map(pack, limit_line(section))],
        "gradient": [*map(pack, gradient_line(section))],
        "supply": [[start, end, words] for start, end, words in supply_zones(section)],
        "restrictions": [],
    }


def _driven(driven: DrivenSection, drive: Drive) -> dict[str, Any]:
    return {
        "drive": {
            name: pack(values)
            for name, values in vars(drive).items()
            if np.isfinite(values).all() and name != "time_to_go"
        },
        "restrictions": [[[r.from_m, r.to_m], [r.speed_mps] * 2] for r in driven.conditions.restrictions],
    }


def _energy(journey: Journey) -> list[dict[str, Any]]:
    def net(energies: Energies, way: str) -> float | None:
        driven = energies if way == "law" else getattr(energies, way)
        return None if driven is None else round(driven.net_energy_kwh, 4)

    percents = {saving.name: saving.percent for saving in savings(journey.total)}
    return [
        {
            "name": name,
            "kind": way.replace("_", "-"),
            "total": net(journey.total, way),
            "saving": percents.get(name),
            "sections": [net(section, way) for section in journey.sections],
        }
        for way, name in ({"law": "this controller"} | BASELINES).items()
    ]


def _distributions(tally: Tally) -> dict[str, Any]:
    def marks(sides: dict[str, tuple[int, ...]]) -> list[float]:
        promised = tally.promised
        return [side * promised[mark].limit for mark in sides if mark in promised for side in sides[mark]]

    return {
        histogram.key: distribution.model_dump() | {"marks": marks(histogram.marks)}
        for histogram in HISTOGRAMS
        if (distribution := tally.distributions.get(histogram.key))
    }
