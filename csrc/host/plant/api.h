/* The simulated train: nonlinear motion on the exact line, its sensors and drive, and what a run achieved.
 *
 * SI units. Positions are those of the front, from the departure stop. A run is
 *     plant_start, then plant_sense and plant_advance once per tick until the latter returns 0,
 * and plant_drive does just that with a compiled controller. Nothing here is shared between runs.
 */
#ifndef PLANT_API_H
#define PLANT_API_H

#include <stdint.h>

#define PLANT_STATUSES 7      /* the controller's six, and one for any other value */
#define PLANT_RESTRICTIONS 32 /* temporary restrictions in one section */
#define PLANT_HISTORY 512     /* ticks that are remembered for the dead time and the jerk */
#define PLANT_OVERRUN 1000    /* m beyond the stop at which a train counts as lost */

/* The least of a force, a power and a table of (speed, force) rows, which may be empty. */
typedef struct {
    double max_force, max_power;
    const double *table;
    int rows;
} plant_effort;

typedef struct {
    double mass, rotating_mass_factor, length;
    double r0, r1, r2;
    plant_effort traction, regen;
    double friction_brake;
    double driven_mass;
    double adhesion; /* a friction coefficient, which may be infinite; 0 for Curtius and Kniffler's */
    double traction_efficiency, regen_efficiency;
} plant_train;

/* Track between two neighbouring changes of its data. Slope and curvature are linear in position here. */
typedef struct {
    double start, limit;
    double slope, slope_per_m;
    double curvature, curvature_per_m;
    double tunnel_n_per_kg, tunnel_drag, tunnel_drag_per_kg;
} plant_stretch;

/* Every list rises in position and ends with an entry at infinity. */
typedef struct {
    plant_train train;
    double length, trip_time, tick;
    double platform; /* a standstill closer to the stop than this, or beyond it, is the arrival */
    const plant_stretch *stretches;
    const double *balises;
    const double *passing_points;
    const double *permitted; /* (position, squared speed) rows of the ETCS curve, or NULL */
} plant_section;

/* A restriction to zero is lifted once the train has stood before it for `wait`. */
typedef struct {
    double start, end, speed, wait;
} plant_restriction;

/* The times of faults count from the actual departure. A fault that is all zeros never acts. */
typedef struct {
    double start, duration;
    double traction, regen; /* the shares that remain */
    double adhesion;        /* the rail's friction coefficient; 0 if it is as usual */
} plant_weakness;

typedef struct {
    double start, duration;
    int position, speed; /* which sensors fail */
} plant_dropout;

typedef struct {
    double start, wait;
} plant_outside_brake;

typedef struct {
    double load, resistance, lag, dead_time;
    double speed_noise, speed_resolution, position_resolution, drift;
    uint64_t noise_seed;
    int holding_brake;
    double delay;   /* of the departure */
    double timeout; /* running time at which the run is given up */
    plant_weakness weakness;
    plant_dropout dropout;
    plant_outside_brake outside_brake;
    int restriction_count;
    plant_restriction restrictions[PLANT_RESTRICTIONS];
} plant_conditions;

typedef struct {
    int arrived;
    double running_time, position; /* at the arrival, or where the run was given up */
    double drawn, regenerated;
    double limit_margin, limit_margin_at; /* least distance below any limit; negative for overspeed */
    double etcs_margin;
    double acceleration, deceleration, jerk;
    double roll; /* farthest movement backwards, or in either direction after the arrival */
    int halts;   /* standstills between the stops that no fault explains */
    int reversals, bad_outputs;
    int passed; /* how many passing points */
    int64_t statuses[PLANT_STATUSES];
} plant_outcome;

/* One row of the trace: the state at the start of a tick, and the controller's answer to it. */
typedef struct {
    double time, position, speed, limit, acceleration, force, drawn, regenerated;
    double measured_position, measured_speed, time_to_go, command, status;
} plant_sample;

typedef struct {
    float position, speed, time_to_go;
    int lifted; /* the restriction that ends with this tick, or -1 */
} plant_reading;

/* The lag's response over one step: what remains of a difference at its end, and on average. */
typedef struct {
    double seconds, at_end, mean;
} plant_lag;

typedef struct {
    const plant_section *section;
    plant_conditions conditions;
    plant_outcome outcome;
    plant_reading reading;
    double *passages;    /* room for (time, speed) at each passing point */
    plant_sample *trace; /* room for every tick until the timeout and the rest at the platform, or NULL */
    int64_t ticks;

    /* Motion */
    double time, position, speed, acceleration;
    double demand; /* the lagged command, before the limits of drive and rail */
    double force;
    double mass, per_inertia;
    const plant_stretch *stretch;
    int held, weak;
    int effort_rows[2]; /* where each table was last read */

    /* Drive */
    int dead_ticks, steps[2];
    plant_lag lags[2]; /* before and after the delayed command changes within a tick */
    double commands[PLANT_HISTORY];

    /* Sensors and faults */
    uint64_t noise;
    const double *next_balise;
    double last_balise;
    int blind, braked_from_outside;
    int interrupted;      /* by a fault that may stop the train short */
    double excused_until; /* a standstill before this time may be that fault's doing */
    double waited;
    uint32_t lifted; /* a bit for each restriction */

    /* Observation */
    int jerk_ticks, effort_sign;
    double forces[PLANT_HISTORY];
    double farthest, rested;
    const double *permitted;
} plant_run;

typedef struct {
    void *state;
    void (*init)(void *, uint16_t);
    int (*step)(void *, float, float, float, float *);
    int (*restrict_speed)(void *, uint8_t, float, float, float);
    int (*lift)(void *, uint8_t);
} plant_controller;

void plant_start(plant_run *run, const plant_section *section, const plant_conditions *conditions,
                 double *passages, plant_sample *trace);
/* Fills run->reading. Call it once per tick. */
void plant_sense(plant_run *run);
/* Applies the controller's answer for one tick. Returns 0 once the run is over. */
int plant_advance(plant_run *run, float command, int status);
/* Drives a started run to its end. Returns -1, or the restriction that the controller refused. */
int plant_drive(plant_run *run, const plant_controller *controller, uint16_t section);
/* The most ticks that a run with this timeout can take. */
int64_t plant_most_ticks(double timeout, double tick);

#endif
