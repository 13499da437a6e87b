#include "hil-calls.h"

#include "ato.h"
#include "hil-board.h"
#include "hil-frame.h"

#define PROTOCOL_VERSION 1U
#define OFFSET_BYTES 4U /* of a STORE, before the piece of the image */

static const uint8_t argument_bytes[] = {
    [HELLO] = 0U, [INIT] = 2U, [STEP] = 12U, [LAW] = 12U, [RESTRICT] = 13U, [LIFT] = 1U, [SELF_TEST] = 0U,
#ifdef ATO_IMAGE_VERSION
    [ADHESION] = 4U, [WEIGH] = 4U, [NOTCH] = 0U, [ARRIVAL] = 0U, [SWITCH] = 3U, [STORE] = OFFSET_BYTES, [OPEN] = 4U,
#endif
};

typedef union {
    float value;
    uint32_t bits;
} binary32;

static ato_state state;

bool hil_understands(uint8_t kind, uint32_t length)
{
    return (kind < sizeof(argument_bytes)) &&
           ((kind == STORE) ? (length > OFFSET_BYTES) : (length == argument_bytes[kind]));
}

static uint16_t get_short(const uint8_t bytes[])
{
    return (uint16_t)hil_get_number(bytes, 2U);
}

#ifdef ATO_IMAGE_VERSION
/* An image is kept in the RAM that sections.ld leaves over, or else in as many bytes as the build names. */
#if defined HIL_SPARE_RAM && !defined HIL_IMAGE_ROOM
extern uint8_t hil_spare_begin[], hil_spare_end[];
#define ROOM hil_spare_begin
#define ROOM_BYTES ((uint32_t)((uintptr_t)hil_spare_end - (uintptr_t)hil_spare_begin))
#else
#ifndef HIL_IMAGE_ROOM
#define HIL_IMAGE_ROOM 0
#endif
static uint64_t words[(HIL_IMAGE_ROOM / 8) + 1];
#define ROOM ((uint8_t *)words)
#define ROOM_BYTES ((uint32_t)HIL_IMAGE_ROOM)
#endif

static ato_image sent;
static uint32_t sent_bytes; /* 0 unless that image is open */

/* The image is about to change, so the controller must not go on reading it. */
static void close_image(void)
{
    if (sent_bytes > 0U) {
        sent_bytes = 0U;
        ato_init(&state, 0U);
    }
}

static ato_status store(const uint8_t arguments[], uint32_t length)
{
    const uint32_t offset = hil_get_number(arguments, OFFSET_BYTES);
    const uint32_t count = length - OFFSET_BYTES;
    if ((offset > ROOM_BYTES) || (count > (ROOM_BYTES - offset))) {
        return ATO_BAD_SIZE;
    }
    close_image();
    for (uint32_t i = 0U; i < count; i++) {
        ROOM[offset + i] = arguments[OFFSET_BYTES + i];
    }
    return ATO_OK;
}

static ato_status open_image(uint32_t size)
{
    const ato_status status = (size > ROOM_BYTES) ? ATO_BAD_SIZE : ato_open(&sent, ROOM, size);
    if (status == ATO_OK) {
        sent_bytes = size;
    }
    return status;
}

/* Serves the later requests, and those earlier ones for which an open image stands in for the compiled tables. */
static bool call_with_images(uint8_t kind, const uint8_t arguments[], uint32_t length, const float x[3],
                             ato_status *status, binary32 *value)
{
    const bool open = sent_bytes > 0U;
    int8_t notch = 0;
    if (kind == HELLO) {
        close_image();
        return false;
    } else if (open && (kind == INIT)) {
        (void)ato_start(&state, &sent, get_short(arguments));
    } else if (open && (kind == LAW)) {
        *status = ato_image_law(&sent, get_short(arguments), get_short(&arguments[2]), x[1], x[2], &value->value);
    } else if (open && (kind == SELF_TEST)) {
        *status = (open_image(sent_bytes) == ATO_OK) ? ATO_OK : ATO_BAD_TABLES;
    } else if (kind == ADHESION) {
        *status = ato_adhesion(&state, x[2]);
    } else if (kind == WEIGH) {
        *status = ato_weigh(&state, x[2]);
    } else if (kind == NOTCH) {
        *status = ato_notch(&state, &notch);
        value->value = (float)notch;
    } else if (kind == ARRIVAL) {
        *status = ato_arrival(&state, &value->value);
    } else if (kind == SWITCH) {
        *status = ato_switch(&state, (open && (arguments[0] != 0U)) ? &sent : ato_own_image(), get_short(&arguments[1]));
    } else if (kind == STORE) {
        *status = store(arguments, length);
        value->bits = ROOM_BYTES;
    } else if (kind == OPEN) {
        *status = open_image(hil_get_number(arguments, 4U));
        value->bits = (*status == ATO_OK) ? sent.law_id : 0U;
    } else {
        return false;
    }
    return true;
}
#else
#define call_with_images(...) false
#endif

/* Floats come last in every request, and are read before the clock starts. */
hil_answer hil_execute(uint8_t kind, const uint8_t arguments[], uint32_t length)
{
    float x[3] = {0.0f, 0.0f, 0.0f};
    for (uint32_t i = 0U; (i < 3U) && (i < (length / 4U)); i++) {
        const binary32 number = {.bits = hil_get_number(&arguments[length - (4U * (i + 1U))], 4U)};
        x[2U - i] = number.value;
    }
    binary32 value = {.bits = 0U};
    ato_status status = ATO_OK;
    const uint32_t before = hil_board_cycles();
    if (kind == STEP) {
        status = ato_step(&state, x[0], x[1], x[2], &value.value);
    } else if (call_with_images(kind, arguments, length, x, &status, &value)) {
        /* It is done. */
    } else if (kind == HELLO) {
        ato_init(&state, 0U);
        return (hil_answer){PROTOCOL_VERSION, ato_law_id(), ato_state_bytes()};
    } else if (kind == INIT) {
        ato_init(&state, get_short(arguments));
    } else if (kind == LAW) {
        status = ato_law(get_short(arguments), get_short(&arguments[2]), x[1], x[2], &value.value);
    } else if (kind == RESTRICT) {
        status = ato_restrict(&state, arguments[0], x[0], x[1], x[2]);
    } else if (kind == LIFT) {
        status = ato_lift(&state, arguments[0]);
    } else {
        status = ato_self_test();
    }
    return (hil_answer){(uint8_t)status, value.bits, hil_board_cycles() - before};
}
