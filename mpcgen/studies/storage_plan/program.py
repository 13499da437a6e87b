"""The mixed-integer linear program of Wu and others, with gradients, limits and any number of stops.

Numbers in brackets are the paper's equations. Energies are per unit of inertia (J/kg), which keeps the
coefficients near one for any train, and flows are measured at the wheel, so no efficiency divides by zero.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.binary_operators import multiply
from cvxpy.atoms.affine.diff import diff
from cvxpy.atoms.affine.sum import sum as total
from scipy import sparse

from mpcgen.model.types import FloatArray, floats
from mpcgen.studies.storage_plan.journey import Journey
from mpcgen.studies.storage_plan.piecewise import ZERO, Piecewise, around, breakpoints, pieces_at, value_of
from mpcgen.studies.storage_plan.plan import Plan
from mpcgen.studies.storage_plan.settings import Store

CRAWL = 0.5  # m/s; the lowest mean speed of a segment, since 1/v has no value at rest
#: Prices of the force (per J/kg of its work) and the time (J/kg per s) that an elastic program may borrow.
#: They are far above what either can save.
FORCE_PENALTY, TIME_PENALTY = 1e3, 1e4
#: Emptying the store into the brakes to refill it later costs nothing in (39). This breaks the tie.
WEAR = 2e-6


@dataclass(frozen=True)
class Grids:
    """Breakpoints of the speed at each edge, and of the mean speed of each segment."""

    edges: Sequence[FloatArray]
    means: Sequence[FloatArray]

    @staticmethod
    def of(journey: Journey, step: float) -> "Grids":
        """Up to the limit or, if that is lower, a step beyond what the train can reach."""
        tops = np.minimum(journey.speed_limits, step * (np.ceil(journey.flat_out / step) + 1))
        means = [breakpoints(min(CRAWL, step / 2, top / 2), top, step) for top in _means(tops)]
        least = np.zeros(len(tops))
        least[journey.stops] = tops[journey.stops]
        return Grids([breakpoints(low, top, step) for low, top in zip(least, tops, strict=True)], means)

    @property
    def size(self) -> int:
        return sum(map(len, [*self.edges, *self.means]))

    def around(self, speed: FloatArray, reach: int) -> "Grids":
        return Grids(around(self.edges, speed, reach), around(self.means, _means(speed), reach))


def _means(speed: FloatArray) -> FloatArray:
    return (speed[1:] + speed[:-1]) / 2


class Program:
    """Without `binaries` it is the linear relaxation, whose optimum no plan within `grids` can beat.

    An `elastic` program may borrow force and time at a high price, so narrow grids still have a solution.
    """

    def __init__(
        self, journey: Journey, store: Store, grids: Grids, binaries: bool = False, elastic: bool = False
    ) -> None:
        self.journey, self.store, self.train = journey, store, journey.scenario.train
        self.binaries = binaries
        count = len(journey.lengths)
        self._edge, self._mean = Piecewise(grids.edges, binaries), Piecewise(grids.means, binaries)
        # Named variables keep the many weights out of the rows that use these.
        self._kinetic, self._times = cp.Variable(count + 1), cp.Variable(count)
        self._from_line, self._to_line, self._from_store, self._to_store = (
            cp.Variable(count, nonneg=True) for _ in range(4)
        )
        # One for each segment, though only a segment that ends at a stop on the way has a dwell.
        self._station_in, self._station_out = (cp.Variable(count, nonneg=True) for _ in range(2))
        self._pull, self._hold, self._delay = (
            cp.Variable(size, bounds=[0, None if elastic else 0]) for size in (count, count, 1)
        )
        borrowed = FORCE_PENALTY * total(self._pull + self._hold) + TIME_PENALTY * self._delay[0]
        drawn, returned, discharged, charged = self._terminal_flows()
        losses = (1 / store.station_efficiency - 1, 1 - store.station_efficiency)  # (28), (29), (38)
        at_stations = losses[0] * self._station_in + losses[1] * self._station_out
        net = total(drawn - returned + discharged - charged + at_stations)  # (39)
        constraints = [*self._motion(), *self._timetable(), *self._drive(), *self._storage()]
        self.problem = cp.Problem(cp.Minimize(net + borrowed + WEAR * total(discharged)), constraints)

    def plan(self) -> Plan:
        """The solution. Its speeds are those of the kinetic energy, which the flows pay for."""
        inertia = self.train.inertia
        flows = np.maximum(floats([value_of(flow) for flow in self._terminal_flows()]).T, 0) * inertia
        station = value_of(self._station_in - self._station_out)[self.journey.stops[1:-1] - 1] * inertia
        speed = np.sqrt(2 * np.maximum(value_of(self._kinetic), 0))
        speed[self.journey.stops] = self.journey.end_speeds
        return Plan(self.journey, self.store, speed, value_of(self._times), flows, station)

    def spread(self) -> int:
        return max(self._edge.spread(), self._mean.spread())

    def next_pieces(self, grids: Grids) -> Grids:
        """One piece for each speed: the one it is in or, where it has run into a breakpoint, the next."""
        return Grids(
            pieces_at(grids.edges, self._edge.leaning()), pieces_at(grids.means, self._mean.leaning())
        )

    def is_plan(self) -> bool:
        """Whether the solution borrows nothing and is one that the binaries allow."""
        borrowed = max(value_of(part).max() for part in (self._pull, self._hold, self._delay))
        return borrowed <= ZERO and self.spread() <= 1 and not self._mixes_directions()

    def _mixes_directions(self) -> bool:
        """Whether the solution motors and brakes in one segment, or charges and discharges in one dwell."""
        pairs = (
            (self._from_line + self._from_store, self._to_line + self._to_store),
            (self._station_in, self._station_out),
        )
        return any(np.minimum(value_of(a), value_of(b)).max() > ZERO for a, b in pairs)

    def _terminal_flows(self) -> list[cp.Expression]:
        """In the order of `Flows` (14)."""
        return [
            self._from_line * self.train.drive.traction_cost,
            self._to_line * self.store.return_efficiency(self.train),
            self._from_store / self.store.efficiency,
            self._to_store * self.store.efficiency,
        ]

    def _switches(self) -> cp.Variable:
        count = len(self.journey.lengths)
        return cp.Variable(count, boolean=True) if self.binaries else cp.Variable(count, bounds=[0, 1])

    def _motion(self) -> list[cp.Constraint]:
        edge, mean, lengths = self._edge, self._mean, self.journey.lengths
        speed, gain = edge.of(edge.points), diff(self._kinetic)
        constraints = [
            *edge.constraints,
            *mean.constraints,
            self._kinetic == edge.of(edge.points**2 / 2),  # (1)
            mean.of(mean.points) == (speed[1:] + speed[:-1]) / 2,  # (2), (5), (6)
            self._times == multiply(lengths, mean.of(1 / mean.points)),  # (7), (12)
        ]
        for sign, comfort in ((1, self.train.max_acceleration), (-1, self.train.max_deceleration)):
            if comfort is not None:
                constraints.append(sign * gain <= comfort * lengths)  # (11)
        stopping = np.flatnonzero(self.journey.braking_for_a_stop)
        if self.train.stop_deceleration is not None and len(stopping):
            constraints.append(-gain[stopping] <= self.train.stop_deceleration * lengths[stopping])
        return constraints

    def _timetable(self) -> list[cp.Constraint]:
        journey = self.journey
        count = len(journey.lengths)
        in_section = sparse.csr_array((np.ones(count), np.arange(count), journey.stops))
        times = in_section @ self._times
        return [
            total(self._times) <= journey.running_time + self._delay,  # (13)
            times >= journey.least_times - self._delay,
            times <= journey.most_times + self._delay,
        ]

    def _drive(self) -> list[cp.Constraint]:
        """Force and power limits (21, 22, 25, 26) are the effort curves at the segment's mean speed."""
        train, mean, lengths = self.train, self._mean, self.journey.lengths
        traction, regen = self._from_line + self._from_store, self._to_line + self._to_store
        needed = diff(self._kinetic) + multiply(lengths, self._resistance())
        friction = traction - regen + self._pull - self._hold - needed  # (20)
        most_friction = multiply(lengths, mean.of(train.max_friction(mean.points) / train.inertia))
        constraints = [friction >= 0, friction <= most_friction]
        if train.notches:
            constraints.append(friction + regen <= train.greatest_brake_demand / train.inertia * lengths)
        motoring = self._switches()  # (15) to (19)
        courses = self.journey.courses
        for work, effort, on, supply in (
            (traction, train.max_traction, motoring, np.concatenate([c.traction_power for c in courses])),
            (regen, train.max_regen, 1 - motoring, np.concatenate([c.regen_power for c in courses])),
        ):
            if len(capped := np.flatnonzero(np.isfinite(supply))):
                constraints.append(work[capped] <= multiply(supply[capped], self._times[capped]))
            forces = effort(mean.points) / train.inertia
            constraints.append(work <= multiply(lengths, mean.of(forces)))
            constraints.append(work <= multiply(lengths * forces.max(), on))
        return constraints

    def _resistance(self) -> cp.Expression:
        """(10), with the mean of v^2 over the segment, which is exact at constant acceleration."""
        train, courses = self.train, self.journey.courses
        line, drag = np.concatenate([c.line for c in courses]), np.concatenate([c.drag for c in courses])
        rolling = self._mean.of((train.davis[0] + train.davis[1] * self._mean.points) / train.inertia)
        resistance: cp.Expression = rolling + line + multiply(drag, self._kinetic[1:] + self._kinetic[:-1])
        return resistance

    def _storage(self) -> list[cp.Constraint]:
        store, journey, inertia = self.store, self.journey, self.train.inertia
        _, _, discharged, charged = self._terminal_flows()
        capacity, power = store.capacity / inertia, store.power / inertia
        in_dwell = np.zeros(len(journey.lengths))
        in_dwell[journey.stops[1:-1] - 1] = power * journey.dwells * store.station_charging
        charging = self._switches()  # (30) to (36)
        leaving = cp.Variable(len(in_dwell) + 1, bounds=[0, capacity])
        arriving = leaving[:-1] + charged - discharged
        return [
            discharged + charged <= power * self._times,  # (23), (24); one of the two is zero
            self._station_in <= multiply(in_dwell, charging),
            self._station_out <= multiply(in_dwell * store.reversible, 1 - charging),
            leaving[0] == store.initial / inertia,  # (27)
            leaving[1:] == arriving + self._station_in - self._station_out,
            arriving >= 0,
            arriving <= capacity,
        ]
