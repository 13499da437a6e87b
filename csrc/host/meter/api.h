/* Counts the instructions and the stack of calls on an emulated Thumb processor.
 *
 * The hooks are called by unicorn millions of times in a journey, which is why they are in C.
 * A call lasts from the first instruction of a watched function to its return, callees included.
 */
#ifndef METER_API_H
#define METER_API_H

#include <stdint.h>

#define METER_FUNCTIONS 16

typedef struct {
    /* Unicorn's uc_reg_read and uc_emu_stop, and its numbers for two registers. */
    int (*read_register)(void *engine, int number, void *value);
    int (*stop)(void *engine);
    int sp_register, lr_register;

    const uint8_t *flash; /* a copy of the code, from address 0 */
    uint32_t flash_bytes;
    uint32_t watched[METER_FUNCTIONS];
    int watched_count;

    int64_t allowance; /* bytes of code that may still run; the processor is stopped when it is below 0 */

    /* The call under way, or else the last one. */
    int in_call;
    uint32_t return_address, entry_sp;
    uint64_t instructions;
    uint32_t stack_bytes;
} meter;

/* For UC_HOOK_BLOCK and UC_HOOK_CODE, with the meter as user data. */
void meter_block(void *engine, uint64_t address, uint32_t size, meter *m);
void meter_instruction(void *engine, uint64_t address, uint32_t size, meter *m);

#endif
