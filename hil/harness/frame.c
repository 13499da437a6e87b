#include "hil-frame.h"

#include <stdbool.h>

#include "hil-board.h"

#define END 0xC0U
#define ESCAPE 0xDBU
#define ESCAPED_END 0xDCU
#define ESCAPED_ESCAPE 0xDDU
#define CRC_BYTES 4U

uint32_t hil_get_number(const uint8_t bytes[], uint32_t width)
{
    uint32_t number = 0U;
    for (uint32_t i = 0U; i < width; i++) {
        number |= (uint32_t)bytes[i] << (8U * i);
    }
    return number;
}

void hil_put_number(uint8_t bytes[], uint32_t width, uint32_t number)
{
    for (uint32_t i = 0U; i < width; i++) {
        bytes[i] = (uint8_t)(number >> (8U * i));
    }
}

/* CRC-32 (IEEE 802.3). */
static uint32_t checksum(const uint8_t bytes[], uint32_t length)
{
    uint32_t crc = 0xFFFFFFFFU;
    for (uint32_t i = 0U; i < length; i++) {
        crc ^= bytes[i];
        for (uint32_t bit = 0U; bit < 8U; bit++) {
            crc = (crc >> 1U) ^ ((crc & 1U) * 0xEDB88320U);
        }
    }
    return ~crc;
}

/* The bytes up to the next END, and their number; 0 if they do not fit or are wrongly escaped. */
static uint32_t receive_unescaped(uint8_t frame[HIL_FRAME_ROOM])
{
    uint32_t length = 0U;
    bool escaped = false;
    bool damaged = false;
    for (uint8_t byte = hil_board_receive(); byte != END; byte = hil_board_receive()) {
        if (length == HIL_FRAME_ROOM) {
            damaged = true;
        } else if (escaped) {
            damaged = damaged || ((byte != ESCAPED_END) && (byte != ESCAPED_ESCAPE));
            frame[length++] = (byte == ESCAPED_END) ? END : ESCAPE;
            escaped = false;
        } else if (byte == ESCAPE) {
            escaped = true;
        } else {
            frame[length++] = byte;
        }
    }
    return (damaged || escaped) ? 0U : length;
}

uint32_t hil_frame_receive(uint8_t message[HIL_FRAME_ROOM])
{
    for (;;) {
        const uint32_t received = receive_unescaped(message);
        if (received > CRC_BYTES) {
            const uint32_t length = received - CRC_BYTES;
            if (hil_get_number(&message[length], CRC_BYTES) == checksum(message, length)) {
                return length;
            }
        }
    }
}

static void send_escaped(const uint8_t bytes[], uint32_t length)
{
    for (uint32_t i = 0U; i < length; i++) {
        if ((bytes[i] == END) || (bytes[i] == ESCAPE)) {
            hil_board_send(ESCAPE);
            hil_board_send((bytes[i] == END) ? ESCAPED_END : ESCAPED_ESCAPE);
        } else {
            hil_board_send(bytes[i]);
        }
    }
}

void hil_frame_send(const uint8_t message[], uint32_t length)
{
    uint8_t crc[CRC_BYTES];
    hil_put_number(crc, CRC_BYTES, checksum(message, length));
    hil_board_send(END); /* closes whatever noise came before */
    send_escaped(message, length);
    send_escaped(crc, CRC_BYTES);
    hil_board_send(END);
}
