/* The train of the trial runs. It shares no code with the plant of `mpcgen sil`, so each checks the other. */
#ifndef VERIFY_TRAIN_H
#define VERIFY_TRAIN_H

#include "api.h"

#define TRAIN_HISTORY 1024 /* ticks: twice the longest dead time, at the shortest tick */

/* A dead time and a first-order lag. */
typedef struct {
    double sent[TRAIN_HISTORY], force;
    int64_t delay; /* whole ticks, and the share of one more */
    double delay_share;
    double remains, mean; /* of a difference: after a step, and on average over it */
} Actuator;

typedef struct {
    const verify_run *run;
    const verify_effort *efforts;
    const verify_cell *cell;
    double position, speed, acceleration;
    double traction_share, regen_share, brake_share, grip; /* what a fault leaves: three shares, and N */
    double command;              /* the last one */
    int is_held;                 /* by a brake that lets go only for a start that is commanded and possible */
    int steps;                   /* of the integration, in a tick */
    int64_t ticks;
    Actuator drive, friction;
} Train;

static inline double lesser(double a, double b) { return a < b ? a : b; }
static inline double greater(double a, double b) { return a > b ? a : b; }

/* At rest with no force, or moving with the force that holds its speed.
 * `cell` is any that does not lie beyond the position. */
void train_place(Train *train, const verify_run *run, const verify_effort *efforts, const verify_cell *cell,
                 double position, double speed);
/* Takes the command of a tick, after which `train_move` is called `steps` times. */
void train_command(Train *train, double command);
void train_move(Train *train);
/* The greatest brake force in N that it can be asked for at its speed. */
double train_full_brake(const Train *train);
/* Whether its whole brake would hold it at rest where it is, with a tenth to spare. */
int train_can_be_held(const Train *train);

#endif
