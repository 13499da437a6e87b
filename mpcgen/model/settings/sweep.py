"""Settings of the sweep."""

from dataclasses import dataclass

from mpcgen.model.settings.field import setting


@dataclass(frozen=True)
class SweepSettings:
    step: float = setting(1.0, "s", "time step of the law's regions; it does not change the tables", 0.05, 60)
    tolerance: float = setting(
        0.08, "m/s", "error of the stored switching speeds near the timetable", 0.01, 5
    )
    max_kib: float | None = setting(None, "", "flash budget in KiB for code and tables", 1)
