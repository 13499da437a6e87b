/* The test harness: calls the controller as the PC asks, once for each request, and answers.
 *
 *     request:  sequence (2 bytes), kind (1), arguments
 *     reply:    sequence (2), kind + 0x80 (1), code (1), value (4), detail (4)
 *
 * A request that repeats the last sequence number gets the last reply again and is not executed.
 * This is for a test bench. It must never be part of the software on a train. */
#include "hil-board.h"
#include "hil-calls.h"
#include "hil-frame.h"

#define HEADER_BYTES 3U
#define REPLY_BYTES 12U
#define REPLY 0x80U
#define REFUSAL 0xFFU /* the kind of a reply whose code is one of the reasons below */

enum { NOT_GREETED = 1, OUT_OF_ORDER, MALFORMED };

static bool greeted;
static uint8_t last[REPLY_BYTES];

static void compose(uint8_t reply[], uint32_t sequence, uint8_t kind, hil_answer answer)
{
    hil_put_number(&reply[0], 2U, sequence);
    reply[2] = kind | REPLY;
    reply[3] = answer.code;
    hil_put_number(&reply[4], 4U, answer.value);
    hil_put_number(&reply[8], 4U, answer.detail);
}

static void refuse(uint32_t sequence, uint8_t reason)
{
    uint8_t reply[REPLY_BYTES];
    compose(reply, sequence, REFUSAL, (hil_answer){reason, 0U, 0U});
    hil_frame_send(reply, REPLY_BYTES);
}

static void serve(const uint8_t request[], uint32_t length)
{
    const uint32_t sequence = hil_get_number(request, 2U);
    const uint8_t kind = request[2];
    const uint16_t advance = (kind == HELLO) ? 1U : (uint16_t)(sequence - hil_get_number(last, 2U));
    if (!hil_understands(kind, length - HEADER_BYTES)) {
        refuse(sequence, MALFORMED);
    } else if (!greeted && (kind != HELLO)) {
        refuse(sequence, NOT_GREETED); /* the board was reset, and the controller's state is lost */
    } else if (advance > 1U) {
        refuse(sequence, OUT_OF_ORDER);
    } else {
        greeted = true;
        if (advance == 1U) {
            compose(last, sequence, kind, hil_execute(kind, &request[HEADER_BYTES], length - HEADER_BYTES));
        }
        hil_frame_send(last, REPLY_BYTES);
    }
}

int main(void)
{
    uint8_t request[HIL_FRAME_ROOM];
    hil_board_start();
    for (;;) {
        const uint32_t length = hil_frame_receive(request);
        /* An echo of a reply is not answered, or it would go round for ever. */
        if ((length >= HEADER_BYTES) && (request[2] < REPLY)) {
            serve(request, length);
        }
    }
}
