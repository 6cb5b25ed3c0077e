/* A matrix stored by column: the Columns of subcut/objectives/_input/matrix.py. */
#ifndef SC_MATRIX_H
#define SC_MATRIX_H

#include "simd/lanes.h"
#include "oracle/oracle.h"

typedef struct {
    /* `stride` is m rounded up to whole lanes. Dense columns are padded to it with zeros. */
    int m, stride;
    const double *values;
    /* NULL when dense. */
    const int64_t *starts;
    const int *rows;
} sc_matrix;

static inline sc_matrix sc_matrix_of(sc_context *context, const sc_recipe *recipe,
                                     const char *name) {
    sc_field columns = sc_record(context, recipe->fields, name);
    int m = (int)sc_number(context, columns, "m");
    sc_matrix matrix = {m, sc_padded(m)};
    sc_field starts = sc_field_of(context, columns, "starts", SC_LONGS, SC_ANY_LENGTH);
    int64_t stored = (int64_t)recipe->n * matrix.stride;
    if (starts.length) {
        matrix.starts = sc_field_of(context, columns, "starts", SC_LONGS, recipe->n + 1).data;
        stored = matrix.starts[recipe->n];
        matrix.rows = sc_field_of(context, columns, "rows", SC_INTS, stored).data;
    }
    matrix.values = sc_doubles(context, columns, "values", stored);
    return matrix;
}

static inline const double *sc_dense_column(const sc_matrix *matrix, int item) {
    return matrix->values + (size_t)item * (size_t)matrix->stride;
}

/* The stored entries of a column. `rows` is NULL when they are rows 0 to count - 1. */
typedef struct {
    const double *values;
    const int *rows;
    int count;
} sc_column;

static inline sc_column sc_column_of(const sc_matrix *matrix, int item) {
    if (!matrix->starts) return (sc_column){sc_dense_column(matrix, item), NULL, matrix->m};
    int64_t start = matrix->starts[item];
    return (sc_column){matrix->values + start, matrix->rows + start,
                       (int)(matrix->starts[item + 1] - start)};
}

static inline int sc_row_at(sc_column column, int entry) {
    return column.rows ? column.rows[entry] : entry;
}

#endif
