"""The work of a campaign: a few runs driven, each cut down to a short record."""

from collections.abc import Sequence
from math import nan
from typing import NamedTuple

from mpcgen.model.types import KWH
from mpcgen.sil.marks import Verdict
from mpcgen.sil.outcome import Outcome
from mpcgen.sil.rig import Rig

#: What is kept of each run: the journey's energy, and of the rest the extreme over its sections.
FIGURES = (
    "net_energy_kwh",
    "earliest_arrival_error_s",
    "latest_arrival_error_s",
    "stop_error_m",
    "limit_margin_mps",
    "acceleration_mps2",
    "deceleration_mps2",
    "jerk_mps3",
)


class Finding(NamedTuple):
    verdict: Verdict
    seed: int
    section: int


class RunRecord(NamedTuple):
    seed: int
    figures: tuple[float, ...]
    #: For each criterion the worst section where it is required, and the worst where it is excused.
    findings: tuple[Finding, ...]


def drive_runs(rig: Rig, seeds: Sequence[int]) -> list[RunRecord]:
    return [_drive_run(rig, seed) for seed in seeds]


def _drive_run(rig: Rig, seed: int) -> RunRecord:
    outcomes = []
    worst: dict[tuple[str, str], Finding] = {}
    for index, plant in enumerate(rig.plants):
        conditions = rig.drawn(index, seed)
        outcomes.append(plant.drive(rig.controller, conditions))
        for verdict in rig.judge(index, conditions, outcomes[-1]):
            key = (
                verdict.mark,
                verdict.phrase if verdict.excused and verdict.serious else verdict.waiver and "excused",
            )
            if key not in worst or verdict.value > worst[key].verdict.value:
                worst[key] = Finding(verdict, seed, index)
    return RunRecord(seed, _figures(outcomes), tuple(worst.values()))


def _figures(outcomes: Sequence[Outcome]) -> tuple[float, ...]:
    arrivals = [outcome.arrival_error for outcome in outcomes if outcome.arrival_error is not None]
    stops = [outcome.stop_error for outcome in outcomes if outcome.stop_error is not None]
    return (
        sum(outcome.energy.net for outcome in outcomes) / KWH if len(arrivals) == len(outcomes) else nan,
        min(arrivals, default=nan),
        max(arrivals, default=nan),
        max(stops, key=abs, default=nan),
        min(outcome.limit_margin for outcome in outcomes),
        max(outcome.acceleration for outcome in outcomes),
        max(outcome.deceleration for outcome in outcomes),
        max(outcome.jerk for outcome in outcomes),
    )
