"""Requests and replies over a line that may lose or damage bytes. The other end is hil/harness/main.c."""

import struct
import time
from enum import IntEnum
from typing import NamedTuple, Protocol

from mpcgen.errors import InputError
from mpcgen.hil.frames import LONGEST_FRAME, Decoder, encode

PROTOCOL_VERSION = 1
REPLY, REFUSAL = 0x80, 0xFF
LONGEST_BACK_OFF = 8  # round trips

_HEADER = struct.Struct("<HB")
_REPLY = struct.Struct("<HBBII")
_REFUSALS = {
    1: "the board was reset during the run and lost the controller's state; check its supply and watchdog",
    2: "the board expected another request; make sure that no other program uses the port",
    3: "the board does not understand the request; export and flash the firmware again",
}


class NotUnderstood(InputError):
    """The board's firmware is older than the request."""


class Kind(IntEnum):
    HELLO = 0
    INIT = 1
    STEP = 2
    LAW = 3
    RESTRICT = 4
    LIFT = 5
    SELF_TEST = 6
    ADHESION = 7
    WEIGH = 8
    NOTCH = 9
    ARRIVAL = 10
    SWITCH = 11
    STORE = 12
    OPEN = 13

    @property
    def function(self) -> str:
        """The controller's function that is called, if any, without its prefix."""
        return self.name.lower()


class Reply(NamedTuple):
    """The status, the result's bits and the cycles; to HELLO, the version, the law and the state's size."""

    code: int
    value: int
    detail: int


class Line(Protocol):
    """A byte stream to a board."""

    #: What messages call it.
    place: str
    #: Seconds within which a prompt board's reply arrives.
    round_trip: float

    def write(self, data: bytes, /) -> None: ...

    def read(self) -> bytes:
        """What has arrived. If that is nothing, it waits only for a moment."""


class Link:
    """One request at a time, repeated with the same number until it is answered, so that it runs once."""

    def __init__(self, line: Line, timeout: float) -> None:
        self.line, self.timeout = line, timeout
        self.requests = self.retransmissions = 0
        self._decoder = Decoder()
        self._heard = self._echoes = 0

    @property
    def damaged_replies(self) -> int:
        return self._decoder.damaged

    def ask(self, kind: Kind, arguments: bytes = b"", extra_time: float = 0.0) -> Reply:
        sequence = self.requests % 2**16
        frame = encode(_HEADER.pack(sequence, kind) + arguments)
        self._heard = self._echoes = 0
        round_trip = self.line.round_trip * (1 + len(frame) // LONGEST_FRAME)
        wait, deadline = round_trip, time.monotonic() + self.timeout + extra_time
        while True:
            self.line.write(frame)
            reply = self._await(sequence, kind, min(time.monotonic() + wait, deadline))
            if reply is not None:
                self.requests += 1
                return reply
            if time.monotonic() >= deadline:
                raise self._unanswered(kind, self.timeout + extra_time)
            self.retransmissions += 1
            wait = min(2 * wait, LONGEST_BACK_OFF * round_trip)

    def _await(self, sequence: int, kind: Kind, until: float) -> Reply | None:
        """Late copies of earlier replies are passed over, and are no sign of a bad line."""
        while True:
            received = self.line.read()
            self._heard += len(received)
            for message in self._decoder.feed(received):
                self._echoes += message.startswith(_HEADER.pack(sequence, kind))
                if len(message) != _REPLY.size:
                    continue
                number, answered, code, value, detail = _REPLY.unpack(message)
                if (number, answered) == (sequence, kind | REPLY):
                    return Reply(code, value, detail)
                if (number, answered) == (sequence, REFUSAL):
                    cause = _REFUSALS.get(code, f"the board refuses a request, for the unknown reason {code}")
                    raise (NotUnderstood if code == 3 else InputError)(f"{self.line.place}: {cause}")
                self._heard = 0
            if time.monotonic() >= until:
                return None

    def _unanswered(self, kind: Kind, waited: float) -> InputError:
        if self._echoes:
            cause = "the line only echoes what is sent; remove the loop-back, or start the firmware"
        elif self._heard:
            cause = f"{self._heard} bytes came, but no sound reply; check --baud, the wiring and the firmware"
        elif self.requests:
            cause = "the board has fallen silent; it may have crashed, or need a longer --timeout"
        else:
            cause = "the board is silent; check that it runs the firmware, and the port, wiring and --baud"
        request = f"request {self.requests} ({kind.function})"
        return InputError(f"{self.line.place}: no answer to {request} in {waited:.3g} s: {cause}")
