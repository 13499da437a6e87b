"""What a call costs on the emulated processor."""

import ctypes
from collections.abc import Sequence
from typing import Any, NamedTuple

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

    def __init__(self, cpu: Any, flash: bytes, watched: Sequence[int]) -> None:
        from unicorn import UC_HOOK_BLOCK, UC_HOOK_CODE, arm_const

        library, engine = _internals(cpu)
        self._flash = ffi.from_buffer("uint8_t[]", flash)
        self._native = ffi.new(
            "meter *",
            {
                "read_register": _from_ctypes(library.uc_reg_read),
                "stop": _from_ctypes(library.uc_emu_stop),
                "sp_register": arm_const.UC_ARM_REG_SP,
                "lr_register": arm_const.UC_ARM_REG_LR,
                "flash": self._flash,
                "flash_bytes": len(flash),
                "watched": list(watched),
                "watched_count": len(watched),
            },
        )
        everywhere = ctypes.c_uint64(1), ctypes.c_uint64(0)
        for event, name in ((UC_HOOK_BLOCK, "meter_block"), (UC_HOOK_CODE, "meter_instruction")):
            hook, handle = _to_ctypes(ffi.addressof(lib, name)), ctypes.byref(ctypes.c_size_t())
            if failure := library.uc_hook_add(
                engine, handle, event, hook, _to_ctypes(self._native), *everywhere
            ):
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
