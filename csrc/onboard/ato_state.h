/* The controller's memory between two ticks. Applications include ato.h, and leave the members alone. */
#ifndef ATO_STATE_H
#define ATO_STATE_H

#include <stdint.h>

#include "ato_tables.h"

#define ATO_RESTRICTIONS 8U /* temporary speed restrictions at a time */
#define ATO_RING 201U       /* commands that are remembered for the dead time */

typedef struct {
    float speed;
    float bias; /* the force per inertia that the model lacks */
    float gain; /* nominal over true mass */
    float vv;   /* from here on, the covariance of those three */
    float vb;
    float vg;
    float bb;
    float bg;
    float gg;
} ato_estimate;

typedef struct {
    float from; /* these three include the margins */
    float to;
    float speed;
    float e;     /* speed^2 / 2 */
    float slope; /* of e over position on the approach */
} ato_restriction;

typedef struct {
    const ato_image *image;
    uint32_t section;
    uint32_t halted;    /* at the platform, or before a restriction to zero */
    float command;      /* the last one, per unit of inertia */
    float force;        /* what the drive gives of the commands so far */
    float line;         /* the line resistance at the last reading */
    float running;      /* the running resistance then */
    uint32_t held_step; /* for a law that holds its force over a time step */
    float held_force;
    uint32_t oldest;
    float sent[ATO_RING];
    ato_estimate estimate;
    float steepest; /* the steepest slope that a restriction has had */
    ato_restriction restrictions[ATO_RESTRICTIONS];
} ato_state;

#endif
