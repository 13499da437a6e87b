"""The two ways of driving that savings are measured against.

Both use the controller under test with its law out of play, on the same plant, so they have the same lag,
jerk limit, margins and precision stop. With no time to go it runs flat out; a restriction over the whole
section then makes it hold one speed.
"""

from dataclasses import dataclass, replace
from functools import cache
from math import inf
from typing import Any

from scipy.optimize import brentq

from mpcgen.errors import InputError
from mpcgen.model.trajectory import Energy
from mpcgen.model.types import KWH
from mpcgen.sil.conditions import Conditions, Restriction, given_or
from mpcgen.sil.controller import Controller
from mpcgen.sil.outcome import Outcome
from mpcgen.sil.plant import Plant

ABOVE_LIMITS = 5.0  # m/s over the highest limit, which puts a cap beyond any speed margin
MATCHED = 0.02  # s within which the search tries to meet the running time
USABLE = 1.0  # s by which it may miss that, as noise makes the running time jump a little


@dataclass(frozen=True)
class Baseline:
    running_time: float
    energy: Energy
    #: The restriction that the controller held its speed under; None when flat out.
    speed_cap: float | None = None

    def to_json(self, compared: Energy) -> dict[str, Any]:
        return {
            "running_time_s": self.running_time,
            "speed_cap_mps": self.speed_cap,
            **energy_json(self.energy),
            "saving_kwh": (self.energy.net - compared.net) / KWH,
            "saving_percent": saving_percent(self.energy, compared),
        }


def energy_json(energy: Energy) -> dict[str, float]:
    return {f"{part}_energy_kwh": getattr(energy, part) / KWH for part in ("drawn", "regenerated", "net")}


def saving_percent(baseline: Energy, compared: Energy) -> float | None:
    """Net energy saved, relative to what the baseline draws or, if that is more, regenerates.

    Its net energy would be no yardstick: on a descent it passes through zero.
    """
    turnover = max(baseline.drawn, baseline.regenerated)
    return 100 * (baseline.net - compared.net) / turnover if turnover > 0 else None


def flat_out(plant: Plant, controller: Controller, conditions: Conditions) -> Baseline | None:
    outcome = _hurried(plant, controller, conditions)
    return Baseline(outcome.running_time, outcome.energy) if outcome.arrived else None


def constant_speed(
    plant: Plant, controller: Controller, conditions: Conditions, running_time: float
) -> Baseline | None:
    """Full traction up to the one speed that gives `running_time`. None if no speed keeps the timetable."""
    length = plant.section.length

    @cache
    def capped(speed: float) -> Outcome:
        restrictions = (*conditions.restrictions, Restriction(0.0, length, speed))
        return _hurried(plant, controller, replace(conditions, restrictions=restrictions))

    def too_slow_by(speed: float) -> float:
        return capped(speed).running_time - running_time

    slowest, cap = length / running_time, float(plant.section.limit_steps[1].max()) + ABOVE_LIMITS
    try:
        if too_slow_by(cap) < 0 < too_slow_by(slowest):
            cap = brentq(too_slow_by, slowest, cap, xtol=slowest * MATCHED / running_time, disp=False)
    except InputError:  # The user's restrictions have taken every slot.
        return None
    found = capped(cap)
    on_time = found.arrived and abs(too_slow_by(cap)) <= USABLE and _passes_in_time(plant, found)
    return Baseline(found.running_time, found.energy, cap) if on_time else None


def _passes_in_time(plant: Plant, hurried: Outcome) -> bool:
    """A run that misses a passing point's time window does not keep the same timetable."""
    return all(
        passage and given_or(point.earliest, -inf) <= passage.time <= given_or(point.latest, inf)
        for point, passage in zip(plant.section.run.passing_points, hurried.passages, strict=True)
    )


def _hurried(plant: Plant, controller: Controller, conditions: Conditions) -> Outcome:
    return plant.drive(controller, replace(conditions, hurry_from=0.0))
