"""The `[study.speed-caps]` table."""

from dataclasses import dataclass

from mpcgen.model.settings.field import setting

KIND = "speed-caps"


@dataclass(frozen=True)
class SpeedCapSettings:
    phases: int = setting(3, "", "3: power, hold, brake; 4: with coasting before the brake", 3, 4)
    max_section_time: float | None = setting(
        None, "s", "longest running time of any section", 1, 86400, off=True
    )
    max_trip_time: float | None = setting(
        None, "s", "longest time for the trip, dwells included", 1, 864000, off=True
    )
    min_average_speed: float | None = setting(
        None, "m/s", "least length of the trip over its time", 0.1, 150, off=True
    )
    slack: float = setting(0.1, "", "time over the fastest where there is no limit and no timetable", 0, 10)
    particles: int = setting(30, "", "size of the swarm", 4, 500)
    iterations: int = setting(1000, "", "most moves of the swarm", 1, 10000)
    seed: int = setting(0, "", "seed of the swarm", 0, 2**32 - 1)
    printed_baseline_energy: float | None = setting(
        None, "J", "published energy of the flat-out trip", off=True
    )
    printed_baseline_time: float | None = setting(
        None, "s", "published time of the flat-out trip", 0, off=True
    )
    printed_energy: float | None = setting(None, "J", "published energy of the capped trip", off=True)
    printed_time: float | None = setting(None, "s", "published time of the capped trip", 0, off=True)
    printed_caps: tuple[float, ...] = setting((), "m/s", "published caps, which are also simulated", 0.5, 150)
    printed_energies: tuple[float, ...] = setting((), "J", "published energy of each capped section")
    printed_baseline_energies: tuple[float, ...] = setting((), "J", "published energy of each flat-out run")
