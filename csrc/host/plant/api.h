/* The simulated train: nonlinear motion on the exact line, its sensors and drive, and what a run achieved.
 *
 * SI units. Positions are those of the front, from the departure stop. A run is
 *     plant_start, then plant_sense and plant_advance once per tick until the latter returns 0,
 * and plant_drive does just that with a compiled controller. Nothing here is shared between runs.
 */
#ifndef PLANT_API_H
#define PLANT_API_H

#include <stdint.h>

#define PLANT_STATUSES 8      /* the seven of the controller's step, and one for any other value */
#define PLANT_RESTRICTIONS 32 /* temporary restrictions in one section */
#define PLANT_HISTORY 1024    /* ticks that are remembered for the dead time and the jerk */
#define PLANT_OVERRUN 1000    /* m beyond the stop at which a train counts as lost */
#define PLANT_TRIALS 8        /* runs at full brake that a run is compared with */

/* The least of a force, a power and a table of (speed, force) rows, which may be empty. */
typedef struct {
    double max_force, max_power;
    const double *table;
    int rows;
} plant_effort;

/* The drive's losses on a grid of at least 2 x 2, with a row of `watts` for each speed. */
typedef struct {
    const double *speeds, *forces, *watts;
    int speed_count, force_count;
} plant_losses;

/* All zeros for a train that takes any force. */
typedef struct {
    int traction, brake;
    double full_brake;
} plant_notches;

typedef struct {
    double mass, rotating_mass_factor, length;
    double r0, r1, r2;
    plant_effort traction, regen, friction;
    plant_notches notches;
    double driven_mass;
    double adhesion; /* a friction coefficient, which may be infinite; 0 for Curtius and Kniffler's */
    plant_losses losses;
} plant_train;

/* Track between two neighbouring changes of its data. Slope and curvature are linear in position here. */
typedef struct {
    double start, limit;
    double slope, slope_per_m;
    double curvature, curvature_per_m;
    double tunnel_n_per_kg, tunnel_drag, tunnel_drag_per_kg;
    double traction_power, regen_power; /* the supply's caps, which may be infinite */
} plant_stretch;

/* Every list rises in position and ends with an entry at infinity. */
typedef struct {
    plant_train train;
    double length, trip_time, tick;
    double initial_speed, final_speed; /* with a final speed, passing the end is the arrival */
    double platform;          /* a standstill closer to the stop than this, or beyond it, is the arrival */
    double curve_constant;    /* K of the curve resistance K / R in N/kN; negative for Roeckl's formula */
    double comfort_speed;     /* comfort is measured above this speed */
    double stop_deceleration; /* the comfort limit when braking for a stop; may be infinite */
    double load_margin, friction_spread; /* how far the controller expects a sound train to be off */
    const plant_stretch *stretches;
    const double *balises;
    const double *passing_points;
    int passing_count;
    const double *slow_places; /* (position, speed) rows: the lowest limit from there to the stop */
    const double *permitted;   /* (position, squared speed) rows of the ETCS curve, or NULL */
} plant_section;

/* A restriction to zero is lifted once the train has stood before it for `wait`. */
typedef struct {
    double start, end, speed, wait;
} plant_restriction;

/* The times of faults count from the actual departure. A fault that is all zeros never acts. */
typedef struct {
    double start, duration;
    double traction, regen; /* the shares of the effort curves that remain */
    double adhesion;        /* the rail's friction coefficient; 0 if it is as usual */
    double brake;           /* the share of any braking demand that reaches the wheels */
    int announced;          /* the controller is told of the adhesion */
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
    int own_friction; /* the friction brake is an actuator of its own, with the next three */
    double friction_lag, friction_dead_time, friction_lead;
    double friction; /* true over nominal friction force */
    double speed_noise, speed_resolution, position_resolution, drift;
    double blind_speed, wheel_slip, balise_error;
    double weighed_mass; /* what a load weigher reads, or 0 */
    uint64_t noise_seed;
    int holding_brake;
    double delay;      /* of the departure */
    double timeout;    /* running time at which the run is given up */
    double hurry_from; /* running time from which the controller is given no time to go; may be infinite */
    plant_weakness weakness;
    plant_dropout dropout;
    plant_outside_brake outside_brake;
    int restriction_count;
    plant_restriction restrictions[PLANT_RESTRICTIONS];
} plant_conditions;

typedef struct {
    double acceleration, deceleration, stop_deceleration, jerk;
    double handle; /* how often it turned back */
} plant_comfort;

typedef struct {
    int arrived;
    double running_time, position, speed; /* at the arrival, or where the run was given up */
    double drawn, regenerated;
    double limit_margin, limit_margin_at; /* least distance below any limit; negative for overspeed */
    double etcs_margin;
    plant_comfort comfort, undisturbed; /* the latter leaves out the times when a fault jolted the train */
    double neutral; /* greatest traction per inertia that was asked of the drive in a neutral section */
    double roll;    /* farthest movement backwards, or in either direction at a signal or after the arrival */
    int halts;      /* standstills between the stops that no fault explains */
    int reversals, bad_outputs;
    int passed; /* how many passing points */
    int64_t statuses[PLANT_STATUSES];
    double hindered_from, hindered_until; /* the first and last time that a fault or restriction cost time */
    double unreported;                    /* s of plainly weak braking before the controller reported it */
    double slipped;                       /* the odometer's error from slip and slide, at the arrival */
    int must_stall, stranded;             /* what a fault leaves even to a train that pulls hard */
} plant_outcome;

/* One row of the trace: the state at the start of a tick, and the controller's answer to it. */
typedef struct {
    double time, position, speed, limit, acceleration, force, drawn, regenerated;
    double measured_position, measured_speed, time_to_go, command, status;
    double electric, friction;      /* the parts of `force` */
    double notch, expected_arrival; /* NaN where there is none */
} plant_sample;

typedef struct {
    float position, speed, time_to_go;
    int lifted;     /* the restriction that ends with this tick, or -1 */
    float adhesion; /* a friction coefficient to announce in this tick, 0 to lift it, or negative */
} plant_reading;

/* A value for each actuator. When braking, the drive's force is negative and friction positive. */
typedef struct {
    double drive, friction;
} plant_pair;

/* The lags' response over one step: what remains of a difference at its end, and on average. */
typedef struct {
    double seconds;
    plant_pair at_end, mean;
} plant_lag;

/* A part of the tick in which no delayed command changes. */
typedef struct {
    int steps;
    int drive_age, friction_age; /* in ticks, of the commands that act */
    plant_lag lag;
} plant_phase;

typedef struct {
    const plant_section *section;
    plant_conditions conditions;
    plant_outcome outcome;
    plant_reading reading;
    double *passages;    /* room for (time, speed) at each passing point, in the run and then in each trial */
    plant_sample *trace; /* room for every tick until the timeout and the rest at the platform, or NULL */
    int64_t ticks;

    /* Motion */
    double time, position, speed, acceleration;
    double force, electric;
    double mass, per_inertia;
    const plant_stretch *stretch;
    int held;
    int effort_rows[3], loss_rows[2]; /* where each table was last read */

    /* Actuators */
    double demand;     /* the last command, on its notch */
    plant_pair levels; /* the lagged commands, before the limits of drive and rail */
    int notch, notch_direction;
    int phase_count;
    plant_phase phases[3];
    plant_pair commands[PLANT_HISTORY];

    /* Sensors */
    uint64_t noise;
    const double *next_balise;
    double last_balise, balise_offset;
    double creep, slipped; /* the wheel's excess speed as a share, and its sum since the last balise */

    /* Faults */
    plant_weakness weakness; /* as it is now */
    int weak, blind, braked_from_outside;
    int interrupted;      /* by a fault that may stop the train short */
    double excused_until; /* a standstill before this time may be that fault's doing */
    double jolted_until, weakened_until;
    double cut_until; /* of traction, which the controller's interface demands at a bad reading */
    double waited;
    int signal;      /* the restriction to zero that lies ahead, or -1 */
    uint32_t lifted; /* a bit for each restriction */

    /* Trials. The first is with a sound brake, the second after the time to react, the rest on descents. */
    int is_trial, noticed, reported, running_away, traction_fell_short, wants_traction_trial;
    double lacking_until, short_since, react_by;
    int trial_count;
    plant_outcome trials[PLANT_TRIALS];

    /* Observation */
    int jerk_ticks, effort_sign;
    double forces[PLANT_HISTORY];
    double farthest, rested;
    double stood_at; /* where the train came to a stand before a signal, or infinity */
    const double *permitted, *slow_place;
} plant_run;

/* The last four are NULL for a controller that lacks them. */
typedef struct {
    void *state;
    void (*init)(void *, uint16_t);
    int (*step)(void *, float, float, float, float *);
    int (*restrict_speed)(void *, uint8_t, float, float, float);
    int (*lift)(void *, uint8_t);
    int (*adhesion)(void *, float);
    int (*weigh)(void *, float);
    int (*notch)(void *, int8_t *);
    int (*arrival)(void *, float *);
} plant_controller;

/* A driver's plan. Both lists end with an entry at infinity. */
typedef struct {
    double position, ceiling; /* the greatest speed^2 / 2, which is linear between two of them */
} plant_waypoint;

typedef struct {
    double start, end, speed; /* traction holds at most this speed here */
} plant_zone;

typedef struct {
    const plant_waypoint *waypoints;
    const plant_zone *zones;
    double acceleration, deceleration, jerk;
    double braking_speed; /* above which the driver brakes even where the line allows more */
    double settling;      /* how many seconds the driver looks ahead */
} plant_plan;

void plant_start(plant_run *run, const plant_section *section, const plant_conditions *conditions,
                 double *passages, plant_sample *trace);
/* Fills run->reading. Call it once per tick. */
void plant_sense(plant_run *run);
/* Applies the controller's answer for one tick. Returns 0 once the run is over. */
int plant_advance(plant_run *run, float command, int status);
/* Adds to the last row of the trace what the controller reported in that tick. Either may be NaN. */
void plant_report(plant_run *run, double notch, double seconds_to_arrival);
/* Drives a started run to its end. Returns -1, or the restriction that the controller refused. */
int plant_drive(plant_run *run, const plant_controller *controller, uint16_t section);
/* Drives a started run without faults to its arrival, by hand. Returns the highest speed. */
double plant_drive_by_hand(plant_run *run, const plant_plan *plan);
/* The most ticks that a run with this timeout can take. */
int64_t plant_most_ticks(double timeout, double tick);

#endif
