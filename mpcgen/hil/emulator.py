"""The emulated board: a Cortex-M4F with flash, RAM and the mailbox of hil/boards/emulated.c."""

import struct
from importlib import import_module
from typing import Any

from mpcgen.errors import InputError
from mpcgen.hil.build import Firmware
from mpcgen.hil.extra import require
from mpcgen.hil.link import Kind
from mpcgen.hil.meter import Meter

PAGE = 4096
RAM, RAM_BYTES = 0x2000_0000, 64 * 2**20
MAILBOX, ROOM = 0x4000_0000, 256
SYSTEM_CONTROL = 0xE000_E000
#: Real RAM does not start as zeros, so nothing may count on that in the variables or on the stack.
UNSET = b"\xa5" * 2**16
#: Bytes of code that may run before the board sleeps again: so many, and so many for each byte of flash
#: and each that it has been sent.
RUNAWAY, RUNAWAY_PER_BYTE = 20_000_000, 1000
_METERED = (*(kind.function for kind in Kind), "start", "image_law")
_COUNTS = struct.Struct("<III")  # received, taken, sent


class EmulatedBoard:
    """A `Line` to the firmware, which runs within `write` until it has nothing left to do."""

    round_trip = 0.0

    def __init__(self, firmware: Firmware, place: str = "the emulated board") -> None:
        require("unicorn")
        self.place, self._image = place, firmware.image
        self._unicorn: Any = import_module("unicorn")
        self._pc_register = self._unicorn.arm_const.UC_ARM_REG_PC
        self.cpu = _processor(self._unicorn, self._image.flash)
        watched = [f"{firmware.name}_{function}" for function in _METERED]
        entries = [address for name, address in self._image.functions.items() if name in watched]
        self.meter = Meter(self.cpu, self._image.flash[: self._image.size.code_bytes], entries)
        self._output, self._received = b"", 0
        self.reset()

    def reset(self) -> None:
        stack, self._pc = struct.unpack_from("<II", self._image.flash)
        for start in (RAM, RAM + RAM_BYTES - len(UNSET)):
            self.cpu.mem_write(start, UNSET)
        self.cpu.reg_write(self._unicorn.arm_const.UC_ARM_REG_SP, stack)
        self._deliver(b"")

    def write(self, data: bytes) -> None:
        self._received += len(data)
        for start in range(0, len(data), ROOM):
            self._deliver(data[start : start + ROOM])

    def read(self) -> bytes:
        output, self._output = self._output, b""
        return output

    def _deliver(self, data: bytes) -> None:
        taken, sent = 0, ROOM
        while taken < len(data) or sent == ROOM:
            self.cpu.mem_write(MAILBOX, _COUNTS.pack(len(data), taken, 0) + data)
            self._run_until_asleep()
            mailbox = self.cpu.mem_read(MAILBOX, _COUNTS.size + 2 * ROOM)
            _, taken, sent = _COUNTS.unpack_from(mailbox)
            self._output += mailbox[_COUNTS.size + ROOM :][:sent]

    def _run_until_asleep(self) -> None:
        self.meter.allow(RUNAWAY + RUNAWAY_PER_BYTE * (len(self._image.flash) + self._received))
        try:
            self.cpu.emu_start(self._pc | 1, until=SYSTEM_CONTROL)  # where no code is
        except self._unicorn.UcError as error:
            raise self._fault(f"crashed ({error})") from None
        if self.meter.exhausted:
            raise self._fault("does not return")
        self._pc = self.cpu.reg_read(self._pc_register)

    def _fault(self, what: str) -> InputError:
        pc = self.cpu.reg_read(self._pc_register)
        before = [(start, name) for name, start in self._image.functions.items() if start <= pc]
        near = f", in or after {max(before)[1]}" if before and pc < len(self._image.flash) else ""
        return InputError(f"{self.place}: the firmware {what} at address {pc:#x}{near}")


def _processor(unicorn: Any, flash: bytes) -> Any:
    # With UC_MODE_MCLASS unicorn would take a Cortex-M33, whatever model it is given.
    cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
    cpu.ctl_set_cpu_model(unicorn.arm_const.UC_CPU_ARM_CORTEX_M4)
    cpu.mem_map(0, -(-len(flash) // PAGE) * PAGE, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
    cpu.mem_write(0, flash)
    for start, size in ((RAM, RAM_BYTES), (MAILBOX, PAGE), (SYSTEM_CONTROL, PAGE)):
        cpu.mem_map(start, size, unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE)
    return cpu
