/* From reset to main on any Cortex-M4F. Leave this out if the vendor's start-up code is used. */
#include <stdint.h>

#define CPACR (*(volatile uint32_t *)0xE000ED88U)
#define CPACR_FPU (0xFU << 20U)

/* From sections.ld. */
extern uint32_t hil_data_image[], hil_data_begin[], hil_data_end[], hil_bss_begin[], hil_bss_end[];
extern uint32_t hil_stack_top[];

int main(void);
void hil_reset(void);

/* The PC sees a fault as silence. */
static void halt(void)
{
    for (;;) {
    }
}

/* The FPU starts as IEEE 754 has it, rounding to nearest and keeping subnormal numbers, as the host does. */
void hil_reset(void)
{
    CPACR |= CPACR_FPU;
    __asm__ volatile("dsb\n\tisb" ::: "memory");
    const uint32_t *from = hil_data_image;
    for (volatile uint32_t *word = hil_data_begin; word != hil_data_end; word++) {
        *word = *from++;
    }
    for (volatile uint32_t *word = hil_bss_begin; word != hil_bss_end; word++) {
        *word = 0U;
    }
    (void)main();
    halt();
}

/* No interrupt is enabled and every fault ends as a hard fault, so the table can stop there. */
__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*reset)(void);
    void (*non_maskable_interrupt)(void);
    void (*hard_fault)(void);
} vectors = {hil_stack_top, hil_reset, halt, halt};
