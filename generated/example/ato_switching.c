/* The sweep's law, equation (6) of the method: traction below the power speed, braking above the brake speed, coasting between,
 * and friction beyond the planned brake only above the friction speed.
 * Each speed is a triangle mesh over position and time to go. Columns of nodes stand at fixed
 * positions, and edges join the nodes of neighbouring columns in order of time. */
#include "ato_internal.h"

#define ATO_MPS_PER_COUNT (1.0f / 256.0f)
#define ATO_DOUBT 0.005f     /* m/s^2 by which the observer may be wrong */
#define ATO_LATE_AFTER 1.0f /* s beyond the mesh's earliest time, which is that of running flat out */

/* The mesh between two columns, cut at one position. */
typedef struct {
    const uint8_t *edges;
    const ato_node_row *left;
    const ato_node_row *right;
    float share; /* of the way from the left column to the right one */
    ato_column_row left_column;
    ato_column_row right_column;
} ato_strip;

/* Each edge is stored as its node in the left column. Its number gives the node in the right one. */
static inline float ato_edge_time(const ato_strip *strip, uint32_t edge)
{
    const uint32_t left = strip->edges[edge];
    const float begin = strip->left_column.time_unit * (float)strip->left[left].time;
    const float end = strip->right_column.time_unit * (float)strip->right[edge - left].time;
    return ato_blend(strip->left_column.time_base + begin, strip->right_column.time_base + end, strip->share);
}

static inline float ato_edge_speed(const ato_strip *strip, uint32_t edge)
{
    const uint32_t left = strip->edges[edge];
    return ato_blend((float)strip->left[left].speed, (float)strip->right[edge - left].speed, strip->share);
}

static float ato_surface(const ato_image *image, uint32_t first, uint32_t columns, float position, float time_to_go, bool *late)
{
    const uint32_t column = ato_find(image->column_begins, first, columns - 1U, position);
    const ato_column_row *const left = &image->columns[column];
    const ato_column_row *const right = &image->columns[column + 1U];
    const float begin = image->column_begins[column];
    ato_strip strip;
    strip.edges = &image->edges[left->first_edge];
    strip.left = &image->nodes[left->first_node];
    strip.right = &image->nodes[right->first_node];
    strip.share = ato_clamp((position - begin) / (image->column_begins[column + 1U] - begin), 0.0f, 1.0f);
    strip.left_column = *left;
    strip.right_column = *right;

    uint32_t edge = 0U;
    uint32_t triangles = (right->first_edge - left->first_edge) - 1U;
    while (triangles > 1U) { /* halves each time */
        const uint32_t half = triangles / 2U;
        if (ato_edge_time(&strip, edge + half) <= time_to_go) {
            edge += half;
        }
        triangles -= half;
    }
    const float past = time_to_go - ato_edge_time(&strip, edge);
    const float short_of = ato_edge_time(&strip, edge + 1U) - time_to_go;
    float share = 0.0f;
    if (past > 0.0f) {
        share = past / (past + ato_max(short_of, 0.0f));
    }
    *late = past < -ATO_LATE_AFTER;
    return ATO_MPS_PER_COUNT * ato_blend(ato_edge_speed(&strip, edge), ato_edge_speed(&strip, edge + 1U), share);
}

/* How far the speed is below the power speed, or above the brake speed if negative. */
static float ato_speed_gap(const ato_image *image, const ato_section_row *section, float position, float speed, float time_to_go, bool *late)
{
    const float power =
        section->power_base + ato_surface(image, section->first_power, section->power_columns, position, time_to_go, late);
    float gap = ato_max(power - speed, 0.0f);
    if (speed > (power + section->gap)) {
        bool unused = false;
        const float brake =
            section->brake_base + ato_surface(image, section->first_brake, section->brake_columns, position, time_to_go, &unused);
        gap = ato_min(ato_max(brake, power + section->gap) - speed, 0.0f);
    }
    return gap;
}

ato_status ato_switching_law(const ato_image *image, const ato_section_row *section, float position, float speed, float time_to_go,
                             float *force_n)
{
    bool late = false;
    const float gap = ato_speed_gap(image, section, position, speed, time_to_go, &late);
    *force_n = ato_clamp(section->gain * gap, -section->max_brake, section->max_traction);
    return late ? ATO_LATE : ATO_OK;
}

ato_status ato_switching_demand(const ato_image *image, const ato_section_row *section, const ato_forecast *ahead, float *demand)
{
    bool late = false;
    /* The law is for the nominal train, and a heavier one needs more force for the same. */
    const float gain = section->gain / (image->train->inertia * ahead->gain);
    const float planned = ahead->effort.planned_brake;
    *demand = gain * ato_speed_gap(image, section, ahead->position, ahead->speed, ahead->time_to_go, &late);
    if (*demand < -planned) {
        /* A train that clearly slows down less than planned adds friction, or it would arrive early. */
        const float shortfall = ahead->bias + ((1.0f - ahead->gain) * (planned + ahead->running));
        float friction = ato_max(shortfall - ATO_DOUBT, 0.0f);
        if (section->friction_columns > 0U) {
            bool unused = false;
            const float from = section->friction_base + ato_surface(image, section->first_friction, section->friction_columns,
                                                                    ahead->position, ahead->time_to_go, &unused);
            friction += gain * ato_max(ahead->speed - from, 0.0f);
        }
        *demand = ato_max(*demand, -planned - friction);
    }
    return late ? ATO_LATE : ATO_OK;
}
