"""What each size of store saves and loses, and the size that is recommended."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mpcgen.model.types import KWH, FloatArray, floats
from mpcgen.studies.result import Table, cell
from mpcgen.studies.storage_size.settings import StorageSizeSettings

PERIODS = {"peak": "peak", "off_peak": "off-peak", "daily": "day"}


@dataclass(frozen=True)
class Trip:
    #: In each section, J.
    regenerated: FloatArray
    per_day: int
    #: Where the energies come from, in words.
    source: str

    def saved(self, sizes: FloatArray) -> FloatArray:
        """The store is empty before each braking, and takes the lesser of its size and what comes."""
        return floats(np.minimum.outer(sizes, self.regenerated).sum(axis=1))


@dataclass(frozen=True)
class StorageSizeStudy:
    """Energies are in J. `saved` and `lost` hold one for each size, under the keys of `PERIODS`."""

    title: str
    settings: StorageSizeSettings
    names: tuple[str, ...]
    peak: Trip
    off_peak: Trip
    #: Where the simulated trips break the method's assumption.
    caveats: tuple[str, ...] = ()

    @property
    def largest(self) -> float:
        return float(max(self.peak.regenerated.max(), self.off_peak.regenerated.max()))

    @property
    def sizes(self) -> FloatArray:
        """Patthawong and others, equation 16."""
        return floats(self.settings.ratios) * self.largest

    def _periods(self, peak: Any, off_peak: Any) -> dict[str, Any]:
        daily = self.peak.per_day * peak + self.off_peak.per_day * off_peak
        return dict(zip(PERIODS, (peak, off_peak, daily), strict=True))

    @cached_property
    def regenerated(self) -> dict[str, float]:
        return self._periods(float(self.peak.regenerated.sum()), float(self.off_peak.regenerated.sum()))

    @cached_property
    def saved(self) -> dict[str, FloatArray]:
        return self._periods(self.peak.saved(self.sizes), self.off_peak.saved(self.sizes))

    @cached_property
    def lost(self) -> dict[str, FloatArray]:
        return {key: np.maximum(self.regenerated[key] - saved, 0.0) for key, saved in self.saved.items()}

    @property
    def printed(self) -> dict[str, tuple[float, ...]]:
        lists = {key: getattr(self.settings, f"printed_{key}_saved") for key in PERIODS}
        return {key: values for key, values in lists.items() if values}

    @property
    def mean_stop(self) -> float:
        """What the day's average stop regenerates."""
        return self.regenerated["daily"] / (len(self.names) * (self.peak.per_day + self.off_peak.per_day))

    @cached_property
    def _recommendation(self) -> tuple[int, str]:
        """The index of the size, and why. Without a target it is the paper's rule against oversizing."""
        sizes, target, near = self.sizes, self.settings.target_share, 1 + 1e-9
        if target is None:
            filled = np.flatnonzero(sizes <= self.mean_stop * near)
            stop = f"the day's average stop ({self.mean_stop / KWH:.2f} kWh)"
            if len(filled):
                return int(filled[np.argmax(sizes[filled])]), f"the largest that {stop} fills"
            return int(np.argmin(sizes)), f"the smallest tried, though {stop} does not fill it"
        enough = np.flatnonzero(self.saved["daily"] * near >= target * self.regenerated["daily"])
        if len(enough):
            return int(enough[np.argmin(sizes[enough])]), f"the smallest that saves {100 * target:g}%"
        return int(np.argmax(sizes)), f"the largest tried, though it does not save {100 * target:g}%"

    @property
    def recommended(self) -> int:
        """An index into `sizes`."""
        return self._recommendation[0]

    def to_dict(self) -> dict[str, Any]:
        energies = zip(self.names, self.peak.regenerated / KWH, self.off_peak.regenerated / KWH, strict=True)
        return {
            "recommended_size_kwh": float(self.sizes[self.recommended] / KWH),
            "recommended_ratio": self.settings.ratios[self.recommended] if self.largest else None,
            "largest_regenerated_kwh": self.largest / KWH,
            **{f"{key}_regenerated_kwh": energy / KWH for key, energy in self.regenerated.items()},
            "peak_trips": self.peak.per_day,
            "off_peak_trips": self.off_peak.per_day,
            "peak_source": self.peak.source,
            "off_peak_source": self.off_peak.source,
            "sizes": [self._size(at) for at in range(len(self.sizes))],
            "sections": [
                {
                    "name": name,
                    "peak_regenerated_kwh": float(peak),
                    "off_peak_regenerated_kwh": float(off_peak),
                }
                for name, peak, off_peak in energies
            ],
        }

    def _size(self, at: int) -> dict[str, float]:
        return {
            "ratio": self.settings.ratios[at],
            "size_kwh": float(self.sizes[at] / KWH),
            **{f"{key}_saved_kwh": float(saved[at] / KWH) for key, saved in self.saved.items()},
            **{f"{key}_lost_kwh": float(lost[at] / KWH) for key, lost in self.lost.items()},
            **{f"printed_{key}_saved_kwh": printed[at] / KWH for key, printed in self.printed.items()},
        }

    def tables(self) -> list[Table]:
        energies = [*zip(self.names, self.peak.regenerated, self.off_peak.regenerated, strict=True)]
        energies.append(("total", self.regenerated["peak"], self.regenerated["off_peak"]))
        rows = [(name, cell(peak, 2, KWH), cell(off_peak, 2, KWH)) for name, peak, off_peak in energies]
        ours, beside = {"size\nkWh": self.sizes}, dict[str, FloatArray]()
        for key, period in PERIODS.items():
            ours |= {f"{period}\nsaved kWh": self.saved[key], f"{period}\nlost kWh": self.lost[key]}
            if key in self.printed:
                beside |= {
                    f"{period}\nprinted": floats(self.printed[key]),
                    f"{period}\nours": self.saved[key],
                }
        return [
            Table("Regenerated energy", ("section", "peak\nkWh", "off-peak\nkWh"), rows),
            *([self._by_ratio("Printed savings beside ours, kWh", beside)] if beside else []),
            self._by_ratio("Saved and lost per trip and per day", ours),
        ]

    def _by_ratio(self, title: str, columns: dict[str, FloatArray]) -> Table:
        rows = [
            (f"{ratio:g}", *(cell(column[at], 2, KWH) for column in columns.values()))
            for at, ratio in enumerate(self.settings.ratios)
        ]
        return Table(title, ("ratio", *columns), rows)

    def notes(self) -> list[str]:
        day = (
            f"A day has {self.peak.per_day} peak trips ({self.peak.source}) and {self.off_peak.per_day} "
            f"off-peak trips ({self.off_peak.source})."
        )
        if self.regenerated["daily"] == 0:
            return [
                "Nothing is regenerated, so no store saves anything. To simulate regeneration, the train "
                "needs a regenerative brake whose drive returns energy.",
                day,
            ]
        at, why = self._recommendation
        saved = self.saved["daily"][at]
        return [
            f"Recommended: {self.sizes[at] / KWH:.2f} kWh (ratio {self.settings.ratios[at]:g}), {why}. "
            f"It saves {saved / KWH:.0f} kWh a day, {saved / self.regenerated['daily']:.0%} of what is "
            "regenerated.",
            day,
            "The store is taken to be empty before each braking and to have no losses or power limit, and "
            "what it cannot hold is lost. The storage-plan study needs none of these assumptions.",
            *self.caveats,
        ]
