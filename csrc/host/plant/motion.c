/* The equation of motion, by the midpoint rule. Steps end where the track changes and where the train stops,
 * so no gradient or limit is smeared or missed, however short it is. The lag is solved exactly. */
#include "forces.h"

typedef struct {
    wheel_forces wheel;
    double acceleration;
} balance;

plant_lag lag_over(double time_constant, double seconds) {
    if (time_constant <= 0) return (plant_lag){seconds, 0, 0};
    if (seconds <= 0) return (plant_lag){0, 1, 1};
    const double gone = -expm1(-seconds / time_constant);
    return (plant_lag){seconds, 1 - gone, gone * time_constant / seconds};
}

double wheel_force(plant_run *run, double demand) {
    const wheel_forces wheel = deliver(run, demand, fabs(run->speed), slope_at(run->stretch, run->position));
    return wheel.traction - wheel.brake;
}

/* `direction` is that of the motion, 1 or -1: brakes and resistance act against it. */
static inline balance balance_at(plant_run *run, double demand, double position, double speed,
                                 double direction) {
    const double pace = greater(direction * speed, 0), slope = slope_at(run->stretch, position);
    const wheel_forces wheel = deliver(run, demand, pace, slope);
    const double against = wheel.brake + resistance(run, position, pace);
    const double force = wheel.traction - run->mass * GRAVITY * slope - direction * against;
    return (balance){wheel, force * run->per_inertia};
}

/* The direction in which a standing train sets off, or 0. A holding brake lets go only for a start that is
 * both commanded and possible. */
static double set_off(plant_run *run, double command, double demand) {
    if (run->held && run->time < run->conditions.dead_time - 1e-9) return 0;
    const double pull = run->held ? lesser(command, demand) : demand;
    if (balance_at(run, pull, run->position, 0, 1).acceleration > 0) {
        run->held = 0;
        return 1;
    }
    return !run->held && balance_at(run, demand, run->position, 0, -1).acceleration < 0 ? -1 : 0;
}

static void enter_next_stretch(plant_run *run) {
    run->stretch++;
    observe_limit(run, run->position, run->speed, run->stretch->limit);
}

static inline double lagged(const plant_run *run, double command, double remaining_share) {
    return command + (run->demand - command) * remaining_share;
}

static inline void pass_time(plant_run *run, double command, const plant_lag *lag) {
    run->demand = lagged(run, command, lag->at_end);
    run->time += lag->seconds;
}

static double stand(plant_run *run, double command, const plant_lag *lag) {
    run->acceleration = 0;
    pass_time(run, command, lag);
    return lag->seconds;
}

/* Moves for `lag.seconds`, or until the next change of track or a standstill. Returns the time taken. */
static double step(plant_run *run, double command, plant_lag lag) {
    const double s = run->position, v = run->speed;
    const plant_lag whole = lag;
    double demand = lagged(run, command, lag.mean);
    const double direction = v > 0 ? 1 : v < 0 ? -1 : set_off(run, command, demand);
    if (direction == 0) return stand(run, command, &whole);

    const double first = balance_at(run, demand, s, v, direction).acceleration;
    const double gap = run->stretch[1].start - s;
    int leaves = direction > 0 && (v + first * lag.seconds / 2) * lag.seconds > gap;
    if (leaves) {
        const double until = 2 * gap / (v + sqrt(greater(v * v + 2 * first * gap, 0)));
        lag = lag_over(run->conditions.lag, lesser(until, lag.seconds));
        demand = lagged(run, command, lag.mean);
    }
    const double half = lag.seconds / 2;
    const balance middle = balance_at(run, demand, s + v * half, v + first * half, direction);
    const plant_leg leg = {run->time, s, v, middle.acceleration};
    double reached = v + middle.acceleration * lag.seconds;
    if (reached * direction <= 0) {
        if (v == 0) return stand(run, command, &whole);
        lag = lag_over(run->conditions.lag, lesser(-v / middle.acceleration, lag.seconds));
        reached = leaves = 0;
    }

    const double moved = (v + reached) / 2 * lag.seconds;
    const plant_train *train = &run->section->train;
    run->outcome.drawn += fabs(moved) * middle.wheel.traction / train->traction_efficiency;
    run->outcome.regenerated += fabs(moved) * middle.wheel.regen * train->regen_efficiency;
    run->position = s + moved;
    run->speed = reached;
    run->acceleration = middle.acceleration;
    pass_time(run, command, &lag);
    observe_leg(run, &leg);
    if (leaves) enter_next_stretch(run);
    return lag.seconds;
}

void move(plant_run *run, double command, const plant_lag *lag) {
    const plant_stretch *first = run->section->stretches;
    plant_lag left = *lag;
    for (;;) {
        while (run->position >= run->stretch[1].start) enter_next_stretch(run);
        while (run->speed < 0 && run->position < run->stretch->start && run->stretch > first) run->stretch--;
        const double taken = step(run, command, left);
        if (taken >= left.seconds) return;
        left = lag_over(run->conditions.lag, left.seconds - taken);
    }
}
