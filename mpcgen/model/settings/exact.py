"""Settings of the exact method."""

from dataclasses import dataclass
from typing import Literal

from mpcgen.model.settings.field import setting

Fit = Literal["chords", "least-squares"]


@dataclass(frozen=True)
class ExactSettings:
    step: float | None = setting(
        None,
        "s",
        "time step, shortened to divide each running time; else chosen, or the paper's 15 s",
        0.5,
        120,
    )
    fit: Literal["chords", "least-squares"] | None = setting(
        None, "", "paper: how the two resistance lines are fitted; else chords"
    )
    split_speed: float | None = setting(
        None, "m/s", "paper: where the resistance lines meet; else half the top speed", 0.1, 200
    )
    max_segments: int | None = setting(None, "", "paper: stretches of constant resistance; else 4", 1, 50)
    max_regions: int = setting(
        5000, "", "most regions in one time step; all steps may have 40 times that", 1, 10**6
    )
    delay: float | None = setting(
        None,
        "s",
        "the stored law covers a departure this late or early; else chosen, or 60 s (paper)",
        0,
        3600,
    )
    speed_room: float | None = setting(
        None, "m/s", "and speeds this far from those runs; else chosen, or 4 m/s (paper)", 0.1, 200
    )
    model: Literal["refined", "paper"] | None = setting(
        None, "", "the train model; else refined, unless a paper setting is given"
    )

    @property
    def paper_settings(self) -> list[str]:
        """Those that are given, of the settings that only the paper's model has."""
        return [name for name in ("fit", "split_speed", "max_segments") if getattr(self, name) is not None]

    @property
    def is_paper(self) -> bool:
        return self.model == "paper" or (self.model is None and bool(self.paper_settings))
