/* What the files that check and read an image share. Applications include ato.h only. */
#ifndef ATO_IMAGE_H
#define ATO_IMAGE_H

#include "ato_internal.h"

/* Each method's law in N, for a section, position and speed that have been checked. */
ato_status ato_sweep_law(const ato_image *image, uint16_t section, uint16_t steps_to_go, float position_m,
                         float speed_mps, float *force_n);
ato_status ato_exact_law(const ato_image *image, uint16_t section, uint16_t steps_to_go, float position_m,
                         float speed_mps, float *force_n);

/* The force that each method's law asks for in this tick. */
ato_status ato_sweep_demand(ato_state *state, const ato_forecast *ahead, float *demand);
ato_status ato_exact_demand(ato_state *state, const ato_forecast *ahead, float *demand);

/* Whether the indices that are sums of several entries stay in their tables. The rules below hold by then. */
bool ato_switching_indices_hold(const ato_image *image);
bool ato_exact_indices_hold(const ato_image *image);

/* The CRC-32 (IEEE 802.3) that follows `before`, which is 0 at first, over `count` more bytes.
 * They are words of `width` bytes, taken lowest byte first on any processor. */
uint32_t ato_crc(uint32_t before, const volatile uint8_t *bytes, uint32_t count, uint32_t width);

#define ATO_NONE 0xFFU    /* in a rule: no table, column or method */
#define ATO_ONE_ROW 0xFEU /* as `rows_of`: the table is a single record */

#define ATO_FLOAT 0U
#define ATO_UNSIGNED 1U
#define ATO_SIGNED 2U

typedef struct {
    float least;
    float most;
} ato_range;

typedef struct {
    uint8_t columns;
    uint8_t width;      /* bytes of each entry */
    uint8_t least_rows;
    uint8_t rows_of;    /* the table that has just as many rows */
    uint8_t method;     /* the only one whose images have rows in it */
    uint8_t rising;     /* the column of floats that never falls within a span */
} ato_table_rule;

typedef struct {
    uint8_t kind;  /* of number */
    uint8_t range; /* in ato_ranges */
    uint8_t into;  /* the table in which a span of rows begins at each value */
    uint8_t count; /* the column that has the span's length ... */
    uint8_t rows;  /* ... or else that length */
} ato_column_rule;

typedef struct {
    const void *table[ATO_TABLES];
    uint32_t rows[ATO_TABLES];
} ato_directory;

/* ato_layout.c. The columns are those of all tables in turn. */
extern const ato_range ato_ranges[ATO_RANGES];
extern const ato_table_rule ato_table_rules[ATO_TABLES];
extern const ato_column_rule ato_column_rules[ATO_COLUMNS];
void ato_point(ato_image *image, const ato_directory *directory);

#endif
