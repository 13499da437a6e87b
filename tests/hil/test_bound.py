"""The upper bound on instructions, against what the emulator counts."""

from dataclasses import replace

import pytest

from mpcgen.codegen.image import all_tables
from mpcgen.codegen.table import Column, Table
from mpcgen.hil.bound import instruction_bound
from mpcgen.hil.emulator import EmulatedBoard
from mpcgen.hil.link import Kind, Link
from mpcgen.hil.loops import find_loops
from mpcgen.hil.target import Call, Target
from mpcgen.law.store import load_law

#: The slot chooses among ways of different lengths. The longest has every loop at its limit.
WAYS = b"""
#include <string.h>
#include "ato.h"
#define ATO_OUTER 20U
static volatile uint32_t sink, inner = 30U;
__attribute__((noinline)) static void leaf(void) { sink = sink + 1U; }
__attribute__((noinline)) void ato_nested(void)
{
    for (uint32_t i = 0U; i < ATO_OUTER; i++) {
        for (uint32_t j = 0U; (j < inner) && (j < 30U); j++) {
            leaf();
        }
    }
}
int ato_lift(void *state, uint8_t slot)
{
    uint8_t block[400];
    switch (slot) {
    case 0: sink = 3U; break;
    case 1: leaf(); sink = 9U; break;
    case 2: sink = sink * 5U; break;
    case 3: sink = sink ^ 77U; leaf(); break;
    case 4:
        memset(block, 0, sizeof(block));
        __asm__ volatile("" : : "r"(block) : "memory");
        ato_nested();
        break;
    case 5: sink = sink >> 2U; break;
    default: break;
    }
    return 0;
}
int ato_self_test(void)
{
    while (sink != 0U) {
        leaf();
    }
    return 0;
}
int ato_step(void *state, float a, float b, float c, float *d) { return ((int (*)(void))state)() + 1; }
int ato_restrict(void *state, uint8_t slot, float a, float b, float c)
{
    return slot ? ato_restrict(state, slot - 1U, a, b, c) ^ ato_restrict(state, slot / 2U, b, a, c) : sink;
}
int ato_law(uint16_t a, uint16_t b, float c, float d, float *e) { return 0; }
void ato_init(void *state, uint16_t section) {}
uint32_t ato_law_id(void) { return 1; }
uint32_t ato_state_bytes(void) { return 4; }
"""
TABLES = [
    Table(
        "rows", "", [Column("uint32_t", "depth", "", [3, 9]), Column("uint32_t", "first_edge", "", [0, 33])]
    ),
    Table("edges", "", [Column("uint8_t", "node", "", [0] * 50)]),
]


def test_the_bound_is_just_above_the_longest_way_or_names_why_there_is_none(toolchain, stand_in):
    firmware = stand_in(WAYS, toolchain)
    target, counts = Target(Link(board := EmulatedBoard(firmware), 0), "00000001"), []
    for slot in range(7):
        target.run(Call(Kind.LIFT, (slot,)))
        counts.append(board.meter.last_call.instructions)
    bound = instruction_bound(firmware, TABLES, "lift")
    assert bound.reason == ""
    assert max(counts) <= bound.instructions < 1.25 * max(counts)
    line = WAYS.splitlines().index(b"    while (sink != 0U) {") + 1
    for function, reason in (
        ("self_test", f"ato.c:{line} tells no"),
        ("step", "computed"),
        ("restrict", "itself"),
    ):
        bound = instruction_bound(firmware, TABLES, function)
        assert (bound.instructions, reason in bound.reason) == (None, True)


@pytest.mark.parametrize(
    ("head", "turns"),
    [
        ("for (uint32_t i = 0U; i < ATO_SLOTS; i++) {", 8),
        ("for (uint32_t i = 0U; i <= (uint32_t)image->rows[k].depth; i++) {", 10),
        ("for (uint32_t i = first + 1U; (i < end) && (i < (first + ATO_SLOTS)); i++) {", 8),
        ("for (uint32_t i = 0U; i < image->edges_count; i++) {", 50),
        ("for (uint32_t i = first; i < last; i += stride) { /* at most 6 times */", 6),
        ("while (left > 1U) { /* halves each time */", 6),
        ("for (uint32_t i = 0U; i < depth; i++) {", None),
        ("for (uint32_t i = 0U; i < ATO_SLOTS * 2U; i++) {", None),
        ("for (uint32_t i = 0U; (i < ATO_SLOTS) || more; i++) {", None),
        ("for (int32_t i = first; i < ATO_SLOTS; i++) {", None),
        ("for (uint32_t i = 0U; i < ATO_SHARE; i++) {", None),
    ],
)
def test_a_loop_has_the_bound_that_its_head_tells_and_no_guessed_one(head, turns):
    text = f"#define ATO_SLOTS 8U\n#define ATO_SHARE 10.5f\n    {head}\n        work();\n    }}\n"
    assert find_loops({"a.c": text}, TABLES) == [("a.c", range(3, 6), turns)]


def test_the_bound_of_a_tick_rises_with_the_tables(firmware, generated):
    tables = all_tables(load_law(generated))
    longer = [*tables, replace(TABLES[1], name="long", columns=[Column("uint8_t", "node", "", [0] * 10**5)])]
    assert instruction_bound(firmware, tables).instructions < instruction_bound(firmware, longer).instructions
