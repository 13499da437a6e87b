"""The `[study.storage-plan]` table, and the store that it describes."""

from dataclasses import dataclass

from mpcgen.model import Train
from mpcgen.model.settings.field import setting

KIND = "storage-plan"
MJ = 1e6  # J

#: A store for a train whose scenario describes none: 50 Wh and 3 kW for each tonne.
CAPACITY_PER_MASS, POWER_PER_MASS = 180.0, 3.0  # J/kg, W/kg


@dataclass(frozen=True)
class StoragePlanSettings:
    capacity: float | None = setting(None, "J", "energy that the store holds; 50 Wh/t if not given", 0, 1e12)
    power: float | None = setting(None, "W", "greatest power in or out; 3 kW/t if not given", 0, 1e9)
    efficiency: float = setting(0.9, "", "between store and wheel, each way", 0.05, 1)
    station_efficiency: float = setting(0.9, "", "between substation and store, each way", 0.05, 1)
    initial_charge: float = setting(0.0, "", "share of the capacity at the first departure", 0, 1)
    reversible: bool = setting(True, "", "the substation takes energy back")
    station_charging: bool = setting(True, "", "the store may charge or discharge during a dwell")
    running_time: float | None = setting(
        None, "s", "of the journey without dwells, if not the timetable's", 1
    )
    slack: float = setting(0.1, "", "time over the fastest where no running time is given", 0, 10)
    free_split: bool = setting(True, "", "the plan splits the running time between the sections")
    segment: float | None = setting(None, "m", "length of a segment; 50 m, or more on a long line", 1, 1e4)
    step: float = setting(1.0, "m/s", "distance between the speeds of the linearisation", 0.05, 20)
    compare_steps: tuple[float, ...] = setting((2.0, 4.0), "m/s", "further steps to solve with", 0.05, 20)
    gap: float = setting(0.001, "", "relative gap at which the solver may stop", 0, 0.5)
    time_limit: float = setting(120.0, "s", "for the solver, over all plans together", 0.001, 86400)
    printed_energy: float | None = setting(None, "J", "published net energy with station charging", off=True)
    printed_energy_without_charging: float | None = setting(
        None, "J", "the same without station charging", off=True
    )


@dataclass(frozen=True)
class Store:
    """The store and its links, with every default filled in. Energies are in J."""

    capacity: float
    power: float
    initial: float
    efficiency: float
    station_efficiency: float
    station_charging: bool
    reversible: bool

    @staticmethod
    def of(settings: StoragePlanSettings, train: Train) -> "Store":
        capacity = CAPACITY_PER_MASS * train.mass if settings.capacity is None else settings.capacity
        return Store(
            capacity=capacity,
            power=POWER_PER_MASS * train.mass if settings.power is None else settings.power,
            initial=settings.initial_charge * capacity,
            efficiency=settings.efficiency,
            station_efficiency=settings.station_efficiency,
            station_charging=settings.station_charging,
            reversible=settings.reversible,
        )

    def return_efficiency(self, train: Train) -> float:
        """From the wheel back to the substation."""
        return train.drive.regen_gain if self.reversible else 0.0
