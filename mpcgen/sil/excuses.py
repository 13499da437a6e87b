"""Which broken criteria are excused, because a fault or a late departure left nothing better possible.

Every criterion is required. An excuse needs a second run that shows the best that could have been done, and
covers little more than that run's own result. docs/simulation.md states the rules.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from mpcgen.errors import InputError
from mpcgen.model import Scenario
from mpcgen.model.fastest import fastest_run
from mpcgen.sil.conditions import Conditions
from mpcgen.sil.marks import MARKS, OVERRUNS, SERIOUS, Verdict, judge, measures
from mpcgen.sil.outcome import Outcome

TOO_LATE = ("late", "window_late", "passing_late")
TOO_SLOW = ("passing_slow", "end_slow")
NEED_BRAKE = (*OVERRUNS, "roll", "passing_fast", "passing_early")
TOO_EARLY = ("early", "window_early")
#: A run may exceed the result of full braking by this share, and by this much in m, m/s or s.
SHARE_BEYOND_BEST, BEYOND_BEST = 0.2, 0.3


class Excuse(NamedTuple):
    mark: str
    reason: str
    #: The greatest value that it covers.
    most: float = inf
    possible: float | None = None
    in_service: bool = False


class Judge:
    """Judges the runs of one section."""

    def __init__(self, scenario: Scenario, index: int, limits: Mapping[str, float]) -> None:
        self._scenario, self.section, self.limits = scenario, scenario.sections[index], limits
        section, delay_share = self.section, scenario.campaign.delay_share
        fastest, run = fastest_run(section), section.run
        #: The latest departure of ordinary service, after which the train must be on time without excuse.
        self.service_delay = delay_share * max(section.trip_time - fastest.duration, 0.0)
        spare = [
            point.latest - np.interp(point.position - run.start, fastest.course.position, fastest.time)
            for point in run.passing_points
            if point.latest is not None
        ]
        self._passing_delay = min(self.service_delay, delay_share * max(min(spare, default=inf), 0.0))

    def verdicts(
        self, conditions: Conditions, outcome: Outcome, drive: Callable[[Conditions], Outcome]
    ) -> tuple[Verdict, ...]:
        """`drive` repeats the run under other conditions."""
        verdicts = judge(self.section.run, outcome, self.limits)
        broken = {verdict.mark for verdict in verdicts if not verdict.holds}
        excuses = [*self._lack_of_brake(outcome), *self._other_faults(conditions, outcome)] if broken else []
        held_up = outcome.hindrance.start < inf or conditions.delay > self._passing_delay
        if conditions.delay > self.service_delay or (held_up and broken & {*TOO_LATE, *TOO_SLOW}):
            hurried = self._hurried(conditions, outcome, drive)
            excuses += self._lack_of_time(conditions, outcome, hurried)
            verdicts += tuple(self._recovery(outcome, hurried))
        elif "late" in broken:
            excuses += self._lack_of_power(conditions)
        return tuple(_excused(_own_part(verdict, outcome), excuses) for verdict in verdicts)

    def _lack_of_brake(self, outcome: Outcome) -> Iterator[Excuse]:
        """What the full remaining brake breaks too, unless a sound one would have come too late as well."""
        hindrance = outcome.hindrance
        trials = [self._broken_at_full_brake(trial) for trial in hindrance.runaways]
        if hindrance.sound_brake and hindrance.remaining_brake:
            sound = self._broken_at_full_brake(hindrance.sound_brake)
            weak = self._broken_at_full_brake(hindrance.remaining_brake)
            trials.append({mark: value for mark, value in weak.items() if mark not in sound})
        overrun, reason = outcome.position - self.section.length, "the full remaining brake was not enough"
        for mark in {mark for trial in trials for mark in trial}:
            possible = max(trial.get(mark, 0.0) for trial in trials)
            most = (1 + SHARE_BEYOND_BEST) * possible + max(self.limits[mark], BEYOND_BEST)
            if mark == "roll":  # How far it rolls depends only on how long it is watched.
                yield from (Excuse(m, "the remaining brake cannot hold the train") for m in (mark, "arrival"))
            elif mark != "stop" or overrun > 0:
                yield Excuse(mark, reason, most, possible)
            if mark == "stop" and 0 < overrun <= most:  # The run may have been given up beyond the stop.
                yield Excuse("arrival", reason)

    def _broken_at_full_brake(self, trial: Outcome) -> dict[str, float]:
        verdicts = judge(self.section.run, trial, self.limits)
        # A train that the full brake stops short could have arrived later.
        marks = NEED_BRAKE if trial.position < self.section.length else NEED_BRAKE + TOO_EARLY
        return {v.mark: v.value for v in verdicts if v.mark in marks and not (v.holds or v.short)}

    def _other_faults(self, conditions: Conditions, outcome: Outcome) -> Iterator[Excuse]:
        hindrance = outcome.hindrance
        for mark, value in hindrance.undisturbed.items():
            if value < getattr(outcome, mark) and value <= self.limits.get(mark, inf):
                yield Excuse(mark, _hold_up(conditions))
        if hindrance.slipped:
            most = self.limits["stop"] + abs(hindrance.slipped)
            yield Excuse("stop", "the wheels slid after the last balise", most)
        if hindrance.must_stall:
            yield Excuse("halts", "too little traction was left to keep moving")
        if hindrance.stranded:
            yield Excuse("arrival", "too little traction was left to get there")

    def _hurried(
        self, conditions: Conditions, outcome: Outcome, drive: Callable[[Conditions], Outcome]
    ) -> Outcome:
        """The same run, but flat out once nothing holds it back, if that run keeps the earliest times."""
        hurried = drive(replace(conditions, hurry_from=outcome.hindrance.end))
        too_early = (
            measures(self.section.run, hurried).get("passing_early", 0.0) > self.limits["passing_early"]
        )
        return hurried if hurried.arrived and not too_early else outcome

    def _lack_of_time(self, conditions: Conditions, outcome: Outcome, hurried: Outcome) -> Iterator[Excuse]:
        since = -inf if conditions.delay > self._passing_delay else conditions.delay + outcome.hindrance.start
        passages = tuple(found if found and found.time >= since else None for found in hurried.passages)
        best, reason = measures(self.section.run, replace(hurried, passages=passages)), _hold_up(conditions)
        for mark in (*TOO_LATE, *TOO_SLOW):
            slack = self.limits["recovery"] if mark in TOO_LATE else self.limits[mark] + BEYOND_BEST
            # Lateness beyond the slack is the business of `recovery`.
            if mark in best:
                most = inf if mark == "late" and best[mark] > 0 else best[mark] + slack
                yield Excuse(mark, reason, most, max(best[mark], 0.0) if hurried is not outcome else None)

    def _lack_of_power(self, conditions: Conditions) -> Iterator[Excuse]:
        """The lateness of the fastest controller that can be made for this run's load and resistance."""
        from mpcgen.synthesis.sweep.plan import shortest_trip_time

        train = self.section.train
        r0, r1, r2 = (conditions.resistance * term for term in train.davis)
        grip = train.adhesion and replace(train.adhesion, mass=conditions.load * train.adhesion.mass)
        drawn = replace(train, mass=conditions.load * train.mass, davis=(r0, r1, r2), adhesion=grip)
        try:
            shortest = shortest_trip_time(
                replace(self.section, train=drawn), self._scenario.controller_service, self._scenario.etcs
            )
        except InputError:
            return
        if (late := conditions.delay + shortest - self.section.trip_time) > 0:
            reason = "the timetable is too tight for this load"
            yield Excuse("late", reason, late + self.limits["late"], late, in_service=True)

    def _recovery(self, outcome: Outcome, hurried: Outcome) -> Iterator[Verdict]:
        """A train that cannot be on time must still make up all that it can."""
        if outcome.arrival_error is not None and hurried.arrival_error is not None:
            lost = outcome.arrival_error - max(hurried.arrival_error, 0.0)
            yield Verdict("recovery", max(lost, 0.0), self.limits["recovery"])


def _hold_up(conditions: Conditions) -> str:
    if conditions.outside_brake:
        return "the train was braked from outside"
    if conditions.dropout:
        return "a sensor was out"
    if conditions.weakness:
        return "the train had less force than planned"
    if conditions.restrictions:
        return "a temporary restriction held the train back"
    return "the departure is too late" if conditions.delay > 0 else "the new timetable came too late"


def _own_part(verdict: Verdict, outcome: Outcome) -> Verdict:
    """A ride that is rough apart from a fault's jolt fails with that figure, not with the jolt's."""
    own = outcome.hindrance.undisturbed.get(verdict.mark, 0.0)
    return verdict._replace(value=own) if own > verdict.limit else verdict


def _excused(verdict: Verdict, excuses: Sequence[Excuse]) -> Verdict:
    """A run that is worse than any excuse covers still learns what was possible."""
    own = [excuse for excuse in excuses if excuse.mark == verdict.mark]
    if verdict.holds or not own:
        return verdict
    widest = max(own, key=lambda excuse: excuse.most)
    if verdict.value > widest.most:
        return verdict._replace(possible=widest.possible)
    return verdict._replace(waiver=widest.reason, possible=widest.possible, in_service=widest.in_service)


def is_excused_run(verdicts: Sequence[Verdict]) -> bool:
    """Whether a run exceeded a limit or missed a stop, and yet did not fail."""
    overran = any(verdict.excused and verdict.mark in OVERRUNS for verdict in verdicts)
    return overran and not any(verdict.failed for verdict in verdicts)


def excused_summary(worst: Iterable[tuple[Verdict, int]], total: int, noun: str) -> str:
    """The serious events that were excused, from verdicts that each stand for so many of `total` runs."""
    found = sorted(
        (item for item in worst if item[0].excused and item[0].serious), key=lambda item: -item[0].value
    )
    events: dict[str, tuple[Verdict, int]] = {}
    for verdict, count in (item for mark in SERIOUS | MARKS for item in found if item[0].mark == mark):
        greatest, before = events.get(verdict.phrase, (verdict, 0))
        events[verdict.phrase] = greatest, before + count
    return "; ".join(
        phrase.format("up to " * (count > 1) + verdict.amount(verdict.value))
        + f" in {count:,} of {total:,} {noun}"
        for phrase, (verdict, count) in events.items()
    )
