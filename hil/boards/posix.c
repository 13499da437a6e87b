/* A unit with a POSIX system. The serial line is standard input and output:
 *     stty -F /dev/ttyS0 115200 raw -echo; ./firmware-posix <>/dev/ttyS0 >&0 */
#include <stdio.h>
#include <stdlib.h>

#include "hil-board.h"

void hil_board_start(void)
{
    setvbuf(stdout, NULL, _IOFBF, BUFSIZ);
}

uint8_t hil_board_receive(void)
{
    const int byte = (fflush(stdout) == 0) ? getchar() : EOF;
    if (byte == EOF) {
        exit((ferror(stdin) || ferror(stdout)) ? EXIT_FAILURE : EXIT_SUCCESS);
    }
    return (uint8_t)byte;
}

void hil_board_send(uint8_t byte)
{
    putchar(byte);
}

uint32_t hil_board_cycles(void)
{
    return 0U;
}
