"""Drives the compiled tick on the extremes of the train, from places all along the supervised speed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mpcgen.law.law import Law
from mpcgen.model.fastest import fastest_run
from mpcgen.model.types import KMH
from mpcgen.sil.marks import limits
from mpcgen.verify.check import Check, place
from mpcgen.verify.child import Child, record
from mpcgen.verify.proving_ground import EXTREMES, Extreme, ProvingGround
from mpcgen.verify.trials import SINCE_FORMAT_2, Kind, Trials

OUTCOME = record("verify_outcome")
LATE = -3600.0  # s to go that make any law ask for all the traction there is
#: Events follow each other after so many seconds of running: closely on a short journey, where they cost
#: little, and never so far apart that a braking curve has only a few.
EVENTS_PER_JOURNEY, SPACING = 130, (0.5, 7.0)
#: A train within this of the supervised speed is on it, m/s.
ON_CURVE = 0.5


@dataclass(frozen=True)
class Run:
    """One train over one section, with the events that branch off it."""

    ground: ProvingGround
    extreme: Extreme
    late: bool
    kinds: list[Kind]
    events: np.ndarray

    def drive(self, child: Child) -> tuple[np.ndarray, np.ndarray]:
        """The outcomes, its own first, and the highest speed at which each cell was entered."""
        ground, count = self.ground, len(self.events)
        run = ground.run(self.extreme, LATE if self.late else ground.section.trip_time)
        given = (run, ground.cells, ground.efforts, count, self.events)
        _, (outcomes, fastest) = child.call(
            "verify_drive", given, [(OUTCOME, count + 1), ("f8", len(ground.cells))]
        )
        return outcomes, fastest

    def story(self, trial: int) -> str:
        words = f"{self.extreme}, {'flat out' if self.late else 'on time'}"
        if trial == 0:
            return words
        return f"{words}, after {self.kinds[trial - 1]} at {self.events['position'][trial - 1]:.0f} m"


def plan_runs(law: Law, kinds: Sequence[Kind]) -> Iterator[tuple[Trials, list[Run]]]:
    """For each section. Each extreme runs flat out. Those that respond slowest also keep the timetable, which
    leaves the controller knowing less of their load."""
    scenario = law.scenario
    journey = sum(solved.shortest_time for solved in law.sections)
    spacing = float(np.clip(journey / EVENTS_PER_JOURNEY, *SPACING))
    ways = [(e, True) for e in EXTREMES] + [(e, False) for e in EXTREMES if e.response > 0]
    for section, solved in zip(scenario.sections, law.sections, strict=True):
        trials = Trials.of(ProvingGround.of(scenario, section), solved.guard)
        numbered = enumerate(ways, section.index * len(ways))
        yield (
            trials,
            [Run(trials.ground, *way, *trials.events(kinds, spacing, number)) for number, way in numbered],
        )


def check_driving(check: Check, law: Law, child: Child, folder_format: int) -> None:
    with check.running():
        _drive_all(check, law, child, [k for k in Kind if folder_format > 1 or k not in SINCE_FORMAT_2])
    if folder_format == 1:
        check.finding += (
            "; a loss of traction and a lasting loss of the readings were NOT tried: after them, a "
            "controller of format 1 can exceed a limit or overrun, so generate it again"
        )


def _drive_all(check: Check, law: Law, child: Child, kinds: Sequence[Kind]) -> None:
    allowed, driven, reached, reachable = limits(law.scenario), [], 0.0, 0.0
    for trials, runs in plan_runs(law, kinds):
        fastest = np.zeros(len(trials.position) - 1)
        for run in runs:
            outcomes, speeds = run.drive(child)
            _judge(check, run, outcomes, allowed)
            driven.append(outcomes[outcomes["ticks"] > 0])
            fastest = np.maximum(fastest, speeds[: len(fastest)])
        flat_out, on_curve = fastest_run(trials.ground.section), trials.supervised[:-1] - ON_CURVE
        possible = np.maximum(
            np.interp(trials.position[:-1], flat_out.course.position, flat_out.speed), fastest
        )
        reached += np.diff(trials.position)[fastest >= on_curve].sum()
        reachable += np.diff(trials.position)[possible >= on_curve].sum()
    check.finding = _finding(np.concatenate(driven), reached / max(reachable, 1e-9))


def _judge(check: Check, run: Run, outcomes: np.ndarray, allowed: dict[str, float]) -> None:
    section = run.ground.section

    def fail(faulty: np.ndarray, where: str, deed: str) -> None:
        def describe(i: int) -> str:
            figures = dict(zip(OUTCOME.names or (), outcomes[i].tolist(), strict=True))
            words = deed.format(**figures, limit_kmh=figures["limit"] / KMH)
            return f"{place(section, None, figures[where])}: {words} ({run.story(i)})"

        check.fail_where(faulty, describe)

    fail(
        outcomes["overrun"] > allowed["stop"], "overrun_of", "the train overruns its stop by {overrun:.3g} m"
    )
    fail(
        outcomes["overspeed"] > allowed["overspeed"],
        "overspeed_at",
        "the train exceeds {limit_kmh:.4g} km/h by {overspeed:.3g} m/s",
    )
    fail(outcomes["roll"] > allowed["roll"], "roll_at", "the train rolls {roll:.3g} m from a standstill")
    fail(outcomes["bad_answers"] > 0, "end", "a sound call is refused, or the force is not finite")
    # A train that stays put breaks no limit. A heavy one may stall where `generate` warned of it.
    if run.extreme.load < 0 and not outcomes["overrun"][0]:
        fail(outcomes["arrived"][:1] == 0, "end", "the train gets no further")


def _finding(outcomes: np.ndarray, share: float) -> str:
    overspeed, overrun, roll = (outcomes[name].max() for name in ("overspeed", "overrun", "roll"))
    return (
        f"{len(outcomes):,} trials of the compiled tick, at the extremes of load, lag and brake, came within "
        f"{ON_CURVE:g} m/s of the supervised speed on {share:.0%} of the line where a train can; "
        f"the worst overspeed is {overspeed:.2f} m/s, overrun {overrun:.2f} m and roll {roll:.2f} m"
    )
