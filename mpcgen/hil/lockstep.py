"""Makes every call on the emulated board, on a real one if there is one, and on the host, and compares."""

import struct
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from mpcgen.hil.build import Firmware
from mpcgen.hil.emulator import EmulatedBoard
from mpcgen.hil.link import Kind, Link, Reply
from mpcgen.hil.meter import Cost
from mpcgen.hil.target import Call, Target
from mpcgen.sil.controller import Controller

EXAMPLES = 3  # mismatches of a tally that are kept in full
#: The target is asked for notch and expected arrival once in so many ticks, and the host in between.
#: They change no state, and asking each time would treble the traffic.
REPORT_TICKS = 20


def force_of(reply: Reply) -> float:
    return float(struct.unpack("<f", reply.value.to_bytes(4, "little"))[0])


@dataclass(frozen=True)
class Mismatch:
    call: Call
    #: How many calls of its tally came before.
    number: int
    #: `emulator` or `board`.
    where: str
    found: Reply
    host: Reply

    def __str__(self) -> str:
        unit = " N" if self.call.kind in (Kind.STEP, Kind.LAW) else ""
        found, host = (
            f"status {reply.code} and {force_of(reply):.9g}{unit} ({reply.value:#010x})"
            for reply in (self.found, self.host)
        )
        return f"call {self.number}, {self.call}: the {self.where} gives {found}, the host {host}"


@dataclass
class Tally:
    """What a series of calls showed."""

    calls: int = 0
    steps: int = 0
    #: Calls in which a status, or any bit of a force, differed from the host's.
    mismatches: int = 0
    examples: list[Mismatch] = field(default_factory=list)
    #: For each function that was called, the most instructions and the most stack.
    costs: dict[Kind, Cost] = field(default_factory=dict)
    #: By a real board's own counter; 0 without one.
    max_step_cycles: int = 0

    @property
    def step(self) -> Cost:
        return self.costs.get(Kind.STEP, Cost())

    def to_json(self) -> dict[str, Any]:
        return {
            "max_step_instructions": self.step.instructions,
            "stack_bytes": self.step.stack_bytes,
            "max_step_cycles": self.max_step_cycles or None,
            "calls": self.calls,
            "steps": self.steps,
            "mismatches": self.mismatches,
            "first_mismatches": [str(example) for example in self.examples],
        }


class Lockstep:
    """With an `image`, the emulated board is sent that, and the `firmware` may be of another law."""

    def __init__(
        self, host: Controller, firmware: Firmware, board: Target | None = None, image: bytes | None = None
    ) -> None:
        self.board, self.firmware, self._host = board, firmware, host
        self.emulated = EmulatedBoard(firmware, f"{host.sources.place}, on the emulated board")
        self.emulator = Target(
            Link(self.emulated, timeout=0.0), f"{host.law_id():08x}", image=image, send=True
        )
        host.init(0)  # as the harness does when it is greeted

    def offers(self, kind: Kind) -> bool:
        """Older controllers lack the later functions."""
        return self._host.has(kind.function)

    def run(self, call: Call, tally: Tally) -> Reply:
        """The answer of the real board if there is one, or else of the emulated one."""
        # The emulator goes first, since only it can stop a call that does not return.
        replies = {"emulator": self.emulator.run(call)}
        tally.costs[call.kind] = self.emulated.meter.last_call.at_least(tally.costs.get(call.kind, Cost()))
        if self.board:
            replies["board"] = self.board.run(call)
        host = self.on_host(call)
        differing = [where for where, reply in replies.items() if reply[:2] != host[:2]]
        if differing and len(tally.examples) < EXAMPLES:
            tally.examples.append(Mismatch(call, tally.calls, differing[0], replies[differing[0]], host))
        answer = replies.get("board", replies["emulator"])
        tally.mismatches += bool(differing)
        tally.calls += 1
        if call.kind == Kind.STEP:
            tally.steps += 1
            tally.max_step_cycles = max(tally.max_step_cycles, answer.detail)
        return answer

    def on_host(self, call: Call) -> Reply:
        arguments = (None, *call.arguments[1:]) if call.kind == Kind.SWITCH else call.arguments
        answer = getattr(self._host, call.kind.function)(*arguments)
        status, force = answer if isinstance(answer, tuple) else (answer or 0, 0.0)
        return Reply(int(status), int.from_bytes(struct.pack("<f", force), "little"), 0)


class JourneyDriver:
    """The plant's `Driver`, with a tally for each section."""

    def __init__(self, lockstep: Lockstep) -> None:
        self._lockstep = lockstep
        self.tallies: list[Tally] = []
        #: The plant asks for these where a driver has them.
        self.weigh, self.adhesion = (
            self._if_offered(kind, self._status) for kind in (Kind.WEIGH, Kind.ADHESION)
        )
        self.notch, self.arrival = (
            self._if_offered(kind, self._report) for kind in (Kind.NOTCH, Kind.ARRIVAL)
        )

    def init(self, section: int) -> None:
        self.tallies.append(Tally())
        self._status(Kind.INIT, section)

    def step(self, position: float, speed: float, time_to_go: float) -> tuple[int, float]:
        return self._value(Kind.STEP, position, speed, time_to_go)

    def restrict(self, slot: int, start: float, end: float, speed: float) -> int:
        return self._status(Kind.RESTRICT, slot, start, end, speed)

    def lift(self, slot: int) -> int:
        return self._status(Kind.LIFT, slot)

    def _if_offered(self, kind: Kind, method: Callable[..., Any]) -> Callable[..., Any] | None:
        return partial(method, kind) if self._lockstep.offers(kind) else None

    def _report(self, kind: Kind) -> tuple[int, float]:
        if self.tallies[-1].steps % REPORT_TICKS == 0:
            return self._value(kind)
        reply = self._lockstep.on_host(Call(kind))
        return reply.code, force_of(reply)

    def _status(self, kind: Kind, *arguments: float) -> int:
        return self._value(kind, *arguments)[0]

    def _value(self, kind: Kind, *arguments: float) -> tuple[int, float]:
        reply = self._lockstep.run(Call(kind, arguments), self.tallies[-1])
        return reply.code, force_of(reply)
