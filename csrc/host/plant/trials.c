/* What was physically possible after a fault: copies of the run, driven on at full brake or hard traction.
 * docs/simulation.md states the rules. */
#include <string.h>

#include "forces.h"

#define REACTION 3.0          /* s, besides the brake's response, to notice a weak brake and apply it fully */
#define SHORTEST_NOTICED 1.0  /* s; a briefer lack of force is lost in the sensor's noise */
#define NOTICEABLE_SHARE 0.05 /* of the full brake: noticed where that is less than IDLE_EFFORT */
#define PLAIN_LACK 0.15       /* share of the expected braking whose lack the controller must report */
#define SLIGHTEST_LACK 1e-3   /* m/s^2 that a weakness must take to count as having acted */
#define TRACTION_SHARE 0.9    /* of the traction, which leaves the controller its ramps and its load margin */
#define LIMIT_SHARE 0.9       /* of each limit, which leaves the controller its speed margin */
#define WEAK_BRAKE 6          /* the controller's status */

enum { SOUND_TRIAL, REACTION_TRIAL, FIRST_DESCENT_TRIAL };

static void begin_trial(plant_run *trial, const plant_run *run, int slot) {
    const int room = 2 * run->section->passing_count;
    *trial = *run;
    trial->is_trial = 1;
    trial->trace = NULL;
    trial->passages = run->passages + (slot + 1) * room;
    if (room) memcpy(trial->passages, run->passages, room * sizeof *run->passages);
}

/* Until the train has stood for a while, or the run is over. */
static void brake_fully(plant_run *run, int slot) {
    plant_run trial;
    begin_trial(&trial, run, slot);
    if (slot == SOUND_TRIAL) trial.conditions.weakness.duration = 0;
    if (slot >= FIRST_DESCENT_TRIAL) {
        /* A descent excuses nothing that happened before it. */
        trial.outcome.limit_margin = trial.outcome.etcs_margin = INFINITY;
        trial.outcome.roll = 0;
    }
    for (double stood = 0; stood < REST; stood = trial.speed == 0 ? stood + run->section->tick : 0) {
        update_faults(&trial);
        if (!plant_advance(&trial, (float)full_brake(&trial), 0)) break;
    }
    run->trials[slot] = trial.outcome;
    if (slot >= run->trial_count) run->trial_count = slot + 1;
}

/* Whether a train that pulls hard, and sheds speed at each limit at once, stalls or never gets through. */
static void pull_hard(plant_run *run) {
    plant_run trial;
    begin_trial(&trial, run, PLANT_TRIALS);
    trial.conditions.outside_brake.wait = 0;
    for (int i = 0; i < run->conditions.restriction_count; i++) {
        if (run->conditions.restrictions[i].speed == 0) trial.lifted |= 1u << i;
    }
    for (int moved = 0; trial.position < run->section->length - run->section->platform;) {
        update_faults(&trial);
        const wheel_forces most = settled_forces(&trial, &trial.weakness, INFINITY);
        const double before = trial.speed;
        if (!plant_advance(&trial, (float)(TRACTION_SHARE * most.traction), 0)) {
            run->outcome.must_stall = run->outcome.stranded = 1;
            return;
        }
        moved |= trial.speed > before;
        run->outcome.must_stall |= moved && trial.speed <= 0;
        trial.speed = lesser(trial.speed, LIMIT_SHARE * limit_in_force(&trial));
    }
}

/* The deceleration of the heaviest train with the weakest pads, where this one gets `sound`. */
static double least_expected(const plant_run *run, wheel_forces sound) {
    const plant_section *section = run->section;
    const double friction =
        (sound.brake - sound.regen) / run->conditions.friction * (1 - section->friction_spread);
    return (sound.regen + friction) * run->per_inertia * run->conditions.load / (1 + section->load_margin);
}

/* What a weakness takes, per inertia. */
typedef struct {
    double traction, brake;
    double expected, unexpected; /* the least braking that the controller counts on, and what it lacks */
} lack;

static lack lack_between(const plant_run *run, wheel_forces sound, wheel_forces weak) {
    const double expected = least_expected(run, sound);
    return (lack){(sound.traction - weak.traction) * run->per_inertia,
                  (sound.brake - weak.brake) * run->per_inertia, expected,
                  expected - weak.brake * run->per_inertia};
}

/* A lost electric brake is missed at the wheels until friction takes over, and in the demand if it cannot. */
static lack present_lack(plant_run *run) {
    const lack now = lack_between(run, present_forces(run, &SOUND), present_forces(run, &run->weakness));
    const lack soon = lack_between(run, settled_forces(run, &SOUND, run->demand),
                                   settled_forces(run, &run->weakness, run->demand));
    lack worst = now.unexpected > soon.unexpected ? now : soon;
    worst.traction = greater(now.traction, soon.traction);
    worst.brake = run->speed == 0 ? 0 : greater(now.brake, soon.brake);
    return worst;
}

static void plan_reaction(plant_run *run, double since) {
    run->react_by = since + REACTION + brake_response(&run->conditions);
}

/* Until a weakness is noticed for good, each braking that lacks anything is tried from its own beginning. */
static void watch_brake(plant_run *run, lack lacking) {
    const double noticeable = lesser(IDLE_EFFORT, NOTICEABLE_SHARE * -full_brake(run) * run->per_inertia);
    if (lacking.brake > SLIGHTEST_LACK) {
        if (!run->noticed && run->time >= run->lacking_until) {
            brake_fully(run, SOUND_TRIAL);
            plan_reaction(run, run->time);
        }
        run->lacking_until = aftermath_end(run);
    }
    if (lacking.brake <= SLIGHTEST_LACK || lacking.unexpected <= noticeable) {
        run->short_since = INFINITY;
        return;
    }
    const int plain = lacking.unexpected > greater(2 * noticeable, PLAIN_LACK * lacking.expected);
    if (plain && !run->reported && !run->weakness.announced) run->outcome.unreported += run->section->tick;
    run->excused_until = aftermath_end(run);
    run->short_since = lesser(run->short_since, run->time);
    const double needed = greater(SHORTEST_NOTICED, brake_response(&run->conditions));
    if (!run->noticed && run->time - run->short_since >= needed) {
        run->noticed = 1;
        plan_reaction(run, run->short_since);
    }
}

/* Tries the full brake wherever a gradient begins to overcome it. */
static void watch_gradient(plant_run *run) {
    const double pull = -run->mass * GRAVITY * slope_at(run->stretch, run->position);
    const double brake = settled_forces(run, &run->weakness, full_brake(run)).brake;
    const double holding = brake + resistance(run, run->position, fabs(run->speed));
    const int running_away = !run->held && (run->speed > 0 ? pull : fabs(pull)) > holding;
    if (running_away && !run->running_away) {
        brake_fully(run, (int)lesser(greater(run->trial_count, FIRST_DESCENT_TRIAL), PLANT_TRIALS - 1));
    }
    run->running_away = running_away;
}

static void watch_weakness(plant_run *run) {
    const lack lacking = present_lack(run);
    const int announced = run->reading.adhesion > 0;
    if (greater(lacking.traction, lacking.brake) > SLIGHTEST_LACK || (announced && run->speed > 0)) {
        run->jolted_until = run->weakened_until = aftermath_end(run);
        note_hindrance(run);
    }
    if (announced) {
        brake_fully(run, SOUND_TRIAL);
        plan_reaction(run, run->time);
        run->noticed = 1;
    }
    if (!run->traction_fell_short && (lacking.traction > SLIGHTEST_LACK || announced)) {
        run->traction_fell_short = run->wants_traction_trial = 1;
    }
    if (!run->outcome.arrived) watch_brake(run, lacking);
    watch_gradient(run);
}

void run_trials(plant_run *run, int status) {
    run->reported |= status == WEAK_BRAKE;
    if (run->weak) watch_weakness(run);
    if (run->time >= run->react_by || (run->outcome.arrived && isfinite(run->react_by))) {
        run->react_by = INFINITY;
        brake_fully(run, REACTION_TRIAL);
    }
    if (run->wants_traction_trial && !run->outcome.arrived) pull_hard(run);
    run->wants_traction_trial = 0;
}
