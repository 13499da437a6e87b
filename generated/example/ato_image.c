/* Hands a lookup to the method that made the image. */
#include "ato_image.h"

uint32_t ato_image_bytes(void)
{
    return (uint32_t)sizeof(ato_image);
}

float ato_image_tick_s(const ato_image *image)
{
    return ((image != NULL) && (image->tuning != NULL)) ? image->tuning->tick : 0.0f;
}

ato_status ato_image_law(const ato_image *image, uint16_t section, uint16_t steps_to_go, float position_m,
                         float speed_mps, float *force_n)
{
    ato_status status = ATO_BAD_INPUT;
    if ((image != NULL) && (image->tuning != NULL) && (force_n != NULL)) {
        status = ato_check_reading(image, section, position_m, speed_mps);
        if (status != ATO_OK) {
            *force_n = -image->train->inertia * image->tuning->fault_brake;
        } else if (image->method == ATO_EXACT) {
            status = ato_exact_law(image, section, steps_to_go, position_m, speed_mps, force_n);
        } else {
            status = ato_sweep_law(image, section, steps_to_go, position_m, speed_mps, force_n);
        }
    }
    return status;
}

ato_status ato_demand(ato_state *state, const ato_forecast *ahead, float *demand)
{
    ato_status status;
    if (state->image->method == ATO_EXACT) {
        status = ato_exact_demand(state, ahead, demand);
    } else {
        status = ato_sweep_demand(state, ahead, demand);
    }
    return status;
}
