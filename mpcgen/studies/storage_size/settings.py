"""The `[study.storage-size]` table."""

from dataclasses import dataclass, replace

from mpcgen.model.settings.field import setting

KIND = "storage-size"
TENTHS = tuple(tenths / 10 for tenths in range(1, 11))
MOST_ENERGY = 1e13  # J


@dataclass(frozen=True)
class StorageSizeSettings:
    ratios: tuple[float, ...] = setting(TENTHS, "", "sizes, as shares of the largest energy", 0.001, 10)
    peak_trips: int = setting(16, "", "trips of one train in a day's peak hours", 0, 10000)
    off_peak_trips: int = setting(24, "", "its trips in the other hours", 0, 10000)
    peak_energies: tuple[float, ...] = setting((), "J", "measured regeneration by section", 0, MOST_ENERGY)
    off_peak_energies: tuple[float, ...] = setting((), "J", "the same for an off-peak trip", 0, MOST_ENERGY)
    off_peak_caps: tuple[float, ...] = setting((), "m/s", "caps for simulating an off-peak trip", 0.5, 150)
    target_share: float | None = setting(
        None, "", "recommend the least size that saves this share", 0, 1, off=True
    )
    printed_peak_saved: tuple[float, ...] = setting((), "J", "published saving of a peak trip, by ratio")
    printed_off_peak_saved: tuple[float, ...] = setting((), "J", "the same for an off-peak trip")
    printed_daily_saved: tuple[float, ...] = setting((), "J", "the same for a day")

    def unprinted(self) -> "StorageSizeSettings":
        """Without the published savings, for energies or ratios that they do not belong to."""
        return replace(self, printed_peak_saved=(), printed_off_peak_saved=(), printed_daily_saved=())

    def simulated(self) -> "StorageSizeSettings":
        """Without any list of sections, so that both trips are simulated."""
        return replace(self.unprinted(), peak_energies=(), off_peak_energies=(), off_peak_caps=())
