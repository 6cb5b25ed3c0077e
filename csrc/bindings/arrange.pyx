"""Orders points and pairs, in loops that NumPy has no quick way to do."""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcmp, memcpy


cdef uint64_t hash_of(const uint8_t *row, Py_ssize_t size) noexcept nogil:
    cdef uint64_t key = 0, word
    cdef Py_ssize_t at = 0
    while at < size:
        word = 0
        if at + 8 <= size:
            memcpy(&word, row + at, 8)
        else:
            memcpy(&word, row + at, size - at)
        key = (key ^ word) * 0x9E3779B97F4A7C15ULL
        key ^= key >> 32
        at += 8
    return (key * 0x9E3779B97F4A7C15ULL) >> 32


def first_equal_rows(const uint8_t[:, ::1] rows):
    """For each row, the first that has the same bytes."""
    cdef Py_ssize_t count = len(rows), size = rows.shape[1], row, slot
    cdef Py_ssize_t mask = (<Py_ssize_t>2 << len(rows).bit_length()) - 1
    cdef int[::1] table = np.full(mask + 1, -1, np.intc)
    result = np.empty(count, np.intc)
    cdef int[::1] firsts = result
    with nogil:
        for row in range(count):
            slot = hash_of(&rows[row, 0], size) & mask
            while table[slot] >= 0 and memcmp(&rows[table[slot], 0], &rows[row, 0], size):
                slot = (slot + 1) & mask
            if table[slot] < 0:
                table[slot] = row
            firsts[row] = table[slot]
    return result


cdef int widest_axis(double[:, ::1] points) noexcept nogil:
    cdef double low, high, widest = -1
    cdef int axis, found = 0
    cdef Py_ssize_t row
    for axis in range(points.shape[1]):
        low = high = points[0, axis]
        for row in range(points.shape[0]):
            low, high = min(low, points[row, axis]), max(high, points[row, axis])
        if high - low > widest:
            widest, found = high - low, axis
    return found


cdef void partition(double[:, ::1] points, int[::1] order, Py_ssize_t middle) noexcept nogil:
    """Hoare's selection: along the widest axis, none before `middle` lies past any from it on."""
    cdef int axis = widest_axis(points)
    cdef Py_ssize_t first = 0, last = points.shape[0] - 1, low, high, d
    cdef uint64_t random = last
    cdef double pivot
    while first < last:
        random = random * 6364136223846793005ULL + 1
        pivot = points[first + <Py_ssize_t>((random >> 32) * (last - first + 1) >> 32), axis]
        low, high = first, last
        while low <= high:
            while points[low, axis] < pivot:
                low += 1
            while points[high, axis] > pivot:
                high -= 1
            if low > high:
                break
            for d in range(points.shape[1]):
                points[low, d], points[high, d] = points[high, d], points[low, d]
            order[low], order[high] = order[high], order[low]
            low, high = low + 1, high - 1
        if high < middle:
            first = low
        if middle < low:
            last = high


def sort_into_blocks(double[:, ::1] points, int[::1] order, Py_ssize_t block):
    """Move the rows of both into the order of a k-d tree's leaves.

    Unlike in SciPy's tree, every node but the last holds `block` times a power of two points.
    """
    cdef Py_ssize_t middle = block
    if len(order) != len(points):
        raise ValueError("the order must fit the points")
    if len(points) <= block:
        return
    while 2 * middle < len(points):
        middle *= 2
    partition(points, order, middle)
    PyErr_CheckSignals()
    sort_into_blocks(points[:middle], order[:middle], block)
    sort_into_blocks(points[middle:], order[middle:], block)


def append_to_columns(const int[::1] rows, const int[::1] items, const double[::1] values,
                      int64_t[::1] ends, int[::1] all_rows, double[::1] all_values):
    """Write each entry at the end of its item's column, and move that end on."""
    cdef Py_ssize_t entry
    cdef int64_t place
    for entry in range(len(rows)):
        place = ends[items[entry]]
        ends[items[entry]] = place + 1
        all_rows[place], all_values[place] = rows[entry], values[entry]
