/* Runs forwards: the optimal one through the states that the sweep has left, and one under the law. */
#include "cell.h"

#define LEAST_ENERGY 1e-6 /* J/kg; a run that stalls still has a finite time */

static double energy_reached(const Cell *cell, Control control, double v) {
    return v * v / 2 + cell->length * mean_motion(cell, control, 1, v, cell->length).acceleration;
}

static double speed_within_envelope(const sweep_course *c, int edge, double e) {
    return speed_of(lesser(greater(e, LEAST_ENERGY), c->envelope[edge]));
}

static State state_at(const State *states, long count, double v) {
    long low = 0, high = count - 1;
    while (high - low > 1) {
        const long middle = (low + high) / 2, below = states[middle].speed <= v;
        low = below ? middle : low, high = below ? high : middle;
    }
    const State a = states[low], b = states[high];
    const double share = b.speed > a.speed ? clamp((v - a.speed) / (b.speed - a.speed), 0, 1) : 0;
    const double share_of_e = share > 0 ? share * (2 * a.speed + share * (b.speed - a.speed)) / (a.speed + b.speed) : 0;
    const double next_speed = sqrt(blend(a.next_speed * a.next_speed, b.next_speed * b.next_speed, share_of_e));
    return (State){v, blend(a.time, b.time, share), next_speed, blend(a.control, b.control, share_of_e)};
}

/* A whole control is integrated afresh, which is more exact than the blend of two states. */
static double next_energy(const Cell *cell, State state) {
    const Control whole = (Control)state.control;
    if (state.control == whole) return energy_reached(cell, whole, state.speed);
    return state.next_speed * state.next_speed / 2;
}

/* The states of one edge that the policy tells of. Their times are less `own_time`, that of the run's state. */
static void sample_bands(const sweep_course *c, const Cell *cell, const Edge *edge, const State *states, int index,
                         double own_time, const sweep_policy *out) {
    for (int band = 0; band < CORNERS / 2; band++) {
        const double nearest = clamp(out->run[index], edge->corner[2 * band], edge->corner[2 * band + 1]);
        const State state = state_at(states + edge->first, edge->count, nearest);
        const double before = nearest * nearest / 2, after = state.next_speed * state.next_speed / 2;
        const long at = (long)band * (c->cells + 1) + index;
        out->speed[at] = nearest;
        out->time[at] = state.time - own_time;
        out->force[at] = (after - before) / cell->length + resistance_at(cell, sqrt(before + after));
    }
}

void sweep_follow(const sweep_course *c, const Edge *edges, const State *states, int point, const sweep_policy *out) {
    out->run[0] = c->initial_speed;
    for (int i = 0; i <= c->cells; i++) {
        const Cell cell = cell_of(c, i < c->cells ? i : i - 1);
        State state = state_at(states + edges[i].first, edges[i].count, out->run[i]);
        sample_bands(c, &cell, &edges[i], states, i, state.time, out);
        /* The run may start below the floor, where there are no states. */
        if (out->run[i] < states[edges[i].first].speed) state.control = TRACTION;
        if (i < c->cells) out->run[i + 1] = speed_within_envelope(c, i + 1, next_energy(&cell, state));
    }
    /* Times count from the run's own, which has none of the errors that blending states adds up to. */
    double time = 0;
    for (int i = c->cells; i >= 0; i--) {
        if (i < c->cells) time += 2 * (c->position[i + 1] - c->position[i]) / (out->run[i] + out->run[i + 1]);
        if (i == point) time = 0;
        for (int band = 0; band < CORNERS / 2; band++) out->time[(long)band * (c->cells + 1) + i] += time;
    }
}

/* e at the end of a cell that would end at `e`, with the added force (target - speed) / time_constant. */
static double energy_drawn_to(const Cell *cell, double e, double target, double time_constant) {
    const double k = cell->length / time_constant, v = greater(speed_of(k * k / 2 + e + k * target) - k, 0);
    return v * v / 2;
}

double sweep_advance(const sweep_course *c, int index, double v, double power, double brake, double friction,
                     double time_constant) {
    const Cell cell = cell_of(c, index);
    double e[FRICTION + 1];
    for (Control control = TRACTION; control <= FRICTION; control++) e[control] = energy_reached(&cell, control, v);
    const double pulled = clamp(energy_drawn_to(&cell, e[COAST], power, time_constant), e[COAST], e[TRACTION]);
    const double least = clamp(energy_drawn_to(&cell, e[REGEN], friction, time_constant), e[FRICTION], e[REGEN]);
    const double braked = clamp(energy_drawn_to(&cell, e[COAST], brake, time_constant), least, e[COAST]);
    return speed_within_envelope(c, index + 1, pulled > e[COAST] ? pulled : braked);
}
