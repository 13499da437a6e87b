/* What the controller is told: an odometer that drifts between balises, and a noisy tachometer.
 * Both count the turns of a wheel, which slips under too much traction and slides under too much braking. */
#include "forces.h"

#define FULL_CREEP_AT 0.25 /* share by which the force exceeds the grip when the creep is greatest */
#define CREEP_LAG 0.5      /* s in which a wheel runs away or is caught again */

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

/* From 0 to 1. Slip and slide protection keeps the creep from growing further. */
static double overload(double force, double grip) {
    return force > grip ? lesser((force / grip - 1) / FULL_CREEP_AT, 1) : 0;
}

static void update_creep(plant_run *run) {
    const double speed = fabs(run->speed), slope = slope_at(run->stretch, run->position);
    const double tick = run->section->tick;
    plant_weakness on_dry_rail = run->weakness;
    on_dry_rail.adhesion = 0;
    const double traction = lesser(run->levels.drive, motor_traction(run, &run->weakness, speed));
    const double slip = overload(traction, driven_grip(run, &run->weakness, speed, slope));
    const double brake = present_forces(run, &on_dry_rail).brake;
    const double slide = overload(brake, grip(slippery_rail(&run->weakness), run->mass, slope));
    run->creep += (run->conditions.wheel_slip * (slip - slide) - run->creep) * tick / (CREEP_LAG + tick);
    if (fabs(run->creep) < ROUNDING) run->creep = 0;
    run->slipped += run->creep * run->speed * tick;
}

/* Each balise is off by an amount of its own, drawn apart from the speed noise. */
static void pass_balise(plant_run *run) {
    uint64_t own = ~run->conditions.noise_seed + (uint64_t)(run->next_balise - run->section->balises);
    run->last_balise = *run->next_balise++;
    run->balise_offset = run->conditions.balise_error * next_noise(&own);
    run->slipped = 0;
}

static double odometer(plant_run *run) {
    while (*run->next_balise <= run->position) pass_balise(run);
    const double drifted = run->conditions.drift * (run->position - run->last_balise);
    const double error = drifted + run->balise_offset + run->slipped;
    return quantised(run->position + error, run->conditions.position_resolution);
}

/* It knows no direction, and a wheel that hardly turns gives no pulses and so no noise. */
static double tachometer(plant_run *run) {
    const double error = run->conditions.speed_noise * next_noise(&run->noise);
    const double wheel = fabs(run->speed) * (1 + run->creep);
    if (wheel <= run->conditions.blind_speed) return 0;
    return quantised(greater(wheel + error, 0), run->conditions.speed_resolution);
}

void plant_sense(plant_run *run) {
    const plant_conditions *conditions = &run->conditions;
    if (conditions->wheel_slip > 0) update_creep(run);
    const double position = odometer(run), speed = tachometer(run);
    const double to_go = run->section->trip_time - conditions->delay - run->time;
    update_faults(run);
    run->reading.position = run->blind && conditions->dropout.position ? NAN : (float)position;
    run->reading.speed = run->blind && conditions->dropout.speed ? NAN : (float)speed;
    run->reading.time_to_go =
        (float)(run->time < conditions->hurry_from ? to_go : conditions->hurry_from - run->time);
}
