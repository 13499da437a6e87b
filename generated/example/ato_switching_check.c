/* For ato_open: whether every edge of the switching speeds' meshes joins two nodes that are there. */
#include "ato_image.h"

static bool ato_strip_holds(const ato_image *image, const ato_column_row *left, const ato_column_row *right)
{
    bool holds = ((left->first_edge + 2U) <= right->first_edge) && (right->first_edge <= image->edges_count);
    for (uint32_t edge = 0U; holds && (edge < (right->first_edge - left->first_edge)); edge++) {
        const uint32_t node = image->edges[left->first_edge + edge];
        holds = (node <= edge) && ((left->first_node + node) < image->nodes_count) &&
                ((right->first_node + (edge - node)) < image->nodes_count);
    }
    return holds;
}

/* `edges` counts those of all meshes so far, which ends the walk early if meshes share any. */
static bool ato_mesh_holds(const ato_image *image, uint32_t first, uint32_t columns, uint32_t *edges)
{
    bool holds = (columns >= 2U) && ((first + columns) <= image->columns_count);
    for (uint32_t column = first; holds && ((column + 1U) < (first + columns)); column++) {
        const ato_column_row *const left = &image->columns[column];
        const ato_column_row *const right = &image->columns[column + 1U];
        *edges += right->first_edge - left->first_edge;
        holds = (*edges <= image->edges_count) && ato_strip_holds(image, left, right);
    }
    return holds;
}

bool ato_switching_indices_hold(const ato_image *image)
{
    bool holds = true;
    uint32_t edges = 0U;
    for (uint32_t i = 0U; holds && (i < image->sections_count); i++) {
        const ato_section_row *const section = &image->sections[i];
        holds = ato_mesh_holds(image, section->first_power, section->power_columns, &edges);
        holds = holds && ato_mesh_holds(image, section->first_brake, section->brake_columns, &edges);
        holds = holds && ((section->friction_columns == 0U) ||
                          ato_mesh_holds(image, section->first_friction, section->friction_columns, &edges));
    }
    return holds;
}
