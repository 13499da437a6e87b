/* All that a controller may need of a C library besides math.h. The linker keeps only what is called.
 * The stores are volatile, or a compiler could turn each loop into a call to the function itself. */
#include <string.h>

void *memcpy(void *to, const void *from, size_t count)
{
    for (size_t i = 0U; i < count; i++) {
        ((volatile unsigned char *)to)[i] = ((const unsigned char *)from)[i];
    }
    return to;
}

void *memset(void *to, int value, size_t count)
{
    for (size_t i = 0U; i < count; i++) {
        ((volatile unsigned char *)to)[i] = (unsigned char)value;
    }
    return to;
}

/* Clang calls them by the names of Arm's run-time ABI, which has variants for aligned memory. */
#define ALIGNED_VARIANTS(name)                                            \
    __typeof__(name) name##4 __attribute__((alias(#name)));               \
    __typeof__(name) name##8 __attribute__((alias(#name)))

void __aeabi_memcpy(void *to, const void *from, size_t count)
{
    (void)memcpy(to, from, count);
}
ALIGNED_VARIANTS(__aeabi_memcpy);

void __aeabi_memset(void *to, size_t count, int value)
{
    (void)memset(to, value, count);
}
ALIGNED_VARIANTS(__aeabi_memset);

void __aeabi_memclr(void *to, size_t count)
{
    (void)memset(to, 0, count);
}
ALIGNED_VARIANTS(__aeabi_memclr);
