"""What a call costs on the emulated processor."""

import ctypes
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mpcgen._native.meter import ffi, lib
from mpcgen.errors import InputError


class Cost(NamedTuple):
    """From a function's first instruction to its return, with all that it calls."""

    #: Those of an IT block count whether or not their condition holds.
    instructions: int = 0
    stack_bytes: int = 0

    def at_least(self, other: "Cost") -> "Cost":
        return Cost(max(self.instructions, other.instructions), max(self.stack_bytes, other.stack_bytes))


class Meter:
    """Hooks compiled code into unicorn, whose `hook_add` takes only Python functions: they are too slow."""

    def __init__(self, cpu: Any, code: bytes, watched: Sequence[int]) -> None:
        from unicorn import UC_HOOK_BLOCK, UC_HOOK_CODE, arm_const

        library, engine = _internals(cpu)
        self._code = ffi.from_buffer("uint8_t[]", code)
        self._native = ffi.new(
            "meter *",
            {
                "read_register": _from_ctypes(library.uc_reg_read),
                "stop": _from_ctypes(library.uc_emu_stop),
                "sp_register": arm_const.UC_ARM_REG_SP,
                "lr_register": arm_const.UC_ARM_REG_LR,
                "flash": self._code,
                "flash_bytes": len(code),
                "watched": list(watched),
                "watched_count": len(watched),
            },
        )
        hooks = [(UC_HOOK_BLOCK, "meter_block", 1, 0)]  # an empty range means everywhere
        hooks += [(UC_HOOK_CODE, "meter_instruction", at, at) for at in after_stack_growth(code)]
        for event, name, *addresses in hooks:
            hook, handle = _to_ctypes(ffi.addressof(lib, name)), ctypes.byref(ctypes.c_size_t())
            where = map(ctypes.c_uint64, addresses)
            if failure := library.uc_hook_add(engine, handle, event, hook, _to_ctypes(self._native), *where):
                raise InputError(f"unicorn refuses a hook with error {failure}; install its version 2.1")

    @property
    def last_call(self) -> Cost:
        return Cost(self._native.instructions, self._native.stack_bytes)

    def allow(self, code_bytes: int) -> None:
        """Stop the processor once it has run through this much more code."""
        self._native.allowance = code_bytes

    @property
    def exhausted(self) -> bool:
        return bool(self._native.allowance < 0)


def after_stack_growth(code: bytes) -> list[int]:
    """The address after each instruction that may lower the stack pointer, and some after other halfwords.

    A hook on every instruction would treble the time. The encodings are those of the Armv7-M
    Architecture Reference Manual, chapter A5.
    """
    halfwords = np.frombuffer(code, "<u2", len(code) // 2)
    first, second = halfwords[:-1], halfwords[1:]
    push, subtract, move = first & 0xFE00 == 0xB400, first & 0xFF80 == 0xB080, first & 0xFC87 == 0x4485
    stores_several = first & 0xFA3F == 0xE82D  # STMDB, STRD and VPUSH that write SP back
    stores_one = (first & 0xFF9F == 0xF80D) & (second & 0x0900 == 0x0900)
    computes = (first >= 0xE800) & (second & 0x8F00 == 0x0D00)  # with SP as its destination
    narrow, wide = (
        np.flatnonzero(push | subtract | move),
        np.flatnonzero(stores_several | stores_one | computes),
    )
    return sorted({*(2 * narrow + 2).tolist(), *(2 * wide + 4).tolist()})


def _internals(cpu: Any) -> tuple[Any, Any]:
    try:
        from unicorn.unicorn_py3.unicorn import uclib

        return uclib, cpu._uch
    except (ImportError, AttributeError):
        raise InputError("this version of unicorn hides its C library; install its version 2.1") from None


def _from_ctypes(function: Any) -> Any:
    return ffi.cast("void *", ctypes.cast(function, ctypes.c_void_p).value)


def _to_ctypes(pointer: Any) -> ctypes.c_void_p:
    return ctypes.c_void_p(int(ffi.cast("uintptr_t", pointer)))
