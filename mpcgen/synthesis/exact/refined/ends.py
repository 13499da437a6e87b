"""How a run ends: it coasts onto the braking curve to the stop, which speed supervision then follows."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import ceil

import numpy as np

from mpcgen.law.region import Region
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.exact.hull import hull
from mpcgen.synthesis.exact.refined.reference import Reference
from mpcgen.synthesis.exact.solution import forms

#: The price of time doubles when the arrival is this late. With a rigid arrival, traction and brake would
#: chase each small error of the last coast.
GIVE = 0.2  # s
#: A run on time may be cheap to hurry, but lateness still counts as if a second were worth this much.
LEAST_PRICE = 0.3  # W/kg
MOST_EARLY = 1.5  # s
#: One region holds coasts that differ by at most this, so that a quadratic fits their cost.
COAST_RANGE = 8.0  # s
#: Coasts are a little longer than a step, so that no run falls between the ends of two steps.
OVERLAP = 1.1


@dataclass(frozen=True)
class Ends:
    reference: Reference
    step: float
    most_late: float

    def regions(self, steps_to_go: int) -> list[Region]:
        """The states from which a coast of up to one step meets the curve, about on time."""
        coasts = np.linspace(0, OVERLAP * self.step, ceil(self.step / COAST_RANGE) + 1)
        time_to_go = steps_to_go * self.step - self.reference.earliness
        found = (self._region(time_to_go, *ends) for ends in pairwise(coasts))
        return [region for region in found if region is not None]

    def climb_cost(self, position: FloatArray | float) -> FloatArray:
        """What the climb from there to the stop costs, J. The recursion's costs leave it out."""
        reference, section = self.reference, self.reference.corridor.section
        climb = reference.climb_to(section.length) - reference.climb_to(position)
        return floats(reference.climb_price * section.train.inertia * climb)

    def energy(self, position: float, speed: float) -> float:
        """In J, from a state that coasts onto the curve to the stop."""
        braking = self._curve[0]
        coasts = np.zeros(len(braking))
        for _ in range(4):  # for each point of the curve, the coast that begins at this position
            (positions, speeds), energies = self._coasted(braking, coasts)
            coasts = np.maximum(coasts + (positions - position) / speeds, 0)
        return float(np.interp(speed, np.maximum.accumulate(speeds), energies))

    @cached_property
    def _curve(self) -> FloatArray:
        """Rows of seconds to go, position, speed and energy to go, back along the last braking."""
        corridor = self.reference.corridor
        speed = np.sqrt(2 * corridor.envelope)
        run = Trajectory(corridor.section.train, corridor.course, speed)
        energy = np.append(0.0, np.cumsum(run.power * np.diff(run.time)))
        first = np.flatnonzero(np.append(True, np.diff(speed) >= 0))[-1]
        rows = floats([run.duration - run.time, corridor.course.position, speed, energy[-1] - energy])
        rows = rows[:, first:][:, ::-1]
        rows[0] += self.reference.spare_time
        return rows[:, rows[2] >= min(corridor.crawl, speed[first] / 2)]

    def _coasted(self, braking: FloatArray, coast: FloatArray) -> tuple[FloatArray, FloatArray]:
        """States and energies to go, `coast` s before the curve is met `braking` s from the stop."""
        train, climb_to = self.reference.run.train, self.reference.climb_to
        position, speed, energy = (np.interp(braking, self._curve[0], row) for row in self._curve[1:])
        way = np.maximum(speed * coast, 0.01)
        line = (climb_to(position) - climb_to(position - way)) / way
        slowing = line + train.resistance(speed) / train.inertia
        before = np.maximum(speed + slowing * coast, speed / 2)
        states = floats([position - coast * (speed + before) / 2, before])
        return states, energy + coast * train.drive.power(0.0, speed)

    def _region(self, time_to_go: float, shortest: float, longest: float) -> Region | None:
        """Its cost is equation (3): the energy and the price of lateness, fitted to runs from all over it."""
        soonest, latest = time_to_go - MOST_EARLY, time_to_go + self.most_late
        least, most = max(soonest - longest, self._curve[0, 0]), min(latest - shortest, self._curve[0, -1])
        if most - least < MOST_EARLY / 10:
            return None
        # Runs are sampled by their seconds of braking and of coasting. The first four have the corners.
        corners = np.clip([least, soonest - shortest, latest - longest, most], least, most)
        braking = np.append(corners, np.linspace(least, most, 7))[:, None]
        low, high = np.maximum(soonest - braking, shortest), np.minimum(latest - braking, longest)
        coast = low + (high - low) * np.linspace(0, 1, 5)
        states, energy = self._coasted(braking + 0 * coast, coast)
        (s, v), late = states.reshape(2, -1), (braking + coast - time_to_go).ravel()
        outline = hull(states[:, :4][:, :, (0, -1)].reshape(2, -1).T)
        if len(outline) < 3:
            return None

        x, y, weights = s - s.mean(), v - v.mean(), 1 / np.hypot(late, 2 * GIVE)
        terms = np.column_stack([x * x, x * y, y * y, x, y, np.ones(len(x))]) * weights[:, None]
        price = self.reference.price
        cost = energy.ravel() - self.climb_cost(s) + price * late
        form = forms(np.linalg.lstsq(terms, cost * weights, rcond=None)[0])
        lateness = np.linalg.lstsq(terms[:, 3:], late * weights, rcond=None)[0]
        stiffness = max(price, LEAST_PRICE * self.reference.run.train.inertia) / GIVE
        form += stiffness / 2 * np.outer(lateness, lateness)
        shift = floats([(1, 0, -s.mean()), (0, 1, -v.mean()), (0, 0, 1)])
        return Region(outline, np.zeros(3), shift.T @ form @ shift)
