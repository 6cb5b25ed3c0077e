"""Splits and reads the cells of a table, where a string for each would take most of the time.

All text is UTF-8. A cell runs from one of `starts` to the next zero byte.
"""

from cpython.conversion cimport PyOS_string_to_double
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.math cimport NAN, isfinite
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport strcmp, strlen

import numpy as np

cdef enum:
    LONGEST_NUMBER = 64

cdef uint64_t ODD = 0x9E3779B97F4A7C15


def split(bytes block not None, unsigned char delimiter):
    """The trimmed cells of whole lines, each ended by a zero, and how many each line has.

    None if a line needs a closer look: it may be a comment, has a control character, or has a
    quotation that is not a whole cell.
    """
    if not block.endswith(b"\n"):
        raise ValueError("the last line must be ended")
    text = np.empty(len(block), np.uint8)
    widths = np.zeros(len(block), np.int32)
    cdef unsigned char[::1] room = text
    cdef int[::1] counts = widths
    cdef const unsigned char *at = block
    cdef const unsigned char *end = at + len(block)
    cdef unsigned char *out = &room[0]
    cdef unsigned char *kept
    cdef unsigned char *cell
    cdef int line = 0, width
    while at < end:
        if may_be_comment(at):
            return None
        kept, width = out, 0
        while width == 0 or (at - 1)[0] != c"\n":
            cell = out
            at = copy_cell(at, delimiter, &out)
            if at[0] != delimiter and at[0] != c"\n":
                return None
            while out > cell and (out - 1)[0] == c" ":
                out -= 1
            out[0] = 0
            at, out, width = at + 1, out + 1, width + 1
            if cell[0]:
                kept, counts[line] = out, width
        out, line = kept, line + 1
    return text[: out - &room[0]].tobytes(), widths[:line].astype(np.int64)


cdef inline bint may_be_comment(const unsigned char *line) noexcept:
    while line[0] in b" \t":
        line += 1
    return line[0] in b"#%`"


cdef inline const unsigned char *copy_cell(const unsigned char *at, unsigned char delimiter,
                                           unsigned char **out) noexcept:
    """Returns where it stopped, which after a plain cell is at a delimiter or a line's end."""
    cdef unsigned char *to = out[0]
    while at[0] == c" ":
        at += 1
    cdef const unsigned char *opening = at
    if at[0] != c'"':
        while at[0] >= c" " and at[0] != delimiter:
            to[0] = at[0]
            at, to = at + 1, to + 1
    else:
        at += 1
        while at[0] == c" ":
            at += 1
        while at[0] != c'"' or at[1] == c'"':
            if at[0] < c" ":
                return opening
            to[0] = at[0]
            at, to = at + 1 + (at[0] == c'"'), to + 1
        at += 1
    out[0] = to
    return at


cdef inline const char *cell_at(bytes text, int64_t start) except NULL:
    # Python ends all bytes with a zero, so there is an empty cell at the very end.
    if not 0 <= start <= len(text):
        raise ValueError("a cell must start inside the text")
    return <const char *>text + start


cdef inline str decoded(const char *cell):
    return PyUnicode_DecodeUTF8(cell, strlen(cell), "surrogatepass")


def texts(bytes text not None, const int64_t[::1] starts):
    return [decoded(cell_at(text, starts[i])) for i in range(starts.shape[0])]


def coded(bytes text not None, const int64_t[::1] starts):
    """The distinct texts as they first appear, and the position among them of every cell."""
    cdef Py_ssize_t count = starts.shape[0], i
    result = np.empty(count, np.int64)
    cdef int64_t[::1] codes = result, firsts = np.empty(count, np.int64), slots = np.full(2, -1)
    cdef int64_t distinct = 0, code
    cdef int64_t *slot
    cdef const char *cell
    for i in range(count):
        # Grown as needed, so that the table of a few names stays in the cache.
        if 2 * distinct >= slots.shape[0]:
            slots = np.full(8 * distinct, -1)
            for code in range(distinct):
                cell = cell_at(text, firsts[code])
                slot_of(cell, text, &firsts[0], &slots[0], slots.shape[0])[0] = code
        slot = slot_of(cell_at(text, starts[i]), text, &firsts[0], &slots[0], slots.shape[0])
        if slot[0] < 0:
            slot[0], firsts[distinct] = distinct, starts[i]
            distinct += 1
        codes[i] = slot[0]
    return texts(text, firsts[:distinct]), result


cdef int64_t *slot_of(const char *cell, const char *text, const int64_t *firsts, int64_t *slots,
                      size_t size) noexcept:
    """The slot that holds the cell's code, or the free one for it. `size` is a power of two."""
    cdef uint64_t key = 0
    cdef size_t at = 0
    while cell[at]:
        key = (key ^ (key >> 29) ^ <unsigned char>cell[at]) * ODD
        at += 1
    at = (key >> 32) & (size - 1)
    while slots[at] >= 0 and strcmp(cell, text + firsts[slots[at]]):
        at = (at + 1) & (size - 1)
    return slots + at


def numbers(bytes text not None, const int64_t[::1] starts, str decimal):
    """What `float` makes of digits, signs, an exponent and the `decimal` mark, if that is finite.

    Any other cell is NaN.
    """
    result = np.empty(starts.shape[0])
    cdef double[::1] values = result
    cdef char mark = ord(decimal)
    cdef Py_ssize_t i
    for i in range(starts.shape[0]):
        values[i] = number_in(cell_at(text, starts[i]), mark)
    return result


cdef double number_in(const char *cell, char mark) noexcept:
    cdef char plain[LONGEST_NUMBER + 1]
    cdef char *end
    cdef int length = 0
    cdef double number
    while length < LONGEST_NUMBER and (cell[length] == mark or cell[length] in b"0123456789+-eE"):
        plain[length] = c"." if cell[length] == mark else cell[length]
        length += 1
    if cell[length] or not length:
        return NAN
    plain[length] = 0
    try:
        number = PyOS_string_to_double(plain, &end, NULL)
    except ValueError:
        return NAN
    return number if end == plain + length and isfinite(number) else NAN
