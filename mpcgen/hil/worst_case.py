"""Searches for the dearest call of the controller. What it finds is a measurement, not a proven bound."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from mpcgen.errors import InputError
from mpcgen.hil.build import build_firmware
from mpcgen.hil.extra import require
from mpcgen.hil.link import Kind
from mpcgen.hil.lockstep import Lockstep, Tally
from mpcgen.hil.probes import State, bad_input, draw_restrictions, draw_state, nudge, steps_at
from mpcgen.hil.target import Call
from mpcgen.model import Section
from mpcgen.model.types import Progress, no_progress
from mpcgen.sil.controller import Status
from mpcgen.sil.rig import Job, Rig

STATES = 4000
STATES_PER_LAYOUT = 25
CLIMBS, CLIMBING_SHARE = 4, 0.4


class Case(NamedTuple):
    instructions: int
    section: Section
    restrictions: list[Call]
    state: State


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
    return search(lockstep, rig.scenario.sections, states, seed)


def check_states(states: int) -> None:
    if states < 1:
        raise InputError(f"states: {states} is too few; the search needs at least 1")


def search(
    lockstep: Lockstep, sections: Sequence[Section], states: int, seed: int, progress: Progress = no_progress
) -> WorstCase:
    """Survey every section with all restriction slots in use, climb from the dearest states, then misuse."""
    searcher = _Searcher(lockstep, seed)
    climbing = int(CLIMBING_SHARE * states)
    layouts = max((states - climbing) // STATES_PER_LAYOUT, len(sections))
    cases = []
    for layout in range(layouts):
        cases.append(searcher.survey(sections[layout % len(sections)]))
        progress((1 - CLIMBING_SHARE) * len(cases) / layouts)
    starts = sorted(cases, key=_dearness, reverse=True)[:CLIMBS]
    for done, case in enumerate(starts, 1):
        cases.append(searcher.climb(case, climbing // len(starts)))
        progress(1 - CLIMBING_SHARE * (1 - done / len(starts)))
    dearest = max(cases, key=_dearness)
    searcher.run(bad_input(searcher.random, dearest.section, len(sections), searcher.slots))
    return WorstCase(searcher.tally, dearest, seed)


def _dearness(case: Case) -> int:
    return case.instructions


class _Searcher:
    def __init__(self, lockstep: Lockstep, seed: int) -> None:
        self._lockstep, self.random, self.tally = lockstep, Random(seed), Tally()
        # The compiled controller is asked, since the folder may come from another version of mpcgen.
        lifts = (lockstep.emulator.run(Call(Kind.LIFT, (slot,))).code for slot in range(2**8))
        self.slots = next((slot for slot, status in enumerate(lifts) if status != Status.OK), 2**8 - 1)

    def run(self, calls: Iterable[Call]) -> int:
        """Returns the most instructions that one of them took."""
        most = 0
        for call in calls:
            self._lockstep.run(call, self.tally)
            most = max(most, self._lockstep.emulated.meter.last_call.instructions)
        return most

    def survey(self, section: Section) -> Case:
        restrictions = draw_restrictions(self.random, section, self.slots)
        self.run([Call(Kind.INIT, (section.index,)), *restrictions])
        cases = []
        for _ in range(STATES_PER_LAYOUT):
            state = draw_state(self.random, section)
            cases.append(Case(self.run(steps_at(section, state)), section, restrictions, state))
            # A law has from tens to hundreds of steps, which this spreads over evenly by ratio.
            steps_to_go = int(2 ** self.random.uniform(0, 10))
            self.run([Call(Kind.LAW, (section.index, steps_to_go, state.position, state.speed))])
        return max(cases, key=_dearness)

    def climb(self, case: Case, tries: int) -> Case:
        """Keeps each change of the state, or now and then of the restrictions, that is no cheaper."""
        section = case.section
        self.run([Call(Kind.INIT, (section.index,)), *case.restrictions])
        for attempt in range(1, tries + 1):
            if attempt % STATES_PER_LAYOUT:
                state = nudge(self.random, section, case.state)
                other = case._replace(instructions=self.run(steps_at(section, state)), state=state)
                case = max(other, case, key=_dearness)
            else:
                self.run(restrictions := draw_restrictions(self.random, section, self.slots))
                other = Case(self.run(steps_at(section, case.state)), section, restrictions, case.state)
                case = max(other, case, key=_dearness)
                self.run(case.restrictions)
        return case
