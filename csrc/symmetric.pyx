"""Matrix algebra whose results are fingerprinted, and so must not depend on a BLAS.

Every matrix is symmetric, with its n rows padded by zeros to a multiple of eight.
"""

from cpython.exc cimport PyErr_CheckSignals

import numpy as np


cdef extern from "families/symmetric.h" nogil:
    int sc_padded(int count)
    void sc_square_rows(const double *matrix, int n, int first, int last, double *square)
    void sc_sweep(double *high, double *low, int n, int pivot, double *scratch)


# This many rows stay in the cache while the others pass by.
cdef int BAND = 16


cdef int checked_order(const double[:, ::1] matrix) except -1:
    cdef int n = matrix.shape[0]
    if n == 0 or matrix.shape[1] != sc_padded(n):
        raise ValueError("the matrix must be square, with padded rows")
    return n


def square(const double[:, ::1] matrix):
    cdef int n = checked_order(matrix), first = 0
    result = np.zeros_like(matrix)
    cdef double[:, ::1] out = result
    while first < n:
        with nogil:
            sc_square_rows(&matrix[0, 0], n, first, min(first + BAND, n), &out[0, 0])
        PyErr_CheckSignals()
        first += BAND
    return result


def inverse(const double[:, ::1] matrix):
    """The inverse of a positive definite matrix, as high and low parts that add up to it."""
    cdef int n = checked_order(matrix), pivot, i, j
    parts = np.array(matrix), np.zeros_like(matrix)
    cdef double[:, ::1] high = parts[0], low = parts[1]
    cdef double[::1] scratch = np.zeros(2 * matrix.shape[1])
    for pivot in range(n):
        with nogil:
            sc_sweep(&high[0, 0], &low[0, 0], n, pivot, &scratch[0])
        PyErr_CheckSignals()
    for i in range(n):
        for j in range(i + 1):
            high[i, j] = high[j, i] = -high[i, j]
            low[i, j] = low[j, i] = -low[i, j]
    return parts
