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
    float demand;    /* the last one */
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
    float sure_bias; /* the last bias that was learnt without traction */
    float sure_gain; /* the least that the gain is, by the weigher or by what traction did */
    float weighed;   /* the gain by the load weigher, or 0 */
    float held;      /* m/s that a standing train should have gained */
    float unsettled; /* s for which nothing is learnt */
} ato_estimate;

/* What is known of the rail, and of a brake that gives too little. */
typedef struct {
    float grip;     /* the most that an announced slippery rail passes on */
    float left;     /* the most that a weak brake was seen to give */
    float achieved; /* the braking that the readings show, smoothed */
    float deficit;  /* m/s that the train is faster than its weakest sound brake would have left it */
    float probing;  /* s for which the full brake is still tried */
    float asked;    /* m/s that the electric brake should have taken off meanwhile */
    float electric; /* what each brake would give if it answered late */
    float friction;
    uint32_t regen_lost; /* the electric brake has failed; 2 once the friction brake has been found weak too */
    uint32_t all_out; /* the last command was all the brake there is */
} ato_brake_watch;

/* A place that a braking curve is worked out for on board. All values include the margins. */
typedef struct {
    float from;
    float to;
    float speed;
    float fall; /* of the line up to `from`; see ato_line_row */
} ato_restriction;

typedef struct {
    const ato_image *image;
    uint32_t section;
    uint32_t phase;

    /* The last tick */
    float position;
    float last_speed;
    float time_to_go;
    float backwards; /* m that the odometer has run back */
    float line;      /* resistance of the line, at the train and the least that it may be */
    float descent;
    float running;     /* running resistance */
    float traction_power; /* that the supply gives */
    float regen_power;    /* and takes */
    float command;     /* before it is rounded to a notch */
    float sent;        /* after that */

    ato_actuator drive;
    ato_actuator friction;
    ato_estimate estimate;
    ato_brake_watch watch;

    /* For a law that holds its force over a time step */
    uint32_t held_step;
    float held_force;

    /* The handle of a train with notches */
    int32_t notch;
    float owed;      /* m/s that the notches have given less than the command */
    float mean_owed; /* the same, smoothed */
    float way;       /* the sign of its last move */
    float unmoved;   /* s since then */
    float spare_turns; /* how often it may still turn back without exceeding its rate */

    /* The stop */
    float final_rate;      /* the deceleration that is planned for its last seconds */
    float stop_force; /* the constant command that ends there */
    float stop_time;  /* how long that takes */
    float halted_for; /* where the stop is that the train stands at */

    ato_restriction restrictions[ATO_RESTRICTIONS];
    ato_restriction nearest; /* the line's own target that a weak brake must begin for first */
    uint32_t next_target;    /* the one that is compared with it in the next tick */
} ato_state;

#endif
