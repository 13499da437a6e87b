/* The compiled law against the affine force of each region. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api.h"

/* Regions share their corners and edges, so the law's latest answers are kept: 2^12 of them, by a hash. */
#define MEMORY_BITS 12
#define GOLDEN_RATIO 0x9E3779B97F4A7C15u /* times 2^64, for Knuth's multiplicative hash */

typedef struct {
    uint64_t state;
    int32_t step_from_one, status;
    float force;
} Answer;

static const Answer *ask(const verify_controller *controller, Answer *memory, int section, int64_t step,
                         double position, double speed) {
    const float state[2] = {(float)position, (float)speed};
    uint64_t bits;
    memcpy(&bits, state, sizeof bits);
    Answer *answer = &memory[(bits + (uint64_t)step) * GOLDEN_RATIO >> (64 - MEMORY_BITS)];
    if (answer->state != bits || answer->step_from_one != step + 1) {
        *answer = (Answer){bits, (int32_t)step + 1, 0, NAN};
        answer->status = controller->law((uint16_t)section, (uint16_t)step, state[0], state[1], &answer->force);
    }
    return answer;
}

int64_t verify_compare_forces(const verify_controller *controller, int section, int64_t regions, int width,
                              const double *corners, const int64_t *counts, const double *laws,
                              const int64_t *steps, const double *tolerances, int only_outside, int64_t room,
                              verify_suspect *suspects, verify_agreed *agreed) {
    Answer *memory = calloc((size_t)1 << MEMORY_BITS, sizeof *memory);
    int64_t found = 0;
    if (!memory) return -1;
    for (int64_t region = 0; region < regions; region++, corners += 2 * width, laws += 3) {
        const int64_t n = counts[region];
        double centre[2] = {0, 0};
        for (int64_t i = 0; i < 2 * n; i++) centre[i % 2] += corners[i] / (double)n;
        /* Even probes are corners, odd ones lie between two, and the last is the centre. */
        for (int64_t probe = 0; probe <= 2 * n; probe++) {
            const double *a = probe < 2 * n ? corners + 2 * (probe / 2) : centre;
            const double *b = probe % 2 == 0 ? a : probe + 1 < 2 * n ? a + 2 : corners;
            const double position = (a[0] + b[0]) / 2, speed = (a[1] + b[1]) / 2;
            const Answer *answer = ask(controller, memory, section, steps[region], position, speed);
            if (only_outside && answer->status == 0) continue;
            const double difference = fabs(answer->force - (laws[0] * position + laws[1] * speed + laws[2]));
            if (difference <= tolerances[region] && (only_outside || answer->status == 0)) {
                agreed->states++;
                if (difference > agreed->difference) {
                    agreed->difference = difference, agreed->tolerance = tolerances[region];
                }
            } else if (found++ < room) {
                suspects[found - 1] = (verify_suspect){(double)region, position, speed, answer->status, answer->force};
            }
        }
    }
    free(memory);
    return found;
}
