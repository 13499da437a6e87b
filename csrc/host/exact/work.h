/* The memory of one call, and the way out of it when something fails. */
#ifndef EXACT_WORK_H
#define EXACT_WORK_H

#include <setjmp.h>
#include <stddef.h>

#include "api.h"

typedef struct block block;

typedef struct {
    jmp_buf escape;
    block *blocks;
} work;

/* Runs `job`, and frees whatever it has allocated. */
exact_status work_run(void (*job)(work *, void *), void *arguments);
_Noreturn void work_fail(work *w, exact_status status);

/* Zeroed memory that lasts until `work_release` or the end of the call. */
void *work_array(work *w, size_t count, size_t size);
void work_release(work *w, void *array);
/* `array`, which may be NULL, moved if need be so that it has room for `count` items. */
void *work_reserve(work *w, void *array, size_t count, size_t size);
/* Makes `array` outlive the call, until `exact_free`. */
void work_hand_over(work *w, void *array);

#define NEW(w, type, count) ((type *)work_array(w, (size_t)(count), sizeof(type)))
#define RESERVE(w, array, count) ((array) = work_reserve(w, array, (size_t)(count), sizeof *(array)))

#endif
