/* Stands in for the C library's header; see runtime.c. */
#ifndef HIL_STRING_INCLUDED
#define HIL_STRING_INCLUDED

#include <stddef.h>

void *memcpy(void *to, const void *from, size_t count);
void *memset(void *to, int value, size_t count);

#endif
