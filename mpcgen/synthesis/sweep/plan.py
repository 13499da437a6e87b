"""Optimal runs: for one trip time, or for many prices of time."""

import numpy as np

from mpcgen.model import Section
from mpcgen.model.settings.service import Service
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.corridor import build_corridor
from mpcgen.synthesis.feasibility import shortest_time
from mpcgen.synthesis.sweep.losses import idle_power
from mpcgen.synthesis.sweep.prices import PRICES, Policy, Sweeper, on_all_cores


def optimal_run(section: Section) -> Trajectory:
    """The run of least net energy in `section.trip_time`, on the exact model. Passing times are left out."""
    sweeper = Sweeper(build_corridor(section, None))
    fastest = sweeper.corridor.fastest.duration
    if section.trip_time < fastest - 0.05:
        raise section.error(f"{section.trip_time:g} s is too short; the fastest run takes {fastest:.1f} s")
    ends = [sweeper.policy(PRICES[0]), sweeper.policy(PRICES[-1])]
    return run_in_time(sweeper, ends, section.trip_time, halvings=14)[0]


def price_curve(section: Section) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Falling prices of time in W, with the time in s and the net energy in J of the optimal run at each."""
    sweeper = Sweeper(build_corridor(section, None))
    prices = np.exp(np.interp(np.arange(0, len(PRICES) - 0.9, 1 / 3), np.arange(len(PRICES)), np.log(PRICES)))
    runs = list(on_all_cores(lambda price: sweeper.trajectory(sweeper.policy(price).run), prices.tolist()))
    times, energies = floats([(run.duration, run.energy.net) for run in runs]).T
    return (prices - idle_power(section.train)) * section.train.inertia, times, energies


def shortest_trip_time(section: Section, service: Service, etcs: bool = False) -> float:
    """The least trip time for which a controller is generated."""
    return shortest_time(build_corridor(section, service, etcs))


def run_in_time(
    sweeper: Sweeper, policies: list[Policy], time: float, halvings: int
) -> tuple[Trajectory, float]:
    """The run that takes `time`, and its price. The policies that the bisection tries join `policies`."""
    fast, slow = 0, len(policies) - 1
    while slow - fast > 1 or halvings > 0:
        if slow - fast == 1:
            policies.insert(slow, sweeper.policy((policies[fast].price * policies[slow].price) ** 0.5))
            slow, halvings = slow + 1, halvings - 1
        middle = (fast + slow) // 2
        fast, slow = (
            (middle, slow) if sweeper.trajectory(policies[middle].run).duration <= time else (fast, middle)
        )
    run = _blend(sweeper, policies[fast].run, policies[slow].run, time)
    return run, (policies[fast].price * policies[slow].price) ** 0.5


def _blend(sweeper: Sweeper, fast: FloatArray, slow: FloatArray, time: float) -> Trajectory:
    """The mix of two runs' kinetic energies that takes `time`, or the nearer run if none does."""
    low, high = 0.0, 1.0
    for _ in range(20):
        share = (low + high) / 2
        run = sweeper.trajectory(np.sqrt((1 - share) * fast**2 + share * slow**2))
        low, high = (share, high) if run.duration < time else (low, share)
    return run
