"""What one simulated run of one section is subjected to. SI units."""

from dataclasses import dataclass
from math import inf, isfinite
from typing import Any, TypeVar

from mpcgen.model import Scenario
from mpcgen.model.settings.service import Service

T = TypeVar("T")


@dataclass(frozen=True)
class Restriction:
    """A temporary speed limit between two positions. Like any limit it holds until the tail clears it."""

    start: float
    end: float
    speed: float
    #: A restriction to zero is lifted once the train has stood before it for this long.
    wait: float = inf

    def to_json(self) -> dict[str, Any]:
        wait = self.wait if isfinite(self.wait) else None
        return {"from_m": self.start, "to_m": self.end, "speed_mps": self.speed, "wait_s": wait}


@dataclass(frozen=True)
class Weakness:
    """Less force than the train's data promise. The times of all faults count from the actual departure."""

    start: float
    duration: float = inf
    #: The shares of the two effort curves that remain.
    traction: float = 1.0
    regen: float = 1.0
    #: The friction coefficient of a slippery rail, which bounds the friction brake too; 0 for the usual rail.
    adhesion: float = 0.0
    #: The share of any braking demand that reaches the wheels.
    brake: float = 1.0
    #: The controller is told of the adhesion when the weakness begins, and again when it ends.
    announced: bool = False

    def to_json(self) -> dict[str, Any]:
        return {
            "start_s": self.start,
            "duration_s": self.duration if isfinite(self.duration) else None,
            "traction_share": self.traction,
            "regen_share": self.regen,
            "adhesion": self.adhesion or None,
            "brake_share": self.brake,
            "announced": self.announced,
        }


@dataclass(frozen=True)
class Dropout:
    """The position, the speed or both reach the controller as NaN."""

    start: float
    duration: float
    position: bool = True
    speed: bool = True

    def to_json(self) -> dict[str, Any]:
        sensors = [name for name in ("position", "speed") if getattr(self, name)]
        return {"start_s": self.start, "duration_s": self.duration, "sensors": sensors}


@dataclass(frozen=True)
class OutsideBrake:
    """Full brake, of which the controller is not told, until the train has stood for `wait`."""

    start: float
    wait: float

    def to_json(self) -> dict[str, Any]:
        return {"start_s": self.start, "wait_s": self.wait}


@dataclass(frozen=True)
class FrictionBrake:
    """A friction brake that is an actuator of its own."""

    lag: float
    dead_time: float
    #: How early the vehicle calls for it before the electric brake fades.
    lead: float

    def to_json(self) -> dict[str, Any]:
        return {"lag_s": self.lag, "dead_time_s": self.dead_time, "lead_s": self.lead}


@dataclass(frozen=True)
class Conditions:
    """The defaults are the exact model. `PlantSettings` explains the hardware."""

    load: float = 1.0
    resistance: float = 1.0
    lag: float = 0.0
    dead_time: float = 0.0
    speed_noise: float = 0.0
    speed_resolution: float = 0.0
    position_resolution: float = 0.0
    drift: float = 0.0
    holding_brake: bool = True
    noise_seed: int = 0
    #: How late the train departs.
    delay: float = 0.0
    #: With positions from the section's departure stop.
    restrictions: tuple[Restriction, ...] = ()
    weakness: Weakness | None = None
    dropout: Dropout | None = None
    outside_brake: OutsideBrake | None = None
    #: None if one actuator serves both brakes.
    friction_brake: FrictionBrake | None = None
    friction: float = 1.0
    blind_speed: float = 0.0
    wheel_slip: float = 0.0
    balise_error: float = 0.0
    weigher_error: float | None = None
    #: From this running time on, the controller is given no time to go, and so runs flat out.
    hurry_from: float = inf

    @property
    def brake_response(self) -> float:
        """The mean time from a command to the force of the slower brake."""
        return max(brake.lag + brake.dead_time for brake in (self, self.friction_brake) if brake)

    @property
    def has_fault(self) -> bool:
        stopped = any(restriction.speed == 0 for restriction in self.restrictions)
        return bool(stopped or self.weakness or self.dropout or self.outside_brake)

    def to_json(self) -> dict[str, Any]:
        faults = {"weakness": self.weakness, "dropout": self.dropout, "outside_brake": self.outside_brake}
        return {
            "load": self.load,
            "resistance": self.resistance,
            "lag_s": self.lag,
            "dead_time_s": self.dead_time,
            "speed_noise_mps": self.speed_noise,
            "speed_resolution_mps": self.speed_resolution,
            "position_resolution_m": self.position_resolution,
            "drift": self.drift,
            "friction": self.friction,
            "friction_brake": self.friction_brake and self.friction_brake.to_json(),
            "blind_speed_mps": self.blind_speed,
            "wheel_slip": self.wheel_slip,
            "balise_error_m": self.balise_error,
            "weigher_error": self.weigher_error,
            "delay_s": self.delay,
            "restrictions": [restriction.to_json() for restriction in self.restrictions],
        } | {name: fault.to_json() for name, fault in faults.items() if fault}


def given_or(value: T | None, default: T) -> T:
    return default if value is None else value


def nominal_conditions(scenario: Scenario) -> Conditions:
    """The scenario's plant. What it leaves open is as in service, or exact for an ideal controller."""
    plant, service = scenario.plant, scenario.controller_service
    flawed = 0.0 if scenario.ideal else 1.0
    return Conditions(
        load=plant.load,
        resistance=plant.resistance,
        lag=given_or(plant.lag, service.lag),
        dead_time=given_or(plant.dead_time, service.dead_time),
        speed_noise=given_or(plant.speed_noise, 0.03 * flawed),
        speed_resolution=given_or(plant.speed_resolution, 0.01 * flawed),
        position_resolution=given_or(plant.position_resolution, 0.01 * flawed),
        drift=given_or(plant.drift, 0.003 * flawed),
        holding_brake=plant.holding_brake,
        friction_brake=_friction_brake(service),
        friction=plant.friction,
        blind_speed=plant.blind_speed,
        wheel_slip=plant.wheel_slip,
        balise_error=plant.balise_error,
        weigher_error=plant.weigher_error,
    )


def _friction_brake(service: Service) -> FrictionBrake | None:
    if service.friction_lag is None and service.friction_dead_time is None:
        return None
    lag = given_or(service.friction_lag, service.lag)
    dead_time = given_or(service.friction_dead_time, service.dead_time)
    return FrictionBrake(lag, dead_time, given_or(service.friction_lead, lag + dead_time))
