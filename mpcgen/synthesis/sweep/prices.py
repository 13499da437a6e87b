"""The optimal policy for each price of time, from the loops in `csrc/host/sweep`."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from math import sqrt
from typing import Any, TypeVar

import numpy as np

from mpcgen._native.sweep import ffi, lib
from mpcgen.cores import available_cores
from mpcgen.model.course import TABLE_STEP
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import FloatArray, Progress, no_progress
from mpcgen.synthesis.corridor import Corridor

Item = TypeVar("Item")
Result = TypeVar("Result")

#: W per kg of inertia. At the first a train runs flat out, and at the last it crawls.
PRICES = np.concatenate([[1e5, 300.0, 100.0], np.geomspace(50.0, 0.02, 28), np.geomspace(0.012, 1e-5, 12)])
#: Taken off each price, so that the last is negative: without drag, nothing else makes a train brake.
WASTE = 1.5e-5
#: Braking must earn something, or no price would make an early train brake.
LEAST_REGEN_GAIN = 0.03


@dataclass(frozen=True)
class Policy:
    """Traction below `power_speed`, braking above `brake_speed`, and the time to go from each, per edge."""

    price: float
    curves: FloatArray

    @property
    def power(self) -> FloatArray:
        """Rows of speed and time."""
        return self.curves[:2]


def doubles(array: FloatArray) -> Any:
    return ffi.from_buffer("double[]", np.ascontiguousarray(array, dtype=np.float64))


def on_all_cores(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """`map` for work that is done in C, which releases the interpreter lock."""
    pool = ThreadPoolExecutor(available_cores())
    try:
        yield from pool.map(work, items)
    finally:
        pool.shutdown(cancel_futures=True)


class Sweeper:
    def __init__(self, corridor: Corridor, longest: float = np.inf) -> None:
        """Policies are not followed to where they would make a trip of more than `longest` seconds."""
        course, able, train = corridor.course, corridor.able, corridor.section.train
        self.corridor = corridor
        #: The brake that the law uses, per inertia over speed. Only the guard brakes harder.
        self.law_brake = np.minimum(train.planned_brake(able.speeds) / train.inertia, able.brake)
        gain = 0.0 if train.brakes_by_friction else train.regen_efficiency
        self._buffers = {
            "position": doubles(course.position),
            "floor": doubles(corridor.floor),
            "envelope": doubles(corridor.envelope),
            "horizon": doubles(longest - corridor.fastest.time),
            "line": doubles(course.line),
            "drag": doubles(course.drag),
            "traction": doubles(able.traction),
            "regen": doubles(self.law_brake),
        }
        numbers = {
            "cells": len(course.line),
            "speeds": len(able.traction),
            "speed_step": TABLE_STEP,
            "r0": able.r0,
            "r1": able.r1,
            "max_acceleration": able.max_acceleration,
            "max_deceleration": able.max_deceleration,
            "traction_cost": 1 / train.traction_efficiency,
            "regen_gain": min(max(gain, LEAST_REGEN_GAIN), 0.999 / train.traction_efficiency),
        }
        self._course = ffi.new("sweep_course *", self._buffers | numbers)

    def policy(self, price: float, point: int | None = None, later_price: float = 0.0) -> Policy:
        """With `point`, the price changes to `later_price` at that edge, and times count to there."""
        cells = self._course.cells
        policy = Policy(price, np.empty((4, cells + 1)))
        lib.sweep_backwards(self._course, price - WASTE, point or cells, later_price, self._curves(policy))
        return policy

    def policies(
        self, point: int | None = None, later_price: float = 0.0, progress: Progress = no_progress
    ) -> list[Policy]:
        found = []
        for policy in on_all_cores(lambda price: self.policy(price, point, later_price), PRICES.tolist()):
            found.append(policy)
            progress(len(found) / len(PRICES))
        return found

    def drive(self, policy: Policy) -> Trajectory:
        speed = np.empty(self._course.cells + 1)
        lib.sweep_drive(self._course, self._curves(policy), doubles(speed))
        return self.trajectory(speed)

    def advance(self, cell: int, speed: float, power_speed: float, brake_speed: float) -> float:
        """The speed at the end of a cell, for the switching speeds there."""
        return sqrt(2 * lib.sweep_advance(self._course, cell, speed**2 / 2, power_speed, brake_speed))

    def trajectory(self, speed: FloatArray) -> Trajectory:
        return Trajectory(self.corridor.section.train, self.corridor.course, speed)

    @staticmethod
    def _curves(policy: Policy) -> Any:
        return ffi.new("sweep_curves *", [doubles(row) for row in policy.curves])
