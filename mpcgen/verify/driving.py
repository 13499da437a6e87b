"""Drives the compiled tick on the extremes of the train, from places all along the supervised speed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mpcgen._native.verify import lib
from mpcgen.law.law import Law
from mpcgen.model.fastest import fastest_run
from mpcgen.model.types import KMH
from mpcgen.sil.marks import limits
from mpcgen.verify.check import Check, place
from mpcgen.verify.child import Child, record
from mpcgen.verify.proving_ground import EXTREMES, Extreme, ProvingGround
from mpcgen.verify.trials import SINCE_FORMAT_2, WEAKENING, Kind, Trials

OUTCOME = record("verify_outcome")
#: Events follow each other after so many seconds of running: closely on a short journey, where they cost
#: little, and never so far apart that a braking curve has only a few.
EVENTS_PER_JOURNEY, SPACING = 130, (0.5, 7.0)
#: A train within this of the supervised speed is on it, m/s.
ON_CURVE = 0.5
#: For so long a train that is clearly too fast may go without all of its weak brake, s.
LONGEST_LAX = 2.5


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
        run = ground.run(self.extreme, -lib.VERIFY_LATE if self.late else ground.section.trip_time)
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
        trials = Trials.of(ProvingGround.of(scenario, section, solved.guard), solved.guard)
        numbered = enumerate(ways, section.index * len(ways))
        yield (
            trials,
            [Run(trials.ground, *way, *trials.events(kinds, spacing, number)) for number, way in numbered],
        )


def check_driving(check: Check, law: Law, child: Child, folder_format: int) -> None:
    with check.running():
        kinds = [kind for kind in Kind if folder_format > 1 or kind not in SINCE_FORMAT_2]
        driven, met = _drive_all(law, child, kinds)
        _judge(check, driven, limits(law.scenario))
        trials = sum(np.count_nonzero(outcomes["ticks"]) for _, outcomes in driven)
        check.finding = (
            f"{trials:,} trials of the compiled tick, at the extremes of load, lag and brake, met the "
            f"supervised speed on {met:.0%} of the line on which a train can; the worst overspeed is "
            "{overspeed:.2f} m/s, overrun {stop:.2f} m and roll {roll:.2f} m".format(**check.worst)
        )
    if folder_format == 1:
        check.finding += (
            "; a loss of force and a lasting loss of the readings were NOT tried: after them, a "
            "controller of format 1 can exceed a limit or overrun, so generate it again"
        )


def _drive_all(law: Law, child: Child, kinds: Sequence[Kind]) -> tuple[list[tuple[Run, np.ndarray]], float]:
    """Each run with its outcomes, and the share of the supervised speed within reach that any of them met."""
    driven, met, within_reach = [], 0.0, 0.0
    for trials, runs in plan_runs(law, kinds):
        begins, lengths = trials.position[:-1], np.diff(trials.position)
        fastest, on_curve = np.zeros(len(begins)), trials.supervised[:-1] - ON_CURVE
        for run in runs:
            outcomes, speeds = run.drive(child)
            driven.append((run, outcomes))
            fastest = np.maximum(fastest, speeds[: len(begins)])
        flat_out = fastest_run(trials.ground.section)
        possible = np.maximum(np.interp(begins, flat_out.course.position, flat_out.speed), fastest)
        met += lengths[fastest >= on_curve].sum()
        within_reach += lengths[possible >= on_curve].sum()
    return driven, met / within_reach if within_reach else 1.0


def _judge(check: Check, driven: Sequence[tuple[Run, np.ndarray]], allowed: Mapping[str, float]) -> None:
    """One fault for each kind of breach, which names the worst trial."""
    trials = [(run, i) for run, outcomes in driven for i in range(len(outcomes))]
    found = np.concatenate([outcomes for _, outcomes in driven])
    weakened = np.array([i > 0 and run.kinds[i - 1] in WEAKENING for run, i in trials])
    for name in ("overspeed", "overrun"):
        found[name][weakened] = 0
    # A train that stays put breaks no limit. A heavy one may stall, where `generate` warned of it.
    must_arrive = np.array([i == 0 and run.extreme.load < 0 for run, i in trials])
    stuck = must_arrive & (found["arrived"] == 0) & (found["overrun"] == 0)
    breaches = (
        (found["overrun"], allowed["stop"], "overrun_of", "the train overruns its stop by {overrun:.3g} m"),
        (
            found["overspeed"],
            allowed["overspeed"],
            "overspeed_at",
            "the train exceeds {limit:.4g} km/h by {overspeed:.3g} m/s",
        ),
        (found["roll"], allowed["roll"], "roll_at", "the train rolls {roll:.3g} m from a standstill"),
        (
            found["lax"],
            LONGEST_LAX,
            "end",
            "the train runs away for {lax:.3g} s without all its brake",
        ),
        (found["bad_answers"], 0, "end", "a sound call is refused, or the force is not finite"),
        (stuck, 0, "end", "the train gets no further"),
    )
    for sizes, limit, where, deed in breaches:
        if count := np.count_nonzero(sizes > limit):
            (run, i), worst = trials[sizes.argmax()], found[sizes.argmax()]
            figures = dict(zip(OUTCOME.names or (), worst.tolist(), strict=True)) | {
                "limit": worst["limit"] / KMH
            }
            more = f", the worst of {count:,} such trials" if count > 1 else ""
            check.fail(
                f"{place(run.ground.section, None, worst[where])}: "
                f"{deed.format(**figures)} ({run.story(i)}){more}"
            )
    names = {"overspeed": "overspeed", "stop": "overrun", "roll": "roll"}
    check.worst = {criterion: float(found[name].max()) for criterion, name in names.items()}
