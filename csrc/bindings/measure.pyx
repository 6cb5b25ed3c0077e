"""Sums over the coordinates of pairs of points.

Each has the order, and so the bits, of SciPy's on x86-64. On Arm, SciPy fuses its multiply-adds.
"""

from libc.stdint cimport int64_t


cdef enum:
    # So many columns' sums stay in registers.
    WIDTH = 8


def pair_sums(const double[:, ::1] rows, const double[:, ::1] columns, bint of_gaps,
              double[:, ::1] out):
    """Writes to out[i, j] the sum of the squared gaps or the products of two points."""
    cdef Py_ssize_t depth = rows.shape[1], count = columns.shape[0], i, j, d, first = 0
    if (columns.shape[1], out.shape[0], out.shape[1]) != (depth, rows.shape[0], count) or not depth:
        raise ValueError("the shapes do not match")
    cdef double[::1] panel = memoryview(bytearray(8 * WIDTH * depth)).cast("d")
    cdef double[WIDTH] sums
    with nogil:
        while first < count:
            for j in range(min(WIDTH, count - first)):
                for d in range(depth):
                    panel[d * WIDTH + j] = columns[first + j, d]
            for i in range(rows.shape[0]):
                if of_gaps:
                    sum_gaps(&rows[i, 0], &panel[0], depth, sums)
                else:
                    sum_products(&rows[i, 0], &panel[0], depth, sums)
                for j in range(min(WIDTH, count - first)):
                    out[i, first + j] = sums[j]
            first += WIDTH


cdef inline void sum_gaps(const double *point, const double *panel, Py_ssize_t depth,
                          double *sums) noexcept nogil:
    cdef Py_ssize_t d, j
    cdef double gap
    for j in range(WIDTH):
        sums[j] = 0
    for d in range(depth):
        for j in range(WIDTH):
            gap = point[d] - panel[d * WIDTH + j]
            sums[j] += gap * gap


cdef inline void sum_products(const double *point, const double *panel, Py_ssize_t depth,
                              double *sums) noexcept nogil:
    """The even coordinates and the odd ones apart, and then one that is left over."""
    cdef Py_ssize_t d, j
    cdef double[WIDTH] odd
    for j in range(WIDTH):
        sums[j] = odd[j] = 0
    for d in range(0, depth - 1, 2):
        for j in range(WIDTH):
            sums[j] += point[d] * panel[d * WIDTH + j]
            odd[j] += point[d + 1] * panel[(d + 1) * WIDTH + j]
    for j in range(WIDTH):
        sums[j] += odd[j]
        if depth & 1:
            sums[j] += point[depth - 1] * panel[(depth - 1) * WIDTH + j]


def add_sparse_products(const int64_t[::1] owners, const int64_t[::1] coordinates,
                        const double[::1] values, const int64_t[::1] starts,
                        const int64_t[::1] others, const double[::1] factors, double[:, ::1] out):
    """Adds to `out` the product of a matrix in COO form and one in CSR form, both checked."""
    cdef Py_ssize_t entry, at
    with nogil:
        for entry in range(values.shape[0]):
            for at in range(starts[coordinates[entry]], starts[coordinates[entry] + 1]):
                out[owners[entry], others[at]] += values[entry] * factors[at]
