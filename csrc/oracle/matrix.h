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

/* The matrix in the first three arrays of a recipe whose first number is m. */
static inline sc_matrix sc_matrix_of(const sc_recipe *recipe) {
    int m = (int)recipe->numbers[0];
    return (sc_matrix){m, sc_padded(m), recipe->arrays[0],
                       recipe->lengths[1] ? recipe->arrays[1] : NULL, recipe->arrays[2]};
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

/* The work of one vector pass over `stride` rows. */
static inline int64_t sc_pass_work(int stride) { return 4 + stride / 8; }

#endif
