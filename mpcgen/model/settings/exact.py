"""Settings of the exact method."""

from dataclasses import dataclass

from mpcgen.model.settings.field import setting


@dataclass(frozen=True)
class ExactSettings:
    step: float = setting(15.0, "s", "sampling time of the piecewise-affine model", 0.5, 120)
