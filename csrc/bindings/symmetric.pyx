"""Matrix algebra whose results are fingerprinted, and so must not depend on a BLAS.

Every matrix has its rows padded by zeros to a multiple of eight.
"""

from cpython.exc cimport PyErr_CheckSignals

import numpy as np

from subcut._native import engine

cdef int PATH = engine.vector_paths().index(engine.vector_path())


cdef extern from "linalg/symmetric.h" nogil:
    int sc_padded(int count)
    void sc_multiply_rows(int path, const double *matrix, int n, size_t length, int first,
                          int last, double *products)
    void sc_sweep(int path, double *high, double *low, int n, int pivot, double *scratch)


cdef extern from "linalg/spectrum.h" nogil:
    void sc_reduce_row(int path, double *matrix, int n, int row, double *scratch,
                       double *diagonal, double *beside)
    void sc_diagonalize(double *diagonal, double *beside, int n)


# This many rows stay in the cache while the others pass by.
cdef int BAND = 16


cdef int checked_order(const double[:, ::1] matrix) except -1:
    cdef int n = matrix.shape[0]
    if n == 0 or matrix.shape[1] != sc_padded(n):
        raise ValueError("the matrix must be square, with padded rows")
    return n


def row_products(const double[:, ::1] matrix):
    """The matrix times its transpose, which is the square of a symmetric one."""
    cdef int n = matrix.shape[0], first = 0
    cdef size_t length = matrix.shape[1]
    if n == 0 or length == 0 or length % sc_padded(1):
        raise ValueError("the matrix must have padded rows")
    result = np.zeros((n, sc_padded(n)))
    cdef double[:, ::1] out = result
    while first < n:
        with nogil:
            sc_multiply_rows(PATH, &matrix[0, 0], n, length, first, min(first + BAND, n),
                             &out[0, 0])
        PyErr_CheckSignals()
        first += BAND
    return result


def eigenvalues(double[:, ::1] matrix):
    """Those of a symmetric matrix whose largest entry is near 1, ascending. It is overwritten."""
    cdef int n = checked_order(matrix), row
    result = np.zeros(n)
    cdef double[::1] diagonal = result, beside = np.zeros(n)
    cdef double[::1] scratch = np.zeros(4 * matrix.shape[1])
    for row in reversed(range(n)):
        with nogil:
            sc_reduce_row(PATH, &matrix[0, 0], n, row, &scratch[0], &diagonal[0], &beside[0])
        PyErr_CheckSignals()
    with nogil:
        sc_diagonalize(&diagonal[0], &beside[0], n)
    return np.sort(result, kind="stable")


def inverse(const double[:, ::1] matrix):
    """The inverse of a positive definite matrix, as high and low parts that add up to it."""
    cdef int n = checked_order(matrix), pivot, i, j
    parts = np.array(matrix), np.zeros_like(matrix)
    cdef double[:, ::1] high = parts[0], low = parts[1]
    cdef double[::1] scratch = np.zeros(2 * matrix.shape[1])
    for pivot in range(n):
        with nogil:
            sc_sweep(PATH, &high[0, 0], &low[0, 0], n, pivot, &scratch[0])
        PyErr_CheckSignals()
    for i in range(n):
        for j in range(i + 1):
            high[i, j] = high[j, i] = -high[i, j]
            low[i, j] = low[j, i] = -low[i, j]
    return parts
