/* The handle of a train with notches. The law and the supervision drive an imagined train that has none,
 * and the handle keeps the real one a little slower than that, with as few moves as it can. */
#include "ato_internal.h"

#define ATO_ON_NOTCH 0.02f   /* of a notch: a command this close counts as that notch */
#define ATO_STICKING 0.1f    /* of a notch: comfort lets the handle stay this far beyond where it may go */
#define ATO_OVERDRAFT 0.04f  /* m/s that the real train may be the faster one, out of the speed margin */
#define ATO_LEAST_BAND 0.15f /* m/s */
#define ATO_BAND_SHARE 0.2f  /* of the speed is the most that the band may be */
#define ATO_FORGETTING 6.0f  /* s in which a difference that the handle has no cause to mend is dropped */
#define ATO_HARDER 0.4f      /* notches beyond the present one at which the final approach brakes harder ... */
#define ATO_SOFTER 0.9f      /* ... and at which it eases, if there is time to ... */
#define ATO_LAST_MOMENT 0.55f /* ... and for both when there is not */
#define ATO_LEAST_STEP 1.0e-4f /* m/s^2; where the effort curve ends */

static float ato_traction_step(const ato_image *image, const ato_forecast *ahead)
{
    return ato_max(ahead->effort.top_notch / ato_max((float)image->train->traction_notches, 1.0f), ATO_LEAST_STEP);
}

/* A force in notches, which need not be whole. */
static float ato_level(const ato_image *image, const ato_forecast *ahead, float force)
{
    const float level = force / ((force > 0.0f) ? ato_traction_step(image, ahead) : image->train->brake_step);
    return ato_clamp(level, -(float)image->train->brake_notches, (float)image->train->traction_notches);
}

static float ato_notch_force(const ato_image *image, const ato_forecast *ahead, float notch)
{
    return notch * ((notch > 0.0f) ? ato_traction_step(image, ahead) : image->train->brake_step);
}

/* The whole notch at or below a level. */
static float ato_notch_below(float level)
{
    const float offset = 256.0f; /* more than any handle has, so that truncation rounds down */
    const uint32_t whole = (uint32_t)ato_clamp((level + ATO_ON_NOTCH) + offset, 0.0f, 2.0f * offset);
    return (float)whole - offset;
}

void ato_notched_range(const ato_state *state, const ato_forecast *ahead, float *least, float *most)
{
    const ato_image *const image = state->image;
    const float notch = (float)state->notch;
    const float holding = ato_level(image, ahead, ato_force_for(ahead, 0.0f, ahead->line));
    const float high = ato_level(image, ahead, *most);
    const float low = ato_level(image, ahead, *least);
    const float top = ato_notch_below(high + ((notch > high) ? ATO_STICKING : 0.0f));
    const float bottom = -ato_notch_below(((notch < low) ? ATO_STICKING : 0.0f) - low);
    *most = ato_notch_force(image, ahead, ato_max(top, ato_notch_below(holding) + 1.0f));
    *least = ato_notch_force(image, ahead, ato_min(bottom, -ato_notch_below(-holding) - 1.0f));
}

/* Equation (9): the swing of speed with which two notches give a force between them, once in a cycle. */
static float ato_band(const ato_state *state, const ato_forecast *ahead, float below, float above)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    const float cycle = tuning->handle_cycle * ato_clamp(1.0f - (tuning->turn_price * state->spare_turns), 0.5f, 2.0f);
    const float band = (cycle * below * above) / ato_max(below + above, ATO_LEAST_STEP);
    return ato_max(ato_min(band, ATO_BAND_SHARE * ahead->speed), ATO_LEAST_BAND);
}

float ato_move_handle(ato_state *state, const ato_forecast *ahead)
{
    const ato_image *const image = state->image;
    const float tick = image->tuning->tick;
    const float level = ato_level(image, ahead, state->command);
    const float command = ato_notch_force(image, ahead, level);
    const float lower = ato_notch_below(level);
    const float upper = -ato_notch_below(-level);
    const float before = (float)state->notch;
    float notch = ato_clamp(before, lower, upper);

    if (state->phase == ATO_APPROACHING) {
        const bool in_time = state->stop_time > image->tuning->last_moment;
        if (level < (notch - (in_time ? ATO_HARDER : ATO_LAST_MOMENT))) {
            notch = lower;
        } else if (level > (notch + (in_time ? 1.0f : ATO_SOFTER))) {
            notch = upper;
        } else {
            /* The present notch is near enough. */
        }
        state->owed = 0.0f;
    } else if ((state->phase != ATO_RUNNING) || (state->estimate.speed <= 0.0f)) {
        notch = (level > 0.0f) ? upper : lower;
        state->owed = 0.0f;
    } else {
        const float band = ato_band(state, ahead, command - ato_notch_force(image, ahead, lower),
                                    ato_notch_force(image, ahead, upper) - command);
        if (state->owed <= -ATO_OVERDRAFT) {
            notch = lower;
        } else if (state->owed >= band) {
            notch = upper;
        } else {
            /* Either will do for now. */
        }
        const float forgotten = (upper > lower) ? 0.0f : (state->owed / ATO_FORGETTING);
        state->owed += tick * ((ahead->gain * (command - ato_notch_force(image, ahead, notch))) - forgotten);
        state->owed = ato_clamp(state->owed, -ATO_FASTEST, ATO_FASTEST);
    }
    state->mean_owed += (tick / ATO_FORGETTING) * (state->owed - state->mean_owed);

    const float move = notch - before;
    state->spare_turns = ato_clamp((state->spare_turns + (tick * image->tuning->turn_rate)) - (((move * state->way) < 0.0f) ? 1.0f : 0.0f), -ATO_FASTEST, ATO_FASTEST);
    state->way = (fabsf(move) > 0.5f) ? move : state->way;
    state->notch = (int32_t)ato_clamp(notch, -127.0f, 127.0f);
    return ato_notch_force(image, ahead, notch);
}

ato_status ato_notch(const ato_state *state, int8_t *notch)
{
    ato_status status = ATO_BAD_INPUT;
    if ((state != NULL) && (notch != NULL)) {
        *notch = (int8_t)state->notch;
        status = ATO_OK;
    }
    return status;
}
