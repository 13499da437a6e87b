/* Drives the compiled tick on the train of train.c, and watches for overspeed, overrun and roll. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "train.h"

#define GRAVITY 9.81
#define EMERGENCY_BRAKE 2.5  /* m/s^2; some data give a friction brake far beyond what wheels pass to the rail */
#define WATCH_AFTER_EVENT 8.0 /* s at the platform; the run itself is watched for longer */
#define NEARLY_ALL 0.9       /* of the brake; the controller's tables only approximate its curve */
#define LOST 50.0            /* m of overrun or roll after which there is nothing more to learn */

/* All that a copy of a run needs, besides the controller's state. */
typedef struct {
    Train train;
    verify_event event; /* what is still to come of it */
    verify_outcome outcome;
    double time, time_to_go, timeout, watch;
    double standing; /* s since the train last moved or was told to */
    double farthest;
    double arrival; /* the position beyond which the train rolls; infinite until it may not move on */
    uint64_t noise;
} Trial;

/* Uniform in [-1, 1), by Knuth's linear congruential generator for MMIX. */
static double next_noise(Trial *trial) {
    trial->noise = trial->noise * 6364136223846793005u + 1442695040888963407u;
    return (double)(int64_t)trial->noise * 0x1p-63;
}

static void announce(const verify_controller *controller, void *state, Trial *trial, const verify_restriction *r) {
    if (r->to == 0) return;
    const double end = r->to - trial->train.run->train_length;
    const int status = controller->restrict_(state, (uint8_t)r->slot, (float)r->from, (float)end, (float)r->speed);
    trial->outcome.bad_answers += status != 0;
}

static void begin_event(const verify_controller *controller, void *state, Trial *trial, const verify_event *event) {
    Train *train = &trial->train;
    const verify_run *run = train->run;
    trial->event = *event;
    trial->outcome = (verify_outcome){0};
    trial->time = 0, trial->time_to_go = -VERIFY_LATE;
    trial->timeout = event->seconds, trial->watch = WATCH_AFTER_EVENT;
    if (event->cold_start) {
        train_place(train, run, train->efforts, train->cell, train->position, 0);
        controller->init(state, (uint16_t)run->section);
    }
    if (event->weigh) trial->outcome.bad_answers += controller->weigh(state, (float)run->mass) != 0;
    if (event->adhesion) {
        trial->outcome.bad_answers += controller->adhesion(state, (float)event->adhesion) != 0;
        train->grip = event->adhesion * run->mass * GRAVITY;
    }
    train->traction_share = 1 - event->lost_traction;
    train->regen_share = 1 - event->lost_regen;
    train->brake_share = 1 - event->lost_brake;
    announce(controller, state, trial, &event->first);
    announce(controller, state, trial, &event->second);
    /* It may refuse, and then keeps the law that it has. */
    if (event->switch_law) controller->switch_(state, controller->own_image(), (uint16_t)run->section);
}

static void lift_when_due(const verify_controller *controller, void *state, Trial *trial, verify_restriction *r) {
    if (r->to != 0 && (r->speed == 0 ? trial->standing : trial->time) >= r->wait) {
        trial->outcome.bad_answers += controller->lift(state, (uint8_t)r->slot) != 0;
        r->to = 0;
    }
}

/* The force that reaches the train in this tick. The speed sensor has no sign. */
static double command(const verify_controller *controller, void *state, Trial *trial) {
    const Train *train = &trial->train;
    const verify_run *run = train->run;
    const double noise = run->speed_noise * next_noise(trial), lost = trial->time < trial->event.dropout ? NAN : 0;
    const double position = train->position + run->balise_error + run->drift * (train->position - train->cell->balise);
    const double speed = fabs(train->speed) <= run->blind_speed ? 0 : greater(fabs(train->speed) + noise, 0);
    float force = NAN;
    controller->step(state, (float)(position + lost), (float)(speed + lost), (float)(trial->time_to_go - trial->time),
                     &force);
    trial->outcome.bad_answers += !isfinite(force);
    if (trial->standing >= trial->event.emergency) trial->event.emergency = 0;
    return lesser(isfinite(force) ? force : 0, trial->event.emergency > 0 ? -EMERGENCY_BRAKE * run->inertia : INFINITY);
}

static inline void watch_limit(verify_outcome *outcome, double position, double speed, double limit) {
    if (speed - limit > outcome->overspeed) {
        outcome->overspeed = speed - limit, outcome->overspeed_at = position, outcome->limit = limit;
    }
}

static inline void watch_stop(verify_outcome *outcome, double position, double stop) {
    if (position - stop > outcome->overrun) outcome->overrun = position - stop, outcome->overrun_of = stop;
}

/* Of the last step, at a place that it passed. */
static double speed_at(const Train *train, double position) {
    return sqrt(greater(train->speed * train->speed - 2 * train->acceleration * (train->position - position), 0));
}

static inline void watch_restriction(Trial *trial, const verify_restriction *r, double before) {
    const Train *train = &trial->train;
    if (before >= r->to || train->position < r->from) return;
    if (r->speed == 0) {
        watch_stop(&trial->outcome, train->position, r->from);
    } else if (train->position < r->to) {
        watch_limit(&trial->outcome, train->position, train->speed, r->speed);
    } else {
        watch_limit(&trial->outcome, r->to, speed_at(train, r->to), r->speed);
    }
}

static void move_and_watch(Trial *trial, const verify_cell *cells, double *fastest) {
    Train *train = &trial->train;
    const verify_run *run = train->run;
    verify_outcome *outcome = &trial->outcome;
    const verify_cell *cell = train->cell;
    const double before = train->position, speed_before = train->speed;
    train_move(train);
    for (; cell < train->cell; cell++) {
        const double speed = speed_at(train, cell[1].position);
        watch_limit(outcome, cell[1].position, speed, lesser(cell->limit, cell[1].limit));
        fastest[cell + 1 - cells] = greater(fastest[cell + 1 - cells], speed);
    }
    watch_limit(outcome, train->position, train->speed, cell->limit);
    watch_restriction(trial, &trial->event.first, before);
    watch_restriction(trial, &trial->event.second, before);
    if (run->final_speed == 0) watch_stop(outcome, train->position, run->length);

    /* A train that an event has stopped short of its stop may draw up to it. */
    const int stops = train->speed == 0 && speed_before > 0 && train->position > run->length - run->platform;
    if (!outcome->arrived && (run->final_speed > 0 ? train->position >= run->length : stops)) {
        outcome->arrived = 1;
        const int may_go_on = run->final_speed > 0 || (trial->event.seconds > 0 && train->position < run->length);
        trial->arrival = may_go_on ? INFINITY : train->position;
        trial->timeout = trial->time + (run->final_speed > 0 ? 0 : trial->watch);
    }
    trial->farthest = greater(trial->farthest, train->position);
    const double roll = greater(trial->farthest - train->position, train->position - trial->arrival);
    if (roll > outcome->roll) outcome->roll = roll, outcome->roll_at = trial->farthest;
    if (train->speed == 0 && speed_before > 0 && !train_can_be_held(train)) trial->timeout = 0;
}

/* Wherever the train is to stand, the controller alone must hold it. */
static int has_holding_brake(const Trial *trial) {
    const verify_run *run = trial->train.run;
    const verify_event *event = &trial->event;
    const int is_there = isfinite(trial->arrival) || trial->train.position > run->length - run->stop_tolerance;
    const int at_signal = event->first.to != 0 && event->first.speed == 0;
    return run->holding_brake && !is_there && !at_signal && trial->time >= event->dropout && event->emergency == 0;
}

static int runs_away(const Trial *trial) {
    const Train *train = &trial->train;
    const verify_restriction *r = &trial->event.first;
    const int is_restricted = train->position >= r->from && train->position < r->to;
    return train->speed > train->cell->runaway || (is_restricted && train->speed > r->speed + VERIFY_RUNAWAY);
}

/* Until the trial is over, or the train has reached `until`. */
static void drive_to(double until, const verify_controller *controller, void *state, Trial *trial,
                     const verify_cell *cells, double *fastest) {
    Train *train = &trial->train;
    verify_outcome *outcome = &trial->outcome;
    while (trial->time < trial->timeout && train->position < until && greater(outcome->overrun, outcome->roll) < LOST) {
        lift_when_due(controller, state, trial, &trial->event.first);
        lift_when_due(controller, state, trial, &trial->event.second);
        const double force = command(controller, state, trial);
        train->is_held |= train->speed == 0 && has_holding_brake(trial);
        train_command(train, force);
        for (int step = 0; step < train->steps; step++) move_and_watch(trial, cells, fastest);
        if (trial->event.lost_brake && runs_away(trial)) {
            const double all = lesser(train_full_brake(train), EMERGENCY_BRAKE * train->run->inertia);
            outcome->lax += -force < NEARLY_ALL * all ? train->run->tick : 0;
        }
        trial->standing = train->speed == 0 && force <= 0 ? trial->standing + train->run->tick : 0;
        trial->time += train->run->tick;
        outcome->ticks++;
    }
    outcome->end = train->position;
}

int verify_drive(const verify_controller *controller, const verify_run *run, const verify_cell *cells,
                 const verify_effort *efforts, int64_t event_count, const verify_event *events,
                 verify_outcome *outcomes, double *fastest) {
    /* A copy is driven in the state's own place, so the state may even point into itself. */
    const size_t bytes = controller->state_bytes();
    void *state = malloc(bytes), *saved = malloc(bytes);
    Trial *own = calloc(2, sizeof *own), *copy = own + 1;
    if (state && saved && own) {
        /* `init` must not count on zeros. These bytes are a float that is not a number. */
        memset(state, 0xFF, bytes);
        *own = (Trial){.time_to_go = run->time_to_go, .timeout = run->timeout, .watch = run->watch,
                       .arrival = INFINITY};
        train_place(&own->train, run, efforts, cells, 0, run->initial_speed);
        controller->init(state, (uint16_t)run->section);
        for (int64_t i = 0; i < event_count; i++) {
            drive_to(events[i].position, controller, state, own, cells, fastest);
            if (own->train.position < events[i].position || own->outcome.arrived) break;
            memcpy(saved, state, bytes);
            *copy = *own;
            begin_event(controller, state, copy, &events[i]);
            drive_to(INFINITY, controller, state, copy, cells, fastest);
            outcomes[i + 1] = copy->outcome;
            memcpy(state, saved, bytes);
        }
        drive_to(INFINITY, controller, state, own, cells, fastest);
        outcomes[0] = own->outcome;
    }
    const int status = state && saved && own ? 0 : -1;
    free(state), free(saved), free(own);
    return status;
}
