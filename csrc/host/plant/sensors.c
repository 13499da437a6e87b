/* What the controller is told: an odometer that drifts between balises, and a noisy tachometer. */
#include <math.h>

#include "parts.h"

/* Uniform in [-1, 1), by SplitMix64. */
static double next_noise(uint64_t *state) {
    uint64_t bits = *state += 0x9E3779B97F4A7C15u;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9u;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBu;
    return (double)(int64_t)((bits ^ bits >> 31) >> 11) * 0x1p-52 - 1;
}

static double quantised(double value, double resolution) {
    return resolution > 0 ? resolution * rint(value / resolution) : value;
}

static double odometer(plant_run *run) {
    while (*run->next_balise <= run->position) run->last_balise = *run->next_balise++;
    const double error = run->conditions.drift * (run->position - run->last_balise);
    return quantised(run->position + error, run->conditions.position_resolution);
}

/* It knows no direction, and a wheel at rest gives no pulses and so no noise. */
static double tachometer(plant_run *run) {
    const double error = run->conditions.speed_noise * next_noise(&run->noise);
    if (run->speed == 0) return 0;
    return quantised(greater(fabs(run->speed) + error, 0), run->conditions.speed_resolution);
}

void plant_sense(plant_run *run) {
    const plant_dropout *dropout = &run->conditions.dropout;
    const double position = odometer(run), speed = tachometer(run);
    update_faults(run);
    run->reading.position = run->blind && dropout->position ? NAN : (float)position;
    run->reading.speed = run->blind && dropout->speed ? NAN : (float)speed;
    run->reading.time_to_go = (float)(run->section->trip_time - run->conditions.delay - run->time);
}
