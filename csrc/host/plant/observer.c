/* Measures a run as it goes. Everything but the movement after it ends with the arrival. */
#include "forces.h"

#define AT_LIMIT 1.0   /* m/s below a limit ahead, down to which the braking may be for that limit */
#define LAST_SPEED 0.5 /* m/s from which a train that stops on a climb needs the brake that will hold it */
#define HOLDING_SLOPES                                                                                       \
    2.5 /* the deceleration then, in slopes: the slope's own, as much brake, and a margin */
#define TURNS_OF_A_STOP                                                                                      \
    4               /* of the handle: easing the brake, holding the train, taking power and easing that */
#define AT_SIGNAL 2 /* platform lengths before a signal within which a standstill is the stop there */

static double speed_at(const plant_leg *leg, double position) {
    return sqrt(greater(leg->speed * leg->speed + 2 * leg->acceleration * (position - leg->position), 0));
}

void observe_limit(plant_run *run, double position, double speed, double limit) {
    if (limit - speed < run->outcome.limit_margin) {
        run->outcome.limit_margin = limit - speed;
        run->outcome.limit_margin_at = position;
    }
}

static void observe_restrictions(plant_run *run, const plant_leg *leg) {
    for (int i = 0; i < run->conditions.restriction_count; i++) {
        const plant_restriction *restriction = &run->conditions.restrictions[i];
        const double from = greater(leg->position, restriction->start);
        const double to = lesser(run->position, cleared_at(run, i));
        if (from > to) continue;
        observe_limit(run, from, speed_at(leg, from), restriction->speed);
        observe_limit(run, to, speed_at(leg, to), restriction->speed);
    }
}

static void observe_etcs(plant_run *run, const plant_leg *leg) {
    double *margin = &run->outcome.etcs_margin;
    const double *row = run->permitted;
    for (; row[2] <= run->position; row += 2) *margin = lesser(*margin, sqrt(row[3]) - speed_at(leg, row[2]));
    run->permitted = row;
    const double share = greater(run->position - row[0], 0) / (row[2] - row[0]);
    *margin = lesser(*margin, sqrt(row[1] + (row[3] - row[1]) * share) - run->speed);
}

static double time_at(const plant_leg *leg, double position) {
    const double gap = position - leg->position;
    return leg->time + (gap > 0 ? 2 * gap / (leg->speed + speed_at(leg, position)) : 0);
}

static void observe_passages(plant_run *run, const plant_leg *leg) {
    const double *points = run->section->passing_points;
    for (int *passed = &run->outcome.passed; points[*passed] <= run->position; ++*passed) {
        run->passages[2 * *passed] = time_at(leg, points[*passed]);
        run->passages[2 * *passed + 1] = speed_at(leg, points[*passed]);
    }
}

static void arrive(plant_run *run, double time, double position, double speed) {
    plant_outcome *outcome = &run->outcome;
    outcome->arrived = 1;
    outcome->running_time = time;
    outcome->position = position;
    outcome->speed = speed;
    outcome->slipped = run->slipped;
    run->rested = 0;
}

/* At the platform, before a signal and while a sensor is out, the controller alone holds the train. */
static void observe_standstill(plant_run *run) {
    const plant_section *section = run->section;
    if (section->final_speed == 0 && run->position >= section->length - section->platform) {
        arrive(run, run->time, run->position, 0);
        return;
    }
    const int excused = run->time < run->excused_until;
    run->outcome.halts += run->position > section->platform && !excused;
    if (excused) run->outcome.undisturbed.handle -= TURNS_OF_A_STOP;
    run->wants_traction_trial |= excused && !run->interrupted;
    run->held = run->conditions.holding_brake && !run->blind && run->signal < 0;
    if (run->signal < 0 || run->blind || run->braked_from_outside || run->time < run->weakened_until) return;
    const double gap = run->conditions.restrictions[run->signal].start - run->position;
    if (gap < AT_SIGNAL * section->platform) run->stood_at = lesser(run->stood_at, run->position);
}

/* Within twice the braking distance of the stop, and slower than any limit that is still to come. */
static int brakes_for_platform(plant_run *run) {
    const plant_section *section = run->section;
    const double to_go = section->length - run->position;
    if (section->final_speed > 0 || !(run->speed * run->speed >= section->stop_deceleration * to_go))
        return 0;
    while (run->slow_place[0] < run->position) run->slow_place += 2;
    double lowest = run->slow_place[1];
    for (int i = 0; i < run->conditions.restriction_count; i++) {
        if (run->position < cleared_at(run, i))
            lowest = lesser(lowest, run->conditions.restrictions[i].speed);
    }
    return run->force < 0 && run->speed < lowest - AT_LIMIT;
}

/* `own` is the part of the value that no fault explains. */
static inline void keep_peak(double *always, double *undisturbed, double value, double own) {
    *always = greater(*always, value);
    *undisturbed = greater(*undisturbed, own);
}

/* What it takes not to roll back after stopping on a climb; 0 where that is within the comfort limit. */
static double deceleration_to_hold(const plant_run *run) {
    if (run->speed >= LAST_SPEED) return 0;
    const double slope = slope_at(run->stretch, run->position);
    const double needed = HOLDING_SLOPES * GRAVITY * slope * run->mass * run->per_inertia;
    return needed > run->section->stop_deceleration ? needed : 0;
}

static void observe_comfort(plant_run *run, const plant_leg *leg) {
    plant_comfort *all = &run->outcome.comfort, *calm = &run->outcome.undisturbed;
    const double braking = -leg->acceleration;
    if (fabs(run->speed) < run->section->comfort_speed) return;
    keep_peak(&all->acceleration, &calm->acceleration, -braking,
              run->time < run->weakened_until ? 0 : -braking);
    if (braking <= deceleration_to_hold(run)) return;
    const double without_cut =
        run->time < run->cut_until ? lesser(braking, -run->force * run->per_inertia) : braking;
    const double own = run->time < run->jolted_until ? 0 : without_cut;
    keep_peak(&all->deceleration, &calm->deceleration, braking, own);
    if (brakes_for_platform(run)) keep_peak(&all->stop_deceleration, &calm->stop_deceleration, braking, own);
}

void observe_leg(plant_run *run, const plant_leg *leg) {
    const plant_section *section = run->section;
    plant_outcome *outcome = &run->outcome;
    if (outcome->arrived && section->final_speed > 0) return;
    /* A train that a fault stopped short may draw up to the stop. Any other has one try. */
    if (outcome->arrived && outcome->running_time < run->excused_until && run->speed > 0 &&
        (run->demand > 0 || outcome->position < section->length)) {
        outcome->arrived = 0;
    }
    run->farthest = greater(run->farthest, run->position);
    outcome->roll =
        greater(outcome->roll, greater(run->farthest - run->position, run->position - run->stood_at));
    if (outcome->arrived) {
        outcome->roll = greater(outcome->roll, run->position - outcome->position);
        return;
    }

    observe_comfort(run, leg);
    observe_limit(run, run->position, run->speed, run->stretch->limit);
    observe_restrictions(run, leg);
    observe_passages(run, leg);
    if (run->permitted) observe_etcs(run, leg);
    if (run->stretch->traction_power == 0) {
        outcome->neutral = greater(outcome->neutral, run->levels.drive * run->per_inertia);
    }
    if (section->final_speed > 0 && run->position >= section->length) {
        arrive(run, time_at(leg, section->length), section->length, speed_at(leg, section->length));
    } else if (run->speed == 0 && leg->speed > 0) {
        observe_standstill(run);
    }
}

void observe_notch(plant_run *run, int notch) {
    if (notch == run->notch) return;
    const int direction = notch > run->notch ? 1 : -1, turned = direction == -run->notch_direction;
    run->outcome.comfort.handle += turned;
    run->outcome.undisturbed.handle += turned && run->time >= greater(run->jolted_until, run->cut_until);
    run->notch = notch;
    run->notch_direction = direction;
}

void observe_tick(plant_run *run) {
    plant_outcome *outcome = &run->outcome;
    const double effort = run->force * run->per_inertia;
    run->forces[run->ticks % PLANT_HISTORY] = effort;
    if (outcome->arrived) return;

    if (run->speed > run->section->comfort_speed && run->ticks >= run->jerk_ticks &&
        !deceleration_to_hold(run)) {
        const double before = run->forces[(run->ticks - run->jerk_ticks) % PLANT_HISTORY];
        const double window = run->jerk_ticks * run->section->tick;
        const double from = run->time < run->cut_until ? lesser(before, greater(effort, 0)) : before;
        const double own = run->time < run->jolted_until ? 0 : fabs(effort - from);
        keep_peak(&outcome->comfort.jerk, &outcome->undisturbed.jerk, fabs(effort - before) / window,
                  own / window);
    }
    if (fabs(effort) > IDLE_EFFORT) {
        const int sign = effort > 0 ? 1 : -1;
        outcome->reversals += sign == -run->effort_sign;
        run->effort_sign = sign;
    }
}

void record_sample(plant_run *run, double command, int status) {
    run->trace[run->ticks] = (plant_sample){
        .time = run->conditions.delay + run->time,
        .position = run->position,
        .speed = run->speed,
        .limit = limit_in_force(run),
        .acceleration = run->acceleration,
        .force = run->force,
        .drawn = run->outcome.drawn,
        .regenerated = run->outcome.regenerated,
        .measured_position = run->reading.position,
        .measured_speed = run->reading.speed,
        .time_to_go = run->reading.time_to_go,
        .command = command,
        .status = status,
        .electric = run->electric,
        .friction = run->force - run->electric,
        .notch = run->section->train.notches.traction ? (double)run->notch : NAN,
        .expected_arrival = NAN,
    };
}

void plant_report(plant_run *run, double notch, double seconds_to_arrival) {
    if (!run->trace || run->ticks == 0) return;
    plant_sample *sample = &run->trace[run->ticks - 1];
    if (!isnan(notch) && run->section->train.notches.traction) sample->notch = notch;
    sample->expected_arrival = sample->time + seconds_to_arrival;
}
