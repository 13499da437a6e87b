#include "api.h"

static uint32_t read_register(void *engine, const meter *m, int number) {
    uint32_t value = 0;
    m->read_register(engine, number, &value);
    return value;
}

/* A Thumb instruction has 32 bits if its first halfword starts with 11101, 11110 or 11111, else 16. */
static uint32_t instructions_in(const meter *m, uint64_t address, uint32_t size) {
    uint32_t count = 0;
    for (uint64_t at = address; at < address + size && at + 1 < m->flash_bytes; count++) {
        at += m->flash[at + 1] >= 0xE8 ? 4 : 2;
    }
    return count;
}

static void enter_if_watched(void *engine, meter *m, uint64_t address) {
    for (int i = 0; i < m->watched_count; i++) {
        if (address == m->watched[i]) {
            m->in_call = 1;
            m->return_address = read_register(engine, m, m->lr_register) & ~1u;
            m->entry_sp = read_register(engine, m, m->sp_register);
            m->instructions = 0;
            m->stack_bytes = 0;
        }
    }
}

/* Instructions are counted here, from the code itself, with those of an IT block whose condition fails.
 * A real processor does spend time on them. */
void meter_block(void *engine, uint64_t address, uint32_t size, meter *m) {
    if (!m->in_call) {
        enter_if_watched(engine, m, address);
    } else if (address == m->return_address) {
        m->in_call = 0;
    }
    if (m->in_call) m->instructions += instructions_in(m, address, size);
    m->allowance -= size;
    if (m->allowance < 0) m->stop(engine);
}

/* The stack pointer itself is read, so that a frame counts whether or not it is written to. */
void meter_instruction(void *engine, uint64_t address, uint32_t size, meter *m) {
    (void)address, (void)size;
    if (m->in_call) {
        const uint32_t sp = read_register(engine, m, m->sp_register);
        if (sp < m->entry_sp && m->entry_sp - sp > m->stack_bytes) m->stack_bytes = m->entry_sp - sp;
    }
}
