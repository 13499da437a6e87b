/* The driver that savings are measured against. They know the train's true state and load, and aim for
 * where it will be once the brakes have responded. mpcgen/sil/driver.py makes their plan. */
#include "forces.h"

#define LAST_SPEED 0.3   /* m/s from which the handle is left alone until the train stands */
#define SHORTEST_AIM 0.5 /* m, so that a standing train has something to aim for */
#define DYING 3          /* responses of the drive, in which its force dies away before a neutral section */

typedef struct {
    double position, speed;
} forecast;

static forecast after(const plant_run *run, double seconds) {
    const double a = run->acceleration, moving = a < 0 ? lesser(seconds, -run->speed / a) : seconds;
    return (forecast){run->position + moving * (run->speed + a * moving / 2), run->speed + a * moving};
}

/* The greatest steady acceleration that keeps under the ceiling as far as the driver looks. */
static double under_ceiling(const plant_plan *plan, const plant_waypoint *next, forecast aim, double length) {
    const double reach = greater(aim.speed * plan->settling, SHORTEST_AIM), e = aim.speed * aim.speed / 2;
    const double nearest = greater(lesser(reach / 2, length - aim.position), SHORTEST_AIM / 10);
    double most = (plan->braking_speed - aim.speed) / plan->settling;
    for (; isfinite(next->position); next++) {
        const double gap = next->position - aim.position;
        if (gap < reach) {
            most = lesser(most, (next->ceiling - e) / greater(gap, nearest));
        } else {
            const double back = (gap - reach) / (next->position - next[-1].position);
            return lesser(most,
                          (next->ceiling + lesser(back, 1) * (next[-1].ceiling - next->ceiling) - e) / reach);
        }
    }
    return most;
}

/* The greatest traction per inertia: it holds the speed of each zone, and is ramped down to that before it.
 */
static double allowed_traction(const plant_run *run, const plant_plan *plan, double against) {
    const double response = run->conditions.lag + run->conditions.dead_time;
    const double speed = after(run, response).speed, settling = 2 * response + 1;
    double most = INFINITY;
    for (const plant_zone *zone = plan->zones; isfinite(zone->start); zone++) {
        if (run->position >= zone->end) continue;
        const double holding = zone->speed > 0 ? greater(against + (zone->speed - speed) / settling, 0) : 0;
        const double seconds = (zone->start - run->position) / greater(run->speed, LAST_SPEED);
        most = lesser(most,
                      holding + greater(seconds - (zone->speed > 0 ? 0 : DYING * response), 0) * plan->jerk);
    }
    return most;
}

double plant_drive_by_hand(plant_run *run, const plant_plan *plan) {
    const double length = run->section->length, step = plan->jerk * run->section->tick;
    const plant_waypoint *next = plan->waypoints + 1;
    double command = run->demand * run->per_inertia, top_speed = 0;
    run->is_trial = 1;
    do {
        while (next->position <= run->position && next->position < length) next++;
        const forecast aim = after(run, brake_response(&run->conditions));
        double slope = slope_at(run->stretch, run->position);
        for (const plant_stretch *ahead = run->stretch + 1; ahead->start < aim.position; ahead++) {
            slope = lesser(slope, ahead->slope);
        }
        const double against =
            (run->mass * GRAVITY * slope + resistance(run, run->position, run->speed)) * run->per_inertia;
        const double acceleration = lesser(under_ceiling(plan, next, aim, length), plan->acceleration);
        const double most =
            lesser(allowed_traction(run, plan, against), traction_effort(run, run->speed) * run->per_inertia);
        const double least = full_brake(run) * run->per_inertia;
        const double wanted =
            greater(lesser(greater(acceleration, -plan->deceleration) + against, most), least);
        if (aim.speed > LAST_SPEED || aim.position < length - run->section->platform / 4) {
            command = lesser(greater(wanted, command - step), command + step);
        }
        top_speed = greater(top_speed, run->speed);
    } while (plant_advance(run, (float)(command / run->per_inertia), 0) && !run->outcome.arrived);
    return top_speed;
}
