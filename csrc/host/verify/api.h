/* The hot loops of `mpcgen verify`: the geometry of regions, their forces against the compiled law, and
 * trial runs of the compiled tick. SI units. Positions are those of the front, from the departure stop.
 *
 * Records hold only doubles, so that numpy can fill them. The functions that take a controller run in a
 * child process (mpcgen/verify/child.py), and return -1 if there is no memory.
 */
#ifndef VERIFY_API_H
#define VERIFY_API_H

#include <stdint.h>

/* The public functions of a controller, without their prefix. Format 1 lacks the last four. */
typedef struct {
    uint32_t (*state_bytes)(void);
    int (*law)(uint16_t, uint16_t, float, float, float *);
    void (*init)(void *, uint16_t);
    int (*step)(void *, float, float, float, float *);
    int (*restrict_)(void *, uint8_t, float, float, float);
    int (*lift)(void *, uint8_t);
    int (*adhesion)(void *, float);
    int (*weigh)(void *, float);
    int (*switch_)(void *, const void *, uint16_t);
    const void *(*own_image)(void);
} verify_controller;

/* ---- Regions. A polygon has `width` places for its corners (x, y), and uses the first `counts[i]`. */

typedef struct {
    double x, y, height; /* a point inside, and the height there: positive for a hole, negative for an excess */
} verify_flaw;

/* Marks each polygon in which a corner lies to the right of an edge, by more than `tolerance` explains. */
void verify_find_dents(int64_t polygons, int width, const double *corners, const int64_t *counts,
                       double tolerance, uint8_t *dented);

/* Layer i, the polygons `order[first[i]]` to `order[first[i + 1] - 1]`, is to cover the unit box once.
 * Writes its highest hole to `flaws[2 i]` and its highest excess to `flaws[2 i + 1]`, if it has any. */
int verify_find_flaws(int64_t layers, const int64_t *first, const int64_t *order, int width,
                      const double *corners, const int64_t *counts, double tolerance, verify_flaw *flaws);

typedef struct {
    double region, position, speed, status, force;
} verify_suspect;

typedef struct {
    double states, difference, tolerance; /* of those that agree: how many, and the greatest difference in N */
} verify_agreed;

/* Asks the law at each corner, the middle of each edge and the centre of each region. A state is suspect if
 * its force is off by more than the region's tolerance, or its status is not OK. With `only_outside`,
 * the states whose status is OK are passed over instead. Returns how many are suspect, and writes the first
 * `room` of them. */
int64_t verify_compare_forces(const verify_controller *controller, int section, int64_t regions, int width,
                              const double *corners, const int64_t *counts, const double *laws,
                              const int64_t *steps, const double *tolerances, int only_outside,
                              int64_t room, verify_suspect *suspects, verify_agreed *agreed);

/* ---- Trial runs. mpcgen/verify/trials.py chooses them, and says why each is fair. */

#define VERIFY_RUNAWAY 1 /* m/s above the supervised speed, at which no sound train is */
#define VERIFY_LATE 3600 /* s, by which any law asks for all the traction there is */

/* The line from `position` to the next cell's. The last cell begins at infinity. */
typedef struct {
    double position, limit;
    double runaway; /* the speed above which a train with a weak brake needs all of it */
    double gravity, resistance, drag; /* N/kg down the slope; N/kg of curves and tunnels; N/(m/s)^2 */
    double traction_power, regen_power;
    double balise; /* the last one that was passed */
} verify_cell;

/* The greatest forces at the speeds `effort_step * (0, 1, 2, ...)`. */
typedef struct {
    double curve, traction, regen, friction; /* `curve` is what the notches divide: traction before adhesion */
} verify_effort;

/* One run of one train over one section. */
typedef struct {
    double section, length, initial_speed, final_speed, tick, time_to_go, timeout;
    double train_length, mass, inertia, r0, r1, resistance; /* `resistance` multiplies the running resistance */
    double effort_step, efforts, driven_share;
    double traction_notches, brake_notches, full_brake; /* all 0 without notches */
    double lag, dead_time;
    double two_actuators, friction_lag, friction_dead_time, friction_lead, friction_share;
    double speed_noise, blind_speed, drift, balise_error;
    double holding_brake, stop_tolerance;
    double platform, watch; /* m before the stop in which a standstill is the arrival; s for which it is watched */
} verify_run;

/* A restriction to zero is lifted once the train has stood for `wait`, and any other after that long. */
typedef struct {
    double slot, from, to, speed, wait; /* `to` is where the front is once the tail has cleared it; 0 for none */
} verify_restriction;

/* What befalls a copy of the run at `position`. Whatever is 0 does not happen. The train is then late. */
typedef struct {
    double position, seconds; /* the copy is followed for so long */
    double cold_start;        /* the train is put there at rest, and the controller starts anew */
    double weigh, adhesion;   /* the controller is told the true mass; and this coefficient, which is true */
    double lost_traction, lost_regen, lost_brake; /* shares; the controller is told of none */
    double dropout;           /* s without readings */
    double emergency;         /* full brake from outside, until the train has stood for so many s */
    verify_restriction first, second;
    double switch_law; /* after all that, the controller changes to the law that it already has */
} verify_event;

typedef struct {
    double ticks, arrived, end;            /* `end` is the last position */
    double overspeed, overspeed_at, limit; /* the greatest, where that was, and the limit there */
    double overrun, overrun_of;            /* the greatest, and the position of that stop or signal */
    double roll, roll_at;                  /* backwards anywhere, or either way after the arrival */
    double lax;                            /* s above the runaway speed without all the brake demanded */
    double bad_answers;                    /* forces that are not finite, and calls that were refused */
} verify_outcome;

/* Drives the run and, from each of the events in order of position, a copy of it. The run's own outcome
 * comes first. `fastest` has the highest speed that any of them had in each cell. */
int verify_drive(const verify_controller *controller, const verify_run *run, const verify_cell *cells,
                 const verify_effort *efforts, int64_t event_count, const verify_event *events,
                 verify_outcome *outcomes, double *fastest);

#endif
