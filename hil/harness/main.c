/* The test harness: calls the controller as the PC asks, once for each request, and answers.
 *
 *     request:  sequence (2 bytes), kind (1), arguments
 *     reply:    sequence (2), kind + 0x80 (1), code (1), value (4), detail (4)
 *
 * A request that repeats the last sequence number gets the last reply again and is not executed.
 * This is for a test bench. It must never be part of the software on a train. */
#include <stdbool.h>

#include "ato.h"
#include "hil-board.h"
#include "hil-frame.h"

#define PROTOCOL_VERSION 1U
#define HEADER_BYTES 3U
#define REPLY_BYTES 12U
#define REPLY 0x80U
#define REFUSAL 0xFFU /* the kind of a reply whose code is one of the reasons below */

enum { HELLO, INIT, STEP, LAW, RESTRICT, LIFT, SELF_TEST, KINDS };
enum { NOT_GREETED = 1, OUT_OF_ORDER, MALFORMED };

static const uint8_t argument_bytes[KINDS] = {
    [HELLO] = 0U, [INIT] = 2U, [STEP] = 12U, [LAW] = 12U, [RESTRICT] = 13U, [LIFT] = 1U, [SELF_TEST] = 0U,
};

typedef union {
    float value;
    uint32_t bits;
} binary32;

static ato_state state;
static bool greeted;
static uint8_t last[REPLY_BYTES];

static float get_float(const uint8_t bytes[])
{
    const binary32 number = {.bits = hil_get_number(bytes, 4U)};
    return number.value;
}

static uint16_t get_short(const uint8_t bytes[])
{
    return (uint16_t)hil_get_number(bytes, 2U);
}

static void compose(uint8_t reply[], uint16_t sequence, uint8_t kind, uint8_t code, uint32_t value, uint32_t detail)
{
    hil_put_number(&reply[0], 2U, sequence);
    reply[2] = kind | REPLY;
    reply[3] = code;
    hil_put_number(&reply[4], 4U, value);
    hil_put_number(&reply[8], 4U, detail);
}

/* Calls the controller. Floats come last in every request, and are read before the clock starts. */
static void execute(uint16_t sequence, uint8_t kind, const uint8_t arguments[])
{
    const uint32_t length = argument_bytes[kind];
    float x[3] = {0.0f, 0.0f, 0.0f};
    for (uint32_t i = 0U; i < (length / 4U); i++) {
        x[2U - i] = get_float(&arguments[length - (4U * (i + 1U))]);
    }
    binary32 force = {.bits = 0U};
    ato_status status = ATO_OK;
    const uint32_t before = hil_board_cycles();
    switch (kind) {
    case INIT:
        ato_init(&state, get_short(arguments));
        break;
    case STEP:
        status = ato_step(&state, x[0], x[1], x[2], &force.value);
        break;
    case LAW:
        status = ato_law(get_short(arguments), get_short(&arguments[2]), x[1], x[2], &force.value);
        break;
    case RESTRICT:
        status = ato_restrict(&state, arguments[0], x[0], x[1], x[2]);
        break;
    case LIFT:
        status = ato_lift(&state, arguments[0]);
        break;
    default:
        status = ato_self_test();
        break;
    }
    const uint32_t cycles = hil_board_cycles() - before;
    compose(last, sequence, kind, (uint8_t)status, force.bits, cycles);
}

static void refuse(uint16_t sequence, uint8_t reason)
{
    uint8_t reply[REPLY_BYTES];
    compose(reply, sequence, REFUSAL, reason, 0U, 0U);
    hil_frame_send(reply, REPLY_BYTES);
}

static void serve(const uint8_t request[], uint32_t length)
{
    const uint16_t sequence = get_short(request);
    const uint16_t advance = (uint16_t)(sequence - get_short(last));
    const uint8_t kind = request[2];
    if ((kind >= KINDS) || (length != (HEADER_BYTES + argument_bytes[kind]))) {
        refuse(sequence, MALFORMED);
    } else if (kind == HELLO) {
        greeted = true;
        ato_init(&state, 0U);
        compose(last, sequence, kind, PROTOCOL_VERSION, ato_law_id(), ato_state_bytes());
        hil_frame_send(last, REPLY_BYTES);
    } else if (!greeted) {
        refuse(sequence, NOT_GREETED); /* the board was reset, and the controller's state is lost */
    } else if (advance > 1U) {
        refuse(sequence, OUT_OF_ORDER);
    } else {
        if (advance == 1U) {
            execute(sequence, kind, &request[HEADER_BYTES]);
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
