"""The three ways of driving that savings are measured against, all on the same plant.

The first is a driver who coasts. The others are the controller under test with its law out of play: with no
time to go it runs flat out, and a restriction over the whole section then makes it hold one speed.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from math import inf
from typing import Any

from mpcgen.errors import InputError
from mpcgen.model import Scenario
from mpcgen.model.trajectory import Energy
from mpcgen.model.types import KWH
from mpcgen.sil.conditions import Conditions, Restriction
from mpcgen.sil.controller import Controller
from mpcgen.sil.driver import Handling, HumanDriver
from mpcgen.sil.marks import judge, limits
from mpcgen.sil.outcome import Outcome
from mpcgen.sil.plant import Plant

#: The fields of a result that hold them, with the one to lead with first.
BASELINES = ("driver", "constant_speed", "flat_out")
ABOVE_LIMITS = 5.0  # m/s over the highest limit, which puts a cap beyond any speed margin
MATCHED = 0.02  # s within which the search tries to meet the running time
USABLE = 1.0  # s by which it may miss that, as noise makes the running time jump a little
MOST_TRIES = 14
LEAST_NET = 0.1  # share of the drawn energy
#: The speeds that the driver tries to hold, as shares of the way from the mean speed to the highest.
HOLD_SHARES = (0.8, 0.6, 0.4, 0.2)
#: What a baseline must keep in order to run the same timetable.
PASSING_TIMES = ("passing_early", "passing_late")
DRIVER_KEEPS = (
    *PASSING_TIMES,
    "passing_slow",
    "halts",
    "overspeed",
    "etcs",
    "passing_fast",
    "end_fast",
    "end_slow",
    "stop",
)
DRIVERS_STOP = 5.0  # m, or the controller's own limit if that is wider


@dataclass(frozen=True)
class Baseline:
    running_time: float
    energy: Energy
    #: The speed that was held, or the restriction that the controller held its speed under.
    speed_cap: float | None = None
    #: How far before the stop and each lower limit the driver shut off power.
    coasting: float | None = None

    def to_json(self, compared: Energy) -> dict[str, Any]:
        return {
            "running_time_s": self.running_time,
            "speed_cap_mps": self.speed_cap,
            "coasting_m": self.coasting,
            **energy_json(self.energy),
            "saving_kwh": (self.energy.net - compared.net) / KWH,
            "saving_percent": saving_percent(self.energy, compared),
            "net_saving_percent": net_saving_percent(self.energy, compared),
        }


def energy_json(energy: Energy) -> dict[str, float]:
    return {f"{part}_energy_kwh": getattr(energy, part) / KWH for part in ("drawn", "regenerated", "net")}


def saving_percent(baseline: Energy, compared: Energy) -> float | None:
    """Net energy saved, relative to what the baseline draws or, if that is more, regenerates."""
    turnover = max(baseline.drawn, baseline.regenerated)
    return 100 * (baseline.net - compared.net) / turnover if turnover > 0 else None


def net_saving_percent(baseline: Energy, compared: Energy) -> float | None:
    """The same relative to the baseline's net energy. None where that is too near zero to be a yardstick."""
    usable = baseline.net > LEAST_NET * max(baseline.drawn, compared.drawn) and compared.net >= 0
    return 100 * (1 - compared.net / baseline.net) if usable else None


def flat_out(plant: Plant, controller: Controller, conditions: Conditions) -> Baseline | None:
    outcome = plant.drive(controller, replace(conditions, hurry_from=0.0))
    return Baseline(outcome.running_time, outcome.energy) if outcome.arrived else None


def constant_speed(
    plant: Plant, controller: Controller, conditions: Conditions, running_time: float
) -> Baseline | None:
    """Full traction up to the one speed that gives `running_time`. None if no speed keeps the timetable."""
    length = plant.section.length

    @cache
    def capped(pace: float) -> Outcome:
        restrictions = (*conditions.restrictions, Restriction(0.0, length, 1 / pace))
        return plant.drive(controller, replace(conditions, restrictions=restrictions, hurry_from=0.0))

    quickest = 1 / (float(plant.section.limit_steps[1].max()) + ABOVE_LIMITS)
    try:
        pace = _nearest_setting(
            lambda at: capped(at).running_time - running_time, quickest, running_time / length
        )
    except InputError:  # The user's restrictions have taken every slot.
        return None
    found, windows = capped(pace), dict.fromkeys(PASSING_TIMES, 0.0)
    on_time = _keeps(plant, found, running_time, windows)
    return Baseline(found.running_time, found.energy, 1 / pace) if on_time else None


def coasting_driver(
    scenario: Scenario, plant: Plant, conditions: Conditions, running_time: float
) -> Baseline | None:
    """The cheapest of a few speeds to hold, each with the coasting that gives `running_time`."""
    kept = {mark: limit for mark, limit in limits(scenario).items() if mark in DRIVER_KEEPS}
    kept["stop"] = max(kept["stop"], DRIVERS_STOP)
    drive, length = cache(HumanDriver(scenario, plant, conditions).drive), plant.section.length

    def timed(handling: Callable[[float], Handling], quick: float, slow: float) -> Handling:
        return handling(_nearest_setting(lambda at: late_by(handling(at)), quick, slow))

    def late_by(handling: Handling) -> float:
        return drive(handling).outcome.running_time - running_time

    def usable(handling: Handling) -> list[Baseline]:
        found, top_speed = drive(handling)
        baseline = Baseline(
            found.running_time, found.energy, min(handling.hold_speed, top_speed), handling.coasting
        )
        return [baseline] if _keeps(plant, found, running_time, kept) else []

    def braked(coasting: float) -> Handling:
        return timed(lambda pace: Handling(1 / pace, coasting, 1 / pace), 1 / top, 1 / mean)

    free = timed(partial(Handling, inf), 0.0, length)
    found, top, mean = usable(free), drive(free).top_speed, length / running_time
    for speed in (mean + share * (top - mean) for share in HOLD_SHARES):
        dearer = len(found) > 1 and found[-1].energy.net > found[-2].energy.net
        if dearer or late_by(Handling(speed)) > 0:
            break
        found += usable(timed(partial(Handling, speed), 0.0, length))
    if late_by(free) < -USABLE:  # Descents make even a coasting train early.
        found += [each for share in (0, 0.25, 1) for each in usable(braked(share * length))]
    return min(found, key=lambda each: each.energy.net, default=None)


def _nearest_setting(late_by: Callable[[float], float], quick: float, slow: float) -> float:
    """The setting between two that comes nearest to being on time, by the Illinois method.

    The search ends on the error in time, which SciPy's root finders cannot do, and each try is a whole run.
    """
    tried, early, late, last = [quick, slow], late_by(quick), late_by(slow), 0
    while early < 0 < late and abs(late_by(tried[-1])) > MATCHED and len(tried) < MOST_TRIES:
        tried.append(setting := quick + (slow - quick) * min(max(early / (early - late), 0.01), 0.99))
        if (error := late_by(setting)) < 0:
            quick, early, late, last = setting, error, late / 2 if last < 0 else late, -1
        else:
            slow, late, early, last = setting, error, early / 2 if last > 0 else early, 1
    return min(tried, key=lambda setting: abs(late_by(setting)))


def _keeps(plant: Plant, found: Outcome, running_time: float, criteria: Mapping[str, float]) -> bool:
    on_time = found.arrived and abs(found.running_time - running_time) <= USABLE
    return on_time and all(verdict.holds for verdict in judge(plant.section.run, found, criteria))
