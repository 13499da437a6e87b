/* For ato_open: whether every fork of the exact law's trees has a test and children that are there. */
#include "ato_image.h"

#define ATO_LEAF 0x8000U
#define ATO_NO_LAW 0xFFFFU
#define ATO_CONIC 0x8000U

/* Children come before their parent, so a fork's children are checked with it and every search ends. */
static bool ato_child_holds(const ato_image *image, const ato_tree_row *tree, uint32_t child, uint32_t parent)
{
    bool holds;
    if (child < ATO_LEAF) {
        holds = child < parent;
    } else {
        holds = (child == ATO_NO_LAW) || ((tree->first_force + (child - ATO_LEAF)) < image->forces_count);
    }
    return holds;
}

static bool ato_tree_holds(const ato_image *image, const ato_tree_row *tree, uint32_t forks)
{
    bool holds = ato_child_holds(image, tree, tree->root, forks);
    for (uint32_t i = 0U; holds && (i < forks); i++) {
        const ato_fork_row *const fork = &image->forks[tree->first_fork + i];
        const uint32_t test = fork->test;
        if (test < ATO_CONIC) {
            holds = (tree->first_border + test) < image->borders_count;
        } else {
            holds = (tree->first_conic + (test - ATO_CONIC)) < image->conics_count;
        }
        holds = holds && ato_child_holds(image, tree, fork->below, i) && ato_child_holds(image, tree, fork->above, i);
    }
    return holds;
}

bool ato_exact_indices_hold(const ato_image *image)
{
    bool holds = true;
    uint32_t end = image->forks_count; /* of the forks of the tree at hand */
    for (uint32_t left = image->trees_count; holds && (left > 0U); left--) {
        const ato_tree_row *const tree = &image->trees[left - 1U];
        holds = (tree->first_fork <= end) && ato_tree_holds(image, tree, end - tree->first_fork);
        end = tree->first_fork;
    }
    return holds;
}
