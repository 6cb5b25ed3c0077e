"""Copies a user's matrix into columns, faster than NumPy does."""

from libc.stdint cimport uintptr_t


cdef extern from *:
    """
    #if defined(__SSE2__) || defined(_M_X64)
    #include <emmintrin.h>
    /* Past the cache: an ordinary store first reads the line, which takes most of the time. */
    #define store_pair(to, a, b) _mm_stream_pd(to, _mm_set_pd(b, a))
    #define finish_stores() _mm_sfence()
    #else
    #define store_pair(to, a, b) ((to)[0] = (a), (to)[1] = (b))
    #define finish_stores() ((void)0)
    #endif
    """
    void store_pair(double *to, double a, double b)
    void finish_stores()


def copy_tile(const double[:, :] tile, double[:, :] columns):
    """Writes the transpose of `tile` to `columns`."""
    cdef Py_ssize_t m = tile.shape[0], n = tile.shape[1], pair, item
    if columns.shape[0] != n or columns.shape[1] != m or not m or not n:
        raise ValueError("the columns must fit the tile")
    cdef uintptr_t address_bits = <uintptr_t>&columns[0, 0] | <uintptr_t>&columns[min(1, n - 1), 0]
    if m > 1 and (columns.strides[1] != 8 or address_bits % 16):
        raise ValueError("the columns must be contiguous and aligned")
    cdef double *column
    for item in range(n):
        column = &columns[item, 0]
        for pair in range(m // 2):
            store_pair(column + 2 * pair, tile[2 * pair, item], tile[2 * pair + 1, item])
        if m % 2:
            column[m - 1] = tile[m - 1, item]
    finish_stores()
