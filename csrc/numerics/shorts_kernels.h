/* The loops of shorts.c that are alike on every path. */

/* Eight columns at a time, of which the last eight may overlap those before. */
SC_KERNEL void SC_ON_PATH(weigh)(sc_short_table table, const int16_t *levels,
                                 const int16_t *factors, const int *items, int count,
                                 int32_t *out) {
    int few[8];
    if (count < 8) {
        for (int c = 0; c < 8; c++) few[c] = items[sc_min(c, count - 1)];
        items = few, count = 8;
    }
    for (ptrdiff_t next = 0; next < count; next += 8) {
        ptrdiff_t first = next + 8 > count ? count - 8 : next, i = 0;
        const int16_t *column[8];
        words sums[8];
        for (int c = 0; c < 8; c++) {
            column[c] = column_of(table, items[first + c]);
            sums[c] = words_of(0);
        }
        do {
            words level = words_load(levels + i), factor = words_load(factors + i);
            for (int c = 0; c < 8; c++) {
                words room = words_excess(level, words_load(column[c] + i));
                sums[c] = words_add_anywhere(sums[c], room, factor);
            }
        } while ((i += 2 * SC_WORDS) < table.width);
        SC_ON_PATH(store_totals)(out + first, sums);
    }
}

SC_KERNEL void SC_ON_PATH(fill)(sc_short_table table, const int16_t *levels, int length,
                                const int *items, int count, bool counts, int16_t *out) {
    enum { STEP = 2 * SC_WORDS, PARTS = SC_SHORTS / STEP };
    for (ptrdiff_t i = 0; i < length; i += SC_SHORTS) {
        words level[PARTS], total[PARTS], ones = words_of(0x10001);
        for (int part = 0; part < PARTS; part++) {
            level[part] = words_load(levels + i + part * STEP);
            total[part] = words_of(0);
        }
        for (ptrdiff_t c = 0; c < count; c++)
            for (int part = 0; part < PARTS; part++) {
                words entry = words_load(column_of(table, items[c]) + i + part * STEP);
                words more = counts ? words_lesser(words_excess(level[part], entry), ones)
                                    : words_lesser(entry, level[part]);
                total[part] = words_add_capped(total[part], more);
            }
        for (int part = 0; part < PARTS; part++) words_store(out + i + part * STEP, total[part]);
    }
}
