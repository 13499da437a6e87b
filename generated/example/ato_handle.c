/* The handle of a train with notches. The law and the supervision drive an imagined train that has none,
 * and the handle keeps the real one a little slower than that, with as few moves as it can. */
#include "ato_internal.h"

#define ATO_MOST_NOTCHES 127.0f
#define ATO_LEAST_STEP 1.0e-4f /* m/s^2; where the effort curve ends */
#define ATO_ON_NOTCH 0.02f     /* of a notch: a command this close counts as that notch */
#define ATO_STICKING 0.05f     /* of a notch: comfort lets the handle stay this far beyond where it may go */
#define ATO_FARTHEST 1.2f      /* notches that the handle may be from the command */
#define ATO_FOLLOWING 0.5f     /* likewise, while the command falls as fast as it may, since it could not catch up */
#define ATO_OVERDRAFT 0.07f    /* m/s that the real train may be the faster one if it gains slowly, out of the margin */
#define ATO_LEAST_BAND 0.15f   /* m/s: the band is at most this ... */
#define ATO_BAND_SHARE 0.1f    /* ... and this share of the speed */
#define ATO_LEAST_DUTY 0.12f   /* close to a notch, it is still as wide as this far from it */
#define ATO_TURN_PRICE 0.15f   /* share by which each reversal too many widens it, ... */
#define ATO_NARROWEST 0.5f     /* ... within these */
#define ATO_WIDEST 2.5f
#define ATO_PATIENCE 2.0f    /* s more that a release then waits, ... */
#define ATO_IMPATIENT 2.5f   /* ... unless the command is this many notches away */
#define ATO_MOST_TURNS 20.0f /* that are remembered, too many or to spare */
#define ATO_MOST_OWED 3.0f   /* m/s */
#define ATO_FORGETTING 20.0f /* s in which a difference that the handle has no cause to mend is dropped */
/* In the final approach the handle moves when the level is this far on its way to the next notch. */
#define ATO_AT_ONCE 0.25f
#define ATO_SOON 0.55f
#define ATO_NEAREST 0.65f
#define ATO_THERE 0.95f
#define ATO_CREEPING 0.8f  /* share of the planned deceleration, below which the stop takes too long */
#define ATO_GENTLEST 0.25f /* likewise: below this, the command can ease no further */

/* The force of one notch, in traction or in braking as `side` is. */
static inline float ato_notch_step(const ato_state *state, float side)
{
    return (side > 0.0f) ? state->limits.traction_step : state->image->train->brake_step;
}

/* A force in notches, which need not be whole. */
static float ato_level(const ato_state *state, float force)
{
    const ato_train_row *const train = state->image->train;
    return ato_clamp(force / ato_notch_step(state, force), -(float)train->brake_notches,
                     (float)train->traction_notches);
}

/* The whole notch at or below a level. */
static float ato_notch_below(float level)
{
    /* The offset makes truncation round down. */
    const float raised = ato_clamp(level + (ATO_MOST_NOTCHES + ATO_ON_NOTCH), 0.0f, 2.0f * ATO_MOST_NOTCHES);
    const uint32_t whole = (uint32_t)raised;
    return (float)whole - ATO_MOST_NOTCHES;
}

static int32_t ato_notch_number(float notch)
{
    const float possible = ato_clamp(notch, -ATO_MOST_NOTCHES, ATO_MOST_NOTCHES);
    return (int32_t)possible;
}

static inline float ato_notch_above(float level)
{
    return -ato_notch_below(-level);
}

static float ato_traction_step(const ato_state *state)
{
    const float notches = ato_max((float)state->image->train->traction_notches, 1.0f);
    return ato_max(state->ahead.effort.top_notch / notches, ATO_LEAST_STEP);
}

void ato_find_notches(ato_state *state)
{
    const ato_forecast *const ahead = &state->ahead;
    ato_limits *const limits = &state->limits;
    const float notch = (float)state->notch;
    limits->traction_step = ato_traction_step(state);

    /* However coarse the notches are, one either side of holding the speed stays in reach. */
    const float holding = ato_notch_below(ato_level(state, ato_force_for(ahead, 0.0f, ahead->line)));
    const float high = ato_level(state, limits->most);
    const float low = ato_level(state, limits->least);
    const float top = ato_max(ato_notch_below(high + ((notch > high) ? ATO_STICKING : 0.0f)), holding + 1.0f);
    const float bottom = ato_notch_above(low - ((notch < low) ? ATO_STICKING : 0.0f));
    limits->lowest_notch = ((ahead->quiet != 0U) && (low >= 0.0f)) ? bottom : ato_min(bottom, holding);
    limits->least = limits->lowest_notch * ato_notch_step(state, limits->lowest_notch);
    limits->most = top * ato_notch_step(state, top);

    /* The vehicle caps a notch to the supply's power by itself, but not to the rail's grip. */
    const float supplied = ato_max(ahead->supplied, 0.0f) + ((1.0f - (2.0f * ATO_ON_NOTCH)) * limits->traction_step);
    limits->highest_notch = ato_min(top, ato_notch_below(ato_level(state, ato_min(ahead->gripped, supplied))));
}

float ato_set_handle(ato_state *state)
{
    state->limits.traction_step = ato_traction_step(state);
    const float notch = ato_notch_below(ato_level(state, state->command));
    state->notch = ato_notch_number(notch);
    state->unmoved = ATO_FORGETTING;
    state->owed = 0.0f;
    return notch * ato_notch_step(state, notch);
}

/* Under way, a notch is kept until the real train is as fast as the imagined one, or a whole band slower:
 * the swing of equation (9). Returns the move. */
static float ato_running_move(const ato_state *state, float excess, float share, float step, bool falling)
{
    const float swing = state->image->tuning->handle_cycle * step * ato_max(share * (1.0f - share), ATO_LEAST_DUTY);
    const float stretch = ato_clamp(1.0f - (ATO_TURN_PRICE * state->spare_turns), ATO_NARROWEST, ATO_WIDEST);
    const float band = stretch * ato_min(swing, ATO_LEAST_BAND + (ATO_BAND_SHARE * state->ahead.speed));
    float move = 0.0f;
    if (excess > ATO_ON_NOTCH) {
        /* A train that has fallen behind keeps its notch through a ripple of the command, or it would never catch up. */
        const float patient = (state->owed > band) ? ATO_IMPATIENT : ATO_FARTHEST;
        const float farthest = falling ? ATO_FOLLOWING : patient;
        move = ((excess > farthest) || (state->owed <= (ATO_OVERDRAFT * (ato_min(excess, 1.0f) - 1.0f)))) ? -1.0f
                                                                                                          : 0.0f;
    } else if (excess < -ATO_ON_NOTCH) {
        move = ((excess < -ATO_FARTHEST) || (state->owed >= band)) ? 1.0f : 0.0f;
    } else {
        /* The notch is the command. */
    }
    return move;
}

/* In the final approach, the level is the one that would make the stop if it were held. The handle waits for it to
 * reach the next notch, unless the train would then creep, or have no brake in hand. */
static float ato_approach_move(const ato_state *state, float excess)
{
    const float deceleration = ato_deceleration_under(state, state->command);
    const float planned = state->limits.final_rate;
    /* Both brakes may overlap at the handover, so the strongest comfortable notch is not taken early then. */
    const bool overlap = (state->drive.force < -ATO_RELEASED) &&
                         ((float)state->notch < (state->limits.lowest_notch + 1.5f));
    const bool pressing = ((excess > 0.0f) && (deceleration > planned) && !overlap) ||
                          ((excess <= 0.0f) && (deceleration < (ATO_CREEPING * planned)));
    float threshold = pressing ? ATO_SOON : ATO_THERE;
    if (state->stop_time < state->image->tuning->last_moment) {
        threshold = ATO_NEAREST;
    } else if ((excess < 0.0f) && (deceleration < (ATO_GENTLEST * planned))) {
        threshold = ATO_AT_ONCE;
    } else {
        /* There is time to wait. */
    }
    const float way = (excess > 0.0f) ? -1.0f : 1.0f;
    return (fabsf(excess) > threshold) ? way : 0.0f;
}

float ato_move_handle(ato_state *state, bool hasty, bool falling)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    const float level = ato_level(state, state->command);
    const float below = ato_notch_below(level);
    const float step = ato_notch_step(state, level);
    const float before = (float)state->notch;
    const bool running = (state->phase == ATO_RUNNING) && (state->estimate.speed > 0.0f);
    float notch = below;
    if (running || (state->phase == ATO_APPROACHING)) {
        const float move = running ? ato_running_move(state, before - level, level - below, step, falling)
                                   : ato_approach_move(state, before - level);
        /* Each notch gets its time within the jerk limit, and a release waits for the last move to show. */
        const float patience = (running && (state->spare_turns < 0.0f) && (level < (before + ATO_IMPATIENT)))
                                   ? ATO_PATIENCE
                                   : 0.0f;
        const float wait = (((move * state->way) < 0.0f) && ((move > 0.0f) || (!running && (before < (level + 1.0f)))))
                               ? (tuning->response + patience)
                               : 0.0f;
        const float crossed = ato_notch_step(state, before + (0.5f * move));
        const bool due = (state->unmoved >= wait) &&
                         (((state->unmoved + (0.5f * tuning->tick)) * tuning->jerk_step) >= (crossed * tuning->tick));
        notch = (state->watch.all_out != 0U) ? below : (before + ((due || (hasty && (move < 0.0f))) ? move : 0.0f));
        /* Beyond the limits, the handle goes only as far as the command has. */
        notch = ato_clamp(notch, ato_min(state->limits.lowest_notch, below),
                          ato_max(state->limits.highest_notch, ato_min(below, before)));
    } else if (state->phase == ATO_HALTING) {
        notch = ato_min(below, before);
    } else if ((state->phase == ATO_RUNNING) && (level < 0.0f) && ato_within(before - level, 0.0f, ATO_AT_ONCE)) {
        /* A train that is to roll off downhill keeps the notch that it has been eased to. */
        notch = before;
    } else if (level > (below + ATO_ON_NOTCH)) {
        /* At rest, the stronger notch starts or holds the train. */
        notch = (level > 0.0f) ? ato_clamp(state->limits.highest_notch, below, below + 1.0f) : below;
    } else {
        /* The command is a whole notch. */
    }

    const float force = notch * ato_notch_step(state, notch);
    const float forgotten = (fabsf(notch - level) < ATO_ON_NOTCH) ? (state->owed / ATO_FORGETTING) : 0.0f;
    const float lack = state->ahead.gain * ((level * step) - ato_min(force, ato_max(state->ahead.supplied, 0.0f)));
    state->owed = running ? ato_clamp(state->owed + (tuning->tick * (lack - forgotten)), -ATO_MOST_OWED, ATO_MOST_OWED)
                          : 0.0f;
    state->mean_owed += (tuning->tick / ATO_FORGETTING) * (state->owed - state->mean_owed);
    state->spare_turns = ato_min(state->spare_turns + (tuning->tick * tuning->turn_rate), ATO_MOST_TURNS);
    state->unmoved = ato_min(state->unmoved + tuning->tick, ATO_FORGETTING);
    if (fabsf(notch - before) > 0.5f) {
        state->spare_turns = ato_max(state->spare_turns - ((((notch - before) * state->way) < 0.0f) ? 1.0f : 0.0f),
                                     -ATO_MOST_TURNS);
        state->way = notch - before;
        state->unmoved = tuning->tick;
        state->notch = ato_notch_number(notch);
    }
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
