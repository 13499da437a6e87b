/* Arm's MPS2 board with the AN386 image (Cortex-M4F, 25 MHz), which QEMU also emulates.
 * Copy this file and mps2.ld to start the port for another Cortex-M4F. */
#include "hil-board.h"

#define CLOCK_HZ 25000000U
#define BAUD 115200U

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define UART_DATA REGISTER(0x40004000U)
#define UART_STATE REGISTER(0x40004004U)
#define UART_CONTROL REGISTER(0x40004008U)
#define UART_DIVIDER REGISTER(0x40004010U)
#define SENDER 1U   /* enabled in UART_CONTROL, full in UART_STATE */
#define RECEIVER 2U /* likewise */

/* The cycle counter is part of the core's debug unit, at these addresses on every Cortex-M4. */
#define DEMCR REGISTER(0xE000EDFCU)
#define DEMCR_TRACE (1U << 24U)
#define DWT_CONTROL REGISTER(0xE0001000U)
#define DWT_CYCLES REGISTER(0xE0001004U)

void hil_board_start(void)
{
    UART_DIVIDER = CLOCK_HZ / BAUD;
    UART_CONTROL = SENDER | RECEIVER;
    DEMCR |= DEMCR_TRACE;
    DWT_CONTROL |= 1U;
}

uint8_t hil_board_receive(void)
{
    while ((UART_STATE & RECEIVER) == 0U) {
    }
    return (uint8_t)UART_DATA;
}

void hil_board_send(uint8_t byte)
{
    while ((UART_STATE & SENDER) != 0U) {
    }
    UART_DATA = byte;
}

uint32_t hil_board_cycles(void)
{
    return DWT_CYCLES;
}
