/* The emulated board has more memory than any real one, so that every controller can be measured. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 512M
    RAM (rw)   : ORIGIN = 0x20000000, LENGTH = 64M
}

INCLUDE cortex-m4f/sections.ld
