"""The controller on a board, called over a link."""

import struct
from typing import NamedTuple

from mpcgen.errors import InputError
from mpcgen.hil.link import PROTOCOL_VERSION, Kind, Link, NotUnderstood, Reply
from mpcgen.sil.controller import IMAGE_FAULTS

#: A check of the tables takes up to some 150 instructions for a byte, so this allows for a clock of 4 MHz.
CHECKED_BYTES_PER_S = 20_000
#: Of an image, in one request.
PIECE_BYTES = 128
_ARGUMENTS = {
    Kind.INIT: struct.Struct("<H"),
    Kind.STEP: struct.Struct("<fff"),
    Kind.LAW: struct.Struct("<HHff"),
    Kind.RESTRICT: struct.Struct("<Bfff"),
    Kind.LIFT: struct.Struct("<B"),
    **dict.fromkeys((Kind.SELF_TEST, Kind.NOTCH, Kind.ARRIVAL), struct.Struct("")),
    **dict.fromkeys((Kind.ADHESION, Kind.WEIGH), struct.Struct("<f")),
    Kind.SWITCH: struct.Struct("<BH"),
    Kind.OPEN: struct.Struct("<I"),
}
_REFLASH = "export the firmware with --export-firmware, build it and flash it again"


class Call(NamedTuple):
    """One of the controller's functions, with its arguments apart from the pointers."""

    kind: Kind
    arguments: tuple[float, ...] = ()

    def __str__(self) -> str:
        return f"{self.kind.function}({', '.join(f'{argument:.9g}' for argument in self.arguments)})"


class Target:
    """Greets the board, and makes sure that it drives by the law `law_id`.

    The `image` of that law is sent if the board holds another, or if `send` asks for it.
    """

    def __init__(
        self, link: Link, law_id: str, table_bytes: int = 0, image: bytes | None = None, send: bool = False
    ) -> None:
        self.link, self._place = link, link.line.place
        self._checking_time = table_bytes / CHECKED_BYTES_PER_S
        version, found, self.state_bytes = link.ask(Kind.HELLO)
        if version != PROTOCOL_VERSION:
            raise InputError(
                f"{self._place}: the board speaks protocol {version}, not {PROTOCOL_VERSION}; {_REFLASH}"
            )
        #: The law that is compiled into the firmware.
        self.flashed_law_id = f"{found:08x}"
        self.sent_bytes = 0
        if image is not None and (send or self.flashed_law_id != law_id):
            found = self.load(image)
        if f"{found:08x}" != law_id:
            raise InputError(f"{self._place}: the board holds law {found:08x}, not {law_id}; {_REFLASH}")

    def load(self, image: bytes) -> int:
        """Send an image and open it, for each later init and lookup. Returns its law's identity."""
        try:
            # Older firmware would drop a long frame in silence, so it is asked with a short one.
            room = self.link.ask(Kind.STORE, bytes(5)).value
        except NotUnderstood:
            raise InputError(
                f"{self._place}: the board holds law {self.flashed_law_id}, in a firmware that takes no "
                f"image; {_REFLASH}"
            ) from None
        if room < len(image):
            raise InputError(
                f"{self._place}: the image takes {len(image)} bytes, and the board has room for {room}; "
                f"give the firmware more RAM or a larger HIL_IMAGE_ROOM, or {_REFLASH}"
            )
        for offset in range(0, len(image), PIECE_BYTES):
            self.link.ask(Kind.STORE, struct.pack("<I", offset) + image[offset : offset + PIECE_BYTES])
        status, law_id, _ = self.run(Call(Kind.OPEN, (len(image),)))
        if status:
            fault = IMAGE_FAULTS.get(status, f"status {status}")
            raise InputError(f"{self._place}: the board refuses the image with {fault}")
        self.sent_bytes = len(image)
        return law_id

    def run(self, call: Call) -> Reply:
        extra_time = self._checking_time if call.kind in (Kind.SELF_TEST, Kind.OPEN) else 0.0
        return self.link.ask(call.kind, _ARGUMENTS[call.kind].pack(*call.arguments), extra_time)
