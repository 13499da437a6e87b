/* The board that `mpcgen hil` emulates. Its serial line is a mailbox, which the emulator
 * fills and empties while the processor sleeps. mpcgen/hil/emulator.py has the same layout. */
#include "hil-board.h"

#define ROOM 256U

typedef struct {
    uint32_t received, taken, sent;
    uint8_t input[ROOM], output[ROOM];
} mailbox;

#define MAILBOX ((volatile mailbox *)0x40000000U)

static void wait_for_emulator(void)
{
    __asm__ volatile("wfi" ::: "memory");
}

void hil_board_start(void)
{
}

uint8_t hil_board_receive(void)
{
    while (MAILBOX->taken == MAILBOX->received) {
        wait_for_emulator();
    }
    return MAILBOX->input[MAILBOX->taken++];
}

void hil_board_send(uint8_t byte)
{
    while (MAILBOX->sent == ROOM) {
        wait_for_emulator();
    }
    MAILBOX->output[MAILBOX->sent++] = byte;
}

uint32_t hil_board_cycles(void)
{
    return 0U;
}
