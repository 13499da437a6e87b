"""Monte Carlo campaigns: the journey driven many times, each time under other disturbances."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mpcgen.cores import available_cores
from mpcgen.errors import InputError, warn
from mpcgen.model.types import Progress, no_progress
from mpcgen.sil.conditions import Restriction
from mpcgen.sil.draws import FAULTS, Fault, equipment_ranges, fault_of, named_faults, ranges, run_seed
from mpcgen.sil.excuses import excused_summary
from mpcgen.sil.rig import Job, Rig
from mpcgen.sil.situation import Situation
from mpcgen.sil.tally import Tally
from mpcgen.sil.workers import Workers, local_workers

MOST_RUNS = 2_000_000
MOST_WORKERS = 1024
#: Ticks in a batch: a fraction of a second, so that progress shows and an interrupt is obeyed soon.
BATCH_TICKS = 1_000_000
LARGEST_BATCH = 100
HOW_TO_DRAW_ALL = f"give --faults all and at least {len(FAULTS)} runs"
_UNITS = {
    "lag": "_s",
    "dead_time": "_s",
    "speed_noise": "_mps",
    "delay": "_s",
    "blind_speed": "_mps",
    "balise_error": "_m",
}


@dataclass(frozen=True)
class Campaign:
    job: Job
    seed: int
    #: The bounds of each disturbance, by its name in `Conditions`.
    ranges: dict[str, tuple[float, float]]
    #: The runs with each fault that was drawn, beginning with those that have none.
    tallies: tuple[Tally, ...]

    @property
    def runs(self) -> int:
        return sum(len(tally.seeds) for tally in self.tallies)

    @property
    def failed_runs(self) -> int:
        return sum(tally.failed_runs for tally in self.tallies)

    @property
    def excused_runs(self) -> int:
        """Runs that exceeded a limit or missed a stop, and yet did not fail."""
        return sum(tally.excused_runs for tally in self.tallies)

    @property
    def excused_summary(self) -> str:
        """The serious events that were excused, with their size; empty if there were none."""
        events = (
            (event.worst.verdict, event.runs) for tally in self.tallies for event in tally.events.values()
        )
        return excused_summary(events, self.runs, "runs")

    @property
    def passed(self) -> bool:
        return self.failed_runs == 0

    @property
    def faults(self) -> list[Fault]:
        return [tally.fault for tally in self.tallies if tally.fault != Fault.NONE]

    @property
    def faults_not_drawn(self) -> list[Fault]:
        return [fault for fault in FAULTS[1:] if fault not in self.faults]

    def to_json(self) -> dict[str, Any]:
        return {
            "law_id": self.job.law_id,
            "passed": self.passed,
            "runs": self.runs,
            "failed_runs": self.failed_runs,
            "excused_runs": self.excused_runs,
            "excused_summary": self.excused_summary,
            "seed": self.seed,
            "disturbances": {name + _UNITS.get(name, ""): list(span) for name, span in self.ranges.items()},
            "restrictions": [restriction.to_json() for restriction in self.job.situation.restrictions],
            "faults": self.faults,
            "faults_not_drawn": self.faults_not_drawn,
            "by_fault": {tally.fault.value: tally.to_json() for tally in self.tallies},
        }


def run_campaign(
    folder: str | Path,
    runs: int,
    *,
    seed: int = 0,
    faults: str | Iterable[str] = (),
    delay: float = 0.0,
    load: float | None = None,
    restrictions: Iterable[Restriction] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Campaign:
    """Drive the journey `runs` times under the disturbances of service. Nothing is written.

    With `faults` ("all", or names) the runs take turns at each fault and at having none. They use `workers`
    threads, by default one per core, or the Dask cluster at `scheduler`; the result is the same.
    """
    drawn = named_faults(faults.split(",") if isinstance(faults, str) else faults)
    rig = Rig(Job.read(folder, Situation(delay, load, tuple(restrictions))))
    return drive_campaign(rig, runs, seed, drawn, workers, scheduler, progress)


def drive_campaign(
    rig: Rig,
    runs: int,
    seed: int = 0,
    faults: tuple[Fault, ...] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Campaign:
    if not 1 <= runs <= MOST_RUNS:
        raise InputError(f"runs: {runs} is out of range; it must be from 1 to {MOST_RUNS}")
    if rig.scenario.ideal:
        warn("this controller was built with --ideal and has no margins, so expect disturbed runs to fail")
    if Fault.ANNOUNCED_ADHESION in faults and not rig.controller.has("adhesion"):
        warn(f"this controller cannot be told of a slippery rail, so {Fault.ANNOUNCED_ADHESION} is not drawn")
        faults = tuple(fault for fault in faults if fault != Fault.ANNOUNCED_ADHESION)
    tallies = {fault: Tally(fault) for fault in (Fault.NONE, *faults)}
    with _workers(rig, workers, scheduler) as team:
        for done, record in enumerate(team.records(_batches(rig, runs, seed, (*faults, Fault.NONE))), 1):
            tallies[fault_of(record.seed)].add(record)
            progress(done / runs)
    return Campaign(rig.job, seed, _ranges(rig), tuple(tally for tally in tallies.values() if tally.seeds))


def _workers(rig: Rig, count: int | None, scheduler: str | None) -> AbstractContextManager[Workers]:
    if count is not None and not 1 <= count <= MOST_WORKERS:
        raise InputError(f"workers: {count} is out of range; it must be from 1 to {MOST_WORKERS}")
    if scheduler is None:
        return local_workers(rig, count or available_cores())
    if count is not None:
        raise InputError("workers: that counts local threads; with a scheduler, the cluster's size decides")
    from mpcgen.sil.cluster import cluster_workers

    return cluster_workers(rig.job, scheduler)


def _batches(rig: Rig, runs: int, seed: int, turns: tuple[Fault, ...]) -> Iterator[list[int]]:
    ticks = sum(plant.section.trip_time / plant.tick for plant in rig.plants)
    size = int(min(BATCH_TICKS // ticks + 1, LARGEST_BATCH))
    for first in range(0, runs, size):
        yield [run_seed(seed, n, turns[n % len(turns)]) for n in range(first, min(first + size, runs))]


def _ranges(rig: Rig) -> dict[str, tuple[float, float]]:
    nominal, latest = rig.nominal[0], max(judge.service_delay for judge in rig.judges)
    balises = {"balise_error": (-nominal.balise_error, nominal.balise_error)} if nominal.balise_error else {}
    return {
        **ranges(rig.scenario, nominal),
        "speed_noise": (-nominal.speed_noise, nominal.speed_noise),
        "delay": (nominal.delay, nominal.delay + latest),
        **equipment_ranges(rig.scenario, nominal),
        **balises,
    }
