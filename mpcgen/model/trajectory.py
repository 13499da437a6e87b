"""A run as speed over position, with its time, force and energy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mpcgen.model.course import Course
from mpcgen.model.train import Train
from mpcgen.model.types import FloatArray, floats


@dataclass(frozen=True)
class Energy:
    """Electrical energy in J, auxiliaries apart."""

    drawn: float
    regenerated: float

    @property
    def net(self) -> float:
        return self.drawn - self.regenerated


@dataclass(frozen=True)
class Trajectory:
    """Speed at each cell edge of a course, with constant acceleration in each cell."""

    train: Train
    course: Course
    speed: FloatArray

    @property
    def mean_speed(self) -> FloatArray:
        return (self.speed[1:] + self.speed[:-1]) / 2

    @cached_property
    def time(self) -> FloatArray:
        """Seconds since departure at each edge."""
        return floats(np.append(0.0, np.cumsum(np.diff(self.course.position) / self.mean_speed)))

    @property
    def duration(self) -> float:
        return float(self.time[-1])

    @cached_property
    def force(self) -> FloatArray:
        """Force at the wheel in each cell, N."""
        course, train, squared = self.course, self.train, self.speed**2
        acceleration = np.diff(squared) / (2 * np.diff(course.position))
        per_inertia = acceleration + course.line + course.drag * (squared[1:] + squared[:-1]) / 2
        return floats(train.inertia * per_inertia + train.davis[0] + train.davis[1] * self.mean_speed)

    @cached_property
    def electric_force(self) -> FloatArray:
        """The drive's part of `force`. Braking uses regeneration first, then friction."""
        supplied = self.course.regen_power * self.train.inertia / self.mean_speed
        return np.maximum(self.force, -np.minimum(self.train.max_regen(self.mean_speed), supplied))

    @cached_property
    def power(self) -> FloatArray:
        """At the pantograph in each cell, W, auxiliaries apart."""
        return self.train.drive.power(self.electric_force, self.mean_speed)

    @cached_property
    def energy(self) -> Energy:
        joules = self.power * np.diff(self.time)
        return Energy(float(np.maximum(joules, 0).sum()), float(np.maximum(-joules, 0).sum()))
