"""Starting acceleration of a train made up differently: more cars, another axle load, fewer passengers.

The traction equipment stays as it is: the same effort curve and the same number of driven axles. Mass is
spread evenly over the axles, and rotating mass and starting resistance keep their share of it.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Literal

import numpy as np

from mpcgen.errors import InputError
from mpcgen.model import Adhesion, Scenario, Train
from mpcgen.model.settings.field import setting
from mpcgen.model.types import GRAVITY

USUAL_AXLE_LOAD = 15e3  # kg; only to guess a car count
USUAL_PAYLOAD = 0.1  # of a loaded car's mass
USUAL_GRADIENTS = (0.0, 0.010, 0.020, 0.030)
MOST_CASES = 20_000


@dataclass(frozen=True)
class StartUpSettings:
    """The scenario's train counts as fully loaded."""

    cars: int | None = setting(None, "", "cars of the scenario's train", 1, 1000)
    axles_per_car: int = setting(4, "", "axles of each car", 1, 16)
    driven_axles: int | None = setting(None, "", "driven axles of the whole train", 1, 16000)
    payload: float | None = setting(None, "kg", "full load of one car", 0)
    car_counts: tuple[int, ...] = setting((), "", "numbers of cars to compare", 1, 1000)
    axle_loads: tuple[float, ...] = setting((), "kg", "axle loads at full load to compare", 100, 1e5)
    loadings: tuple[float, ...] = setting((1.0, 0.5, 0.0), "", "shares of the full load to compare", 0, 3)
    gradients: tuple[float, ...] = setting((), "", "gradients to compare, positive uphill", -0.3, 0.3)
    top_speed: float | None = setting(None, "m/s", "speed at which the three starts end", 0.1)
    transition_speeds: tuple[float, ...] = setting(
        (), "m/s", "further speeds at which a constant force or acceleration meets the effort curve", 0.1
    )


@dataclass(frozen=True)
class Composition:
    cars: int
    axle_load: float  # kg, at full load
    loading: float
    mass: float
    adhesive_mass: float
    #: At rest, for each of the study's gradients. Not positive where the train cannot start.
    accelerations: tuple[float, ...]
    limited_by: tuple[Literal["adhesion", "effort", "comfort"], ...]

    def to_dicts(self, gradients: tuple[float, ...]) -> list[dict[str, Any]]:
        return [
            {
                "cars": self.cars,
                "axle_load_t": self.axle_load / 1e3,
                "loading": self.loading,
                "mass_t": self.mass / 1e3,
                "adhesive_mass_t": self.adhesive_mass / 1e3,
                "gradient_permille": round(1e3 * gradient, 9),
                "acceleration_mps2": acceleration,
                "limited_by": cause,
                "starts": acceleration > 0,
            }
            for gradient, acceleration, cause in zip(
                gradients, self.accelerations, self.limited_by, strict=True
            )
        ]


@dataclass(frozen=True)
class Consist:
    """The scenario's train as cars and axles, with what had to be assumed for that."""

    #: It always has adhesion data.
    train: Train
    adhesion: Adhesion
    cars: int
    axles_per_car: int
    payload: float
    assumed: tuple[str, ...]

    @property
    def axle_load(self) -> float:
        return self.train.mass / (self.cars * self.axles_per_car)

    def composed(
        self, cars: int, axle_load: float, loading: float, gradients: tuple[float, ...]
    ) -> Composition:
        train, slope = self.train, np.array(gradients)
        car = self.axles_per_car * axle_load - (1 - loading) * self.payload
        mass = cars * car
        adhesive_mass = min(self.adhesion.mass / self.axle_load * car / self.axles_per_car, mass)
        grip = replace(self.adhesion, mass=adhesive_mass)(0.0, slope)
        effort = float(train.traction(0.0))
        resistance = mass * (train.davis[0] / train.mass + GRAVITY * slope)
        free = (np.minimum(grip, effort) - resistance) / (mass * train.rotating_mass_factor)
        comfort = train.max_acceleration or np.inf
        causes = np.where(free > comfort, "comfort", np.where(grip < effort, "adhesion", "effort"))
        accelerations = tuple(np.minimum(free, comfort).tolist())
        return Composition(
            cars, axle_load, loading, mass, adhesive_mass, accelerations, tuple(causes.tolist())
        )


def consist_of(train: Train, settings: StartUpSettings, place: str) -> Consist:
    assumed = []
    cars = settings.cars or max(round(train.mass / (settings.axles_per_car * USUAL_AXLE_LOAD)), 1)
    if settings.cars is None:
        assumed.append(f"cars = {cars}, from an axle load near {USUAL_AXLE_LOAD / 1e3:g} t")
    payload = USUAL_PAYLOAD * train.mass / cars if settings.payload is None else settings.payload
    if settings.payload is None:
        assumed.append(f"payload = {payload / 1e3:.1f} t a car, {USUAL_PAYLOAD:.0%} of its mass")
    adhesion, axles = train.adhesion or Adhesion(train.mass / 2), cars * settings.axles_per_car
    if settings.driven_axles is not None:
        if settings.driven_axles > axles:
            raise InputError(
                f"{place}.driven_axles: {settings.driven_axles} is more than the train's {axles} axles"
            )
        adhesion = replace(adhesion, mass=train.mass * settings.driven_axles / axles)
    elif train.adhesion is None:
        assumed.append("driven_axles = half of all, with Curtius and Kniffler's adhesion")
    return Consist(
        replace(train, adhesion=adhesion), adhesion, cars, settings.axles_per_car, payload, tuple(assumed)
    )


def gradients_to_compare(scenario: Scenario, settings: StartUpSettings) -> tuple[float, ...]:
    """Those asked for, or the usual ones and the steepest climb that the train meets."""
    if settings.gradients:
        return tuple(sorted(set(settings.gradients)))
    edges = [(section, np.append(0.0, section.resistance_edges()) + 1e-6) for section in scenario.sections]
    steepest = max(float(section.gradient(at).max()) for section, at in edges)
    return tuple(sorted({*USUAL_GRADIENTS, round(max(steepest, 0.0), 4)}))


def compositions(
    consist: Consist, settings: StartUpSettings, gradients: tuple[float, ...], place: str
) -> tuple[Composition, ...]:
    """Every combination. By default a car fewer and more, and an axle load 10% lower and higher."""
    counts = set(settings.car_counts) or {max(consist.cars + n, 1) for n in (-1, 0, 1)}
    loads = set(settings.axle_loads) or {share * consist.axle_load for share in (0.9, 1.0, 1.1)}
    loadings = set(settings.loadings) or {1.0}
    if consist.payload >= consist.axles_per_car * min(loads):
        raise InputError(
            f"{place}.payload: {consist.payload / 1e3:g} t leaves no mass for a car of "
            f"{consist.axles_per_car} axles of {min(loads) / 1e3:g} t"
        )
    if len(counts) * len(loads) * len(loadings) * len(gradients) > MOST_CASES:
        raise InputError(f"{place}: these lists make more than {MOST_CASES} combinations; shorten them")
    cases = product(sorted(counts), sorted(loads), sorted(loadings, reverse=True))
    return tuple(consist.composed(*case, gradients) for case in cases)
