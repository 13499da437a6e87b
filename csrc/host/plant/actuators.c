/* From the controller's one force to drive and friction brake: notch, blending, dead times and lags. */
#include "forces.h"

#define LONGEST_STEP 0.05 /* s, of the integrator */
#define HARDEST_BRAKE                                                                                        \
    2.5 /* m/s^2; some data give a friction brake far beyond what wheels pass to the rail                    \
         */

static void first_order(double time_constant, double seconds, double *at_end, double *mean) {
    if (time_constant <= 0 || seconds <= 0) {
        *at_end = *mean = time_constant > 0;
        return;
    }
    const double gone = -expm1(-seconds / time_constant);
    *at_end = 1 - gone;
    *mean = gone * time_constant / seconds;
}

plant_lag lag_over(const plant_conditions *conditions, double seconds) {
    plant_lag lag = {.seconds = seconds};
    first_order(conditions->lag, seconds, &lag.at_end.drive, &lag.mean.drive);
    if (conditions->own_friction) {
        first_order(conditions->friction_lag, seconds, &lag.at_end.friction, &lag.mean.friction);
    }
    return lag;
}

/* The mean time from a command to the force of the slower brake. */
double brake_response(const plant_conditions *conditions) {
    const double friction = conditions->friction_dead_time + conditions->friction_lag;
    return greater(conditions->dead_time + conditions->lag, conditions->own_friction ? friction : 0);
}

/* How far into each tick a command that is delayed by this much changes. */
static double change_in_tick(double dead_time, double tick) {
    return greater(dead_time - floor(dead_time / tick + ROUNDING) * tick, 0);
}

/* A dead time is whole ticks and a part of one, so each actuator's command changes within each tick. */
void plan_tick(plant_run *run) {
    const plant_conditions *conditions = &run->conditions;
    const double tick = run->section->tick, drive = conditions->dead_time;
    const double friction = conditions->own_friction ? conditions->friction_dead_time : drive;
    const double first = change_in_tick(drive, tick), second = change_in_tick(friction, tick);
    const double ends[3] = {lesser(first, second), greater(first, second), tick};
    double begin = 0;
    for (int i = 0; i < 3; i++) {
        const double seconds = ends[i] - begin, middle = begin + seconds / 2;
        if (seconds <= ROUNDING) continue;
        const int steps = (int)greater(ceil(seconds / LONGEST_STEP - ROUNDING), 1);
        run->phases[run->phase_count++] = (plant_phase){
            .steps = steps,
            .drive_age = (int)ceil((drive - middle) / tick),
            .friction_age = (int)ceil((friction - middle) / tick),
            .lag = lag_over(conditions, seconds / steps),
        };
        begin = ends[i];
    }
}

plant_pair acting_commands(const plant_run *run, const plant_phase *phase) {
    const uint64_t now = (uint64_t)run->ticks + PLANT_HISTORY;
    return (plant_pair){run->commands[(now - phase->drive_age) % PLANT_HISTORY].drive,
                        run->commands[(now - phase->friction_age) % PLANT_HISTORY].friction};
}

/* The force of the notch that is nearest to the command. */
static double on_notch(plant_run *run, double command) {
    const plant_notches *notches = &run->section->train.notches;
    if (notches->traction == 0) return command;
    const int count = command > 0 ? notches->traction : notches->brake;
    const double full = command > 0 ? traction_effort(run, fabs(run->speed)) : notches->full_brake;
    const double notch = full > 0 ? copysign(lesser(round(fabs(command) / full * count), count), command) : 0;
    observe_notch(run, (int)notch);
    return notch * full / count;
}

/* The electric brake takes what it can. Friction is asked for what that will leave after the lead time,
 * by when the demand will have slowed the train. */
static plant_pair blended(plant_run *run, double demand) {
    if (!run->conditions.own_friction || demand >= 0) return (plant_pair){demand, 0};
    const plant_train *train = &run->section->train;
    const double speed = fabs(run->speed), slope = slope_at(run->stretch, run->position);
    const double slowing = -demand / (train->mass * train->rotating_mass_factor);
    const double later = greater(speed - run->conditions.friction_lead * slowing, 0);
    const double left = -demand - most_regen(run, &run->weakness, later, slope);
    return (plant_pair){-lesser(-demand, most_regen(run, &run->weakness, speed, slope)),
                        lesser(greater(left, 0), friction_effort(run, speed))};
}

/* A train that begins moving already has the force that holds its speed, as far as it can give that. */
void start_in_balance(plant_run *run) {
    const double needed = run->mass * GRAVITY * run->stretch->slope + resistance(run, 0, run->speed);
    const double most = settled_forces(run, &SOUND, INFINITY).traction;
    run->demand = lesser(greater(needed, full_brake(run)), most);
    run->levels = blended(run, run->demand);
    for (int i = 0; i < PLANT_HISTORY; i++) run->commands[i] = run->levels;
}

void send_command(plant_run *run, double command) {
    run->demand = on_notch(run, command);
    if (run->braked_from_outside) {
        const wheel_forces most = settled_forces(run, &SOUND, full_brake(run));
        const double nominal = most.regen + (most.brake - most.regen) / run->conditions.friction;
        run->demand = -lesser(nominal, HARDEST_BRAKE / run->per_inertia);
    }
    run->commands[run->ticks % PLANT_HISTORY] = blended(run, run->demand);
}
