"""Three ways from rest to top speed on level, straight track (Ilie, Popa and Andrei).

One follows the adhesion limit. The others keep the greatest constant force, or acceleration, that is there
all the way to the transition speed. Beyond it all three follow the effort curve.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.optimize import brentq

from mpcgen.model import Train
from mpcgen.model.types import KMH, KWH, FloatArray, floats
from mpcgen.studies.uniform import ForceLaw, SpeedChange, UniformLine

StartMode = Literal["adhesion-following", "constant-force", "constant-acceleration"]

SAMPLES = 2001


@dataclass(frozen=True)
class Start:
    mode: StartMode
    train: Train
    transition_speed: float
    change: SpeedChange
    #: At the wheel, N, at each of the change's speeds.
    force: FloatArray

    @property
    def time(self) -> float:
        return float(self.change.time[-1])

    @property
    def acceleration(self) -> float:
        """At rest."""
        return float(self.force[0] - self.train.davis[0]) / self.train.inertia

    @property
    def energy(self) -> float:
        """Drawn for traction, J."""
        return self.change.energy

    def to_dict(self) -> dict[str, Any]:
        return {
            "mode": self.mode,
            "transition_speed_kmh": self.transition_speed / KMH,
            "starting_force_kn": float(self.force[0]) / 1e3,
            "starting_acceleration_mps2": self.acceleration,
            "time_s": self.time,
            "distance_m": float(self.change.distance[-1]),
            "energy_kwh": self.energy / KWH,
            "auxiliary_energy_kwh": self.train.auxiliary_power * self.time / KWH,
        }


def transition_speed(line: UniformLine) -> float:
    """Where the falling effort curve takes over: from the adhesion limit, or from its own starting value."""
    train = line.train
    starting = float(train.traction(0.0)) * (1 - 1e-9)

    def room(speed: FloatArray) -> FloatArray:
        grip = np.inf if train.adhesion is None else train.adhesion(speed)
        return train.traction(speed) - np.minimum(grip, starting)

    speeds = np.linspace(0, line.limit, SAMPLES)
    spent = np.flatnonzero(room(speeds) < 0)
    return float(brentq(room, speeds[spent[0] - 1], speeds[spent[0]])) if len(spent) else line.limit


def adhesion_following_start(line: UniformLine) -> Start:
    return _start("adhesion-following", line, transition_speed(line), line.power)


def constant_starts(line: UniformLine, transition: float) -> tuple[Start, Start]:
    speeds = np.linspace(0, transition, SAMPLES)
    force = line.power(speeds).min()
    surplus = (line.power(speeds) - line.resistance(speeds)).min()

    def held(law: ForceLaw) -> ForceLaw:
        return lambda v: floats(np.where(v <= transition, law(v), line.power(v)))

    return (
        _start("constant-force", line, transition, held(lambda v: np.full_like(v, force))),
        _start("constant-acceleration", line, transition, held(lambda v: surplus + line.resistance(v))),
    )


def _start(mode: StartMode, line: UniformLine, transition: float, law: ForceLaw) -> Start:
    change = line.change(law, 0.0, line.limit, corner=transition)
    return Start(mode, line.train, transition, change, law(change.speed))
