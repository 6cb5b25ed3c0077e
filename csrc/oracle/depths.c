#include "oracle/depths.h"

#include "numerics/vectors.h"
#include "simd/lanes.h"

/* The factors add up to this, and at most one more per row. So no sum passes 31 bits. */
static const double ALL_FACTORS = 32000;
/* A row's scale reaches so many times as far down as its level, plus so many mean depths. */
static const double OWN_DEPTHS = 8, MEAN_DEPTHS = 16;
/* A sheet repays its drawing if it has at most this share of the last one's width. */
static const double NARROWING = 0.75;

#define SC_KERNELS "oracle/depths_kernels.h"
#include "simd/each_path.h"

static double aim(sc_sketch *sketch) {
    sc_context *context = sketch->oracle->context;
    sc_spend(context, 10 + sketch->length / 5);
    return ((sc_depths *)sketch)->ceiling + SC_PICK(context, round_levels)(sketch);
}

static void write_levels(sc_sketch *sketch, double *levels) {
    const sc_depths *self = (sc_depths *)sketch;
    const sc_sheet *sheet = &self->sheets[self->top];
    for (int i = 0; i < sheet->count; i++) {
        int row = sheet->rows[i];
        levels[row] =
            sc_greater(self->tops[row] + sketch->at[i] * sketch->worths[i], self->served[row]);
    }
    sc_spend(sketch->oracle->context, sheet->count);
}

static int width_for(int rows) {
    return sc_max(rows + SC_SHORTS - 1, SC_SHORTS) / SC_SHORTS * SC_SHORTS;
}

static void open_sheet(const sc_depths *self, sc_sheet *sheet) {
    const sc_oracle *oracle = self->sketch.oracle;
    sc_context *context = oracle->context;
    double widest = width_for(oracle->multiplier_count);
    for (const sc_sheet *wider = self->sheets; wider < sheet; wider++) widest *= NARROWING;
    int width = width_for((int)widest);
    if (!sheet->table.columns) sheet->table.columns = SC_NEW(context, int16_t, width * oracle->n);
    sheet->is_drawn = SC_NEW(context, bool, oracle->n);
    sheet->rows = SC_NEW(context, int, width + 1);
    sheet->bits = SC_NEW(context, uint8_t, oracle->multiplier_count / 8);
    sheet->tops = SC_NEW(context, double, width);
    sheet->spans = SC_NEW(context, double, width);
    sheet->worths = SC_NEW(context, double, width);
    sheet->factors = SC_NEW(context, int16_t, width);
}

/* `bits` is NULL for all rows. */
static void start_sheet(const sc_depths *self, sc_sheet *sheet, const uint8_t *bits) {
    const sc_oracle *oracle = self->sketch.oracle;
    int rows = oracle->multiplier_count, count = 0;
    if (!sheet->rows) open_sheet(self, sheet);
    if (bits) memcpy(sheet->bits, bits, (size_t)rows / 8);
    memset(sheet->is_drawn, 0, (size_t)oracle->n * sizeof(bool));
    for (int row = 0; row < rows; row++) {
        sheet->rows[count] = row;
        count += !bits || bits[row >> 3] >> (row & 7) & 1;
    }
    sheet->table.width = width_for(sheet->count = count);
    for (int i = 0; i < sheet->table.width; i++) {
        int row = i < count ? sheet->rows[i] : (sheet->rows[i] = 0);
        sheet->tops[i] = self->tops[row];
        sheet->spans[i] = i < count ? -self->scales[row] : 0;
        sheet->factors[i] = i < count ? self->factors[row] : 0;
        sheet->worths[i] = -sheet->factors[i] * self->sketch.unit;
    }
    sc_spend(oracle->context, rows + 2 * count + oracle->n / 16);
}

/* Fit the scales to the levels, since a row's worst benefits may lie absurdly far below them. */
static void rescale(sc_depths *self, const double *levels) {
    sc_oracle *oracle = self->sketch.oracle;
    int rows = oracle->multiplier_count;
    double *ranges = self->scales;
    for (int row = 0; row < rows; row++) ranges[row] = sc_greater(self->tops[row] - levels[row], 0);
    double mean = sc_sum(oracle->context, ranges, rows) / rows;
    for (int row = 0; row < rows; row++) {
        double whole = sc_greater(self->tops[row] - self->bottoms[row], 0);
        ranges[row] =
            mean ? sc_lesser(OWN_DEPTHS * ranges[row] + MEAN_DEPTHS * mean, whole) : whole;
        self->alarms[row] = ranges[row] < whole ? self->tops[row] - ranges[row] / 2 : -INFINITY;
    }
    double per_factor = sc_greater(sc_sum(oracle->context, ranges, rows) / ALL_FACTORS, 1e-290);
    self->sketch.unit = per_factor / INT16_MAX;
    for (int row = 0; row < rows; row++) {
        self->factors[row] = (int16_t)(1 + sc_greater(ranges[row] / per_factor, 0));
        self->scales[row] = 1 / (self->factors[row] * self->sketch.unit);
    }
    self->top = 0;
    start_sheet(self, self->sheets, NULL);
    sc_spend(oracle->context, 6 * rows);
}

static bool holds_live(const sc_depths *self, const uint8_t *bits) {
    unsigned missing = 0;
    for (int byte = 0; byte < self->sketch.oracle->multiplier_count / 8; byte++)
        missing |= self->live[byte] & ~bits[byte];
    return !missing;
}

/* A new sheet has the rows of the last node, if this one lies below it. So none is drawn for a node
 * that closes, and its siblings can use it too. */
static void choose_sheet(sc_depths *self) {
    sc_oracle *oracle = self->sketch.oracle;
    int count = SC_PICK(oracle->context, mark_above)(self->tops, self->served,
                                                     oracle->multiplier_count, self->live);
    while (self->top && !holds_live(self, self->sheets[self->top].bits)) self->top--;
    if (self->top + 1 < SC_MOST_SHEETS && holds_live(self, self->last_live) &&
        width_for(self->last_count) <= NARROWING * self->sheets[self->top].table.width)
        start_sheet(self, &self->sheets[++self->top], self->last_live);
    memcpy(self->last_live, self->live, (size_t)oracle->multiplier_count / 8);
    self->last_count = count;
}

static void draw(sc_depths *self, sc_sheet *sheet, int item) {
    sc_oracle *oracle = self->sketch.oracle;
    sc_sheet *first = self->sheets;
    int16_t *whole = first->table.columns + item * first->table.width;
    if (!first->is_drawn[item]) {
        SC_PICK(oracle->context, draw_column)(self, self->benefits(oracle, item), whole);
        sc_spend(oracle->context, 3 * sc_pass_work(first->count));
    }
    first->is_drawn[item] = sheet->is_drawn[item] = true;
    if (sheet == first) return;
    int16_t *column = sheet->table.columns + item * sheet->table.width;
    const int *rows = sheet->rows;
    for (ptrdiff_t i = 0, count = sheet->count; i < count; i += SC_LANES)
        for (ptrdiff_t lane = 0; lane < SC_LANES; lane++) column[i + lane] = whole[rows[i + lane]];
    sc_spend(oracle->context, 5 + sheet->count / 2);
}

static void open_depths(sc_depths *self) {
    sc_sketch *sketch = &self->sketch;
    sc_context *context = sketch->oracle->context;
    int rows = self->last_count = sketch->oracle->multiplier_count;
    sketch->aim = aim;
    sketch->write = write_levels;
    sketch->counts = true;
    sketch->longest_step = INFINITY;
    self->factors = SC_NEW(context, int16_t, rows);
    self->scales = SC_NEW(context, double, rows);
    self->alarms = SC_NEW(context, double, rows);
    self->live = SC_NEW(context, uint8_t, rows / 8);
    self->last_live = memset(SC_NEW(context, uint8_t, rows / 8), 255, (size_t)rows / 8);
    self->ceiling = sc_sum(context, self->tops, rows);
    self->sheets[0].table = sketch->table;
}

sc_sketch *sc_sketch_depths(sc_depths *self, sc_oracle *oracle, sc_items items,
                            const double *served, const double *levels) {
    sc_sketch *sketch = &self->sketch;
    sc_context *context = oracle->context;
    int rows = oracle->multiplier_count;
    if (!sc_open_sketch(sketch, oracle, rows)) return NULL;
    if (!self->scales) open_depths(self);
    if (!sketch->unit || SC_PICK(context, mark_above)(self->alarms, levels, rows, self->live))
        rescale(self, levels);
    self->served = served;
    choose_sheet(self);
    sc_sheet *sheet = &self->sheets[self->top];
    for (int i = 0; i < items.count; i++)
        if (!sheet->is_drawn[items.items[i]]) draw(self, sheet, items.items[i]);

    sketch->table = sheet->table;
    sketch->length = sc_padded(sheet->count);
    sketch->spans = sheet->spans;
    sketch->worths = sheet->worths;
    sketch->factors = sheet->factors;
    SC_PICK(context, set_point)(sketch, sheet, served, levels);
    sketch->depth = -sc_dot(context, sketch->at, sketch->worths, sketch->length);
    sc_spend(context, 40 + items.count / 2 + rows / 4 + sheet->count);
    return sketch;
}
