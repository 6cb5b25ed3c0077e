"""Finds the equal rows of a matrix, so that a search can take them as one."""

from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats
from subcut._native import arrange
from subcut._native.recipe import Watch
from subcut.objectives._input.matrix import Columns, blank_columns

# By row: the number of its group.
Groups: TypeAlias = NDArray[np.intp]

# Merging must save this share of the rows to pay for a copy.
_LEAST_SAVING = 0.1
_SAMPLED_COLUMNS = 8
_CHUNK = 1 << 18
# Their bits and the number of a group fit one word.
_BITSETS_AT_ONCE = 32
_ODD = np.uint64(0x9E3779B97F4A7C15)


def merged(matrix: Columns, extra: Floats, watch: Watch) -> tuple[Columns, Groups] | None:
    """One of each group of rows that are equal, also in `extra`, and each row's group."""
    keys = _mixed(extra, np.uint64(0))
    if matrix.sparse:
        for first in range(0, len(matrix.rows), _CHUNK):
            watch()
            entries = np.arange(first, min(first + _CHUNK, len(matrix.rows)))
            items = matrix.starts.searchsorted(entries, "right").astype(np.uint64)
            np.add.at(keys, matrix.rows[entries], _mixed(matrix.values[entries], items))
    else:
        # A few columns tell most rows apart, and only if they do not are all of them needed.
        for stride in (-(-matrix.n // _SAMPLED_COLUMNS), 1):
            for column in matrix.values[::stride, : matrix.m]:
                watch()
                keys = _mixed(column, keys)
            if _saves_little(len(np.unique(keys)), matrix.m):
                return None
    firsts, groups = _grouped(keys)
    if _saves_little(len(firsts), matrix.m) or (extra != extra[firsts][groups]).any():
        return None
    fewer = _sparse_rows if matrix.sparse else _dense_rows
    return None if (kept := fewer(matrix, firsts, groups, watch)) is None else (kept, groups)


def merged_bitsets(
    bits: NDArray[np.uint8], m: int, watch: Watch
) -> tuple[NDArray[np.uint8], Groups] | None:
    """The same for a bitset of `m` rows for each item."""
    groups, stride = np.zeros(m, np.intp), -(-len(bits) // _BITSETS_AT_ONCE)
    # Items from all over the list tell rows apart soonest.
    for some in (bits[first::stride] for first in range(stride)):
        watch()
        keys = groups.astype(np.uint64)
        for bitset in some:
            keys += keys + np.unpackbits(bitset, count=m, bitorder="little")
        firsts, groups = _grouped(keys)
        if _saves_little(len(firsts), m):
            return None
    fewer = np.zeros((len(bits), -(-len(firsts) // 64) * 8), np.uint8)
    for short, bitset in zip(fewer, bits, strict=True):
        watch()
        packed = np.packbits(np.unpackbits(bitset, bitorder="little")[firsts], bitorder="little")
        short[: len(packed)] = packed
    return fewer, groups


def _saves_little(distinct: int, m: int) -> bool:
    return distinct > (1 - _LEAST_SAVING) * m


def _grouped(keys: NDArray[np.uint64]) -> tuple[NDArray[np.intp], Groups]:
    """The groups' first rows in their old order, which keeps a sparse column's entries sorted."""
    firsts = arrange.first_equal_rows(keys.view(np.uint8).reshape(len(keys), -1))
    is_first = firsts == np.arange(len(keys))
    return np.flatnonzero(is_first), (is_first.cumsum() - 1)[firsts]


def shares(groups: NDArray[np.intp], weights: Floats) -> tuple[NDArray[np.intp], Floats]:
    """The groups, and each row's share of its group's weight."""
    totals = np.bincount(groups, weights)[groups]
    return groups, weights / np.where(totals > 0, totals, 1.0)


def _mixed(numbers: Floats, salt: NDArray[np.uint64] | np.uint64) -> NDArray[np.uint64]:
    bits = ((numbers + 0.0).view(np.uint64) + salt) * _ODD
    bits = (bits ^ bits >> np.uint64(32)) * _ODD
    mixed: NDArray[np.uint64] = bits ^ bits >> np.uint64(29)
    return mixed


def _dense_rows(
    matrix: Columns, firsts: NDArray[np.intp], groups: Groups, watch: Watch
) -> Columns | None:
    kept = blank_columns(len(firsts), matrix.n)
    for short, column in zip(kept.values, matrix.values, strict=True):
        watch()
        short[: kept.m] = column[firsts]
        if (short[groups] != column[: matrix.m]).any():
            return None
    return kept


def _sparse_rows(
    matrix: Columns, firsts: NDArray[np.intp], groups: Groups, watch: Watch
) -> Columns | None:
    twins, lengths = firsts[groups], np.bincount(matrix.rows, minlength=matrix.m)
    column = np.full(matrix.m, np.nan)
    for item in range(matrix.n):
        watch()
        rows, values = matrix.column(item)
        column[rows] = values
        if (column[twins[rows]] != values).any():
            return None
        column[rows] = np.nan
    if (lengths != lengths[twins]).any():
        return None
    kept = matrix.only(twins[matrix.rows] == matrix.rows)
    return attrs.evolve(kept, m=len(firsts), rows=groups[kept.rows].astype(np.int32))
