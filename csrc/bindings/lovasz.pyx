"""The geometry of Kawahara et al.: the Lovász extension, and the submodularity cut at a set S.

Items are positions 0 to n − 1. `inside` marks S. `pivot` is j* where |S| = k, and −1 elsewhere.
Direction l is the one that moves item l, so the paper's last direction, −e_j*, sits at `pivot`.
"""

from libc.math cimport INFINITY, ceil, fmin, nextafter

import numpy as np

# At a binary point each term of the cut is a whole number over θ, so all weights above 1 act alike.
cdef double HEAVIEST = 2.0
# Covers the rounding of θ and of 1/θ.
cdef double ROUND_UP = 1.0 + 2.0**-48


def extension(value, const double[::1] point):
    """Eq. 2, shifted so that it equals f at every vertex also where f(∅) is not 0."""
    cdef Py_ssize_t n = point.shape[0], size
    cdef double above = 1.0, here, total = 0.0, worth
    order = np.argsort(np.negative(point), kind="stable").tolist()
    for size in range(n + 1):
        here = point[<Py_ssize_t>order[size]] if size < n else 0.0
        if here != above:
            worth = value(tuple(sorted(order[:size])))
            total += (above - here) * worth
        above = here
    return total


def best_neighbor(const double[:, ::1] values, const unsigned char[:, ::1] allowed):
    """The first (i, j) with the largest of the allowed values, or None if none is allowed."""
    cdef Py_ssize_t i, j, best_i = -1, best_j = -1
    if allowed.shape[0] != values.shape[0] or allowed.shape[1] != values.shape[1]:
        raise ValueError("values and allowed differ in shape")
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            if allowed[i, j] and (best_i < 0 or values[i, j] > values[best_i, best_j]):
                best_i, best_j = i, j
    return None if best_i < 0 else (best_i, best_j)


def directions(const unsigned char[::1] inside, Py_ssize_t pivot):
    """The edges of the cone at S, one per column: Eq. 8, or ±e_l without a pivot."""
    cdef Py_ssize_t n = inside.shape[0], item
    check_pivot(inside, pivot)
    result = np.zeros((n, n))
    cdef double[:, ::1] edges = result
    for item in range(n):
        edges[item, item] = -1.0 if inside[item] else 1.0
        if pivot >= 0:
            edges[pivot, item] = 1.0 if inside[item] else -1.0
    return result


def thetas(
    const unsigned char[::1] inside,
    Py_ssize_t pivot,
    double value,
    double gamma,
    const double[::1] moved,
    const double[::1] first_gains,
    const double[::1] last_gains,
):
    """How far each direction can be followed from S before the extension passes `gamma`.

    `value` is f(S). `moved[l]` is f(S + l) outside S; inside, it is f(S − l + j*), or f(S − l)
    without a pivot. Upper bounds on `moved` and `first_gains`, and lower bounds on `last_gains`,
    only shorten θ.
    """
    cdef Py_ssize_t n = inside.shape[0], item
    cdef double pivot_first = 0.0, pivot_last = 0.0, at_one, slope
    check_pivot(inside, pivot)
    if moved.shape[0] != n or first_gains.shape[0] != n or last_gains.shape[0] != n:
        raise ValueError("every array needs one entry per item")
    if pivot >= 0:
        pivot_first, pivot_last = first_gains[pivot], last_gains[pivot]
    result = np.empty(n)
    cdef double[::1] lengths = result
    for item in range(n):
        if item == pivot:
            at_one, slope = value - pivot_last, -pivot_last
        elif inside[item]:
            at_one, slope = moved[item], pivot_first - last_gains[item]
        else:
            at_one, slope = moved[item] - pivot_last, first_gains[item] - pivot_last
        lengths[item] = crossing(value, at_one, slope, gamma)
    return result


def cut(
    const unsigned char[::1] inside, Py_ssize_t pivot, const double[::1] lengths, double resolution
):
    """Eq. 6 as (c, w), where c + w·x = eᵀY⁻¹(x − v) − 1 is positive at every better set.

    Each 1/θ is capped, and rounded up to a multiple of `resolution`, a power of two. The row is
    then exact in floating point.
    """
    cdef Py_ssize_t n = inside.shape[0], item
    cdef double constant = -1.0, shortfall = 0.0, own
    check_pivot(inside, pivot)
    if lengths.shape[0] != n:
        raise ValueError("lengths needs one entry per item")
    if pivot >= 0:
        # The weight of k − Σx.
        shortfall = weight(lengths[pivot], resolution)
    result = np.empty(n)
    cdef double[::1] coefficients = result
    for item in range(n):
        own = 0.0 if item == pivot else weight(lengths[item], resolution)
        if inside[item]:
            constant += own + shortfall
            coefficients[item] = 0.0 - own - shortfall
        else:
            coefficients[item] = own - shortfall
    return constant, result


cdef double crossing(double start, double at_one, double slope, double gamma) noexcept:
    """Where a convex function of t, linear from t = 1 on, reaches `gamma`."""
    if at_one > gamma:
        if start >= gamma:
            return 0.0
        # The chord lies above the function, so this is safe also where it bends before 1.
        return fmin((gamma - start) / (at_one - start), nextafter(1.0, 0.0))
    return 1.0 + (gamma - at_one) / slope if slope > 0 else INFINITY


cdef double weight(double length, double resolution) noexcept:
    cdef double inverse = HEAVIEST if length * HEAVIEST <= 1.0 else ROUND_UP / length
    return fmin(ceil(inverse / resolution) * resolution, 1.0 if length >= 1.0 else HEAVIEST)


cdef int check_pivot(const unsigned char[::1] inside, Py_ssize_t pivot) except -1:
    if pivot < -1 or pivot >= inside.shape[0] or (pivot >= 0 and inside[pivot]):
        raise ValueError("pivot must be -1 or an item outside the set")
    return 0
