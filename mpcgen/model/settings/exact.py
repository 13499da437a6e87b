"""Settings of the exact method."""

from dataclasses import dataclass
from typing import Literal

from mpcgen.model.settings.field import setting

Fit = Literal["chords", "least-squares"]


@dataclass(frozen=True)
class ExactSettings:
    step: float = setting(15.0, "s", "sampling time; it is shortened to divide each running time", 0.5, 120)
    fit: Literal["chords", "least-squares"] = setting("chords", "", "how the two resistance lines are fitted")
    split_speed: float | None = setting(
        None, "m/s", "where the resistance lines meet; by default half the section's top speed", 0.1, 200
    )
    max_segments: int = setting(4, "", "track segments of constant resistance in one section", 1, 50)
    max_regions: int = setting(
        5000, "", "most regions in one time step; all steps may have 40 times that", 1, 10**6
    )
    delay: float = setting(60.0, "s", "the stored law covers a departure this much late or early", 0, 3600)
    speed_room: float = setting(4.0, "m/s", "the stored law covers speeds this far from those runs", 0.1, 200)
