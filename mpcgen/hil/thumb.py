"""Where each instruction of a Thumb function can lead."""

from collections.abc import Container, Iterator
from itertools import count
from typing import Any, NamedTuple


class NoBound(Exception):
    """With the reason."""


class Step(NamedTuple):
    successors: tuple[int, ...]
    #: The function that it calls.
    callee: int | None
    #: The registers that hold a known number before it, on every path.
    constants: dict[str, int]


def function_steps(flash: bytes, entry: int, functions: Container[int]) -> dict[int, Step]:
    """By address. Following the branches keeps the constants between the instructions from being decoded."""
    import capstone

    decoder = capstone.Cs(capstone.CS_ARCH_ARM, capstone.CS_MODE_THUMB | capstone.CS_MODE_MCLASS)
    decoder.detail = True
    steps: dict[int, Step] = {}
    waiting: list[tuple[int, int, dict[str, int]]] = [(entry, 0, {})]
    while waiting:
        at, guarded, constants = waiting.pop()  # `guarded` instructions of an IT block are left
        if at in steps:
            if steps[at].constants.items() <= constants.items():
                continue
            constants = dict(constants.items() & steps[at].constants.items())
        if at != entry and at in functions:  # a call that ends this function
            steps[at] = Step((), at, constants)
            continue
        instruction = next(decoder.disasm(flash[at : at + 4], at, 1), None)
        if instruction is None:
            raise NoBound(f"the instruction at {at:#x} is unknown")
        jumps, callee, goes_on = _flow(instruction, flash)
        successors = (*jumps, *[at + instruction.size] * (goes_on or guarded > 0))
        steps[at] = Step(successors, callee, constants)
        after = {} if callee is not None else _constants_after(instruction, constants, guarded > 0)
        left = len(instruction.mnemonic) - 1 if instruction.insn_name() == "it" else max(guarded - 1, 0)
        waiting += [(successor, left, after) for successor in successors]
    return steps


def _flow(instruction: Any, flash: bytes) -> tuple[list[int], int | None, bool]:
    """Where it jumps, what it calls, and whether the next instruction can follow it."""
    name, text = instruction.insn_name(), instruction.op_str
    if name in ("b", "cbz", "cbnz"):
        return [instruction.operands[-1].imm], None, instruction.mnemonic not in ("b", "b.w")
    if name == "bl":
        return [], instruction.operands[0].imm, True
    if name in ("tbb", "tbh") and text.startswith("[pc"):
        return list(_table_targets(flash, instruction.address + 4, 1 if name == "tbb" else 2)), None, False
    if (name, text) == ("bx", "lr") or (name == "pop" and "pc" in text) or text.startswith("pc, [sp]"):
        return [], None, False
    if name in ("bx", "blx", "tbb", "tbh") or text.startswith("pc,") or text.endswith("pc}"):
        raise NoBound(f"the jump at {instruction.address:#x} goes to a computed address")
    return [], None, name not in ("udf", "trap")


def _table_targets(flash: bytes, table: int, width: int) -> Iterator[int]:
    """The table of a `switch` ends where the nearest of its cases begins."""
    end = len(flash)
    for at in count(table, width):
        target = table + 2 * int.from_bytes(flash[at : at + width], "little")
        if at >= end or target <= at:  # or in padding
            return
        end = min(end, target)
        yield target


def _constants_after(instruction: Any, before: dict[str, int], conditional: bool) -> dict[str, int]:
    written = {instruction.reg_name(register) for register in instruction.regs_access()[1]}
    after = {name: value for name, value in before.items() if name not in written}
    register, _, source = instruction.op_str.partition(", ")
    if instruction.insn_name() in ("mov", "movs", "movw") and source.startswith("#") and not conditional:
        after[register] = int(source[1:], 0)
    return after
