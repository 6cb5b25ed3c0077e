"""The native engine: values, greedy, swap search and branch search, all free of the GIL."""

import contextlib
import os

import numpy as np

from subcut._checks import LARGEST_NUMBER
from subcut._native.records import Outcome, Subproblem
from subcut.errors import ArgumentError, ObjectiveError, SubcutError

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytearray cimport PyByteArray_AS_STRING
from cpython.exc cimport PyErr_CheckSignals
from cpython.float cimport PyFloat_AS_DOUBLE
from cpython.set cimport PySet_Add
from libc.math cimport INFINITY, fabs, floor, fmod, isfinite
from libc.string cimport memcpy, memset

from jobs cimport *

cdef tuple PATHS = ("portable", "avx2", "avx512")
cdef tuple AUDITS = ("off", "raise", "count")
cdef double largest_number = LARGEST_NUMBER

DEBUG = bool(SC_DEBUG)


def vector_paths():
    """The paths that this processor can run, narrowest first."""
    return PATHS[: <int>sc_widest_path() + 1]


cdef sc_path requested_path() except *:
    name = os.environ.get("SUBCUT_VECTOR") or "avx512"
    if name not in PATHS:
        raise ArgumentError(f"SUBCUT_VECTOR is {name!r}; unset it or use {', '.join(PATHS)}")
    return <sc_path>min(<int>PATHS.index(name), <int>sc_widest_path())


cdef sc_path active_path = requested_path()


def vector_path():
    """The path in use: the widest that the processor and SUBCUT_VECTOR allow."""
    return PATHS[<int>active_path]


include "sets.pxi"
include "call.pxi"
include "points.pxi"


cdef sc_precision precision_of(model) except *:
    given = model.precision
    return sc_precision(given.grid, given.grid_below, given.tolerance, given.may_be_whole)


def cutoff(model, double gamma):
    """Sets whose bound is at most this can be discarded, given one worth `gamma`."""
    return sc_cutoff(precision_of(model), gamma)


cdef bint are_whole(const double *values, int64_t count) noexcept:
    """A quick test for the usual case. It may miss whole numbers from 2**52 on."""
    cdef double entry, misfit = 0
    cdef int64_t i
    for i in range(count):
        entry = fabs(values[i])
        misfit += fabs((entry + 2.0**52) - 2.0**52 - entry)
    return misfit == 0


def common_divisor(entries, double scale, double divisor):
    """The greatest common divisor of `divisor` and the contiguous `entries` times `scale`.

    If an entry so scaled is not whole, up to the rounding of a decimal, minus its size instead.
    """
    cdef int64_t count, i
    cdef const double *values = <const double *>address(entries, &count)
    cdef double entry, scaled, whole
    for i in range(count):
        # Once a few entries have brought the divisor to 1, all that is left to learn is this.
        if i == 1024 and scale == divisor == 1 and are_whole(values, count):
            break
        entry = fabs(values[i])
        scaled = entry * scale
        whole = <double><int64_t>(scaled + 0.5) if scaled < 2.0**52 else scaled
        if not isfinite(scaled):
            return -entry
        elif scale == 1:
            if whole != entry:
                return -entry
        elif scaled < 2.0**44:
            if fabs(scaled - whole) > 2.0**-50 * scaled or (entry and not whole):
                return -entry
        elif entry != floor(entry) and (scaled >= 2.0**51 or whole / scale != entry):
            return -entry
        while divisor != 1 and whole != 0 and whole != divisor:
            if divisor and whole < 2.0**52 and whole == divisor * <int64_t>(whole / divisor):
                break
            divisor, whole = whole, fmod(divisor, whole)
    return divisor


def value(recipe, subset):
    cdef Call call = Call(recipe.for_set(subset), None)
    cdef sc_items items = call.items(subset)
    cdef double result = 0
    with nogil:
        sc_run_value(&call.context, &call.recipe, items, &result)
    call.finish()
    return result


def gains(recipe, subset, candidates, watch=None):
    """f(subset + j) − f(subset) for each candidate, none of which may be in `subset`."""
    cdef Call call = Call(recipe, watch)
    cdef sc_items both = call.items([*subset, *candidates])
    cdef sc_items taken = sc_items(both.items, len(subset))
    cdef sc_items others = sc_items(both.items + taken.count, both.count - taken.count)
    cdef int64_t length
    result = np.empty(others.count)
    cdef double *out = <double *>address(result, &length)
    with nogil:
        sc_run_gains(&call.context, &call.recipe, taken, others, out)
    call.finish()
    return result


def plan(recipe, subset):
    """For a family with plans: rows, positions in `subset`, and how much each gets from each."""
    cdef Call call = Call(recipe, None)
    cdef sc_items items = call.items(subset)
    cdef sc_entries found
    memset(&found, 0, sizeof(found))
    with nogil:
        sc_run_plan(&call.context, &call.recipe, items, &found)
    call.finish()
    return as_arrays(found)


def ceiling(model):
    """For a large model, a bound on every score that needs no gains."""
    cdef Call call = Call(model.recipe, None)
    cdef double result = 0
    call.read_model(model)
    with nogil:
        sc_run_ceiling(&call.context, &call.recipe, &call.rules, &result)
    call.finish()
    return result


cdef sc_picks no_picks(Call call) except *:
    return sc_picks(<int *>call.reserve(call.recipe.n * sizeof(int)), 0, INFINITY)


def greedy(model, bint per_cost, picks, watch=None, int sample=0):
    """With a `sample`, it sees only so many random items at first, and a few more per pick."""
    cdef sc_greedy job = sc_greedy(per_cost, sample)
    cdef Call call = Call(model.recipe, watch)
    call.read_model(model)
    cdef sc_picks found = no_picks(call)
    call.context.journal.is_on = True
    with nogil:
        sc_run_greedy(&call.context, &call.recipe, &call.rules, job, &found)
    picks.order = (*model.rules.included, *as_list(found.order, found.size))
    picks.bound, picks.proof = found.bound, call.proof()
    picks.violations = call.context.violations
    call.finish()


def swap_search(model, picks, watch=None, pool=None, int64_t work=0, uint64_t seed=0):
    """Improve the feasible set in `picks.order`, with the free items or those of `pool`.

    With no `work` it stops at a local optimum. Otherwise it goes on at random for so long.
    """
    cdef Call call = Call(model.recipe, watch)
    call.read_model(model)
    included = set(model.rules.included)
    cdef sc_items start = call.items([item for item in picks.order if item not in included])
    cdef sc_picks found = no_picks(call)
    memcpy(found.order, start.items, start.count * sizeof(int))
    found.size = start.count
    cdef sc_items items = call.items(model.rules.free if pool is None else pool)
    cdef sc_improvement job = sc_improvement(items, <sc_scale>model.scale, work, seed)
    with nogil:
        sc_run_improvement(&call.context, &call.recipe, &call.rules, job, &found)
    picks.order = (*model.rules.included, *as_list(found.order, found.size))
    picks.violations = call.context.violations
    call.finish()


cdef sc_subproblem *read_subproblem(Call call, given) except NULL:
    cdef sc_subproblem *out = <sc_subproblem *>call.reserve(sizeof(sc_subproblem))
    cdef bytes candidates = given.candidates
    cdef int i, item
    if len(candidates) != (call.recipe.n + 7) // 8:
        raise damaged("a subproblem has candidates for another number of items")
    out.bound, out.pace = given.bound, given.pace
    out.chosen = call.items(given.chosen)
    out.candidates = <const uint8_t *><const char *>candidates
    for i in range(out.chosen.count):
        item = out.chosen.items[i]
        if out.candidates[item // 8] >> item % 8 & 1:
            raise damaged(f"item {item} is both chosen and a candidate")
    out.multipliers = call.doubles(given.multipliers, &out.multiplier_count)
    out.gains = call.doubles(given.gains, &out.gain_count)
    out.relaxation = call.doubles(given.relaxation, &out.relaxation_count)
    out.quotas = read_quotas(call, given.quotas)
    return out


cdef sc_quotas read_quotas(Call call, tuple numbers) except *:
    cdef sc_quotas out = sc_quotas(<int *>call.reserve(len(numbers) * sizeof(int)), len(numbers))
    cdef int i, at = 0, count = 0
    while at < out.length:
        sign, limit, size = numbers[at : at + 3] if at + 3 < out.length else (0, 0, 0)
        items = numbers[at + 3 : at + 3 + size]
        is_sound = abs(sign) == 1 and abs(limit) <= call.recipe.n + 1 and 0 < size == len(items)
        if not is_sound or list(items) != sorted(items) or (count := count + 1) > SC_MOST_QUOTAS:
            raise damaged("a subproblem has a quota that no search makes")
        at += 3 + call.items(items).count
    for i in range(out.length):
        out.numbers[i] = numbers[i]
    return out


cdef object written_subproblem(const sc_subproblem *left, int n):
    return Subproblem(
        left.bound,
        tuple(as_list(left.chosen.items, left.chosen.count)),
        (<const char *>left.candidates)[: (n + 7) // 8],
        as_bytes(left.multipliers, left.multiplier_count),
        as_bytes(left.gains, left.gain_count),
        left.pace,
        as_bytes(left.relaxation, left.relaxation_count),
        quotas=tuple(as_list(left.quotas.numbers, left.quotas.length)),
    )


def explore(model, subproblems, best, double gamma, int64_t work, uint64_t seed=0, watch=None,
            int threads=1, bint keeps_proof=False, bint is_heuristic=False):
    """Search `subproblems` in order, for about `work` units."""
    cdef Call call = Call(model.recipe, watch)
    cdef sc_exploration job
    cdef sc_subproblem *entry
    cdef int64_t length
    memset(&job, 0, sizeof(job))
    call.read_model(model)
    call.context.threads, call.context.journal.is_on = threads, keeps_proof
    job.precision, job.best = precision_of(model), call.items(best)
    job.gamma, job.work, job.scale, job.seed = gamma, work, <sc_scale>model.scale, seed
    job.is_heuristic = is_heuristic
    if (clusters := model.clusters) is not None:
        job.clusters.starts = <const int *>address(clusters.starts, &length)
        job.clusters.items = <const int *>address(clusters.items, &length)
        job.clusters.remoteness = <const double *>address(clusters.remoteness, &length)
        job.clusters.count = length
    for given in reversed(subproblems):
        entry = read_subproblem(call, given)
        entry.next = <sc_subproblem *>job.subproblems
        job.subproblems = entry
    if call.recipe.callbacks:
        # A user's function would only take the GIL back for every call.
        sc_run_exploration(&call.context, &call.recipe, &call.rules, &job)
    else:
        with nogil:
            sc_run_exploration(&call.context, &call.recipe, &call.rules, &job)
    call.finish()
    remaining = []
    entry = job.remaining
    while entry:
        remaining.append(written_subproblem(entry, call.recipe.n))
        entry = entry.next
    found = tuple(sorted(as_list(job.best.items, job.best.count))) if job.gamma > gamma else None
    counts = job.nodes, call.context.violations
    return Outcome(found, job.started, tuple(remaining), job.discarded_bound, *counts, call.proof())


def dual_row(model, anchor, bytes multipliers, double gamma, int iterations, watch=None):
    """(b, w, bound, multipliers) with f(T) ≤ b + w·T for every set T; None without a dual bound.

    The descent starts from `multipliers`, or if there are none from those exact at `anchor`. It
    lowers `bound`, which holds for the allowed sets that beat `gamma`, and can lie below the most
    that b + w·T reaches.
    """
    cdef Call call = Call(model.recipe, watch)
    cdef sc_row row
    cdef int64_t length
    call.read_model(model)
    call.items([*model.rules.included, *model.rules.free])
    weights = np.empty(call.recipe.n)
    row.precision, row.anchor = precision_of(model), call.items(anchor)
    row.gamma, row.iterations = gamma, iterations
    row.multipliers = call.doubles(multipliers, &row.multiplier_count)
    row.weights = <double *>address(weights, &length)
    with nogil:
        sc_run_row(&call.context, &call.recipe, &call.rules, &row)
    call.finish()
    if not row.multipliers:
        return None
    return row.base, weights, row.bound, as_bytes(row.multipliers, row.multiplier_count)
