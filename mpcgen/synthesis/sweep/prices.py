"""The optimal policy for each price of time, from the loops in `csrc/host/sweep`."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpcgen._native.sweep import ffi, lib
from mpcgen.cores import on_all_cores
from mpcgen.model.course import TABLE_STEP
from mpcgen.model.motion import backwards, full_traction
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import FloatArray, Progress, floats, no_progress
from mpcgen.synthesis.corridor import Corridor
from mpcgen.synthesis.sweep.losses import Costs, drive_costs
from mpcgen.synthesis.sweep.shaping import time_constant

#: W per kg of inertia. At the first a train runs flat out, and at the last it crawls.
PRICES = np.concatenate(
    [[1e5, 150.0], np.geomspace(50.0, 0.03, 11), [1e-2, 3e-3, 8e-4, 2e-4, 2e-5, 8e-7, 2e-8]]
)
#: The price of time times that of speed, in equation (3) of docs/method.md. Speed costs next to nothing on an
#: ordinary timetable, and on a very slow one it is what makes a train give up energy to lose time.
PRICE_PRODUCT = 2e-8
#: A train that crawls can lose no more time if it is early. So in a law the least speed rises from the crawl
#: with this power of the price of time, by up to `MOST_RESERVE`.
RESERVE_POWER, MOST_RESERVE = 0.15, 1.0  # 1, m/s
#: It stays under this share of the fastest run's speed.
SLOWER = 0.7

#: The rows of a policy.
POWER, BRAKE, FRICTION = range(3)


@dataclass(frozen=True)
class Policy:
    """The optimum at one price of time. For traction, regeneration and friction in turn, each edge has one
    state: of those that use a part of that force, the nearest to the optimal run."""

    price: float
    speed: FloatArray
    time_to_go: FloatArray
    #: All the force that is used there, per inertia.
    force: FloatArray
    #: The speed of the optimal run at each edge.
    run: FloatArray
    duration: float


def doubles(array: FloatArray) -> Any:
    return ffi.from_buffer("double[]", np.ascontiguousarray(array, dtype=np.float64))


class Sweeper:
    def __init__(self, corridor: Corridor, keeps_reserve: bool = False) -> None:
        course, able, train = corridor.course, corridor.able, corridor.section.train
        self.corridor = corridor
        self._keeps_reserve, self._twice_lengths = keeps_reserve, 2 * np.diff(course.position)
        self._floors: dict[float, FloatArray] = {}
        #: The brake that is used before friction is, per inertia over speed, and its power in each cell.
        self.planned_brake = np.minimum(train.planned_brake(able.speeds) / train.inertia, able.brake)
        self.planned_brake_power = course.regen_power + (np.inf if train.brakes_by_friction else 0.0)
        self.traction_costs, regen_costs = drive_costs(train, able.speeds, able.traction, self.planned_brake)

        def drive(force: FloatArray, supply: FloatArray, costs: Costs) -> list[Any]:
            return [doubles(table) for table in (force, supply, costs.marginal, costs.speed_cost)]

        self._buffers = {
            "position": doubles(course.position),
            "envelope": doubles(corridor.envelope),
            "line": doubles(course.line),
            "drag": doubles(course.drag),
            "traction": drive(able.traction, course.traction_power, self.traction_costs),
            "regen": drive(self.planned_brake, self.planned_brake_power, regen_costs),
            "friction": doubles(able.friction),
            "brake": doubles(able.brake),
        }
        numbers = {
            "cells": len(course.line),
            "speeds": len(able.traction),
            "levels": regen_costs.marginal.shape[1],
            "speed_step": TABLE_STEP,
            "r0": able.r0,
            "r1": able.r1,
            "max_acceleration": able.max_acceleration,
            "max_deceleration": able.max_deceleration,
            "initial_speed": course.initial_speed,
        }
        self._course = ffi.new("sweep_course *", self._buffers | numbers)

    def policy(self, price: float, point: int | None = None, later_price: float | None = None) -> Policy:
        """With `point`, the price changes to `later_price` at that edge, and times count to there."""
        edges = self._course.cells + 1
        (speed, time, force), run = np.empty((3, 3, edges)), np.empty(edges)
        early, late = ([of_time, PRICE_PRODUCT / of_time] for of_time in (price, later_price or price))
        out = ffi.new("sweep_policy *", [doubles(array) for array in (speed, time, force, run)])
        if not lib.sweep_solve(
            self._course, early, point or edges - 1, late, doubles(self._floor(price)), out
        ):
            raise MemoryError
        return Policy(price, speed, time, force, run, float(self.duration(run)))

    def _floor(self, price: float) -> FloatArray:
        corridor = self.corridor
        if not self._keeps_reserve:
            return corridor.floor
        speed = min(corridor.crawl * (price / PRICES[-1]) ** RESERVE_POWER, corridor.crawl + MOST_RESERVE)
        if speed not in self._floors:
            least = np.maximum(corridor.floor, np.minimum(speed, SLOWER * corridor.fastest.speed) ** 2 / 2)
            self._floors[speed] = backwards(
                corridor.course, full_traction(corridor.able), least, corridor.envelope
            )
        return self._floors[speed]

    def policies(
        self,
        prices: FloatArray,
        point: int | None = None,
        later_price: float | None = None,
        progress: Progress = no_progress,
    ) -> list[Policy]:
        return on_all_cores(lambda price: self.policy(price, point, later_price), prices.tolist(), progress)

    def advance(self, cell: int, speed: float, law_speeds: Iterable[float]) -> float:
        """The speed at the end of a cell, for the law's power, brake and friction speeds there."""
        return float(lib.sweep_advance(self._course, cell, speed, *law_speeds, time_constant(self.corridor)))

    def duration(self, speed: FloatArray) -> FloatArray:
        """Of each run whose speeds at the edges are a row of `speed`."""
        return floats((self._twice_lengths / (speed[..., 1:] + speed[..., :-1])).sum(axis=-1))

    def trajectory(self, speed: FloatArray) -> Trajectory:
        return Trajectory(self.corridor.section.train, self.corridor.course, speed)
