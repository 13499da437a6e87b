/* Fewer points for the same line. */
#include <math.h>

#include "api.h"

int sweep_simplify(int count, const double *x, const double *y, const double *slack, int *kept) {
    /* The slopes from the last kept point that pass all points since within their slack. */
    double least = -INFINITY, most = INFINITY;
    int last = 0, found = 0;
    kept[found++] = 0;
    for (int i = 1; i < count; i++) {
        const double slope = (y[i] - y[last]) / (x[i] - x[last]);
        if (slope < least || slope > most) kept[found++] = last = i - 1, least = -INFINITY, most = INFINITY;
        const double run = x[i] - x[last], rise = y[i] - y[last];
        least = fmax(least, (rise - slack[i]) / run), most = fmin(most, (rise + slack[i]) / run);
    }
    kept[found++] = count - 1;
    return found;
}
