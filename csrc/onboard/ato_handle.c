/* The handle of a train with notches. The law and the supervision drive an imagined train that has none,
 * and the handle keeps the real one a little slower than that, with as few moves as it can. */
#include "ato_internal.h"

#define ATO_ON_NOTCH 0.02f   /* of a notch: a command this close counts as that notch */
#define ATO_STICKING 0.1f    /* of a notch: comfort lets the handle stay this far beyond where it may go */
#define ATO_OVERDRAFT 0.07f  /* m/s that the real train may be the faster one if it gains slowly, out of the margin */
#define ATO_LEAST_BAND 0.15f /* m/s */
#define ATO_BAND_SHARE 0.1f  /* of the speed: the band is at most this much more */
#define ATO_LEAST_DUTY 0.12f /* close to a notch, the band is still as wide as this far from it */
#define ATO_FARTHEST 1.6f    /* notches that the handle may be from the command */
#define ATO_MOST_OWED 3.0f   /* m/s */
#define ATO_TURN_PRICE 0.1f  /* share by which each reversal too many lengthens the cycle */
#define ATO_MOST_TURNS 20.0f /* that are remembered, too many or to spare */
#define ATO_FORGETTING 6.0f  /* s in which a difference that the handle has no cause to mend is dropped */
/* In the final approach the handle moves when the level is this far on its way to the next notch. */
#define ATO_SOON 0.45f
#define ATO_NEAREST 0.65f
#define ATO_THERE 0.95f
#define ATO_CREEPING 0.8f /* share of the planned deceleration, below which the stop takes too long */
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

static float ato_notch_above(float level)
{
    return -ato_notch_below(-level);
}

void ato_notched_range(const ato_state *state, const ato_forecast *ahead, float *least, float *most)
{
    const ato_image *const image = state->image;
    const float notch = (float)state->notch;
    const float holding = ato_level(image, ahead, ato_force_for(ahead, 0.0f, ahead->line));
    const float high = ato_level(image, ahead, *most);
    const float low = ato_level(image, ahead, *least);
    const float top = ato_notch_below(high + ((notch > high) ? ATO_STICKING : 0.0f));
    const float bottom = ato_notch_above(low - ((notch < low) ? ATO_STICKING : 0.0f));
    *most = ato_notch_force(image, ahead, ato_max(top, ato_notch_below(holding) + 1.0f));
    *least = ato_notch_force(image, ahead, ato_min(bottom, ato_notch_above(holding) - 1.0f));
}

/* Equation (9): the swing of speed with which two notches give a level between them, once in a cycle. */
static float ato_band(const ato_state *state, const ato_forecast *ahead, float level)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    const float step = (level > 0.0f) ? ato_traction_step(state->image, ahead) : state->image->train->brake_step;
    const float share = level - ato_notch_below(level);
    const float band = tuning->handle_cycle * step * ato_max(share * (1.0f - share), ATO_LEAST_DUTY);
    const float stretch = ato_clamp(1.0f - (ATO_TURN_PRICE * state->spare_turns), 0.5f, 2.5f);
    return stretch * ato_min(band, ATO_LEAST_BAND + (ATO_BAND_SHARE * ahead->speed));
}

/* Under way, a notch is kept until the real train is as fast as the imagined one, or a whole band slower. */
static float ato_running_notch(ato_state *state, const ato_forecast *ahead, float level)
{
    float notch = (float)state->notch;
    const float excess = notch - level;
    if ((excess > ATO_FARTHEST) || ((excess > ATO_ON_NOTCH) && (state->owed <= (ATO_OVERDRAFT * (ato_min(excess, 1.0f) - 1.0f))))) {
        notch -= 1.0f;
    } else if ((excess < -ATO_FARTHEST) || ((excess < -ATO_ON_NOTCH) && (state->owed >= ato_band(state, ahead, level)))) {
        notch += 1.0f;
    } else {
        /* It will do for now. */
    }
    return notch;
}

/* In the final approach, the level is the one that would make the stop if it were held. The handle waits for it to
 * reach the next notch, unless the train would then creep, or have no brake in hand. */
static float ato_approach_notch(const ato_state *state, const ato_forecast *ahead, float level)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    const float deceleration = ato_deceleration_under(state, ahead, state->command);
    float harder = (deceleration > state->final_rate) ? ATO_SOON : ATO_THERE;
    float softer = (deceleration < (ATO_CREEPING * state->final_rate)) ? ATO_SOON : ATO_THERE;
    float notch = (float)state->notch;
    if (state->stop_time < tuning->last_moment) {
        harder = ATO_NEAREST;
        softer = ATO_NEAREST;
    }
    if (level < (notch - harder)) {
        notch -= 1.0f;
    } else if (level > (notch + softer)) {
        notch += 1.0f;
    } else {
        /* The present notch is near enough. */
    }
    return notch;
}

float ato_move_handle(ato_state *state, const ato_forecast *ahead, float least, float most)
{
    const ato_image *const image = state->image;
    const float tick = image->tuning->tick;
    const float level = ato_level(image, ahead, state->command);
    const float before = (float)state->notch;
    const bool running = (state->phase == ATO_RUNNING) && (state->estimate.speed > 0.0f);
    float notch = (level > 0.0f) ? ato_notch_above(level) : ato_notch_below(level);
    if (running) {
        notch = ato_running_notch(state, ahead, level);
    } else if (state->phase == ATO_APPROACHING) {
        notch = ato_approach_notch(state, ahead, level);
    } else if (state->phase == ATO_HALTING) {
        notch = ato_min(notch, before);
    } else {
        /* At rest, the stronger notch starts or holds the train. */
    }
    /* Each notch gets its time within the jerk limit, and a reversal waits for the last move to show. */
    const float step = fabsf(ato_notch_force(image, ahead, notch) - ato_notch_force(image, ahead, before));
    const bool reverses = ((notch - before) * state->way) < 0.0f;
    if ((running || (state->phase == ATO_APPROACHING)) &&
        (((state->unmoved * image->tuning->jerk_step) < (step * tick)) ||
         (reverses && (notch > before) && (state->unmoved < image->responses[0].response)))) {
        notch = before;
    }
    /* Beyond the bounds, the handle goes only as far as the command has. */
    const float highest = ato_max(ato_notch_below(ato_level(image, ahead, most)), ato_notch_below(level));
    const float lowest = ato_min(ato_notch_above(ato_level(image, ahead, least)), ato_notch_below(level));
    notch = ato_clamp(notch, lowest, ato_min(highest, ato_notch_above(ato_level(image, ahead, ato_max(ahead->supplied, state->command)))));

    const float force = ato_notch_force(image, ahead, notch);
    const float forgotten = (fabsf(notch - level) < ATO_ON_NOTCH) ? (state->owed / ATO_FORGETTING) : 0.0f;
    const float owed = state->owed + (tick * ((ahead->gain * (ato_notch_force(image, ahead, level) - ato_min(force, ahead->supplied))) - forgotten));
    state->owed = running ? ato_clamp(owed, -ATO_MOST_OWED, ATO_MOST_OWED) : 0.0f;
    state->mean_owed += (tick / ATO_FORGETTING) * (state->owed - state->mean_owed);

    const float move = notch - before;
    const float turns = (tick * image->tuning->turn_rate) - (((move * state->way) < 0.0f) ? 1.0f : 0.0f);
    state->spare_turns = ato_clamp(state->spare_turns + turns, -ATO_MOST_TURNS, ATO_MOST_TURNS);
    state->way = (fabsf(move) > 0.5f) ? move : state->way;
    state->unmoved = (fabsf(move) > 0.5f) ? tick : ato_min(state->unmoved + tick, ATO_FORGETTING);
    state->notch = (int32_t)ato_clamp(notch, -127.0f, 127.0f);
    return force;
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

void ato_set_handle(ato_state *state, const ato_forecast *ahead)
{
    state->notch = (int32_t)ato_clamp(ato_notch_below(ato_level(state->image, ahead, state->command)), -127.0f, 127.0f);
    state->unmoved = ATO_FORGETTING;
}
