/* Mutates an image, repairs its checksum, and drives whatever ato_open accepts:  fuzz IMAGE SEED MUTANTS
 * Each accepted table is moved into a block of its own, so that the address sanitizer also sees a read
 * that leaves one table for the next. */
#define _XOPEN_SOURCE 700
#include <sanitizer/common_interface_defs.h>
#include <signal.h>
#include <sys/time.h>

#include "ato_image.h"
#include "hostile.h"

enum { SIZE_WORD = 3, ROWS_WORD = 6, HEADER = 4 * (ROWS_WORD + ATO_TABLES), GROWTH = 1 << 16, PATIENCE_S = 5 };

static uint8_t *bytes;
static uint32_t size;
static unsigned long mutant;
static char story[4096];

#define TELL(...) snprintf(story + strlen(story), sizeof story - strlen(story), __VA_ARGS__)

static void tell_story(void)
{
    if (*story) fprintf(stderr, "mutant %lu; ato_layout.c numbers the tables:\n%s", mutant, story);
}

static void too_slow(int signal_number)
{
    fprintf(stderr, "no end after %d s\n", PATIENCE_S);
    exit(signal_number);
}

static uint32_t *words(void) { return (uint32_t *)bytes; }

static uint32_t table_bytes(uint32_t table)
{
    return words()[ROWS_WORD + table] * ato_table_rules[table].columns * ato_table_rules[table].width;
}

static uint32_t offset_of(uint32_t table) { return table ? offset_of(table - 1) + ((table_bytes(table - 1) + 3) & ~3U) : HEADER; }

/* At an end of the range, just beyond it, of any magnitude within it, or near the old value. */
static float awkward(const ato_range *range, float old, bool whole)
{
    const float end = one_in(2) ? range->least : range->most, away = one_in(2) ? 1.0f : -1.0f;
    switch (bits() % 8) {
    case 0: case 1: return end;
    case 2: return whole ? end + away : nextafterf(end, away * INFINITY);
    case 3: return ato_clamp(away * exp2f(whole ? between(0.0f, 17.0f) : between(-150.0f, 45.0f)), range->least, range->most);
    case 4: return whole ? old + away : old * between(-2.0f, 4.0f);
    case 5: return whole ? old + between(-9.0f, 9.0f) : between(range->least, range->most);
    case 6: return 0.0f;
    default: return spoilt(old, 1);
    }
}

/* Changes one entry, or a whole column. */
static void mutate_entries(uint32_t table)
{
    const ato_table_rule *const shape = &ato_table_rules[table];
    const uint32_t rows = words()[ROWS_WORD + table], column = bits() % shape->columns;
    const ato_column_rule *rule = &ato_column_rules[column];
    for (uint32_t before = 0; before < table; before++) rule += ato_table_rules[before].columns;
    if (rows == 0) return;
    const bool all = one_in(8), whole = rule->kind != ATO_FLOAT;
    const uint32_t row = one_in(4) ? (one_in(2) ? 0 : rows - 1) : bits() % rows, stride = shape->columns * shape->width;
    uint8_t *const first = bytes + offset_of(table) + column * shape->width;
    uint32_t word = 0;
    float value;
    memcpy(&word, first + row * stride, shape->width);
    memcpy(&value, &word, sizeof value);
    value = awkward(&ato_ranges[rule->range], whole ? (float)word : value, whole);
    memcpy(&word, &value, sizeof word);
    if (whole && fabsf(value) < 0x1p32f) word = (uint32_t)(int64_t)value;
    for (uint32_t i = all ? 0 : row; i < (all ? rows : row + 1); i++) memcpy(first + i * stride, &word, shape->width);
    TELL("  table %u, column %u, row %d = %.9g\n", table, column, all ? -1 : (int)row, value);
}

/* Drops rows from the end of a table or repeats them, and keeps the header true. */
static void mutate_rows(uint32_t table)
{
    const uint32_t rows = words()[ROWS_WORD + table], end = offset_of(table + 1), before = table_bytes(table);
    const uint32_t wanted = one_in(3) ? bits() % 3 : one_in(2) && rows ? rows - 1 : rows + 1;
    words()[ROWS_WORD + table] = wanted;
    memmove(bytes + offset_of(table + 1), bytes + end, size - end);
    for (uint32_t i = before; i < table_bytes(table); i++) bytes[offset_of(table) + i] = rows ? bytes[offset_of(table) + i - before / rows] : 0;
    words()[SIZE_WORD] = size = size + offset_of(table + 1) - end;
    TELL("  table %u has %u rows\n", table, wanted);
}

/* With no regard for the format, so it comes last. */
static void mutate_bytes(void)
{
    const uint32_t at = bits() % (one_in(2) ? HEADER : size);
    if (one_in(4)) {
        size = at, words()[SIZE_WORD] = one_in(2) ? size : words()[SIZE_WORD];
        TELL("  cut to %u bytes\n", size);
    } else {
        bytes[at] ^= (uint8_t)(one_in(2) ? 1U << bits() % 8 : bits());
        TELL("  byte %u = %u\n", at, bytes[at]);
    }
}

static void mutate(void)
{
    for (uint32_t left = one_in(2) ? 1 : 1 + bits() % (one_in(4) ? 30 : 4); left > 0; left--) {
        uint32_t table = bits() % ATO_TABLES;
        if (one_in(2)) { /* by its number of columns, since the wide tables have the tuning */
            table = 0;
            for (uint32_t column = bits() % ATO_COLUMNS; column >= ato_table_rules[table].columns; table++)
                column -= ato_table_rules[table].columns;
        }
        one_in(12) ? mutate_rows(table) : mutate_entries(table);
    }
    if (one_in(6)) mutate_bytes();
    if (size < 4) return;
    const uint32_t crc = ato_crc(0, bytes, size - 4, 1);
    memcpy(bytes + size - 4, &crc, 4);
}

/* An ato_image begins with a pointer for each table. */
static void drive(ato_image *opened, const ato_image *original)
{
    void *tables[ATO_TABLES];
    ato_state state;
    float force;
    memcpy(tables, opened, sizeof tables);
    for (uint32_t i = 0; i < ATO_TABLES; i++) {
        void *const own = table_bytes(i) ? malloc(table_bytes(i)) : NULL;
        tables[i] = own ? memcpy(own, tables[i], table_bytes(i)) : NULL;
    }
    memcpy(opened, tables, sizeof tables);
    image = opened;
    for (int i = 0; i < 100; i++) look_up();
    storm(&state, 100);
    journey(&state, 250); /* longer than any dead time */
    for (int i = 0; i < 4; i++) {
        if (ato_switch(&state, i % 2 ? opened : original, 0) != ATO_OK) break;
        for (int k = 0; k < 10; k++) tick(&state, 0, around(500.0f, 5.0f), around(20.0f, 0.0f), 60.0f, &force);
    }
    for (uint32_t i = 0; i < ATO_TABLES; i++) free(tables[i]);
}

int main(int count, char **arguments)
{
    FILE *const file = count == 4 ? fopen(arguments[1], "rb") : NULL;
    EXPECT(file && fseek(file, 0, SEEK_END) == 0);
    const uint32_t whole = (uint32_t)ftell(file);
    uint8_t *const sound = malloc(whole);
    unsigned long verdicts[ATO_BAD_VALUE + 1] = {0};
    ato_image original;
    rewind(file);
    EXPECT(fread(sound, 1, whole, file) == whole && ato_open(&original, sound, whole) == ATO_OK);
    bytes = malloc(whole + GROWTH);
    randomness = strtoull(arguments[2], NULL, 10);
    __sanitizer_set_death_callback(tell_story);
    atexit(tell_story);
    signal(SIGVTALRM, too_slow);

    for (mutant = 0; mutant < strtoul(arguments[3], NULL, 10); mutant++) {
        setitimer(ITIMER_VIRTUAL, &(struct itimerval){.it_value = {.tv_sec = PATIENCE_S}}, NULL);
        memcpy(bytes, sound, size = whole);
        mutate();
        void *const given = memcpy(malloc(size), bytes, size);
        ato_image opened;
        memcpy(&opened, &original, sizeof opened);
        const ato_status status = ato_open(&opened, given, size);
        EXPECT(status == ATO_OK || (status >= ATO_BAD_VERSION && status <= ATO_BAD_VALUE && status != ATO_BAD_CHECKSUM));
        EXPECT(status == ATO_OK || memcmp(&opened, &original, sizeof opened) == 0);
        verdicts[status]++;
        if (status == ATO_OK) drive(&opened, &original);
        free(given);
        *story = '\0';
    }
    printf("  %lu mutant images: %lu accepted and driven, %lu refused for version or size, %lu for an index, %lu for a value\n",
           mutant, verdicts[ATO_OK], verdicts[ATO_BAD_VERSION] + verdicts[ATO_BAD_SIZE], verdicts[ATO_BAD_INDEX], verdicts[ATO_BAD_VALUE]);
    EXPECT(verdicts[ATO_OK] > 0);
    return 0;
}
