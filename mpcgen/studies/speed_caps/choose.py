"""Picks each section's cap, and with four phases its coasting point, for the least energy of the trip."""

from collections.abc import Sequence
from dataclasses import dataclass

from mpcgen.model import Scenario
from mpcgen.model.types import FloatArray, Progress, no_progress
from mpcgen.studies.speed_caps.limits import TimeLimits, time_limits
from mpcgen.studies.speed_caps.settings import SpeedCapSettings
from mpcgen.studies.speed_caps.simulation import CappedRun, Simulator
from mpcgen.studies.speed_caps.survey import direct_search, survey
from mpcgen.studies.speed_caps.swarm import fly_swarm


@dataclass(frozen=True)
class CappedTrip:
    runs: tuple[CappedRun, ...]
    limits: TimeLimits
    #: The swarm's best energy after each move, and the direct search's, J.
    history: FloatArray
    direct_energy: float | None


def choose_caps(
    scenario: Scenario,
    simulators: Sequence[Simulator],
    settings: SpeedCapSettings,
    progress: Progress = no_progress,
) -> CappedTrip:
    limits = time_limits(scenario, settings, [simulator.fastest.duration for simulator in simulators])
    surveys = []
    for simulator, longest in zip(simulators, limits.most, strict=True):
        surveys.append(survey(simulator, settings.phases, longest))
        progress(0.4 * len(surveys) / len(simulators))
    choice = fly_swarm(surveys, limits, settings, lambda share: progress(0.4 + 0.4 * share))
    runs = []
    for simulator, time, cap in zip(simulators, choice.times, choice.caps, strict=True):
        runs.append(_drive(simulator, settings.phases, float(time), float(cap)))
        progress(0.8 + 0.2 * len(runs) / len(simulators))
    return CappedTrip(tuple(runs), limits, choice.history, direct_search(surveys, limits))


def _drive(simulator: Simulator, phases: int, time: float, cap: float) -> CappedRun:
    """Simulate the swarm's choice, with the interpolation's error taken out of its time."""
    lowest = simulator.lowest_cap(time)
    if phases == 3:
        return simulator.run(lowest)
    cap = max(cap, lowest)
    coast_from = simulator.earliest_coasting(cap, time)
    driven = simulator.run(cap, coast_from).trajectory
    # A train that coasts before it reaches the cap drives the same under a cap at its top speed.
    return CappedRun(min(cap, float(driven.speed.max())), coast_from, driven)
