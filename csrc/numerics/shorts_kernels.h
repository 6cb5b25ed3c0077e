/* The loops of shorts.c that are alike for AVX2 and AVX-512, whose vectors have BITS bits. */

#define PASTE_(a, bits, b) a##bits##b
#define PASTE(a, bits, b) PASTE_(a, bits, b)
#define vector PASTE(__m, BITS, i)
#define OP(name) PASTE(_mm, BITS, _##name)
#define LOAD(from) SC_JOIN(OP(loadu), PASTE(si, BITS, ))((const vector *)(from))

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
        SC_ON_PATH(ints) sums[8];
        for (int c = 0; c < 8; c++) {
            column[c] = column_of(table, items[first + c]);
            sums[c] = (SC_ON_PATH(ints)){0};
        }
        do {
            vector level = LOAD(levels + i), factor = LOAD(factors + i);
            for (int c = 0; c < 8; c++)
                sums[c] += (SC_ON_PATH(ints))OP(madd_epi16)(
                    OP(subs_epu16)(level, LOAD(column[c] + i)), factor);
        } while ((i += BITS / 16) < table.width);
        _mm256_storeu_si256((__m256i *)(out + first), SC_ON_PATH(totals)(sums));
    }
}

SC_KERNEL void SC_ON_PATH(fill)(sc_short_table table, const int16_t *levels, int length,
                                const int *items, int count, bool counts, int16_t *out) {
    for (ptrdiff_t i = 0; i < length; i += BITS / 16) {
        vector level = LOAD(levels + i), total = {0}, one = OP(set1_epi16)(1);
        for (ptrdiff_t c = 0; c < count; c++) {
            vector entry = LOAD(column_of(table, items[c]) + i);
            total = OP(adds_epi16)(total, counts ? OP(min_epi16)(OP(subs_epu16)(level, entry), one)
                                                 : OP(min_epi16)(level, entry));
        }
        memcpy(out + i, &total, sizeof total);
    }
}

#undef PASTE_
#undef PASTE
#undef vector
#undef OP
#undef LOAD
#undef BITS
#undef SC_PATH
