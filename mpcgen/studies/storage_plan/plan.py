"""A plan: speeds, times, and the energy that flows between substation, store and wheel."""

from dataclasses import astuple, dataclass

import numpy as np

from mpcgen.model.types import FloatArray, floats
from mpcgen.studies.storage_plan.journey import Journey
from mpcgen.studies.storage_plan.settings import MJ, Store


@dataclass(frozen=True)
class Flows:
    """Energy in J at the substation's and the store's terminals, all positive."""

    drawn: float = 0.0
    returned: float = 0.0
    discharged: float = 0.0
    charged: float = 0.0

    def __add__(self, other: "Flows") -> "Flows":
        return Flows(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def net(self) -> float:
        """What substation and store have lost together (Wu and others, 37 and 38)."""
        return self.drawn - self.returned + self.discharged - self.charged

    @staticmethod
    def at_station(store: Store, charge: float) -> "Flows":
        """For a dwell in which the store gains `charge`, which may be negative."""
        gain, loss = max(charge, 0.0), max(-charge, 0.0)
        return Flows(gain / store.station_efficiency, loss * store.station_efficiency, loss, gain)

    def to_dict(self) -> dict[str, float]:
        return {f"{name}_energy_mj": value / MJ for name, value in (vars(self) | {"net": self.net}).items()}


@dataclass(frozen=True)
class Plan:
    journey: Journey
    store: Store
    #: At each edge, m/s.
    speed: FloatArray
    #: Of each segment, as the linearised model has it.
    times: FloatArray
    #: A row for each segment, with the fields of `Flows`.
    flows: FloatArray
    #: What the store gains at each stop on the way, J.
    station_charge: FloatArray

    def segments(self, section: int) -> slice:
        return slice(*self.journey.stops[section : section + 2])

    def section_speed(self, section: int) -> FloatArray:
        first, last = self.journey.stops[section : section + 2]
        return self.speed[first : last + 1]

    def section_time(self, section: int) -> float:
        return float(self.times[self.segments(section)].sum())

    def section_flows(self, section: int) -> Flows:
        return Flows(*self.flows[self.segments(section)].sum(axis=0).tolist())

    def station_flows(self, section: int) -> Flows:
        """During the dwell at the end of the section."""
        return Flows.at_station(self.store, float(np.append(self.station_charge, 0.0)[section]))

    @property
    def total(self) -> Flows:
        sections = range(len(self.journey.courses))
        return sum((self.section_flows(at) + self.station_flows(at) for at in sections), Flows())

    def stored(self, section: int) -> FloatArray:
        """Energy in the store at each edge of the section, J."""
        gains, segments = self.flows[:, 3] - self.flows[:, 2], self.segments(section)
        before = self.store.initial + gains[: segments.start].sum() + self.station_charge[:section].sum()
        return floats(np.cumsum([before, *gains[segments]]))
