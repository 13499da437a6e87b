/* Stands in for the C library's header. With -fno-math-errno each function is one FPU instruction. */
#ifndef HIL_MATH_INCLUDED
#define HIL_MATH_INCLUDED

#define sqrtf(x) __builtin_sqrtf(x)
#define fabsf(x) __builtin_fabsf(x)

#endif
