/* What the plant's files offer each other. */
#ifndef PLANT_PARTS_H
#define PLANT_PARTS_H

#include "api.h"

#pragma GCC visibility push(hidden)

#define GRAVITY 9.81
#define REST 10.0        /* s for which the controller alone must hold the train at the platform */
#define IDLE_EFFORT 0.05 /* m/s^2 of force per inertia that count as neither traction nor braking */
#define ROUNDING 1e-9

/* fmin and fmax are library calls, because of their rules for NaN. No NaN gets this far. */
static inline double lesser(double a, double b) { return a < b ? a : b; }
static inline double greater(double a, double b) { return a > b ? a : b; }

/* A piece of the run with constant acceleration, which ends at the run's present state. */
typedef struct {
    double time, position, speed; /* at its start */
    double acceleration;
} plant_leg;

/* actuators.c */
void plan_tick(plant_run *run);
plant_lag lag_over(const plant_conditions *conditions, double seconds);
void start_in_balance(plant_run *run);
void send_command(plant_run *run, double command);
plant_pair acting_commands(const plant_run *run, const plant_phase *phase);
double brake_response(const plant_conditions *conditions);

/* motion.c */
void move(plant_run *run, plant_pair commands, const plant_lag *lag);

/* faults.c */
extern const plant_weakness SOUND;
void update_faults(plant_run *run);
double cleared_at(const plant_run *run, int restriction);
double limit_in_force(const plant_run *run);
double aftermath_end(const plant_run *run);
void note_hindrance(plant_run *run);

/* trials.c */
void run_trials(plant_run *run, int status);

/* observer.c */
void observe_leg(plant_run *run, const plant_leg *leg);
void observe_limit(plant_run *run, double position, double speed, double limit);
void observe_notch(plant_run *run, int notch);
void observe_tick(plant_run *run);
void record_sample(plant_run *run, double command, int status);

#pragma GCC visibility pop

#endif
