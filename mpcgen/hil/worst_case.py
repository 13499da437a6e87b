"""Searches for the tick that takes the most instructions. What it finds is a measurement, not a bound."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from mpcgen.errors import InputError
from mpcgen.hil.build import build_firmware
from mpcgen.hil.extra import require
from mpcgen.hil.link import Kind
from mpcgen.hil.lockstep import Lockstep, Tally, force_of
from mpcgen.hil.probes import (
    REPORTS,
    State,
    bad_input,
    draw_announcements,
    draw_restrictions,
    draw_state,
    nudge,
)
from mpcgen.hil.target import Call
from mpcgen.model import Scenario, Section
from mpcgen.model.types import Progress, no_progress
from mpcgen.sil.controller import Status
from mpcgen.sil.rig import Job, Rig

STATES = 4000
#: Most rides are short, so that there are many. Some last until a weak brake is noticed or a stop is made.
RIDE_TICKS = (4, 8, 8, 16, 16, 120)
#: Of the brake force that is demanded.
BRAKE_SHARES = (1.0, 1.0, 1.0, 0.6, 0.2)
CLIMBS, CLIMBING_SHARE = 4, 0.4


class Ride(NamedTuple):
    """A few ticks in closed loop with a mass on level track, after a departure of their own."""

    section: Section
    restrictions: list[Call]
    announcements: list[Call]
    start: State
    ticks: int
    brake_share: float
    #: Of the jumps in the time to go, which make the law look up another region at every tick.
    seed: int


class Case(NamedTuple):
    """The tick of a ride that took the most instructions, with which the ride then ends."""

    instructions: int
    ride: Ride
    state: State

    @property
    def section(self) -> Section:
        return self.ride.section

    @property
    def restrictions(self) -> list[Call]:
        return self.ride.restrictions


@dataclass(frozen=True)
class WorstCase:
    tally: Tally
    #: The state that took the most instructions.
    dearest: Case
    seed: int

    @property
    def max_step_instructions(self) -> int:
        return self.tally.step.instructions

    @property
    def stack_bytes(self) -> int:
        """Of the step."""
        return self.tally.step.stack_bytes

    def to_json(self) -> dict[str, Any]:
        return self.tally.to_json() | {
            "seed": self.seed,
            "restrictions": len(self.dearest.restrictions),
            "dearest_state": {
                "section": self.dearest.section.index,
                **dict(zip(("position_m", "speed_mps", "time_to_go_s"), self.dearest.state, strict=True)),
            },
            "functions": {kind.function: cost._asdict() for kind, cost in sorted(self.tally.costs.items())},
        }


def worst_case(
    folder: str | Path, *, toolchain: str = "auto", states: int = STATES, seed: int = 0
) -> WorstCase:
    """Build the controller in `folder` for the emulated Cortex-M4F and search it. Nothing is written."""
    require("unicorn", "elftools")
    check_states(states)
    rig = Rig(Job.read(folder))
    lockstep = Lockstep(rig.controller, build_firmware(rig.job.sources, toolchain))
    return search(lockstep, rig.scenario, states, seed)


def check_states(states: int) -> None:
    if states < 1:
        raise InputError(f"states: {states} is too few; the search needs at least 1")


def search(
    lockstep: Lockstep, scenario: Scenario, states: int, seed: int, progress: Progress = no_progress
) -> WorstCase:
    """Ride all over each section with every restriction slot in use, vary the worst rides, then misuse."""
    searcher, sections = _Searcher(lockstep, scenario.service.tick, seed), scenario.sections
    cases: list[Case] = []
    while searcher.tally.steps < (1 - CLIMBING_SHARE) * states or len(cases) < len(sections):
        cases.append(searcher.ride(searcher.draw_ride(sections[len(cases) % len(sections)])))
        progress(min(searcher.tally.steps / states, 1.0))
    for case in sorted(cases, key=_instructions, reverse=True)[:CLIMBS]:
        cases.append(searcher.climb(case, CLIMBING_SHARE * states / CLIMBS))
        progress(min(searcher.tally.steps / states, 1.0))
    worst = max(cases, key=_instructions)
    searcher.run(bad_input(searcher.random, worst.section, len(sections), searcher.slots))
    return WorstCase(searcher.tally, worst, seed)


def _instructions(case: Case) -> int:
    return case.instructions


class _Searcher:
    def __init__(self, lockstep: Lockstep, tick: float, seed: int) -> None:
        self._lockstep, self._tick, self.random, self.tally = lockstep, tick, Random(seed), Tally()
        # The compiled controller is asked, since the folder may come from another version of mpcgen.
        lifts = (lockstep.emulator.run(Call(Kind.LIFT, (slot,))).code for slot in range(2**8))
        self.slots = next((slot for slot, status in enumerate(lifts) if status != Status.OK), 2**8 - 1)

    def run(self, calls: Iterable[Call]) -> None:
        for call in calls:
            if self._lockstep.offers(call.kind):
                self._lockstep.run(call, self.tally)

    def draw_ride(self, section: Section) -> Ride:
        random = self.random
        restrictions, told = (
            draw_restrictions(random, section, self.slots),
            draw_announcements(random, section),
        )
        start, ticks = draw_state(random, section), random.choice(RIDE_TICKS)
        return Ride(
            section, restrictions, told, start, ticks, random.choice(BRAKE_SHARES), random.getrandbits(32)
        )

    def ride(self, ride: Ride) -> Case:
        section, jumps, cases = ride.section, Random(ride.seed), []
        self.run([Call(Kind.INIT, (section.index,)), *ride.announcements, *ride.restrictions])
        position, speed, time_to_go = ride.start
        for tick in range(1, ride.ticks + 1):
            jump = 0.0 if tick % 2 else jumps.uniform(-0.2, 0.2) * section.trip_time
            state = State(position, speed, time_to_go + jump)
            force = force_of(self._lockstep.run(Call(Kind.STEP, state), self.tally))
            instructions = self._lockstep.emulated.meter.last_call.instructions
            cases.append(Case(instructions, ride._replace(ticks=tick), state))
            speed = max(
                speed + self._tick * max(force, ride.brake_share * force) / section.train.inertia, 0.0
            )
            position, time_to_go = position + self._tick * speed, time_to_go - self._tick
        # A law has from tens to hundreds of steps, which this spreads over evenly by ratio.
        steps_to_go = int(2 ** jumps.uniform(0, 10))
        self.run([Call(Kind.LAW, (section.index, steps_to_go, position, speed)), *REPORTS])
        return max(cases, key=_instructions)

    def climb(self, case: Case, ticks: float) -> Case:
        """Changes one thing about the ride at a time, and keeps each change that is no cheaper."""
        last = self.tally.steps + ticks
        while self.tally.steps + case.ride.ticks < last:
            ride, other = case.ride, self.draw_ride(case.section)
            changes = (
                *[ride._replace(start=nudge(self.random, ride.section, ride.start))] * 5,
                ride._replace(restrictions=other.restrictions),
                ride._replace(announcements=other.announcements),
                ride._replace(seed=other.seed, brake_share=other.brake_share, ticks=ride.ticks + 4),
            )
            case = max(self.ride(self.random.choice(changes)), case, key=_instructions)
        return case
