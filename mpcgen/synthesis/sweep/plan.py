"""Optimal runs: for one trip time, or for many prices of time."""

from bisect import bisect_right
from math import sqrt

import numpy as np

from mpcgen.cores import on_all_cores
from mpcgen.model import Section
from mpcgen.model.settings.service import Service
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.corridor import build_corridor
from mpcgen.synthesis.feasibility import shortest_time
from mpcgen.synthesis.sweep.losses import idle_power
from mpcgen.synthesis.sweep.prices import PRICES, Policy, Sweeper

#: Bisections of the range of prices, which leave two that are 0.2% apart.
HALVINGS = 14
#: The share of a mix of two runs is sought within each of these distances of the last one found.
MIX_REACHES = (0.5, 0.125, 0.01)
#: `price_curve` has this many prices for each of the sweep's, down to where speed begins to cost.
CURVE_STEPS, CHEAPEST_TIME = 7, 1e-4  # 1, W/kg


def optimal_run(section: Section) -> Trajectory:
    """The run of least net energy in `section.trip_time`, on the exact model. Passing times are left out."""
    sweeper = Sweeper(build_corridor(section, None))
    fastest = sweeper.corridor.fastest.duration
    if section.trip_time < fastest - 0.05:
        raise section.error(f"{section.trip_time:g} s is too short; the fastest run takes {fastest:.1f} s")
    policies = [sweeper.policy(PRICES[0]), sweeper.policy(PRICES[-1])]
    for _ in range(HALVINGS):
        slow = _first_slower(policies, section.trip_time)
        policies.insert(slow, sweeper.policy(sqrt(policies[slow - 1].price * policies[slow].price)))
    return run_in_time(sweeper, policies, section.trip_time)


def price_curve(section: Section) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Falling prices of time in W, with the time in s and the net energy in J of the optimal run at each."""
    sweeper = Sweeper(build_corridor(section, None))
    ranks = np.arange(np.count_nonzero(PRICES > CHEAPEST_TIME) * CURVE_STEPS) / CURVE_STEPS
    prices = np.exp(np.interp(ranks, np.arange(len(PRICES)), np.log(PRICES)))
    runs = on_all_cores(lambda price: sweeper.trajectory(sweeper.policy(price).run), prices.tolist())
    times, energies = floats([(run.duration, run.energy.net) for run in runs]).T
    return (prices - idle_power(section.train)) * section.train.inertia, times, energies


def shortest_trip_time(section: Section, service: Service, etcs: bool = False) -> float:
    """The least trip time for which a controller is generated."""
    return shortest_time(build_corridor(section, service, etcs))


def with_prices(sweeper: Sweeper, policies: list[Policy], prices: FloatArray) -> list[Policy]:
    """`policies` and those for further `prices`, with the price falling."""
    more = sweeper.policies(prices[(prices < PRICES[0]) & (prices > PRICES[-1])])
    return sorted(policies + more, key=lambda policy: -policy.price)


def price_for(policies: list[Policy], time: float) -> float:
    """About the price of the run that takes `time`."""
    durations = np.maximum.accumulate([policy.duration for policy in policies])
    return float(np.exp(np.interp(time, durations, np.log([policy.price for policy in policies]))))


def run_in_time(sweeper: Sweeper, policies: list[Policy], time: float) -> Trajectory:
    """The mix of two runs' kinetic energies that takes `time`, or the nearest run if none does."""
    slow = _first_slower(policies, time)
    fast_energy, slow_energy = policies[slow - 1].run ** 2, policies[slow].run ** 2

    def speeds(share: FloatArray) -> FloatArray:
        return np.sqrt(fast_energy + share[..., None] * (slow_energy - fast_energy))

    share = 0.5
    for reach in MIX_REACHES:
        shares = np.clip(share + reach * np.linspace(-1, 1, 5), 0, 1)
        share = float(np.interp(time, sweeper.duration(speeds(shares)), shares))
    return sweeper.trajectory(speeds(floats(share)))


def _first_slower(policies: list[Policy], time: float) -> int:
    """The later of the two policies whose runs lie either side of `time`, or are the nearest to it."""
    return bisect_right(policies, time, 1, len(policies) - 1, key=lambda policy: policy.duration)
