"""The line to a real board."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager

from mpcgen.errors import InputError
from mpcgen.hil.extra import require
from mpcgen.hil.frames import LONGEST_FRAME

BITS_PER_BYTE = 10
LATENCY = 0.04  # s, since a USB adapter may hold bytes back for 16 ms each way
POLL = 0.005  # s
_HINTS = {
    errno.EACCES: "; you may have to join the group that owns it",
    errno.EAGAIN: "; another program is using it",
    errno.EBUSY: "; another program is using it",
}


class SerialLine:
    """8 data bits, no parity, 1 stop bit and no flow control."""

    def __init__(self, device: str, baud: int, timeout: float) -> None:
        require("serial")
        import serial

        self.place = device
        self.round_trip = LATENCY + LONGEST_FRAME * BITS_PER_BYTE / baud
        try:
            self._port = serial.Serial(device, baud, timeout=POLL, write_timeout=timeout, exclusive=True)
        except (OSError, ValueError, OverflowError) as error:
            number = getattr(error, "errno", None)
            cause = os.strerror(number) + _HINTS.get(number, "") if number else str(error)
            raise InputError(f"{device}: it does not open as a serial port at {baud} baud: {cause}") from None

    def write(self, data: bytes) -> None:
        with self._connected():
            self._port.write(data)

    def read(self) -> bytes:
        with self._connected():
            return self._port.read(self._port.in_waiting or 1)

    def close(self) -> None:
        self._port.close()

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"{self.place}: the connection broke ({error}); check the cable") from None
