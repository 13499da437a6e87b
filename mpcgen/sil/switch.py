"""A change of law while the train runs, beside what the old law would have made of the same news."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from math import inf, isclose, nan
from pathlib import Path
from typing import Any

import numpy as np

from mpcgen.errors import InputError
from mpcgen.law.store import image_file, load_inputs, read_manifest
from mpcgen.model import Scenario, Section
from mpcgen.model.trajectory import Energy
from mpcgen.model.types import KWH
from mpcgen.sil.baselines import energy_json
from mpcgen.sil.conditions import Conditions, Restriction, nominal_conditions
from mpcgen.sil.controller import Controller, OpenImage, Status
from mpcgen.sil.excuses import Judge
from mpcgen.sil.marks import limits
from mpcgen.sil.outcome import Outcome
from mpcgen.sil.plant import Plant
from mpcgen.sil.rig import Job, Rig
from mpcgen.sil.simulate import check_traceable
from mpcgen.sil.simulation import SectionResult, Simulation
from mpcgen.sil.situation import Situation, in_section

SAME_PLACE = 0.01  # m
REFUSALS = {
    Status.OUTSIDE_LAW: "by then the train can no longer make the new stop; switch earlier",
    Status.BAD_INPUT: "the two controllers are for different vehicles or ticks",
}


@dataclass(frozen=True)
class Unswitched:
    """The way to the same end with the old law alone."""

    #: What it does instead.
    how: str
    running_time: float
    energy: Energy
    #: The criteria of the new timetable that it breaks, in words.
    broken: tuple[str, ...] = ()


@dataclass(frozen=True)
class Switch:
    #: The one section in which the law changed, judged by the new law's criteria.
    simulation: Simulation
    #: Running time, and position from the departure stop, of the change.
    time: float
    position: float
    #: None if the old law cannot reach the new end, as with another platform.
    unswitched: Unswitched | None

    @property
    def result(self) -> SectionResult:
        return self.simulation.sections[0]

    def to_json(self) -> dict[str, Any]:
        section, outcome, old = self.result.section, self.result.outcome, self.unswitched
        return {
            "time_s": self.time,
            "chainage_m": section.track.chainage(section.run.start + self.position),
            "unswitched": old
            and {
                "how": old.how,
                "running_time_s": old.running_time,
                **energy_json(old.energy),
                "broken": list(old.broken),
                "saving_kwh": (old.energy.net - outcome.energy.net) / KWH,
                "saving_s": old.running_time - outcome.running_time,
            },
        }


@dataclass(frozen=True)
class _News:
    """What the controller learns on the way, at a running time or a position."""

    old: Section
    new: Section
    time: float
    position: float
    #: The new law. Without it the controller only gets the new time to go and these restrictions.
    image: OpenImage | None = None
    restrictions: tuple[Restriction, ...] = ()


class _Informed:
    """The controller as the plant's driver: it departs on the old section, and gets the news on the way."""

    def __init__(self, controller: Controller, news: _News, tick: float, first_slot: int) -> None:
        self._controller, self._news, self._tick, self._first_slot = controller, news, tick, first_slot
        self.restrict, self.lift, self.weigh = controller.restrict, controller.lift, controller.weigh
        self.notch, self.arrival = controller.notch, controller.arrival
        self.init(0)

    def init(self, _: int) -> None:
        self._controller.init(self._news.old.index)
        self._ticks, self.informed_at = 0, inf

    def step(self, position: float, speed: float, time_to_go: float) -> tuple[int, float]:
        news, time = self._news, self._ticks * self._tick
        self._ticks += 1
        if time < self.informed_at and (time >= news.time or position >= news.position):
            self.informed_at = time
            self._inform(position)
        if time < self.informed_at:
            time_to_go += news.old.trip_time - news.new.trip_time
        return self._controller.step(position, speed, time_to_go)

    def _inform(self, position: float) -> None:
        news = self._news
        if news.image and (status := self._controller.switch(news.image, news.new.index)):
            reason = REFUSALS.get(status, status.name)
            raise news.old.error(f"the controller refuses the switch at {news.old.place(position)}: {reason}")
        for slot, each in enumerate(news.restrictions, self._first_slot):
            if self._controller.restrict(slot, each.start, each.end, each.speed):
                raise news.old.error("the controller has too few slots for the restrictions of the new law")


def simulate_switch(
    folder: str | Path,
    other: str | Path,
    *,
    time: float | None = None,
    chainage: float | None = None,
    delay: float = 0.0,
    load: float | None = None,
    restrictions: Iterable[Restriction] = (),
    seed: int = 0,
) -> Switch:
    """Depart with the controller in `folder`, and change to the image in `other`. Nothing is written.

    That happens at a `chainage`, or `time` s into the first section in which the two differ.
    """
    situation = Situation(delay, load, tuple(restrictions))
    rig, scenario = Rig(Job.read(folder, situation)), load_inputs(other)
    if (time is None) == (chainage is None) or not (time or 0.0) >= 0:
        raise InputError("switch: give either a chainage, or a time of at least 0 s")
    if scenario.train != rig.scenario.train:
        raise InputError(f"switch: {other} is for another train than {folder}")
    image = rig.controller.open(Path(other, image_file(read_manifest(other)["name"])))
    news = _news(rig.scenario, scenario, time, chainage)
    check_traceable(replace(scenario, runs=(news.new.run,)))
    plant, judge = Plant(scenario, news.new.index), Judge(scenario, news.new.index, limits(scenario))
    conditions = replace(situation.applied(nominal_conditions(scenario), news.new), noise_seed=seed)

    def driven(told: _News) -> tuple[SectionResult, float]:
        driver = _Informed(rig.controller, told, plant.tick, len(conditions.restrictions))
        outcome, when = plant.drive_by_ticks(driver, conditions, trace=True), driver.informed_at
        if when > outcome.running_time:
            raise news.old.error(f"the run ends after {outcome.running_time:.0f} s, before the switch")
        # Until the news came, the train could not know what to hurry for.
        outcome = replace(
            outcome, hindrance=replace(outcome.hindrance, start=0.0, end=max(when, outcome.hindrance.end))
        )
        verdicts = judge.verdicts(conditions, outcome, partial(plant.drive_by_ticks, driver))
        return SectionResult(news.new, conditions, outcome, verdicts), when

    result, when = driven(replace(news, image=image))
    if isclose(news.old.length, news.new.length, abs_tol=SAME_PLACE):
        added = (each for each in scenario.restrictions if each not in rig.scenario.restrictions)
        met = (in_section(Restriction(*each), news.new) for each in added)
        unswitched = _reacting(driven(replace(news, restrictions=tuple(filter(None, met))))[0])
    else:
        unswitched = _calling(rig, news, seed)
    simulation = Simulation(rig.job.law_id, (result,), seed, sources=rig.job.sources)
    return Switch(simulation, when, _position_at(result.outcome, conditions, when), unswitched)


def _news(old: Scenario, new: Scenario, time: float | None, chainage: float | None) -> _News:
    for before in old.sections:
        position = inf
        if chainage is not None:
            position = before.track.chainage_direction * (chainage - _departure(before))
            if not 0 <= position < before.length:
                continue
        for after in new.sections:
            same_way = before.track.chainage_direction == after.track.chainage_direction
            leaves_too = same_way and isclose(_departure(before), _departure(after), abs_tol=SAME_PLACE)
            if leaves_too and (time is None or _differ(before, after)):
                return _News(before, after, inf if time is None else time, position)
    where = "and differs from it" if chainage is None else f"on the way through {chainage:g} m"
    raise InputError(
        f"switch: {new.source} has no section that leaves from the same stop as one of {old.source} {where}"
    )


def _departure(section: Section) -> float:
    return section.track.chainage(section.run.start)


def _differ(old: Section, new: Section) -> bool:
    same_limits = all(map(np.array_equal, old.limit_steps, new.limit_steps))
    same_points = old.run.passing_points == new.run.passing_points
    return not (same_limits and same_points and (old.length, old.trip_time) == (new.length, new.trip_time))


def _position_at(outcome: Outcome, conditions: Conditions, time: float) -> float:
    trace = outcome.trace
    return (
        nan if trace is None else float(np.interp(conditions.delay + time, trace["time"], trace["position"]))
    )


def _reacting(result: SectionResult) -> Unswitched | None:
    verdicts = (verdict for verdict in result.verdicts if verdict.mark != "recovery")
    broken = tuple(result.explain(verdict) for verdict in verdicts if not verdict.holds)
    outcome = result.outcome
    return Unswitched("reacting", outcome.running_time, outcome.energy, broken) if outcome.arrived else None


def _calling(rig: Rig, news: _News, seed: int) -> Unswitched | None:
    """The old journey with its stops and dwells, if one of its later stops is the new end."""
    time, drawn, regenerated = 0.0, 0.0, 0.0
    for section in rig.scenario.sections[news.old.index :]:
        outcome = rig.plants[section.index].drive(
            rig.controller, replace(rig.nominal[section.index], noise_seed=seed)
        )
        if not outcome.arrived:
            break
        time += outcome.running_time
        drawn, regenerated = drawn + outcome.energy.drawn, regenerated + outcome.energy.regenerated
        if isclose(section.run.end - news.old.run.start, news.new.length, abs_tol=SAME_PLACE):
            return Unswitched("calling at each stop", time, Energy(drawn, regenerated))
        time += section.run.dwell
    return None
