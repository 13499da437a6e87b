#include "polygon.h"

#include <math.h>
#include <string.h>

void polygon_set(polygon *p, shape s)
{
    p->n = s.n;
    memcpy(p->at, s.at, (size_t)s.n * sizeof *s.at);
}

static corner crossing(const corner *from, const corner *to, double from_value, double to_value, affine edge)
{
    const double t = from_value / (from_value - to_value);
    return (corner){from->x + t * (to->x - from->x), from->y + t * (to->y - from->y), edge};
}

bool polygon_clip(work *w, polygon *p, affine h)
{
    double value[EXACT_MAX_CORNERS];
    int beyond = 0;
    for (int i = 0; i < p->n; i++) {
        value[i] = affine_at(h, p->at[i].x, p->at[i].y);
        beyond += value[i] > ON_LINE;
    }
    if (beyond == p->n) p->n = 0;
    if (beyond == 0 || p->n == 0) return p->n > 0;

    corner kept[2 * EXACT_MAX_CORNERS];
    int n = 0;
    for (int i = 0; i < p->n; i++) {
        const int j = i + 1 < p->n ? i + 1 : 0;
        const corner *from = &p->at[i], *to = &p->at[j];
        if (value[i] > ON_LINE) {
            if (value[j] < -ON_LINE) kept[n++] = crossing(from, to, value[i], value[j], from->edge);
            continue;
        }
        kept[n++] = *from;
        if (value[j] <= ON_LINE) continue;
        if (value[i] < -ON_LINE) kept[n++] = crossing(from, to, value[i], value[j], h);
        else kept[n - 1].edge = h;
    }
    if (n > EXACT_MAX_CORNERS) work_fail(w, EXACT_TOO_MANY_CORNERS);
    polygon_set(p, (shape){kept, n});
    return true;
}

bool polygon_intersect(work *w, polygon *p, shape a, shape b, double slack)
{
    polygon_set(p, a);
    for (int i = 0; i < b.n; i++)
        if (!polygon_clip(w, p, widened(b.at[i].edge, slack))) return false;
    return true;
}

void polygon_widen(work *w, polygon *p, shape s, double margin)
{
    const box b = shape_box(s);
    const double left = b.left - margin, right = b.right + margin;
    const double bottom = b.bottom - margin, top = b.top + margin;
    const corner around[4] = {{left, bottom, {0, -1, bottom}},
                              {right, bottom, {1, 0, -right}},
                              {right, top, {0, 1, -top}},
                              {left, top, {-1, 0, left}}};
    polygon_intersect(w, p, (shape){around, 4}, s, margin);
}

void polygon_flatten(polygon *p)
{
    point from = {p->at[0].x, p->at[0].y}, to = from;
    double length = 0;
    for (int i = 0; i < p->n; i++)
        for (int j = 0; j < i; j++) {
            const double apart = hypot(p->at[i].x - p->at[j].x, p->at[i].y - p->at[j].y);
            if (apart <= greater(length, THIN)) continue;
            length = apart;
            from = (point){p->at[j].x, p->at[j].y}, to = (point){p->at[i].x, p->at[i].y};
        }
    point normal = length > 0 ? (point){(to.y - from.y) / length, (from.x - to.x) / length} : (point){0, -1};
    const point ends[4] = {from, to, to, from};
    p->n = 4;
    for (int i = 0; i < 4; i++) {
        const point at = ends[i];
        p->at[i] = (corner){at.x, at.y, {normal.x, normal.y, -normal.x * at.x - normal.y * at.y}};
        normal = (point){-normal.y, normal.x};
    }
}

double shape_area(shape s)
{
    double twice = 0;
    for (int i = 2; i < s.n; i++)
        twice += (s.at[i - 1].x - s.at[0].x) * (s.at[i].y - s.at[0].y) -
                 (s.at[i - 1].y - s.at[0].y) * (s.at[i].x - s.at[0].x);
    return twice / 2;
}

box shape_box(shape s)
{
    box b = {1e300, -1e300, 1e300, -1e300};
    for (int i = 0; i < s.n; i++) {
        b.left = lesser(b.left, s.at[i].x), b.right = greater(b.right, s.at[i].x);
        b.bottom = lesser(b.bottom, s.at[i].y), b.top = greater(b.top, s.at[i].y);
    }
    return b;
}

point shape_centre(shape s)
{
    point sum = {0, 0};
    for (int i = 0; i < s.n; i++) sum.x += s.at[i].x, sum.y += s.at[i].y;
    return (point){sum.x / s.n, sum.y / s.n};
}

bool shape_is_thin(shape s, double width)
{
    if (s.n < 3) return true;
    const box b = shape_box(s);
    return 2 * shape_area(s) <= width * greater(b.right - b.left, b.top - b.bottom);
}

bool shape_contains(shape s, double x, double y, double slack)
{
    for (int i = 0; i < s.n; i++)
        if (affine_at(s.at[i].edge, x, y) > slack) return false;
    return true;
}

bool shape_shuts_out(shape a, shape b, double gap)
{
    for (int i = 0; i < a.n; i++) {
        int j = 0;
        while (j < b.n && affine_at(a.at[i].edge, b.at[j].x, b.at[j].y) > gap) j++;
        if (j == b.n) return true;
    }
    return false;
}
