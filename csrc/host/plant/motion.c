/* The equation of motion, by the midpoint rule. Steps end where the track changes and where the train stops,
 * so no gradient or limit is smeared or missed, however short it is. The lags are solved exactly. */
#include "forces.h"

typedef struct {
    wheel_forces wheel;
    double acceleration;
} balance;

/* `direction` is that of the motion, 1 or -1: brakes and resistance act against it. */
static inline balance balance_of(plant_run *run, wheel_forces wheel, double position, double pace,
                                 double direction) {
    const double against = wheel.brake + resistance(run, position, pace);
    const double slope = slope_at(run->stretch, position);
    const double force = wheel.traction - run->mass * GRAVITY * slope - direction * against;
    return (balance){wheel, force * run->per_inertia};
}

static inline balance balance_at(plant_run *run, plant_pair levels, double position, double speed,
                                 double direction) {
    const double pace = greater(direction * speed, 0), slope = slope_at(run->stretch, position);
    const wheel_forces wheel =
        deliver(run, &run->weakness, levels, !run->conditions.own_friction, pace, slope);
    return balance_of(run, wheel, position, pace, direction);
}

/* A holding brake lets go only for a start that is both commanded and possible. */
static int releases(plant_run *run, plant_pair commands, plant_pair levels) {
    if (run->time < run->conditions.dead_time - ROUNDING) return 0;
    const wheel_forces commanded = settled_forces(run, &run->weakness, run->demand);
    levels.drive = lesser(commands.drive, levels.drive);
    return balance_of(run, commanded, run->position, 0, 1).acceleration > 0 &&
           balance_at(run, levels, run->position, 0, 1).acceleration > 0;
}

/* The direction in which a standing train sets off, or 0. */
static double set_off(plant_run *run, plant_pair commands, plant_pair levels) {
    if (run->held) {
        run->held = !releases(run, commands, levels);
        return !run->held;
    }
    if (balance_at(run, levels, run->position, 0, 1).acceleration > 0) return 1;
    return balance_at(run, levels, run->position, 0, -1).acceleration < 0 ? -1 : 0;
}

static void enter_next_stretch(plant_run *run) {
    run->stretch++;
    if (!run->outcome.arrived) observe_limit(run, run->position, run->speed, run->stretch->limit);
}

static inline plant_pair lagged(const plant_run *run, plant_pair commands, plant_pair remaining) {
    return (plant_pair){commands.drive + (run->levels.drive - commands.drive) * remaining.drive,
                        commands.friction + (run->levels.friction - commands.friction) * remaining.friction};
}

static inline void pass_time(plant_run *run, plant_pair commands, const plant_lag *lag) {
    run->levels = lagged(run, commands, lag->at_end);
    run->time += lag->seconds;
}

/* The two neighbours of a value in a grid, found from the last ones, and the weight of each. Both weights
 * are worked out, as a cell may be so wide that one minus the other would lose the digits. */
typedef struct {
    int first;
    double low, high;
} grid_place;

static inline grid_place place_in(const double *grid, int count, int *last, double value) {
    while (*last + 2 < count && grid[*last + 1] <= value) ++*last;
    while (*last > 0 && grid[*last] > value) --*last;
    const double *at = grid + *last, per_width = 1 / (at[1] - at[0]);
    return (grid_place){*last, (at[1] - value) * per_width, (value - at[0]) * per_width};
}

/* Counts the energy at the pantograph, until the arrival. */
static inline void consume(plant_run *run, wheel_forces wheel, double speed, double seconds) {
    if (run->outcome.arrived) return;
    const plant_losses *map = &run->section->train.losses;
    const double force = wheel.traction - wheel.regen;
    const grid_place row = place_in(map->speeds, map->speed_count, &run->loss_rows[0], speed);
    const grid_place column = place_in(map->forces, map->force_count, &run->loss_rows[1], force);
    const double *slower = map->watts + row.first * map->force_count + column.first;
    const double *faster = slower + map->force_count;
    const double lost = row.low * (column.low * slower[0] + column.high * slower[1]) +
                        row.high * (column.low * faster[0] + column.high * faster[1]);
    const double energy = (force * speed + greater(lost, 0)) * seconds;
    run->outcome.drawn += greater(energy, 0);
    run->outcome.regenerated += greater(-energy, 0);
}

static double stand(plant_run *run, plant_pair commands, const plant_lag *lag) {
    run->acceleration = 0;
    pass_time(run, commands, lag);
    consume(run, present_forces(run, &run->weakness), 0, lag->seconds);
    return lag->seconds;
}

/* Moves for `lag.seconds`, or until the next change of track or a standstill. Returns the time taken. */
static double step(plant_run *run, plant_pair commands, plant_lag lag) {
    const double s = run->position, v = run->speed;
    const plant_lag whole = lag;
    plant_pair levels = lagged(run, commands, lag.mean);
    const double direction = v > 0 ? 1 : v < 0 ? -1 : set_off(run, commands, levels);
    if (direction == 0) return stand(run, commands, &whole);

    const double first = balance_at(run, levels, s, v, direction).acceleration;
    const double gap = run->stretch[1].start - s;
    int leaves = direction > 0 && (v + first * lag.seconds / 2) * lag.seconds > gap;
    if (leaves) {
        const double until = 2 * gap / (v + sqrt(greater(v * v + 2 * first * gap, 0)));
        lag = lag_over(&run->conditions, lesser(until, lag.seconds));
        levels = lagged(run, commands, lag.mean);
    }
    const double half = lag.seconds / 2;
    const balance middle = balance_at(run, levels, s + v * half, v + first * half, direction);
    const plant_leg leg = {run->time, s, v, middle.acceleration};
    double reached = v + middle.acceleration * lag.seconds;
    if (reached * direction <= 0) {
        if (v == 0) return stand(run, commands, &whole);
        lag = lag_over(&run->conditions, lesser(-v / middle.acceleration, lag.seconds));
        reached = leaves = 0;
    }

    const double moved = (v + reached) / 2 * lag.seconds;
    consume(run, middle.wheel, fabs(v + reached) / 2, lag.seconds);
    run->position = s + moved;
    run->speed = reached;
    run->acceleration = middle.acceleration;
    pass_time(run, commands, &lag);
    observe_leg(run, &leg);
    if (leaves) enter_next_stretch(run);
    return lag.seconds;
}

void move(plant_run *run, plant_pair commands, const plant_lag *lag) {
    const plant_stretch *first = run->section->stretches;
    plant_lag left = *lag;
    for (;;) {
        while (run->position >= run->stretch[1].start) enter_next_stretch(run);
        while (run->speed < 0 && run->position < run->stretch->start && run->stretch > first) run->stretch--;
        const double taken = step(run, commands, left);
        if (taken >= left.seconds) return;
        left = lag_over(&run->conditions, left.seconds - taken);
    }
}
