"""Finds the equal rows of a matrix, by a hash that is then checked."""

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats
from subcut.objectives._input.matrix import Columns, blank_columns

# Merging must save this share of the rows to pay for a copy.
_LEAST_SAVING = 0.1
_SAMPLED_COLUMNS = 8
_ODD = np.uint64(0x9E3779B97F4A7C15)


def merged(matrix: Columns, extra: Floats) -> tuple[Columns, NDArray[np.intp]] | None:
    """One of each group of rows that are equal, also in `extra`, and each row's group."""
    keys = _mixed(extra, np.uint64(0))
    if matrix.sparse:
        items = np.arange(1, matrix.n + 1, dtype=np.uint64).repeat(np.diff(matrix.starts))
        np.add.at(keys, matrix.rows, _mixed(matrix.values, items))
    else:
        # A few columns tell most rows apart, and only if they do not are all of them needed.
        for stride in (-(-matrix.n // _SAMPLED_COLUMNS), 1):
            for column in matrix.values[::stride, : matrix.m]:
                keys = _mixed(column, keys)
            if len(np.unique(keys)) > (1 - _LEAST_SAVING) * matrix.m:
                return None
    _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
    if len(firsts) > (1 - _LEAST_SAVING) * matrix.m or (extra != extra[firsts][groups]).any():
        return None
    # In their old order, which keeps the entries of a sparse column sorted.
    firsts, groups = np.sort(firsts), np.argsort(np.argsort(firsts))[groups]
    fewer = _sparse_rows if matrix.sparse else _dense_rows
    return None if (kept := fewer(matrix, firsts, groups)) is None else (kept, groups)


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
    matrix: Columns, firsts: NDArray[np.intp], groups: NDArray[np.intp]
) -> Columns | None:
    kept = blank_columns(len(firsts), matrix.n)
    for short, column in zip(kept.values, matrix.values, strict=True):
        short[: kept.m] = column[firsts]
        if (short[groups] != column[: matrix.m]).any():
            return None
    return kept


def _sparse_rows(
    matrix: Columns, firsts: NDArray[np.intp], groups: NDArray[np.intp]
) -> Columns | None:
    twins, lengths = firsts[groups], np.bincount(matrix.rows, minlength=matrix.m)
    column = np.full(matrix.m, np.nan)
    for item in range(matrix.n):
        rows, values = matrix.column(item)
        column[rows] = values
        if (column[twins[rows]] != values).any():
            return None
        column[rows] = np.nan
    if (lengths != lengths[twins]).any():
        return None
    kept = matrix.only(twins[matrix.rows] == matrix.rows)
    return attrs.evolve(kept, m=len(firsts), rows=groups[kept.rows].astype(np.int32))
