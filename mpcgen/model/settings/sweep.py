"""Settings of the sweep."""

from dataclasses import dataclass

from mpcgen.model.settings.field import setting


@dataclass(frozen=True)
class SweepSettings:
    step: float | None = setting(None, "s", "time step of the regions; else about 1% of the trip", 0.05, 3600)
    tolerance: float = setting(
        0.08, "m/s", "error of the stored switching speeds near the timetable", 0.01, 5
    )
    max_kib: float | None = setting(None, "", "flash budget in KiB for code and tables", 1, off=True)
