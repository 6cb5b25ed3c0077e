# One call into the engine: Python records as C structs, and the engine's way back into Python.

cdef double POLL_SECONDS = 0.002
cdef dict TYPES = {
    np.dtype("f8"): SC_DOUBLES,
    np.dtype("f4"): SC_FLOATS,
    np.dtype("f2"): SC_HALVES,
    np.dtype("i8"): SC_LONGS,
    np.dtype("i4"): SC_INTS,
    np.dtype("i2"): SC_CODES,
    np.dtype("u1"): SC_BYTES,
}


@cython.final
cdef class Call:
    cdef sc_context context
    cdef sc_recipe recipe
    cdef sc_rules rules
    # Whatever the structs point into.
    cdef list held
    cdef object watch
    cdef double polled_at
    cdef object error
    cdef SetBuilder sets

    def __cinit__(self, recipe, watch):
        cdef sc_host host = sc_host(
            <void *>self, on_poll, on_value, on_gains, on_bound, on_violation
        )
        sc_open_context(&self.context, host, active_path)
        self.context.exact_below = 2.0**53 if recipe.may_be_whole else 0
        self.held = [recipe]
        self.watch = watch
        self.sets = SetBuilder(recipe.n)
        self.read_recipe(recipe, &self.recipe)

    def __dealloc__(self):
        sc_close_context(&self.context)

    cdef void *reserve(self, size_t size) except NULL:
        """Zeroed memory that lasts as long as the call."""
        cdef bytearray block = bytearray(size + 1)
        self.held.append(block)
        return PyByteArray_AS_STRING(block)

    cdef int read_field(self, value, sc_field *out) except -1:
        cdef sc_field *inner
        cdef int i
        if not isinstance(value, tuple):
            out.type, out.data = TYPES[value.dtype], address(value, &out.length)
            return 0
        inner = <sc_field *>self.reserve(len(value) * sizeof(sc_field))
        out.type, out.data, out.length = SC_RECORD, inner, len(value)
        for i, (name, entry) in enumerate(value):
            inner[i].name = <bytes>name
            self.read_field(entry, &inner[i])
        return 0

    cdef int read_recipe(self, recipe, sc_recipe *out) except -1:
        cdef bytes family = recipe.family.encode()
        cdef tuple parts = recipe.parts, fields = recipe.fields
        cdef sc_recipe *inner = <sc_recipe *>self.reserve(len(parts) * sizeof(sc_recipe))
        cdef int i
        self.held += family, fields
        self.read_field(fields, &out.fields)
        for i, part in enumerate(parts):
            self.read_recipe(part, &inner[i])
        callbacks = recipe.callbacks
        out.family = family
        out.n = recipe.n
        out.parts = inner
        out.part_count = len(parts)
        out.callbacks = NULL if callbacks is None else <void *>callbacks
        out.monotone = recipe.monotone
        out.submodular = recipe.submodular
        out.audit = <sc_audit><int>AUDITS.index(recipe.audit)
        return 0

    cdef int read_model(self, model) except -1:
        rules = model.rules
        cdef sc_rules *out = &self.rules
        cdef sc_items included = self.items(rules.included)
        cdef sc_items free = self.items(rules.free)
        cdef int64_t length
        out.max_size, out.min_size, out.budget = rules.max_size, rules.min_size, rules.budget
        out.included, out.included_count = included.items, included.count
        out.free, out.free_count, out.item_count = free.items, free.count, self.recipe.n
        if len(rules.costs):
            out.costs = <const int64_t *>address(rules.costs, &length)
        if len(rules.groups):
            out.groups = <const int *>address(rules.groups, &length)
            out.group_limits = <const int *>address(rules.group_limits, &length)
            out.group_count = length
        if rules.conflicts is not None:
            out.rivals = <const int *>address(rules.conflicts.rivals, &length)
            out.rival_starts = <const int64_t *>address(rules.conflicts.starts, &length)
            out.are_rivals_clustered = rules.conflicts.are_clustered
        if (linear := rules.linear) is not None:
            out.linear.by_rule, out.linear.by_item = amounts(linear.by_rule), amounts(linear.by_item)
            out.linear.headrooms = <const int64_t *>address(linear.headrooms, &length)
            out.linear.limits = <const int64_t *>address(linear.limits, &length)
            out.linear.count = length
        if model.known_optimum is not None:
            subset, self.context.optimum.value = model.known_optimum
            self.held.append(np.isin(np.arange(self.recipe.n), subset))
            self.context.optimum.holds = <void *>address(self.held[len(self.held) - 1], &length)
            self.context.optimum.size = len(subset)
        return 0

    cdef sc_items items(self, given) except *:
        """A copy of distinct indices, checked because they may come from a file."""
        cdef int64_t count = len(given)
        cdef int *copy = <int *>self.reserve(count * sizeof(int))
        cdef bytearray is_seen = bytearray(self.recipe.n)
        cdef char *seen = PyByteArray_AS_STRING(is_seen)
        cdef int64_t i
        if isinstance(given, np.ndarray) and count:
            given = np.ascontiguousarray(given, np.intc)
            memcpy(copy, address(given, &count), count * sizeof(int))
        else:
            for i, item in enumerate(given):
                copy[i] = item if 0 <= item < self.recipe.n else -1
        for i in range(count):
            if not 0 <= copy[i] < self.recipe.n or seen[copy[i]]:
                raise damaged(f"item {given[i]} is repeated or not among the {self.recipe.n}")
            seen[copy[i]] = True
        return sc_items(copy, count)

    cdef const double *doubles(self, bytes packed, int *count) except? NULL:
        cdef int i
        count[0] = len(packed) // sizeof(double)
        if count[0] == 0:
            return NULL
        cdef double *copy = <double *>self.reserve(len(packed))
        memcpy(copy, <const char *>packed, len(packed))
        for i in range(count[0]):
            if not isfinite(copy[i]):
                raise damaged("a warm start is not finite")
        return copy

    cdef bytes proof(self):
        cdef sc_journal journal = self.context.journal
        return journal.bytes[: journal.size] if journal.size else b""

    cdef int finish(self) except -1:
        if self.context.status == SC_HOST_ERROR:
            # Handed over, so that no cycle keeps the call's memory alive.
            error, self.error = self.error, None
            try:
                raise error
            finally:
                error = None
        if self.context.status == SC_NO_MEMORY:
            raise MemoryError("the search ran out of memory")
        if self.context.status == SC_BROKEN:
            raise AssertionError(self.context.complaint.decode())
        if self.context.status != SC_OK:
            raise ValueError(f"the recipe has no fitting {self.context.complaint.decode()!r}")
        return 0


cdef const void *address(array, int64_t *length) except? NULL:
    """The data of a contiguous array, which the caller keeps alive."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef const void *data = view.buf
    length[0] = view.len // view.itemsize
    PyBuffer_Release(&view)
    return data


cdef sc_amounts amounts(given) except *:
    cdef int64_t length
    return sc_amounts(
        <const int64_t *>address(given.starts, &length),
        <const int *>address(given.others, &length),
        <const int64_t *>address(given.amounts, &length),
    )


cdef list as_list(const int *items, int count):
    return [items[i] for i in range(count)]


cdef bytes as_bytes(const double *values, int count):
    return (<const char *>values)[: count * sizeof(double)] if count else b""


cdef tuple as_arrays(sc_entries entries):
    return (
        np.frombuffer((<const char *>entries.rows)[: entries.count * sizeof(int)], np.intc),
        np.frombuffer((<const char *>entries.positions)[: entries.count * sizeof(int)], np.intc),
        np.frombuffer(as_bytes(entries.benefits, entries.count)),
    )


cdef object damaged(str reason):
    return ArgumentError(f"the state does not fit this problem: {reason}; start afresh")


cdef int on_poll(void *self) noexcept with gil:
    cdef Call call = <Call>self
    try:
        PyErr_CheckSignals()
        if call.watch is not None:
            call.watch()
    except BaseException as error:
        call.error = error
        return 1
    return 0


cdef int poll_before_call(Call call) noexcept:
    """A user's function can take any time, so here the clock decides when to poll."""
    cdef double now = sc_seconds()
    if fabs(now - call.polled_at) < POLL_SECONDS:
        return 0
    call.polled_at = now
    return on_poll(<void *>call)


cdef int on_value(void *self, void *callbacks, const int *items, int size, const int *extra,
                  int extra_count, double *out) noexcept with gil:
    cdef Call call = <Call>self
    subset = None
    if poll_before_call(call):
        return 1
    try:
        subset = call.sets.build(items, size, extra, extra_count)
        value = (<object>callbacks).function(subset)
        if isinstance(value, float) and fabs(PyFloat_AS_DOUBLE(value)) < largest_number:
            out[0] = PyFloat_AS_DOUBLE(value)
        else:
            out[0] = (<object>callbacks).checked(value, subset)
    except BaseException as error:
        return keep_error(call, error, subset)
    return 0


cdef int on_gains(void *self, void *callbacks, const int *items, int size, const int *candidates,
                  int count, double *out) noexcept with gil:
    cdef Call call = <Call>self
    cdef int64_t length
    subset = None
    if poll_before_call(call):
        return 1
    try:
        subset = call.sets.build(items, size, NULL, 0)
        gains = (<object>callbacks).gains(subset, as_list(candidates, count))
        memcpy(out, address(gains, &length), count * sizeof(double))
    except BaseException as error:
        return keep_error(call, error, subset)
    return 0


cdef int on_bound(void *self, void *callbacks, const int *items, int size, const int *candidates,
                  int count, int picks, double *base, double *out) noexcept with gil:
    cdef Call call = <Call>self
    cdef int64_t length
    subset = None
    if poll_before_call(call):
        return 1
    try:
        subset = call.sets.build(items, size, NULL, 0)
        base[0], weights = (<object>callbacks).linear_bound(
            subset, as_list(candidates, count), picks
        )
        memcpy(out, address(weights, &length), count * sizeof(double))
    except BaseException as error:
        return keep_error(call, error, subset)
    return 0


cdef int keep_error(Call call, error, subset) noexcept:
    call.error = error
    if isinstance(error, Exception) and not isinstance(error, SubcutError) and subset is not None:
        # A frozen exception takes no note, and must still arrive as itself.
        with contextlib.suppress(Exception):
            error.add_note(f"subcut was evaluating the objective at the set {sorted(subset)}")
    return 1


cdef int on_violation(void *self, const sc_violation *seen) noexcept with gil:
    cdef Call call = <Call>self
    try:
        larger = sorted(as_list(seen.set, seen.size))
        if seen.prefix < 0:
            raise ObjectiveError(
                f"the objective was declared monotone, but adding {seen.item} to {larger} changes "
                f"it by {seen.gain!r}; pass monotone=False"
            )
        raise ObjectiveError(
            f"the objective is not submodular: adding {seen.item} gains {seen.earlier_gain!r} after "
            f"{sorted(as_list(seen.set, seen.prefix))}, but {seen.gain!r} after the larger set "
            f"{larger}. No proof is possible; correct the function, and compute it in float64"
        )
    except BaseException as error:
        call.error = error
    return 1
