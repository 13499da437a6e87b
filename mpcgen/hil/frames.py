"""Frames on the serial line: a message and its CRC-32, delimited and escaped as in SLIP (RFC 1055)."""

import zlib

END, ESCAPE = b"\xc0", b"\xdb"
ESCAPED_END, ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"
#: On the line, with every byte escaped. Only a piece of an image takes more.
LONGEST_FRAME = 66


def encode(message: bytes) -> bytes:
    """The first END closes whatever noise came before."""
    checked = message + zlib.crc32(message).to_bytes(4, "little")
    return END + checked.replace(ESCAPE, ESCAPED_ESCAPE).replace(END, ESCAPED_END) + END


class Decoder:
    """Takes bytes in any portions, and gives the messages whose checksums hold."""

    def __init__(self) -> None:
        self._unfinished = b""
        #: How many frames were dropped.
        self.damaged = 0

    def feed(self, received: bytes) -> list[bytes]:
        *frames, rest = (self._unfinished + received).split(END)
        self._unfinished = rest[:LONGEST_FRAME]
        messages = [_message(frame) for frame in frames if frame]
        self.damaged += messages.count(b"")
        return [message for message in messages if message]


def _message(frame: bytes) -> bytes:
    """Empty if the frame is damaged."""
    if frame.count(ESCAPE) != frame.count(ESCAPED_END) + frame.count(ESCAPED_ESCAPE):
        return b""
    checked = frame.replace(ESCAPED_END, END).replace(ESCAPED_ESCAPE, ESCAPE)
    message, crc = checked[:-4], checked[-4:]
    return message if zlib.crc32(message).to_bytes(4, "little") == crc else b""
