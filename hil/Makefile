# The firmware for `mpcgen hil DIR --port DEVICE`.
#
#   make BOARD=mps2    firmware-mps2.elf for a Cortex-M4F, from boards/mps2.c and boards/mps2.ld
#   make posix         firmware-posix for a POSIX system, with $(CC)
#
# CONTROLLER=DIR builds from a folder that `mpcgen generate` wrote, instead of the copy here.

BOARD ?= mps2
CONTROLLER ?= controller
CROSS_CC ?= arm-none-eabi-gcc
POSIX_IMAGE_ROOM ?= 16777216

# Without contraction of multiply and add, every processor computes the same bits.
COMMON = -std=c99 -O2 -fno-unroll-loops -ffp-contract=off -fno-math-errno -Wall -Wextra -Iharness -I"$(CONTROLLER)"
SOURCES = "$(CONTROLLER)"/*.c harness/*.c
CORTEX_M4F = -mcpu=cortex-m4 -mthumb -mfpu=fpv4-sp-d16 -mfloat-abi=hard
BARE_METAL = -ffreestanding -nostdlib -DHIL_SPARE_RAM -Icortex-m4f/include -ffunction-sections -fdata-sections \
    -Wl,--gc-sections -Wl,--entry=hil_reset

# Both always build, so that the firmware never holds the law of another CONTROLLER.
.PHONY: board posix

board:
	$(CROSS_CC) $(CORTEX_M4F) $(BARE_METAL) $(COMMON) $(CFLAGS) $(SOURCES) cortex-m4f/*.c boards/$(BOARD).c \
	    -T boards/$(BOARD).ld -lgcc -o firmware-$(BOARD).elf

posix:
	$(CC) $(COMMON) -DHIL_IMAGE_ROOM=$(POSIX_IMAGE_ROOM) $(CFLAGS) $(SOURCES) boards/posix.c -lm -o firmware-posix
