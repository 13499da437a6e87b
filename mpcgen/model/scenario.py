"""A whole job: train, track, timetable and settings."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from mpcgen.model.section import Section
from mpcgen.model.settings.exact import ExactSettings
from mpcgen.model.settings.service import Service
from mpcgen.model.settings.simulation import CampaignSettings, Marks, PlantSettings
from mpcgen.model.settings.sweep import SweepSettings
from mpcgen.model.timetable import Run
from mpcgen.model.track import Track
from mpcgen.model.train import Train

Method = Literal["sweep", "exact"]


@dataclass(frozen=True)
class Scenario:
    title: str
    train: Train
    #: Already turned so that its positions rise in the direction of travel.
    track: Track
    runs: tuple[Run, ...]
    #: The prefix of every name in the generated C.
    name: str = "ato"
    method: Method = "sweep"
    #: Build for, and simulate, an exact model: `controller_service` then has no lag or margin.
    ideal: bool = False
    spread_mass: bool = False
    #: Keep the envelope under the ETCS permitted-speed curve.
    etcs: bool = False
    service: Service = field(default_factory=Service)
    sweep: SweepSettings = field(default_factory=SweepSettings)
    exact: ExactSettings = field(default_factory=ExactSettings)
    plant: PlantSettings = field(default_factory=PlantSettings)
    marks: Marks = field(default_factory=Marks)
    campaign: CampaignSettings = field(default_factory=CampaignSettings)
    #: The file's `[study.KIND]` tables as written. Each study checks its own.
    studies: dict[str, dict[str, Any]] = field(default_factory=dict)
    #: The file that messages name. It is not stored, so that output does not depend on paths.
    source: str = field(default="", compare=False)
    #: Temporary restrictions that `track` already has among its limits: from and to in chainage, and speed.
    restrictions: tuple[tuple[float, float, float], ...] = ()

    @cached_property
    def sections(self) -> tuple[Section, ...]:
        return tuple(
            Section(self.train, self.track, run, index, self.spread_mass, self.source)
            for index, run in enumerate(self.runs)
        )

    @property
    def controller_service(self) -> Service:
        return self.service.ideal() if self.ideal else self.service
