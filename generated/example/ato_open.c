/* Checks an image from the outside in: header, checksum, the tables' sizes, their values, their indices.
 * Each step reads only what the steps before it have found to be there. docs/image.md has the format. */
#include "ato_image.h"

#define ATO_MAGIC 0x494F5441U /* "ATOI", read on a little-endian processor */
#define ATO_ALIGNMENT 8U
#define ATO_MOST_ROWS 0xFFFFFFU /* up to here a float holds every whole number */
#define ATO_CRC_BYTES 4U

typedef struct {
    uint32_t magic;
    uint32_t version;
    uint32_t layout;
    uint32_t size;
    uint32_t law_id;
    uint32_t method;
    uint32_t rows[ATO_TABLES];
} ato_header;

static ato_status ato_check_frame(const void *bytes, uint32_t size)
{
    const ato_header *const header = (const ato_header *)bytes;
    ato_status status = ATO_OK;
    if (size < (sizeof(ato_header) + ATO_CRC_BYTES)) {
        status = ATO_BAD_SIZE;
    } else if ((header->magic != ATO_MAGIC) || (header->version != ATO_IMAGE_VERSION) || (header->layout != ATO_LAYOUT)) {
        status = ATO_BAD_VERSION;
    } else if ((header->size != size) || ((size % 4U) != 0U)) {
        status = ATO_BAD_SIZE;
    } else if (ato_crc(0U, (const uint8_t *)bytes, size - ATO_CRC_BYTES, 1U) != ((const uint32_t *)bytes)[(size / 4U) - 1U]) {
        status = ATO_BAD_CHECKSUM;
    } else if ((header->method != ATO_SWEEP) && (header->method != ATO_EXACT)) {
        status = ATO_BAD_VALUE;
    } else {
        /* It is whole. */
    }
    return status;
}

static bool ato_rows_hold(const ato_header *header, const ato_table_rule *rule, uint32_t rows)
{
    bool holds = (rows >= rule->least_rows) && (rows <= ATO_MOST_ROWS);
    if ((rule->method != ATO_NONE) && (rule->method != header->method)) {
        holds = rows == 0U;
    } else if (rule->rows_of != ATO_NONE) {
        holds = holds && (rows == ((rule->rows_of == ATO_ONE_ROW) ? 1U : header->rows[rule->rows_of]));
    } else {
        /* Any number will do. */
    }
    return holds;
}

/* Finds the tables, which follow the header in turn, each filled up to whole words. */
static ato_status ato_find_tables(const void *bytes, uint32_t size, ato_directory *directory)
{
    const ato_header *const header = (const ato_header *)bytes;
    const uint32_t end = size - ATO_CRC_BYTES;
    uint32_t at = (uint32_t)sizeof(ato_header);
    bool holds = true;
    for (uint32_t table = 0U; holds && (table < ATO_TABLES); table++) {
        const ato_table_rule *const rule = &ato_table_rules[table];
        const uint32_t row_bytes = (uint32_t)rule->columns * rule->width;
        const uint32_t rows = header->rows[table];
        holds = ato_rows_hold(header, rule, rows) && (rows <= ((end - at) / row_bytes));
        if (holds) {
            directory->table[table] = &((const uint8_t *)bytes)[at];
            directory->rows[table] = rows;
            at += ((rows * row_bytes) + 3U) & ~3U;
        }
    }
    return (holds && (at == end)) ? ATO_OK : ATO_BAD_SIZE;
}

static float ato_entry(const ato_directory *directory, uint32_t table, uint32_t row, uint32_t column, uint32_t kind)
{
    const ato_table_rule *const rule = &ato_table_rules[table];
    const void *const entries = directory->table[table];
    const uint32_t at = (row * rule->columns) + column;
    float value;
    if (kind == ATO_FLOAT) {
        value = ((const float *)entries)[at];
    } else if (rule->width == 1U) {
        value = (float)((const uint8_t *)entries)[at];
    } else if (rule->width == 2U) {
        value = (kind == ATO_SIGNED) ? (float)((const int16_t *)entries)[at] : (float)((const uint16_t *)entries)[at];
    } else {
        value = (kind == ATO_SIGNED) ? (float)((const int32_t *)entries)[at] : (float)((const uint32_t *)entries)[at];
    }
    return value;
}

static bool ato_span_rises(const ato_directory *directory, uint32_t table, uint32_t first, uint32_t end)
{
    const uint32_t column = ato_table_rules[table].rising;
    bool rises = true;
    for (uint32_t row = first + 1U; rises && (column != ATO_NONE) && (row < end); row++) {
        rises = ato_entry(directory, table, row - 1U, column, ATO_FLOAT) <= ato_entry(directory, table, row, column, ATO_FLOAT);
    }
    return rises;
}

/* Counted spans may not overlap, so that no row is walked twice for one column. */
static ato_status ato_check_column(const ato_directory *directory, uint32_t table, uint32_t column, const ato_column_rule *rule)
{
    const ato_range *const range = &ato_ranges[rule->range];
    const bool counted = rule->count != ATO_NONE;
    ato_status status = ATO_OK;
    float taken = 0.0f;
    for (uint32_t row = 0U; (status == ATO_OK) && (row < directory->rows[table]); row++) {
        const float value = ato_entry(directory, table, row, column, rule->kind);
        if (!ato_within(value, range->least, range->most)) {
            status = (rule->into == ATO_NONE) ? ATO_BAD_VALUE : ATO_BAD_INDEX;
        } else if (rule->into != ATO_NONE) {
            const float rows = counted ? ato_entry(directory, table, row, rule->count, ATO_UNSIGNED) : (float)rule->rows;
            if (!ato_within(value, taken, (float)directory->rows[rule->into] - rows)) {
                status = ATO_BAD_INDEX;
            } else if (counted) {
                taken = value + rows;
                status = ato_span_rises(directory, rule->into, (uint32_t)value, (uint32_t)taken) ? ATO_OK : ATO_BAD_VALUE;
            } else {
                /* The row is there. */
            }
        } else {
            /* It is no index. */
        }
    }
    return status;
}

static ato_status ato_check_tables(const ato_directory *directory)
{
    ato_status status = ATO_OK;
    uint32_t rule = 0U;
    for (uint32_t table = 0U; table < ATO_TABLES; table++) {
        for (uint32_t column = 0U; (status == ATO_OK) && (column < ato_table_rules[table].columns); column++) {
            status = ato_check_column(directory, table, column, &ato_column_rules[rule]);
            rule++;
        }
    }
    return status;
}

ato_status ato_open(ato_image *image, const void *bytes, uint32_t size)
{
    ato_directory directory;
    ato_status status = ATO_BAD_INPUT;
    if ((image != NULL) && (bytes != NULL) && (((uintptr_t)bytes % ATO_ALIGNMENT) == 0U)) {
        status = ato_check_frame(bytes, size);
    }
    if (status == ATO_OK) {
        status = ato_find_tables(bytes, size, &directory);
    }
    if (status == ATO_OK) {
        status = ato_check_tables(&directory);
    }
    if (status == ATO_OK) {
        const ato_header *const header = (const ato_header *)bytes;
        ato_image found;
        ato_point(&found, &directory);
        found.law_id = header->law_id;
        found.method = header->method;
        if (ato_switching_indices_hold(&found) && ato_exact_indices_hold(&found)) {
            *image = found;
        } else {
            status = ATO_BAD_INDEX;
        }
    }
    return status;
}
