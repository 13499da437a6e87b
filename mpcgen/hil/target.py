"""The controller on a board, called over a link."""

import struct
from typing import NamedTuple

from mpcgen.errors import InputError
from mpcgen.hil.link import PROTOCOL_VERSION, Kind, Link, Reply

#: The self-test takes some 50 instructions for a byte, so this allows for a clock of 4 MHz.
SELF_TEST_BYTES_PER_S = 50_000
_ARGUMENTS = {
    Kind.INIT: struct.Struct("<H"),
    Kind.STEP: struct.Struct("<fff"),
    Kind.LAW: struct.Struct("<HHff"),
    Kind.RESTRICT: struct.Struct("<Bfff"),
    Kind.LIFT: struct.Struct("<B"),
    Kind.SELF_TEST: struct.Struct(""),
}
_REFLASH = "export the firmware with --export-firmware, build it and flash it again"


class Call(NamedTuple):
    """One of the controller's functions, with its arguments apart from the pointers."""

    kind: Kind
    arguments: tuple[float, ...] = ()

    def __str__(self) -> str:
        return f"{self.kind.function}({', '.join(f'{argument:.9g}' for argument in self.arguments)})"


class Target:
    """Greets the board, and refuses it unless it holds the law `law_id`."""

    def __init__(self, link: Link, law_id: str, table_bytes: int = 0) -> None:
        self.link = link
        self._self_test_time = table_bytes / SELF_TEST_BYTES_PER_S
        version, found, self.state_bytes = link.ask(Kind.HELLO)
        if version != PROTOCOL_VERSION:
            raise InputError(
                f"{link.line.place}: the board speaks protocol {version}, not {PROTOCOL_VERSION}; {_REFLASH}"
            )
        if f"{found:08x}" != law_id:
            raise InputError(f"{link.line.place}: the board holds law {found:08x}, not {law_id}; {_REFLASH}")

    def run(self, call: Call) -> Reply:
        extra_time = self._self_test_time if call.kind == Kind.SELF_TEST else 0.0
        return self.link.ask(call.kind, _ARGUMENTS[call.kind].pack(*call.arguments), extra_time)
