/* The envelope: speed limits, braking curves, temporary restrictions and the precision stop.
 * It bounds the acceleration, whatever the law asks for. */
#include "ato_internal.h"

#define ATO_FAR 1.0e9f            /* beyond any position or speed */
#define ATO_KNOWN_LOAD 0.03f      /* the brake reserve covers this much doubt about the load */
#define ATO_HALT_DISTANCE 0.2f    /* m: this close to a stop ... */
#define ATO_HALT_SPEED 0.2f       /* m/s: ... and this slow, the brake is held ... */
#define ATO_RELEASE_DISTANCE 0.4f /* m: ... and then it stays on up to this far from the stop */

/* The acceleration that closes a gap in speed without overshoot, easing off within the jerk limit. */
static float ato_close(const ato_image *image, float gap)
{
    const float t = image->tuning->guard_time_constant;
    return (2.0f * gap) / (t + sqrtf((t * t) + (fabsf(gap) * image->tuning->easing)));
}

/* The acceleration that joins and follows a braking curve down to the speed `target`.
 * Squared speeds keep the curve linear, so it stays exact down to the stop. */
static float ato_follow(const ato_image *image, float speed, float e, float slope, float target)
{
    /* The room below the curve shrinks in proportion to the speed, which may still rise before the brake acts. */
    const float pace = speed + ato_min(image->tuning->swing_speed, (0.5f * speed) + 0.02f);
    const float own = 0.5f * speed * speed;
    const float along = slope + ato_close(image, (e - own) / pace);
    /* No more is needed than what eases onto the target, or what stops evenly at the end of the curve. */
    const float enough = (target > 0.0f) ? ato_close(image, target - speed) : ((slope * own) / ato_max(e, 1.0e-6f));
    return ato_max(along, enough);
}

/* What the temporary restrictions ask of the train. */
typedef struct {
    float ceiling;       /* the lowest one that it is in */
    ato_braking_row way; /* a curve that is as low and as steep as that to any one ahead */
} ato_restricted;

static void ato_gather(const ato_state *state, float position, float position_ahead, ato_restricted *all)
{
    for (uint32_t slot = 0U; slot < ATO_RESTRICTIONS; slot++) {
        const ato_restriction *const r = &state->restrictions[slot];
        if (position < r->to) {
            const float distance = r->from - position_ahead;
            if (distance > 0.0f) {
                all->way.e = ato_min(all->way.e, r->e - (r->slope * distance));
                all->way.target = ato_min(all->way.target, r->speed);
            } else {
                all->ceiling = ato_min(all->ceiling, r->speed);
            }
        }
    }
}

float ato_guard(const ato_state *state, const ato_forecast *ahead, float position, bool *halted)
{
    const ato_image *const image = state->image;
    const ato_section_row *const section = &image->sections[state->section];
    const uint32_t limit =
        ato_find(image->ceiling_begins, section->first_ceiling, section->ceiling_rows, ahead->position);
    const uint32_t row =
        ato_find(image->braking_begins, section->first_braking, section->braking_rows, ahead->position);
    const ato_braking_row *const curve = &image->braking[row];
    const float e = curve->e + (curve->slope * (ahead->position - image->braking_begins[row]));
    /* A train that has never pulled hard does not know its load, so it makes for the stop more gently. */
    const float doubt = ato_max((2.0f * sqrtf(ato_max(state->estimate.gg, 0.0f))) - ATO_KNOWN_LOAD, 0.0f);
    const float share = (curve->target > 0.0f) ? 1.0f : (1.0f - doubt);
    float braking = ato_follow(image, ahead->speed, share * e, share * curve->slope, curve->target);

    ato_restricted all = {image->ceiling[limit], {ATO_FAR, state->steepest, ATO_FAR}};
    ato_gather(state, position, ahead->position, &all);
    if (all.way.target < ATO_FAR) {
        braking = ato_min(braking, ato_follow(image, ahead->speed, all.way.e, all.way.slope, all.way.target));
    }

    /* The gradient acts at once and the force does not, so the limit is held for the steepest descent near. */
    float most = ato_min(ato_force_for(ahead, braking, ahead->line),
                         ato_force_for(ahead, ato_close(image, all.ceiling - ahead->speed), ahead->descent));
    const bool was_halted = *halted;
    const float reach = was_halted ? ATO_RELEASE_DISTANCE : ATO_HALT_DISTANCE;
    const bool at_platform = ahead->position > (section->length - reach);
    const bool at_signal = (all.way.target <= 0.0f) && (all.way.e < (-all.way.slope * reach));
    *halted = (was_halted || (ahead->speed < ATO_HALT_SPEED)) && (at_platform || at_signal || (all.ceiling <= 0.0f));
    if (*halted) {
        /* No new command would act before the stop, so the last one is kept, or a holding brake. */
        most = ato_min(state->command, ato_min(ahead->descent, 0.0f) - image->tuning->holding_brake);
    }
    return most;
}

/* A deceleration that the brake can give all the way to `end`, from any speed that the section allows. */
static float ato_sure_deceleration(const ato_image *image, const ato_section_row *section, float end)
{
    const float enough = 0.5f * section->top_speed * section->top_speed;
    uint32_t row = ato_find(image->line_begins, section->first_line, section->line_rows, end);
    float least = ato_min(image->tuning->planned_deceleration, section->sure_brake + image->line[row].resistance);
    bool reached = false; /* the place from which that stops the fastest train */
    while (!reached && (row > section->first_line)) {
        reached = (least * (end - image->line_begins[row])) >= enough;
        row--;
        least = reached ? least : ato_min(least, section->sure_brake + image->line[row].resistance);
    }
    return ato_max(least, 0.001f);
}

ato_status ato_restrict(ato_state *state, uint8_t slot, float from_m, float to_m, float speed_mps)
{
    ato_status status = ATO_OK;
    if ((state == NULL) || (slot >= ATO_RESTRICTIONS) || !ato_within(from_m, -ATO_FAR, to_m) ||
        !ato_within(to_m, from_m, ATO_FAR) || !ato_within(speed_mps, 0.0f, 1.0e3f)) {
        status = ATO_BAD_INPUT;
    } else if (state->section >= state->image->sections_count) {
        status = ATO_BAD_SECTION;
    } else {
        const ato_image *const image = state->image;
        ato_restriction *const r = &state->restrictions[slot];
        r->speed = ato_max(speed_mps - image->tuning->speed_margin, 0.5f * speed_mps);
        r->from = from_m - (image->tuning->position_margin + (image->tuning->limit_lead * speed_mps));
        r->to = to_m + (image->tuning->position_margin + image->train->length);
        r->e = 0.5f * r->speed * r->speed;
        r->slope = -ato_sure_deceleration(image, &image->sections[state->section], r->from);
        state->steepest = ato_min(state->steepest, r->slope);
    }
    return status;
}

ato_status ato_lift(ato_state *state, uint8_t slot)
{
    ato_status status = ATO_BAD_INPUT;
    if ((state != NULL) && (slot < ATO_RESTRICTIONS)) {
        ato_restriction *const r = &state->restrictions[slot];
        r->from = -ATO_FAR; /* behind any train */
        r->to = -ATO_FAR;
        r->speed = 0.0f;
        r->e = 0.0f;
        r->slope = 0.0f;
        status = ATO_OK;
    }
    return status;
}
