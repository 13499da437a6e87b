"""Power, hold, coast, brake: the maximum principle's optimum on uniform track, for a given running time.

The cost is net energy plus a price L (in W) times time. Where the forces depend on speed alone the
Hamiltonian H is constant, and at each switch it fixes a speed. With resistance R and efficiencies t and r:

    hold at V               V^2 R'(V) = t L
    traction ends at V      H = L / V + R(V) / t
    regeneration from U     H = L / U + r R(U)
    full brake from W       H = L / W - r F_regen(W)

Without regeneration U = W = V^2 R'(V) / (R(V) + V R'(V)), which is equation (23) of Anh and Quyen.
A section that is too short for a hold takes the V at which the other phases fill it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import exp, log

from scipy.optimize import brentq

from mpcgen.model import Section
from mpcgen.model.trajectory import Energy
from mpcgen.model.types import floats
from mpcgen.studies.profile import Phase, PhaseKind, Profile
from mpcgen.studies.uniform import SpeedChange, UniformLine

LOWEST_PRICE, HIGHEST_PRICE = 1e-14, 1e6  # W per kg of inertia: from a crawl to flat out
SHORTEST_PHASE = 1e-3  # s


@dataclass(frozen=True)
class _Run:
    power: SpeedChange
    coast: SpeedChange
    regenerate: SpeedChange
    brake: SpeedChange

    @property
    def changes(self) -> tuple[SpeedChange, ...]:
        return self.power, self.coast, self.regenerate, self.brake

    @property
    def peak(self) -> float:
        return float(self.power.speed[-1])

    def left_to_hold(self, length: float) -> float:
        return length - sum(float(change.distance[-1]) for change in self.changes)

    def duration(self, length: float) -> float:
        return sum(float(change.time[-1]) for change in self.changes) + self.left_to_hold(length) / self.peak


def four_phase_profile(section: Section, line: UniformLine, time: float) -> tuple[Profile, float]:
    """The optimum that takes `time` (flat out, if that is too short), and its price of time in W."""

    def lateness(log_price: float) -> float:
        return _priced_run(line, section.length, exp(log_price)).duration(section.length) - time

    lowest, highest = (log(price * line.train.inertia) for price in (LOWEST_PRICE, HIGHEST_PRICE))
    price = exp(_falling_root(lateness, lowest, highest, tolerance=1e-9))
    return _profile(section, line, _priced_run(line, section.length, price)), price


def _priced_run(line: UniformLine, length: float, price: float) -> _Run:
    _, r1, r2 = line.davis
    wanted = price / line.train.drive.traction_cost
    hold = _falling_root(lambda v: wanted - v * v * (r1 + 2 * r2 * v), 0.0, line.top_speed)
    peak = _falling_root(lambda v: _run_from(line, v, price).left_to_hold(length), 1e-6 * hold, hold, 1e-12)
    return _run_from(line, peak, price)


def _run_from(line: UniformLine, peak: float, price: float) -> _Run:
    """The phases either side of the hold, with the braking speeds that keep the Hamiltonian constant."""
    cost, recovered = line.train.drive.traction_cost, line.train.drive.regen_gain
    hamiltonian = price / peak + float(line.resistance(peak)) * cost
    # Both conditions are multiplied by the speed, which makes them finite at rest.
    braking = _falling_root(
        lambda v: price + v * (recovered * float(line.resistance(v)) - hamiltonian), 0, peak
    )
    full = _falling_root(
        lambda v: price + v * (recovered * float(line.regenerate(floats(v))) - hamiltonian), 0, braking
    )
    return _Run(
        line.change(line.power, 0.0, peak),
        line.change(line.coast, peak, braking),
        line.change(line.regenerate, braking, full),
        line.change(line.brake, full, 0.0),
    )


def _falling_root(f: Callable[[float], float], low: float, high: float, tolerance: float = 1e-18) -> float:
    """Where `f` falls through zero, or the end of the range that is nearest to it."""
    if f(high) >= 0:
        return high
    return low if f(low) <= 0 else float(brentq(f, low, high, xtol=tolerance, maxiter=200))


def _profile(section: Section, line: UniformLine, run: _Run) -> Profile:
    held = max(run.left_to_hold(section.length), 0.0)
    work, drive = float(line.resistance(run.peak)) * held, line.train.drive
    points = floats([[run.peak] * 2, [0, held / run.peak], [0, held]])
    hold = SpeedChange(points[0], points[1], points[2], work, 0, work * drive.traction_cost)
    # A hold at the balancing speed takes full power, so it is no phase of its own.
    at_balance = run.peak == line.top_speed < line.limit
    kinds: tuple[PhaseKind, ...] = ("power", "power" if at_balance else "hold", "coast", "brake", "brake")
    changes = (run.power, hold, run.coast, run.regenerate, run.brake)

    phases: list[Phase] = []
    for kind, change in zip(kinds, changes, strict=True):
        if not phases:
            phases.append(Phase(kind, change.distance, change.time, change.speed))
            continue
        last = phases[-1]
        phase = Phase(kind, last.position[-1] + change.distance, last.time[-1] + change.time, change.speed)
        phases[-1:] = (
            [last.joined(phase)] if kind == last.kind or change.time[-1] < SHORTEST_PHASE else [last, phase]
        )

    drawn = sum(change.traction_work for change in changes) * drive.traction_cost
    regenerated = sum(change.regen_work for change in changes) * drive.regen_gain
    return Profile(section, tuple(phases), Energy(drawn, regenerated))
