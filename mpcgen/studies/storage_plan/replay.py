"""Drives a plan on the nonlinear plant, tick by tick, and runs the store by what the wheels really do."""

from dataclasses import dataclass, replace

import numpy as np

from mpcgen.model import Section
from mpcgen.model.course import ability, cut_into_cells
from mpcgen.model.motion import backwards, braking_envelope, edge_limits, full_traction
from mpcgen.model.types import FloatArray, floats
from mpcgen.sil.conditions import Conditions
from mpcgen.sil.outcome import Trace
from mpcgen.sil.plant import Plant
from mpcgen.studies.storage_plan.plan import Flows, Plan

CELL = 5.0  # m, of the braking envelope
SEGMENTS_TO_CORRECT = 2  # a speed error is taken out over this many, gently, so that coasting stays coasting
#: Share of the planned kinetic energy that the train keeps, however uneven the gradient within a segment.
LEAST_SHARE = 0.7
STANDING, CRAWL = 0.05, 1.0  # m/s
AT_PLATFORM = 1.0  # m


@dataclass(frozen=True)
class ReplayedRun:
    #: In the section, and during the dwell after it.
    flows: Flows
    arrived: bool
    time: float
    stop_error: float
    overspeed: float
    #: At the start of each tick: m, m/s and J.
    position: FloatArray
    speed: FloatArray
    stored: FloatArray


class _Follower:
    """The plan's forces, with feedback on its kinetic energy, between a stall and the braking envelope."""

    def __init__(self, section: Section, plan: Plan, tick: float) -> None:
        self.section, self.tick = section, tick
        self.course, self.wanted = (
            plan.journey.courses[section.index],
            plan.section_speed(section.index) ** 2 / 2,
        )
        self.fine = cut_into_cells(section, CELL)
        able = ability(section)
        self.envelope = braking_envelope(self.fine, able, edge_limits(self.fine))
        least = np.minimum(
            LEAST_SHARE * np.interp(self.fine.position, self.course.position, self.wanted), self.envelope
        )
        # A climb that the segment's mean gradient hides may need more momentum than the plan has.
        crawl = np.minimum(least, CRAWL**2 / 2)
        self.floor = np.maximum(least, backwards(self.fine, full_traction(able), crawl, self.envelope))

    def force(self, position: float, speed: float) -> float:
        train, edges, left = self.section.train, self.course.position, self.section.length - position
        ahead, e = max(speed * self.tick, 0.02), speed**2 / 2
        if not self.course.final_speed and (left <= ahead or (speed < STANDING and left < AT_PLATFORM)):
            return -float(train.max_brake(speed))
        now, then = np.interp([position, position + ahead], edges, self.wanted)
        segment, cell = _cell(edges, position), _cell(self.fine.position, position)
        reach = min(SEGMENTS_TO_CORRECT * (edges[segment + 1] - edges[segment]), max(left, ahead))
        following = (then - now) / ahead + (now - e) / reach
        following += self.course.line[segment] + 2 * e * self.course.drag[segment]
        against = self.fine.line[cell] + 2 * e * self.fine.drag[cell]
        least, most = (
            (np.interp(position + ahead, self.fine.position, bound) - e) / ahead + against
            for bound in (self.floor, self.envelope)
        )
        return float(
            train.inertia * min(max(following, least), most) + train.davis[0] + train.davis[1] * speed
        )


def _cell(edges: FloatArray, position: float) -> int:
    return min(max(int(edges.searchsorted(position, "right")) - 1, 0), len(edges) - 2)


def replay(plan: Plan) -> tuple[ReplayedRun, ...]:
    """Every section on the exact model, with no lag or noise. What the store holds carries over."""
    scenario, store = plan.journey.scenario, plan.store
    # With no losses the plant counts work at the wheel, which is then shared between substation and store.
    train = replace(scenario.train.without_losses(), notches=None)
    timed = tuple(
        replace(run, trip_time=plan.section_time(at), passing_points=())
        for at, run in enumerate(scenario.runs)
    )
    lossless = replace(scenario, train=train, runs=timed, etcs=False)
    runs, level = [], store.initial
    for index, section in enumerate(lossless.sections):
        plant = Plant(lossless, index)
        ride, follower = plant.start(Conditions(), trace=True), _Follower(section, plan, plant.tick)
        while ride.running:
            ride.advance(follower.force(*ride.sense()[:2]))
        outcome = ride.outcome()
        assert outcome.trace is not None
        flows, stored = _share_work(plan, index, outcome.trace, level, plant.tick)
        charge = _station_charge(plan, index, float(stored[-1]))
        level = float(stored[-1]) + charge
        measured = (outcome.running_time, outcome.position - section.length, max(-outcome.limit_margin, 0.0))
        path = (floats(outcome.trace["position"]), floats(outcome.trace["speed"]), stored)
        runs.append(ReplayedRun(flows + Flows.at_station(store, charge), outcome.arrived, *measured, *path))
    return tuple(runs)


def _share_work(
    plan: Plan, section: int, trace: Trace, level: float, tick: float
) -> tuple[Flows, FloatArray]:
    """The store heads for the level planned at the segment's end, as its power and the wheels allow."""
    store, train, planned = plan.store, plan.journey.scenario.train, plan.stored(section)
    ends = np.searchsorted(plan.journey.courses[section].position, trace["position"][:-1], "right")
    targets = np.clip(planned[np.clip(ends, 1, len(planned) - 1)], 0, store.capacity)
    traction, regen, most = np.diff(trace["drawn"]), np.diff(trace["regenerated"]), store.power * tick
    levels = [level]
    for target, spent, gained in zip(targets.tolist(), traction.tolist(), regen.tolist(), strict=True):
        change = max(target - level, -most, -spent / store.efficiency)
        level += min(change, most, gained * store.efficiency)
        levels.append(level)
    changes = np.diff(levels)
    charged, discharged = float(changes[changes > 0].sum()), float(-changes[changes < 0].sum())
    drawn = (float(traction.sum()) - discharged * store.efficiency) * train.drive.traction_cost
    returned = (float(regen.sum()) - charged / store.efficiency) * store.return_efficiency(train)
    return Flows(drawn, returned, discharged, charged), floats(levels)


def _station_charge(plan: Plan, section: int, level: float) -> float:
    """Towards the level planned for the departure, but only in the direction that the plan uses the dwell."""
    if section == len(plan.station_charge):
        return 0.0
    most = plan.store.power * plan.journey.dwells[section] * np.sign(np.round(plan.station_charge[section]))
    return float(np.clip(plan.stored(section + 1)[0] - level, min(most, 0), max(most, 0)))
