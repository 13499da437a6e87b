"""The counts of the emulated board, against assembly that can be counted by eye and against other hooks."""

from collections import Counter
from random import Random

import pytest
from unicorn import UC_HOOK_CODE
from unicorn.arm_const import UC_ARM_REG_LR, UC_ARM_REG_SP

from mpcgen.errors import InputError
from mpcgen.hil.emulator import EmulatedBoard
from mpcgen.hil.link import Kind, Link
from mpcgen.hil.meter import after_stack_growth
from mpcgen.hil.probes import draw_restrictions, draw_state
from mpcgen.hil.target import Call, Target
from mpcgen.law.store import load_inputs

KNOWN = rb"""
#include <stdint.h>
#include <string.h>
typedef struct { uint8_t bytes[200]; } block;
void ato_init(void *state, uint16_t section) {}
uint32_t ato_law_id(void) { return 1; }
uint32_t ato_state_bytes(void) { return 4; }

/* 3 instructions, 5 in each of `slot` turns, then 1, 2 in the callee and 3. No frame is written to. */
__attribute__((naked)) void ato_lift(void) {
    __asm__("push {r4, lr}; sub sp, #96; movs r0, #0;"
            "1: subs r1, #1; ite eq; addeq r0, #7; addne.w r0, r0, #0; bne 1b;"
            "bl 2f; add sp, #40; add sp, #96; pop {r4, pc};"
            "2: sub sp, #40; bx lr");
}
int ato_self_test(void) { for (;;) __asm__ volatile(""); }
int ato_step(void) { return *(volatile int *)0x30000000; }

int ato_law(uint16_t which) {
    if (which == 0) __asm__ volatile(".inst.w 0xFE800A00"); /* vmaxnm, of later processors */
    if (which == 1) __asm__ volatile(".inst.w 0xEE300B00"); /* vadd.f64 */
    if (which == 2) *(volatile int *)64 = 0;
    return 0;
}

static volatile uint8_t initialised = 5, zeroed;
int ato_restrict(void *state, uint8_t slot) {
    block a = {{0}}, b;
    __asm__ volatile("" : : "r"(&a) : "memory");
    memset(a.bytes, 1, slot);
    b = a;
    __asm__ volatile("" : : "r"(&b) : "memory");
    int sum = initialised + zeroed;
    for (int i = 0; i < 200; i++) sum += b.bytes[i];
    return sum;
}
"""


@pytest.fixture(scope="module")
def known_firmware(stand_in):
    return stand_in(KNOWN, "zig")


@pytest.fixture
def known(known_firmware):
    return Target(Link(EmulatedBoard(known_firmware), 0), "00000001")


def test_counted_assembly_costs_what_it_lists_with_skipped_instructions_and_unwritten_frames(known):
    for turns in (200, 1, 3):
        assert known.run(Call(Kind.LIFT, (turns,))).code == 7
        assert known.link.line.meter.last_call == (3 + 5 * turns + 6, 8 + 96 + 40)


@pytest.mark.parametrize(
    "encoding",
    [
        "10b5",
        "82b0",
        "8546",
        "8d44",
        "2de9f041",
        "2ded028b",
        "6ded010a",
        "6de90201",
        "4df8044d",
        "adf5807d",
        "adf2044d",
    ],
)
def test_each_way_to_grow_the_stack_is_watched(encoding):
    """PUSH, SUB, MOV and ADD; PUSH.W, two VPUSH, STRD and STR with write-back; SUB.W and SUBW."""
    instruction = bytes.fromhex(encoding)
    assert after_stack_growth(instruction + b"\x00\xbf" * 2) == [len(instruction)]


def test_start_up_and_runtime_give_variables_memset_and_copies_their_values(known):
    assert known.run(Call(Kind.RESTRICT, (100, 0, 0, 0))).code == 105


def test_a_call_that_never_returns_is_stopped_and_named(known, monkeypatch):
    monkeypatch.setattr("mpcgen.hil.emulator.RUNAWAY", 0)
    with pytest.raises(InputError, match=r"does not return .* ato_self_test"):
        known.run(Call(Kind.SELF_TEST))


@pytest.mark.parametrize(
    "call",
    [Call(Kind.STEP, (0, 0, 0)), *(Call(Kind.LAW, (which, 0, 0, 0)) for which in range(3))],
    ids=["unmapped read", "later instruction", "double precision", "write to flash"],
)
def test_what_a_cortex_m4f_cannot_do_is_a_named_crash(known, call):
    assert known.run(Call(Kind.LAW, (3, 0, 0, 0))).code == 0
    with pytest.raises(InputError, match=rf"crashed .* ato_{call.kind.function}"):
        known.run(call)


class EveryInstruction:
    """Counts one by one. An IT instruction's mask tells how many follow it, executed or not."""

    def __init__(self, board, image, entry):
        self.flash, self.entry, self.back, self.seen = image.flash, entry, None, Counter()
        board.cpu.hook_add(UC_HOOK_CODE, self.hook)

    def hook(self, cpu, address, size, _):
        if address == self.entry:
            self.back, self.conditional = cpu.reg_read(UC_ARM_REG_LR) - 1, []
            self.instructions, self.pointers = 0, []
        elif address == self.back:
            self.back = None
        if self.back is None:
            return
        self.pointers.append(cpu.reg_read(UC_ARM_REG_SP))
        if address in self.conditional:
            self.seen["executed"] += 1
            return
        self.instructions += 1
        self.conditional, mask = [], self.flash[address] & 15
        if size == 2 and self.flash[address + 1] == 0xBF:
            at = address + 2
            while mask:
                self.conditional.append(at)
                at += 4 if self.flash[at + 1] >> 3 in (0b11101, 0b11110, 0b11111) else 2
                mask = mask << 1 & 15
        self.instructions += len(self.conditional)
        self.seen["conditional"] += len(self.conditional)


def test_a_steps_cost_equals_that_of_a_hook_on_every_instruction(built, toolchain, generated, law_id):
    firmware, section, random = built(toolchain), load_inputs(generated).sections[1], Random(0)
    metered, hooked = EmulatedBoard(firmware), EmulatedBoard(firmware)
    reference = EveryInstruction(hooked, firmware.image, firmware.image.functions["hil_board_step"])
    hooked.cpu.ctl_flush_tb()
    targets = [Target(Link(board, 0), law_id) for board in (metered, hooked)]
    calls = [Call(Kind.INIT, (1,)), *draw_restrictions(random, section, 8)]
    calls += [Call(Kind.STEP, draw_state(random, section)) for _ in range(20)]
    for call in calls:
        assert targets[0].run(call) == targets[1].run(call)
        if call.kind == Kind.STEP:
            depth = reference.pointers[0] - min(reference.pointers)
            assert metered.meter.last_call == (reference.instructions, depth)
    assert 0 < reference.seen["executed"] < reference.seen["conditional"]
