#include "train.h"

#include <math.h>
#include <string.h>

#define LONGEST_STEP 0.05 /* s */
#define ROUNDING 1e-9

static void start_actuator(Actuator *actuator, double dead_time, double lag, double tick, double step) {
    memset(actuator, 0, sizeof *actuator);
    actuator->delay = (int64_t)lesser(floor(dead_time / tick + ROUNDING), TRAIN_HISTORY - 2);
    actuator->delay_share = lesser(greater(dead_time / tick - (double)actuator->delay, 0), 1);
    actuator->remains = lag > 0 ? exp(-step / lag) : 0;
    actuator->mean = (1 - actuator->remains) * lag / step;
}

/* The mean force over one step of the tick in which the last command was sent. */
static inline double actuate(Actuator *actuator, int64_t ticks) {
    const uint64_t sent = (uint64_t)(ticks - 1 - actuator->delay);
    const double later = actuator->sent[sent % TRAIN_HISTORY], earlier = actuator->sent[(sent - 1) % TRAIN_HISTORY];
    const double acting = later + actuator->delay_share * (earlier - later), gap = actuator->force - acting;
    /* A difference that decays for ever would end among the subnormal numbers, which are slow. */
    actuator->force = acting + (fabs(gap) > ROUNDING ? actuator->remains * gap : 0);
    return acting + actuator->mean * gap;
}

/* With the caps of the supply and of a slippery rail. */
static inline verify_effort effort_at(const Train *train, double speed) {
    const verify_run *run = train->run;
    const double at = lesser(speed / run->effort_step, run->efforts - 1 - ROUNDING);
    const verify_effort *low = train->efforts + (int64_t)at, *high = low + 1;
    const double share = at - (double)(int64_t)at, per_speed = 1 / greater(speed, 1e-3);
    const double traction = train->traction_share * (low->traction + share * (high->traction - low->traction));
    const double regen = low->regen + share * (high->regen - low->regen), driven = run->driven_share * train->grip;
    return (verify_effort){
        .curve = low->curve + share * (high->curve - low->curve),
        .traction = lesser(lesser(traction, train->cell->traction_power * per_speed), driven),
        .regen = lesser(lesser(train->regen_share * regen, train->cell->regen_power * per_speed), driven),
        .friction = low->friction + share * (high->friction - low->friction),
    };
}

static inline double resistance(const Train *train, double speed) {
    const verify_run *run = train->run;
    const double running = run->r0 + speed * (run->r1 + speed * train->cell->drag);
    return run->mass * train->cell->resistance + run->resistance * running;
}

static double nearest_notch(double demand, double full, double notches) {
    return full > 0 ? full * rint(lesser(demand / full, 1) * notches) / notches : 0;
}

void train_command(Train *train, double command) {
    const verify_run *run = train->run;
    const double speed = fabs(train->speed);
    const int64_t slot = train->ticks++ % TRAIN_HISTORY;
    if (run->brake_notches > 0) {
        command = command > 0 ? nearest_notch(command, effort_at(train, speed).curve, run->traction_notches)
                              : -nearest_notch(-command, run->full_brake, run->brake_notches);
    }
    train->drive.sent[slot] = train->command = command;
    train->friction.sent[slot] = 0;
    if (run->two_actuators && command < 0) {
        /* Friction is called for what the electric brake will lack once the lead has passed. */
        const verify_effort now = effort_at(train, speed);
        const double soon = greater(speed + run->friction_lead * command / run->inertia, 0);
        const double lacking = -command - effort_at(train, soon).regen;
        train->drive.sent[slot] = greater(command, -now.regen);
        train->friction.sent[slot] = lesser(greater(lacking, 0), now.friction);
    }
}

void train_place(Train *train, const verify_run *run, const verify_effort *efforts, const verify_cell *cell,
                 double position, double speed) {
    while (cell[1].position <= position) cell++;
    *train = (Train){.run = run, .efforts = efforts, .cell = cell, .position = position, .speed = speed,
                     .traction_share = 1, .regen_share = 1, .brake_share = 1,
                     .grip = INFINITY, .is_held = speed == 0,
                     .steps = (int)ceil(run->tick / LONGEST_STEP - ROUNDING)};
    const double step = run->tick / train->steps;
    start_actuator(&train->drive, run->dead_time, run->lag, run->tick, step);
    start_actuator(&train->friction, run->friction_dead_time, run->friction_lag, run->tick, step);
    if (speed == 0) return;
    for (int i = 0; i < TRAIN_HISTORY; i++) train_command(train, resistance(train, speed) - run->mass * cell->gravity);
    train->drive.force = train->drive.sent[0];
    train->friction.force = train->friction.sent[0];
}

void train_move(Train *train) {
    const verify_run *run = train->run;
    const verify_cell *cell = train->cell;
    const double h = run->tick / train->steps, v = train->speed;
    const double speed = fabs(v + train->acceleration * h / 2);
    const verify_effort most = effort_at(train, speed);
    const double demand = actuate(&train->drive, train->ticks);
    const double electric = greater(lesser(demand, most.traction), -most.regen);
    const double pads = run->two_actuators ? actuate(&train->friction, train->ticks) : greater(electric - demand, 0);
    const double applied = run->friction_share * lesser(pads, most.friction) - lesser(electric, 0);
    const double brake = lesser(train->brake_share * applied, train->grip);

    /* A step that leaves its cell has the next one's gradient for the rest of its way. */
    const double beyond = train->position + v * h - cell[1].position;
    const double share_beyond = beyond > 0 && v > 0 ? beyond / (v * h) : 0;
    const double gravity = cell->gravity + share_beyond * (cell[1].gravity - cell->gravity);
    const double push = greater(electric, 0) + run->mass * gravity;
    const double against = brake + resistance(train, speed);
    const double net = v != 0 ? push - copysign(against, v) : push - greater(lesser(push, against), -against);
    const int sets_off = net > 0 && train->command + run->mass * gravity > resistance(train, 0);
    const double a = train->is_held && !sets_off ? 0 : net / run->inertia;
    const int stops = v * (v + a * h) < 0;
    train->speed = stops ? 0 : v + a * h;
    train->position += (v + train->speed) / 2 * (stops ? -v / a : h);
    train->acceleration = stops ? 0 : a;
    train->is_held &= train->speed == 0;
    while (train->cell[1].position <= train->position) train->cell++;
}

double train_full_brake(const Train *train) {
    const verify_effort most = effort_at(train, fabs(train->speed));
    return lesser(most.regen + most.friction, train->run->brake_notches > 0 ? train->run->full_brake : INFINITY);
}

int train_can_be_held(const Train *train) {
    const verify_run *run = train->run;
    const verify_effort most = effort_at(train, 0);
    const double brake = most.regen + run->friction_share * most.friction;
    const double notched = lesser(brake, run->brake_notches > 0 ? run->friction_share * run->full_brake : INFINITY);
    return 0.9 * lesser(train->brake_share * notched, train->grip) >= run->mass * fabs(train->cell->gravity);
}
