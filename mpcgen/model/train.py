"""The train: mass, resistance, effort, adhesion and efficiency, in SI units."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mpcgen.model.drive import Drive, LossMap
from mpcgen.model.types import GRAVITY, KMH, FloatArray, floats

#: Plans use the notch beyond the electric brake if that gives so much of the step to it, and ramp to it.
NEXT_NOTCH_FROM, NEXT_NOTCH_WITHIN = 0.82, 0.08


@dataclass(frozen=True)
class Effort:
    """Force at the wheel over speed: the least of a force, a power and a table, where given."""

    max_force: float
    max_power: float | None = None
    #: (speed, force) with rising speeds, joined by straight lines; the end values hold beyond them.
    table: tuple[tuple[float, float], ...] = ()

    def __call__(self, speed: ArrayLike) -> FloatArray:
        v = floats(speed)
        force = np.full(v.shape, float(self.max_force))
        if self.max_power is not None:
            force = np.minimum(force, self.max_power / np.maximum(v, 1e-9))
        if self.table:
            speeds, forces = floats(self.table).T
            force = np.minimum(force, np.interp(v, speeds, forces))
        return force


@dataclass(frozen=True)
class Adhesion:
    """What the driven wheels can pass to the rail."""

    mass: float
    #: A constant friction coefficient; without one it follows Curtius and Kniffler.
    coefficient: float | None = None

    def __call__(self, speed: ArrayLike, gradient: ArrayLike = 0.0) -> FloatArray:
        """Force in N (Novak and Vašak, equations 7 and 8; the latter takes km/h)."""
        v = floats(speed)
        mu = 0.161 + 7.5 / (v / KMH + 44) if self.coefficient is None else np.full(v.shape, self.coefficient)
        return floats(mu * self.mass * GRAVITY * np.sqrt(1 - floats(gradient) ** 2))


@dataclass(frozen=True)
class EtcsTrain:
    """Braking data of a gamma train. Curves are (speed from which it holds, deceleration)."""

    emergency: tuple[tuple[float, float], ...]
    service: tuple[tuple[float, float], ...]
    k_dry: float
    k_wet: float
    traction_cut_off: float
    emergency_build_up: float
    service_build_up: float
    speed_uncertainty: float  # share of the speed


@dataclass(frozen=True)
class Notches:
    """Notch k of n demands k/n of the effort curve in traction, and k/n of `full_brake` in braking."""

    traction: int
    brake: int
    full_brake: float


@dataclass(frozen=True)
class Train:
    name: str
    mass: float
    max_speed: float
    #: Running resistance r0 + r1 v + r2 v^2 in N (Davis).
    davis: tuple[float, float, float]
    traction: Effort
    regen: Effort = Effort(0.0)
    #: The friction brake's greatest force. `friction_table` may lower it at some speeds.
    friction_brake: float = 0.0
    rotating_mass_factor: float = 1.0
    length: float = 0.0
    #: Comfort limits on the train's own acceleration, whatever causes it.
    max_acceleration: float | None = None
    max_deceleration: float | None = None
    #: These two and `losses` are input only: `drive` is what they mean.
    traction_efficiency: float = 1.0
    regen_efficiency: float = 0.0
    auxiliary_power: float = 0.0
    adhesion: Adhesion | None = None
    #: (cross section in m^2, addition to r2) for each kind of tunnel.
    tunnel_drag: tuple[tuple[float, float], ...] = ()
    etcs: EtcsTrain | None = None
    #: (speed, force) as in `Effort`.
    friction_table: tuple[tuple[float, float], ...] = ()
    #: The comfort limit when braking for a stop. `max_deceleration` holds there too.
    stop_deceleration: float | None = None
    notches: Notches | None = None
    #: Replaces the two efficiencies.
    losses: LossMap | None = None

    @cached_property
    def drive(self) -> Drive:
        if self.losses is None:
            return Drive.constant(self.traction_efficiency, self.regen_efficiency)
        speeds = floats(np.linspace(0, self.max_speed, 50))
        return Drive.mapped(self.losses, speeds, self.max_traction(speeds), self.max_regen(speeds))

    def without_losses(self) -> "Train":
        """The same train, for which energy is work at the wheel."""
        return replace(self, traction_efficiency=1.0, regen_efficiency=1.0, losses=None)

    @property
    def friction(self) -> Effort:
        return Effort(self.friction_brake, None, self.friction_table)

    @property
    def inertia(self) -> float:
        """Mass with its rotating parts, kg."""
        return self.mass * self.rotating_mass_factor

    def resistance(self, speed: ArrayLike) -> FloatArray:
        """Running resistance in N on level, straight, open track."""
        v = floats(speed)
        return self.davis[0] + v * (self.davis[1] + v * self.davis[2])

    def max_traction(self, speed: ArrayLike, gradient: ArrayLike = 0.0) -> FloatArray:
        """Greatest tractive force in N, before comfort."""
        return self._within_adhesion(self.traction(speed), speed, gradient)

    def max_regen(self, speed: ArrayLike, gradient: ArrayLike = 0.0) -> FloatArray:
        """Greatest regenerative braking force in N, positive."""
        return self._within_adhesion(self.regen(speed), speed, gradient)

    def max_friction(self, speed: ArrayLike) -> FloatArray:
        """Greatest force of the friction brake in N, positive."""
        return self.friction(speed)

    def max_brake(self, speed: ArrayLike, gradient: ArrayLike = 0.0) -> FloatArray:
        """Greatest braking force in N, positive, before comfort."""
        return np.minimum(
            self.max_regen(speed, gradient) + self.max_friction(speed), self.greatest_brake_demand
        )

    @property
    def greatest_brake_demand(self) -> float:
        """What the highest brake notch asks for, N."""
        return self.notches.full_brake if self.notches else np.inf

    @property
    def brakes_by_friction(self) -> bool:
        """Whether regeneration returns nothing, or is too weak (under 0.03 m/s^2) to plan with."""
        strongest = float(self.max_regen(np.linspace(0, self.max_speed, 50)).max())
        return self.drive.regen_gain == 0 or strongest < 0.03 * self.inertia

    def planned_brake(self, speed: ArrayLike) -> FloatArray:
        """The brake that a plan uses before friction: its greatest force in N, positive."""
        brake = self.max_brake(speed)
        if self.brakes_by_friction:
            return brake
        regen = self.max_regen(speed)
        return np.minimum(regen * self._notch_share(speed) if self.notches else regen, brake)

    def _notch_share(self, speed: ArrayLike) -> FloatArray:
        """A whole notch over the regeneration nearest to it. A force between two notches is given by both in
        turn, so all of the regeneration cannot be had without friction. A fade keeps the share of its top."""
        assert self.notches
        speeds = np.linspace(0, self.max_speed, 200)
        unfaded = np.maximum(speed, speeds[self.max_regen(speeds).argmax()])
        level = np.maximum(self.max_regen(unfaded) * self.notches.brake / self.notches.full_brake, 1e-9)
        whole = np.floor(level) + np.clip((level % 1 - NEXT_NOTCH_FROM) / NEXT_NOTCH_WITHIN, 0, 1)
        return floats(np.maximum(whole, 1) / level)

    def _within_adhesion(self, force: FloatArray, speed: ArrayLike, gradient: ArrayLike) -> FloatArray:
        return force if self.adhesion is None else np.minimum(force, self.adhesion(speed, gradient))
