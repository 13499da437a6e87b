/* Where everything goes. A board's own script defines FLASH and RAM, and then includes this one. */
ENTRY(hil_reset)

SECTIONS
{
    .text : {
        KEEP(*(.vectors))
        *(.text .text.*)
    } > FLASH

    .rodata : ALIGN(4) {
        *(.rodata .rodata.*)
        . = ALIGN(4);
    } > FLASH

    .data : ALIGN(4) {
        hil_data_begin = .;
        *(.data .data.*)
        . = ALIGN(4);
        hil_data_end = .;
    } > RAM AT > FLASH
    hil_data_image = LOADADDR(.data);

    .bss (NOLOAD) : ALIGN(4) {
        hil_bss_begin = .;
        *(.bss .bss.* COMMON)
        . = ALIGN(4);
        hil_bss_end = .;
    } > RAM

    hil_stack_top = ORIGIN(RAM) + LENGTH(RAM);

    /* What is left beside 4 KiB of stack holds an image that the PC sends. */
    hil_spare_begin = ALIGN(hil_bss_end, 8);
    hil_spare_end = MAX(hil_spare_begin, hil_stack_top - 4096);

    /* Tables for unwinding the stack, which C does not use. */
    /DISCARD/ : { *(.ARM.exidx* .ARM.extab*) }
}

ASSERT(hil_stack_top - hil_bss_end >= 2048, "RAM leaves less than 2 KiB for the stack")
