/* The checksum of an image and of the tables that are compiled in. */
#include "ato_image.h"

#define ATO_CRC_POLYNOMIAL 0xEDB88320U /* of IEEE 802.3, lowest bit first */

/* The bytes are volatile, or the compiler could work the self-test out in advance. */
uint32_t ato_crc(uint32_t before, const volatile uint8_t *bytes, uint32_t count, uint32_t width)
{
    const uint16_t probe = 1U;
    const uint32_t flip = (*(const uint8_t *)&probe == 1U) ? 0U : (width - 1U);
    uint32_t crc = ~before;
    for (uint32_t i = 0U; i < count; i++) {
        crc ^= bytes[i ^ flip];
        for (uint32_t bit = 0U; bit < 8U; bit++) {
            crc = (crc >> 1U) ^ ((crc & 1U) * ATO_CRC_POLYNOMIAL);
        }
    }
    return ~crc;
}
