/* What the plant's files offer each other. */
#ifndef PLANT_PARTS_H
#define PLANT_PARTS_H

#include "api.h"

#pragma GCC visibility push(hidden)

#define GRAVITY 9.81

/* fmin and fmax are library calls, because of their rules for NaN. No NaN gets this far. */
static inline double lesser(double a, double b) { return a < b ? a : b; }
static inline double greater(double a, double b) { return a > b ? a : b; }

/* A piece of the run with constant acceleration, which ends at the run's present state. */
typedef struct {
    double time, position, speed; /* at its start */
    double acceleration;
} plant_leg;

/* motion.c */
plant_lag lag_over(double time_constant, double seconds);
void move(plant_run *run, double command, const plant_lag *lag);
double wheel_force(plant_run *run, double demand);

/* faults.c */
void update_faults(plant_run *run);
double override_command(plant_run *run, double command);

/* observer.c */
void observe_leg(plant_run *run, const plant_leg *leg);
void observe_limit(plant_run *run, double position, double speed, double limit);
void observe_tick(plant_run *run);
void record_sample(plant_run *run, double command, int status);

#pragma GCC visibility pop

#endif
