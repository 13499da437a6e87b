#include "work.h"

#include <stdlib.h>
#include <string.h>

struct block {
    _Alignas(max_align_t) block *before;
    block *after;
    size_t bytes;
};

static block *block_of(void *array) { return (block *)array - 1; }

exact_status work_run(void (*job)(work *, void *), void *arguments)
{
    /* On the heap, because longjmp leaves changed local variables undefined. */
    work *const w = calloc(1, sizeof *w);
    volatile exact_status status = EXACT_OK;
    if (!w) return EXACT_NO_MEMORY;
    switch (setjmp(w->escape)) {
    case EXACT_OK: job(w, arguments); break;
    case EXACT_TOO_MANY_CORNERS: status = EXACT_TOO_MANY_CORNERS; break;
    case EXACT_OVER_BUDGET: status = EXACT_OVER_BUDGET; break;
    default: status = EXACT_NO_MEMORY;
    }
    while (w->blocks) work_release(w, w->blocks + 1);
    free(w);
    return status;
}

_Noreturn void work_fail(work *w, exact_status status) { longjmp(w->escape, (int)status); }

void *work_array(work *w, size_t count, size_t size)
{
    block *b = calloc(1, sizeof *b + count * size);
    if (!b) work_fail(w, EXACT_NO_MEMORY);
    *b = (block){NULL, w->blocks, count * size};
    if (w->blocks) w->blocks->before = b;
    w->blocks = b;
    return b + 1;
}

void work_hand_over(work *w, void *array)
{
    if (!array) return;
    const block *b = block_of(array);
    *(b->before ? &b->before->after : &w->blocks) = b->after;
    if (b->after) b->after->before = b->before;
}

void exact_free(void *array)
{
    if (array) free(block_of(array));
}

void work_release(work *w, void *array)
{
    work_hand_over(w, array);
    exact_free(array);
}

void *work_reserve(work *w, void *array, size_t count, size_t size)
{
    if (array && block_of(array)->bytes >= count * size) return array;
    void *larger = work_array(w, 2 * count + 8, size);
    if (array) memcpy(larger, array, block_of(array)->bytes);
    work_release(w, array);
    return larger;
}
