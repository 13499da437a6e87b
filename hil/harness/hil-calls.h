/* The requests that the harness serves, each of which calls the controller or loads an image for it. */
#ifndef HIL_CALLS_INCLUDED
#define HIL_CALLS_INCLUDED

#include <stdbool.h>
#include <stdint.h>

enum {
    HELLO, INIT, STEP, LAW, RESTRICT, LIFT, SELF_TEST,
    /* Only for a controller that reads images: */
    ADHESION, WEIGH, NOTCH, ARRIVAL, SWITCH, STORE, OPEN
};

typedef struct {
    uint8_t code;
    uint32_t value;
    uint32_t detail;
} hil_answer;

/* Whether there is such a request, with arguments of this length. */
bool hil_understands(uint8_t kind, uint32_t length);

hil_answer hil_execute(uint8_t kind, const uint8_t arguments[], uint32_t length);

#endif
