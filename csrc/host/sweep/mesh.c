/* Fits a triangle mesh to a sampled switching surface. Columns are placed greedily, each as far on
 * as the tolerances allow, and each keeps only the samples that it needs. */
#include <math.h>

#include "api.h"

/* A column may use this share of the tolerance; the rest is left for the strips beside it. */
#define COLUMN_SHARE 0.6
/* m/s. A sample on the cap with less tolerance than this tells when the surface comes down from there. */
#define NEAR_CAP 0.2

typedef struct {
    int at, count;
    int rank[SWEEP_MAX_RANKS];
} Column;

/* Speed over time to go at one position. The end values hold beyond it. */
typedef struct {
    int count;
    double time[2 * SWEEP_MAX_RANKS], speed[2 * SWEEP_MAX_RANKS];
} Profile;

/* `cursor` carries the search from one call to the next, as the times asked for lie close together. */
static inline double speed_at(const Profile *profile, double time, int *cursor) {
    int i = *cursor;
    while (i > 0 && profile->time[i - 1] > time) i--;
    while (i < profile->count && profile->time[i] <= time) i++;
    *cursor = i;
    if (i == 0 || i == profile->count) return profile->speed[i > 0 ? i - 1 : 0];
    const double share = (time - profile->time[i - 1]) / (profile->time[i] - profile->time[i - 1]);
    return profile->speed[i - 1] + share * (profile->speed[i] - profile->speed[i - 1]);
}

/* Whether the profile passes through the tolerance box of each sample from `first` to `last`. */
static int passes(const sweep_samples *s, int at, int first, int last, const Profile *profile, double share) {
    const double cap = s->cap[at];
    int cursor = 0;
    for (long i = (long)at * s->ranks + first; i <= (long)at * s->ranks + last; i++) {
        const double dt = share * s->time_tolerance[i], dv = share * s->speed_tolerance[i];
        const double least = (s->speed[i] < cap ? s->speed[i] : cap) - dv, most = s->speed[i] + dv;
        const double before = speed_at(profile, s->time[i] - dt, &cursor);
        if (before >= least && (before <= most || most >= cap + NEAR_CAP)) continue;
        const double after = speed_at(profile, s->time[i] + dt, &cursor);
        if (before < least ? after < least : after > most) return 0;
    }
    return 1;
}

static void thin_column(const sweep_samples *s, int at, Column *column) {
    const double *time = s->time + (long)at * s->ranks, *speed = s->speed + (long)at * s->ranks;
    Profile chord;
    chord.count = 2;
    column->at = at;
    column->count = 1;
    column->rank[0] = 0;
    for (int from = 0; from < s->ranks - 1;) {
        int to = from + 1;
        chord.time[0] = time[from], chord.speed[0] = speed[from];
        for (; to < s->ranks - 1; to++) {
            chord.time[1] = time[to + 1], chord.speed[1] = speed[to + 1];
            if (!passes(s, at, from + 1, to, &chord, COLUMN_SHARE)) break;
        }
        column->rank[column->count++] = from = to;
    }
}

/* Joins two columns by edges between nodes of about the same rank, that is the same price of time.
 * Edge i runs from node left[i] to node i - left[i] of the right column. */
static int join(const Column *a, const Column *b, uint8_t *left) {
    const int count = a->count + b->count - 1;
    left[0] = 0;
    for (int edge = 1, i = 0, j = 0; edge < count; edge++) {
        const int on_left = j == b->count - 1 ||
                            (i < a->count - 1 && a->rank[i + 1] - b->rank[j] <= b->rank[j + 1] - a->rank[i]);
        i += on_left, j += !on_left;
        left[edge] = (uint8_t)i;
    }
    return count;
}

static int strip_fits(const sweep_samples *s, const Column *a, const Column *b) {
    uint8_t left[2 * SWEEP_MAX_RANKS];
    Profile profile;
    profile.count = join(a, b, left);
    for (int at = a->at + 1; at < b->at; at++) {
        const double share = (s->position[at] - s->position[a->at]) / (s->position[b->at] - s->position[a->at]);
        for (int edge = 0; edge < profile.count; edge++) {
            const long from = (long)a->at * s->ranks + a->rank[left[edge]];
            const long to = (long)b->at * s->ranks + b->rank[edge - left[edge]];
            profile.time[edge] = s->time[from] + share * (s->time[to] - s->time[from]);
            profile.speed[edge] = s->speed[from] + share * (s->speed[to] - s->speed[from]);
        }
        /* The earliest edge tells the train that it is late, so it must be right in time as well. */
        const long earliest = (long)at * s->ranks;
        if (fabs(profile.time[0] - s->time[earliest]) > s->time_tolerance[earliest]) return 0;
        if (!passes(s, at, 0, s->ranks - 1, &profile, 1)) return 0;
    }
    return 1;
}

/* Doubles the strip while it fits, then bisects. */
static void next_column(const sweep_samples *s, const Column *from, Column *best) {
    Column trial;
    int bad = s->positions;
    thin_column(s, from->at + 1, best);
    while (bad - best->at > 1) {
        const int doubled = 2 * best->at - from->at, last = s->positions - 1;
        const int at = bad <= last ? (best->at + bad) / 2 : doubled < last ? doubled : last;
        thin_column(s, at, &trial);
        if (strip_fits(s, from, &trial)) *best = trial;
        else bad = at;
    }
}

int sweep_mesh(const sweep_samples *s, uint8_t *kept, uint8_t *edges) {
    Column column, next;
    int count = 0;
    thin_column(s, 0, &column);
    for (;;) {
        for (int i = 0; i < column.count; i++) kept[(long)column.at * s->ranks + column.rank[i]] = 1;
        if (column.at == s->positions - 1) return count;
        next_column(s, &column, &next);
        count += join(&column, &next, edges + count);
        column = next;
    }
}
