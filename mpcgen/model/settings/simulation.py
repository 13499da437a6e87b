"""The simulated train and its hardware, and the marks that a simulated run must hold."""

from dataclasses import dataclass

from mpcgen.model.settings.field import setting


@dataclass(frozen=True)
class PlantSettings:
    load: float = setting(1.0, "", "true mass as a share of the train's mass", 0.3, 3)


@dataclass(frozen=True)
class Marks:
    late: float = setting(2.0, "s", "latest arrival after the timetable", 0)


@dataclass(frozen=True)
class CampaignSettings:
    load_spread: float = setting(0.1, "", "how far the mass varies either way", 0, 0.5)
