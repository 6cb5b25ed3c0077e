# The frozensets that a user's function gets. Making them is most of the engine's cost per call.

cdef extern from "Python.h":
    object new_frozenset "PyFrozenSet_New"(void *iterable)

cdef int LARGE_SET = 12


@cython.final
cdef class SetBuilder:
    cdef int n
    # The last large set. The next one mostly differs in an item or two, and a copy needs no hashing.
    cdef set large
    # Per item: bit 0 says that it is in `large`, bit 1 that it is in the set being built.
    cdef bytearray marks

    def __cinit__(self, int n):
        self.n = n

    cdef object build(self, const int *items, int count, const int *extra, int extra_count):
        if count + extra_count > LARGE_SET and 8 * <int64_t>(count + extra_count) > self.n:
            return self.copy_of_large(items, count, extra, extra_count)
        # A frozenset may be filled while nobody else has seen it.
        result = new_frozenset(NULL)
        for i in range(count):
            PySet_Add(result, items[i])
        for i in range(extra_count):
            PySet_Add(result, extra[i])
        return result

    cdef object copy_of_large(self, const int *items, int count, const int *extra, int extra_count):
        cdef int i
        if self.large is None:
            self.large, self.marks = set(), bytearray(self.n)
        cdef char *marks = PyByteArray_AS_STRING(self.marks)
        for i in range(count):
            marks[items[i]] |= 2
        for i in range(extra_count):
            marks[extra[i]] |= 2
        for i in range(self.n):
            if marks[i] == 1:
                self.large.discard(i)
            elif marks[i] == 2:
                self.large.add(i)
            marks[i] >>= 1
        return new_frozenset(<void *>self.large)
