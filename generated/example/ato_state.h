/* The controller's memory between two ticks. Applications include ato.h, and leave the members alone.
 * Forces are per unit of inertia. */
#ifndef ATO_STATE_H
#define ATO_STATE_H

#include <stdint.h>

#include "ato_tables.h"

#define ATO_RESTRICTIONS 8U /* temporary speed restrictions at a time */
#define ATO_SLOTS 16U       /* a dead time is remembered in at most this many parts */

/* The drive or the friction brake: a dead time, then a lag. */
typedef struct {
    float sent[ATO_SLOTS]; /* a ring of the mean demands that do not act yet */
    uint32_t slot;         /* the oldest of them */
    uint32_t ticks;        /* for which the newest has been gathered */
    float gathered;
    float under_way; /* the impulse in the ring */
    float force;     /* what it gives now */
} ato_actuator;

typedef struct {
    float speed;
    float bias; /* the acceleration that the model lacks */
    float gain; /* nominal over true mass */
    float pads; /* what the friction brake's gain has more than that */
    float vv;   /* from here on, the covariance of those four */
    float vb;
    float vg;
    float vp;
    float bb;
    float bg;
    float bp;
    float gg;
    float gp;
    float pp;
    float steady;    /* the force without its ripple */
    float sure_bias; /* the last bias that was learnt without traction */
    float sure_gain; /* the least that the gain is, by the weigher or by what traction did */
    float weighed;   /* the gain by the load weigher, or 0 */
    float held;      /* m/s that a standing train should have gained */
    float unsettled; /* s for which nothing is learnt */
} ato_estimate;

/* What is known of the rail, and of a brake that gives too little. */
typedef struct {
    float grip;         /* the most that an announced slippery rail passes on */
    float left;         /* the most that a weak brake was seen to give */
    float achieved;     /* the braking that the readings show, smoothed */
    float sustained;    /* and smoothed further */
    float pushed;       /* the bias that was there before the braking */
    float deficit;      /* m/s that the train is faster than its weakest sound brake would have left it */
    float probing;      /* s for which the full brake is still tried; below 0, since it was */
    float speed;        /* at the last look */
    float slide;        /* share by which the train is faster than its sliding wheels */
    float missed;       /* m that the odometer has lost by that since the last balise */
    uint32_t overruled; /* another brake has taken over, until the train stands */
    float asked;        /* m/s that the electric brake should have taken off meanwhile */
    float electric;     /* what each brake would give if it answered late */
    float friction;
    uint32_t regen_lost; /* the electric brake has failed; 2 once the friction brake has been found weak too */
    uint32_t all_out;    /* the last command was all the brake there is */
} ato_brake_watch;

/* The train as it will be when a command given now takes effect. */
typedef struct {
    /* Predicted in each tick */
    float position;
    float speed;      /* at which it would settle if it were then held; the law is asked at this one */
    float near_speed; /* at that moment */
    float unseen;     /* what a train that has lost traction may gain beyond that */
    float pending;    /* the change of speed that the friction brake has still to give after it */
    float time_to_go;
    float gain; /* the observer's estimates */
    float bias;

    /* Looked up in turn */
    float line;            /* resistance of gradient, curve and tunnel there */
    float mean_line;       /* on the way there */
    float stop_line;       /* on the way to a stop that is in sight */
    float descent;         /* the least of it until the brakes could have answered a change */
    float climb;           /* the most of it on that stretch */
    float fall;            /* see ato_line_row */
    float running;         /* running resistance there */
    float gripped;         /* the traction that effort curve and rail allow */
    float supplied;        /* and that which the supply does, ... */
    float ramp_end;        /* ... on its way down to this */
    float regen;           /* what the electric brake can give when the friction brake has answered */
    float overlap;         /* by which both brakes together give more than is commanded */
    uint32_t quiet;        /* the edge of a neutral section is near, so no force is wanted */
    ato_effort_row effort; /* at that speed, within the supply and the rail's grip */
} ato_forecast;

/* What the train has to keep to there. It is looked up in turn. */
typedef struct {
    float ceiling;
    ato_braking_row curve; /* the lowest braking curve, ... */
    float curve_at;        /* ... with e at this position */
    float hardest;         /* the deceleration to which comfort gives way for it */
    float stop_at;         /* the next platform or restriction to zero */
    float window;          /* how near to it the train must come */
    float final_rate;      /* the deceleration that is planned for the last seconds before it */
    float delay;           /* s by which the load, a weak brake or a slippery rail lengthens the run */
    float rolling;         /* the least force that keeps the train rolling */
    float stalling;        /* the speed below which it will stall before its brake acts */
    float misplaced;       /* m/s that it may gain, as the odometer misplaces a change of gradient */
    float least;           /* the range of comfortable commands */
    float most;
    float lowest_notch; /* and of notches */
    float highest_notch;
    float traction_step; /* the force of one of them */
} ato_limits;

/* A place that a braking curve is worked out for on board. All values include the margins. */
typedef struct {
    float from;
    float to;
    float speed;
    float fall; /* of the line up to `from`; see ato_line_row */
    float cut_at; /* where the supply last takes electric brake away before it ... */
    float cut;    /* ... and the e that the train then loses until friction has taken over */
} ato_restriction;

typedef struct {
    const ato_image *image;
    uint32_t section;
    uint32_t phase;
    uint32_t turn;    /* which of the jobs that take turns is next */
    uint32_t load;    /* the section's class that the train is known to be in, if any */
    float caution;    /* share by which curves to a stop are gentler while load and pads are in doubt */
    float load_delay; /* s by which both lengthen the planned run */

    /* The last tick */
    float position;
    float odometer;
    float blind_for; /* s since the last sound readings */
    float corrected; /* m that a balise has moved it on, and that a stop signal's margin need not keep */
    float backwards; /* m that the odometer has run back */
    float line;      /* resistance of the line at the train, and the least that it may be */
    float descent;
    float running;    /* running resistance */
    float regen;      /* the most that the electric brake gives, before it fades */
    float regen_soon; /* the same at the speed for which friction is called now */
    float traction;   /* the most that the supply lets the drive give */
    float demand;     /* what the law or the final approach asks for */
    uint32_t law_status;
    float command; /* before it is rounded to a notch */
    float sent;    /* after that */

    ato_forecast ahead;
    ato_limits limits;
    ato_actuator drive;
    ato_actuator friction;
    ato_estimate estimate;
    ato_brake_watch watch;

    /* For a law that holds its force over a time step */
    uint32_t held_step;
    float held_force;

    /* The handle of a train with notches */
    int32_t notch;
    float owed;        /* m/s that the notches have given less than the command */
    float mean_owed;   /* the same, smoothed */
    float way;         /* the sign of its last move */
    float unmoved;     /* s since then */
    float spare_turns; /* how often it may still turn back without exceeding its rate */

    /* The stop */
    float stop_force;   /* the constant command that ends there */
    float urgent_force; /* the least harsh one that misses it by no more than it may */
    float stop_time;    /* how long that takes */
    float halted_for;   /* where the stop is that the train stands at */

    ato_restriction restrictions[ATO_RESTRICTIONS];
    ato_restriction nearest; /* the line's own target that a weak brake must begin for first */
    uint32_t next_target;    /* the one that is compared with it in the next tick */
} ato_state;

#endif
