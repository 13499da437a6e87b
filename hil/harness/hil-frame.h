/* Frames on the serial line: a message and its CRC-32, delimited and escaped as in SLIP (RFC 1055). */
#ifndef HIL_FRAME_INCLUDED
#define HIL_FRAME_INCLUDED

#include <stdint.h>

#define HIL_FRAME_ROOM 139U /* for the longest message, with 128 bytes of an image, and its checksum */

/* Waits for a frame whose checksum holds, and returns the length of its message. Others are dropped. */
uint32_t hil_frame_receive(uint8_t message[HIL_FRAME_ROOM]);

void hil_frame_send(const uint8_t message[], uint32_t length);

/* Numbers travel lowest byte first, whatever the processor's own order. */
uint32_t hil_get_number(const uint8_t bytes[], uint32_t width);
void hil_put_number(uint8_t bytes[], uint32_t width, uint32_t number);

#endif
