/* For Frama-C: every sequence of calls to a controller, with every value of every argument.
 * The analysis takes each read of a volatile for any value of its type, not-a-number and infinity included. */
#include <stddef.h>

#include "ato.h"

volatile float any_float;
volatile uint16_t any_short;
volatile uint8_t any_byte;

#define OR_NULL(pointer) (any_byte ? (pointer) : NULL)

int main(void)
{
    ato_state state;
    ato_init(&state, any_short);
    for (;;) {
        float force, seconds;
        int8_t notch;
        switch (any_byte) {
        case 0: ato_init(OR_NULL(&state), any_short); break;
        case 1: ato_restrict(OR_NULL(&state), any_byte, any_float, any_float, any_float); break;
        case 2: ato_lift(OR_NULL(&state), any_byte); break;
        case 3: ato_law(any_short, any_short, any_float, any_float, OR_NULL(&force)); break;
        default: ato_step(OR_NULL(&state), any_float, any_float, any_float, OR_NULL(&force));
        }
    }
}
