/* The stored braking curves. Those of the section hold for any load. A train that knows its load may have a
 * steeper one to the stop, which is the one that the law counts on. */
#include "ato_internal.h"

#define ATO_DOUBT_SIGMAS 2.0f  /* standard deviations of load and pads that a curve to a stop allows for */
#define ATO_PADS_WEIGHT 1.2f   /* of the pads' doubt if all the brake is needed; with brake to spare, far less */
#define ATO_KNOWN_LOAD 0.03f   /* the brake reserve covers this much of that doubt */
#define ATO_MOST_DOUBT 0.5f    /* share by which the curve may be gentler for it */
#define ATO_CAUTION_COST 0.25f /* of that share of the braking time is lost, as the doubt fades on the way */
#define ATO_NEAR_CURVE 0.5f    /* share of the curve's e from which a train keeps to the one that it has */

ato_braking_row ato_stored_curve(const ato_image *image, const ato_section_row *section, uint32_t load, float position)
{
    uint32_t first = section->first_braking;
    uint32_t rows = section->braking_rows;
    if (load < section->load_rows) {
        const ato_load_row *const own = &image->load[section->first_load + load];
        if (position >= image->braking_begins[own->first_braking]) {
            first = own->first_braking;
            rows = own->braking_rows;
        }
    }
    const uint32_t row = ato_find(image->braking_begins, first, rows, position);
    ato_braking_row curve = image->braking[row];
    curve.e += curve.slope * (position - image->braking_begins[row]);
    return curve;
}

uint32_t ato_load_class(const ato_estimate *x, const ato_image *image, const ato_section_row *section)
{
    const float doubt = sqrtf(ato_max(x->gg, 0.0f));
    uint32_t found = ATO_ANY_LOAD;
    for (uint32_t load = 0U; load < section->load_rows; load++) {
        const ato_load_row *const row = &image->load[section->first_load + load];
        found = ato_within(x->gain, row->least_gain + doubt, row->most_gain - doubt) ? load : found;
    }
    return found;
}

/* A train that has never pulled hard does not know its load, so it makes for a stop more gently. So does one that
 * will need much of a friction brake that it has not tried. */
static float ato_caution(const ato_state *state)
{
    const ato_estimate *const x = &state->estimate;
    const float friction = (state->image->tuning->planned_deceleration - state->line) - state->regen;
    const float share = ato_clamp(friction / ato_max(state->ahead.effort.brake, ATO_RELEASED), 0.0f, 1.0f);
    const float doubt = sqrtf(ato_max(x->gg, 0.0f)) + (ATO_PADS_WEIGHT * share * share * sqrtf(ato_max(x->pp, 0.0f)));
    return ato_clamp((ATO_DOUBT_SIGMAS * doubt) - ATO_KNOWN_LOAD, 0.0f, ATO_MOST_DOUBT);
}

void ato_choose_load(ato_state *state)
{
    const ato_image *const image = state->image;
    const ato_section_row *const section = &image->sections[state->section];
    const ato_estimate *const x = &state->estimate;
    bool keeps = false;
    if (state->load < section->load_rows) {
        /* Close to the curve, a gentler one would be missed at once. So it is kept for as long as it is safe. */
        const ato_load_row *const own = &image->load[section->first_load + state->load];
        const bool near = (0.5f * x->speed * x->speed) > (ATO_NEAR_CURVE * state->limits.curve.e);
        keeps = ((x->gain - sqrtf(ato_max(x->gg, 0.0f))) >= own->weakest_gain) &&
                (near || ato_within(x->gain, own->least_gain, own->most_gain));
    }
    if (!keeps) {
        state->load = ato_load_class(x, image, section);
    }
}

void ato_allow_for_load(ato_state *state)
{
    const ato_image *const image = state->image;
    const ato_section_row *const section = &image->sections[state->section];
    state->caution = ato_caution(state);
    /* Making up for a gentler stop must not move a passing time. */
    const bool makes_up = (section->final_speed <= 0.0f) && (state->position >= section->timed_until);
    const float braking_time =
        makes_up ? (state->estimate.speed / ato_max(image->tuning->planned_deceleration, ATO_RELEASED)) : 0.0f;
    state->load_delay = (ATO_CAUTION_COST * state->caution * braking_time) +
                        ((state->load < section->load_rows) ? image->load[section->first_load + state->load].delay
                                                            : section->any_load_delay);
}
