"""The result of running a controller on the target, and its form as JSON."""

from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

from mpcgen.hil.bound import Bound
from mpcgen.hil.build import Firmware
from mpcgen.hil.link import Kind
from mpcgen.hil.lockstep import Tally
from mpcgen.hil.meter import Cost
from mpcgen.hil.worst_case import WorstCase
from mpcgen.sil.controller import Sources
from mpcgen.sil.simulation import Simulation

NOT_CYCLES = (
    "Instructions are not cycles: a division or a square root takes 14, loads and taken branches "
    "usually 2 or more, and flash may add wait states. Only a real board tells the time."
)


@dataclass(frozen=True)
class Budget:
    """The user's limits. None is not judged."""

    flash_bytes: int | None = None
    #: These two are for a step, at the worst that was found.
    stack_bytes: int | None = None
    instructions: int | None = None


class Check(NamedTuple):
    """It holds while the value is at most the limit."""

    name: str
    meaning: str
    value: int
    limit: int

    @property
    def holds(self) -> bool:
        return self.value <= self.limit


@dataclass(frozen=True)
class BoardFacts:
    port: str
    baud: int
    state_bytes: int
    requests: int
    retransmissions: int
    damaged_replies: int
    #: The law that is compiled into its firmware.
    flashed_law_id: str
    #: Of the image that it was sent; 0 if it drove by its own.
    image_bytes: int


@dataclass(frozen=True)
class Trial:
    firmware: Firmware
    state_bytes: int
    #: The status that it gave on the target.
    self_test_status: int
    self_test: Tally
    journey: Simulation
    #: One for each section of the journey.
    tallies: tuple[Tally, ...]
    worst_case: WorstCase
    budget: Budget
    bound: Bound
    #: The C whose answers were compared with the target's.
    sources: Sources
    #: Of the image that the emulated board was sent; 0 if it drove by its own.
    image_bytes: int = 0
    board: BoardFacts | None = None

    @property
    def ram_bytes(self) -> int:
        return self.state_bytes + self.firmware.controller.static_ram_bytes

    @property
    def step(self) -> Cost:
        """The most instructions and the most stack of a step on the journey."""
        return reduce(Cost.at_least, (tally.step for tally in self.tallies))

    @property
    def all_tallies(self) -> tuple[Tally, ...]:
        return (self.self_test, *self.tallies, self.worst_case.tally)

    @property
    def worst_step(self) -> Cost:
        return self.step.at_least(self.worst_case.tally.step)

    @property
    def mismatches(self) -> int:
        return sum(tally.mismatches for tally in self.all_tallies)

    @property
    def max_step_cycles(self) -> int | None:
        return max(tally.max_step_cycles for tally in self.all_tallies) or None

    @property
    def checks(self) -> list[Check]:
        failed_sections = sum(not section.passed for section in self.journey.sections)
        budget, worst = self.budget, self.worst_step
        rows = (
            ("self_test", "status of the self-test on the target", self.self_test_status, 0),
            ("mismatches", "answers that differ from the host build's", self.mismatches, 0),
            ("journey", "sections that fail", failed_sections, 0),
            ("flash_bytes", "bytes of flash", self.firmware.controller.flash_bytes, budget.flash_bytes),
            ("stack_bytes", "bytes of stack in a step", worst.stack_bytes, budget.stack_bytes),
            ("max_step_instructions", "instructions in a step", worst.instructions, budget.instructions),
        )
        return [
            Check(name, meaning, value, limit) for name, meaning, value, limit in rows if limit is not None
        ]

    @property
    def passed(self) -> bool:
        return all(check.holds for check in self.checks)

    def to_json(self) -> dict[str, Any]:
        controller, whole = self.firmware.controller, self.firmware.image.size
        journey = self.journey.to_json()
        for section, tally in zip(journey["sections"], self.tallies, strict=True):
            section |= tally.to_json()
        return {
            "law_id": self.journey.law_id,
            "passed": self.passed,
            "processor": "Cortex-M4F",
            "toolchain": self.firmware.toolchain,
            "flash_bytes": controller.flash_bytes,
            "code_bytes": controller.code_bytes,
            "table_bytes": controller.table_bytes,
            "ram_bytes": self.ram_bytes,
            "stack_bytes": self.step.stack_bytes,
            "max_step_instructions": self.step.instructions,
            "step_instructions_bound": self.bound.instructions,
            "no_bound_because": self.bound.reason or None,
            "image_bytes": self.image_bytes,
            "mismatches": self.mismatches,
            "compared_calls": sum(tally.calls for tally in self.all_tallies),
            "ticks": sum(tally.steps for tally in self.tallies),
            "self_test_instructions": self.self_test.costs[Kind.SELF_TEST].instructions,
            "note": NOT_CYCLES,
            "verdicts": {
                check.name: {"value": check.value, "limit": check.limit, "holds": check.holds}
                for check in self.checks
            },
            "worst_case": self.worst_case.to_json()
            | {
                "max_step_instructions": self.worst_step.instructions,
                "stack_bytes": self.worst_step.stack_bytes,
            },
            "harness": {
                "flash_bytes": whole.flash_bytes - controller.flash_bytes,
                "ram_bytes": whole.static_ram_bytes - self.ram_bytes,
            },
            "board": self.board and vars(self.board) | {"max_step_cycles": self.max_step_cycles},
            "journey": journey,
        }
