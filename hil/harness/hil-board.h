/* What a board port supplies: a byte stream to the PC, and a cycle counter if there is one.
 * The harness polls and needs no timer, since all time-outs are the PC's. */
#ifndef HIL_BOARD_INCLUDED
#define HIL_BOARD_INCLUDED

#include <stdint.h>

/* Sets up the clocks and the UART: 8 data bits, no parity, 1 stop bit, no flow control. Called once. */
void hil_board_start(void);

/* Waits for the next byte. After an overrun or a framing error, clear the flag and go on:
 * the PC sends the request again. */
uint8_t hil_board_receive(void);

/* Sends one byte, waiting for room if need be. */
void hil_board_send(uint8_t byte);

/* A counter of processor cycles that rises and wraps at 2^32; always 0 if the board has none. */
uint32_t hil_board_cycles(void);

#endif
