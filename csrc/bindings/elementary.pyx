"""The functions of elementary.h, whose bits are the same on every processor."""

from subcut._native import engine

cdef int PATH = engine.vector_paths().index(engine.vector_path())


cdef extern from "numerics/elementary.h" nogil:
    double sc_log(double x)
    double sc_log2(double x)
    double sc_log1p(double x)
    double sc_exp(double x)
    double sc_arc_of_chord(double chord)
    void sc_hazards(int path, const double *chances, size_t count, double most, double *out)


def hazards(const double[::1] chances, double most, double[::1] out):
    """Writes each -ln(1 - chance), up to `most`, to `out`."""
    if out.shape[0] != chances.shape[0]:
        raise ValueError("the arrays must be of one length")
    if out.shape[0]:
        with nogil:
            sc_hazards(PATH, &chances[0], out.shape[0], most, &out[0])


def chords_to_arcs(double[::1] chords):
    """Replaces each distance between unit vectors by their angle."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(chords.shape[0]):
            chords[i] = sc_arc_of_chord(chords[i])


def log_each(double[::1] values):
    """Replaces each value, which must be above 0, by its logarithm."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(values.shape[0]):
            values[i] = sc_log(values[i])


def log(double x):
    return sc_log(x)


def log2(double x):
    return sc_log2(x)


def log1p(double x):
    return sc_log1p(x)


def exp(double x):
    return sc_exp(x)
