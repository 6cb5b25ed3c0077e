"""Reads a long table: a client, a site and a value in each row."""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Set
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut import _checks
from subcut._checks import Floats
from subcut.errors import ArgumentError, ArgumentTypeError, Keyword
from subcut.objectives._input.align import matching_order, per_row
from subcut.objectives._input.distances import check_distances, without_rounding
from subcut.objectives._input.labels import Labels, Positions, axis_labels, is_missing
from subcut.objectives._input.matrix import Columns, SupportsArray

Ids: TypeAlias = Iterable[Hashable] | SupportsArray
PairValues: TypeAlias = Sequence[float | None] | SupportsArray
Codes: TypeAlias = NDArray[np.intp]


@attrs.frozen(eq=False)
class PairTable:
    """Clients and sites are sorted, so the order of the table's rows changes nothing."""

    clients: Labels
    sites: Labels
    weights: Floats
    # Sparse, with the pairs that have a finite value; 0 is one.
    columns: Columns
    # Reads another argument that has a number for each client, given its name and its value.
    per_client: Callable[[str, object], Floats]

    def nonzero(self) -> Columns:
        return self.columns.only(self.columns.values != 0)


def read_pairs(
    clients: Ids,
    sites: Ids,
    values: PairValues | None,
    weights: object,
    *,
    are_distances: bool = False,
    high: float = math.inf,
    whole: bool = False,
    remedy: str = "",
) -> PairTable:
    client_ids, rows = _coded("clients", clients)
    site_ids, items = _coded("sites", sites)
    given = np.ones(len(rows)) if values is None else _with_gaps(values)
    for name, column, count in (("sites", sites, len(items)), ("values", values, len(given))):
        _require_parallel(name, column, count, clients, len(rows))
    if are_distances:
        numbers = np.where(np.isnan(given), np.inf, without_rounding(given))
        check_distances("values", numbers)
    else:
        numbers = np.where(np.isnan(given), 0.0, given).astype(np.float64)
        _checks.check_entries("values", numbers, low=0.0, high=high, remedy=remedy)
        if whole and len(bad := np.flatnonzero(numbers % 1)):
            where = Keyword("values", place=(int(bad[0]),))
            raise ArgumentError.about(where, f"is {numbers[bad[0]]}", remedy)

    def clash(first: int, second: int) -> Exception:
        pair = f"client {client_ids[rows[first]]!r} and site {site_ids[items[first]]!r}"
        earlier, later = (Keyword("values", place=(row,)) for row in (first, second))
        fault = f"is {numbers[second]}, but ", earlier, f" is {numbers[first]} for the same {pair}"
        return ArgumentError.about(later, fault, "keep one value for each pair")

    m, n = len(client_ids), len(site_ids)
    keys = items.astype(np.int64) * m + rows
    kept = distinct_pairs(keys, numbers, clash)
    kept = kept[numbers[kept] < np.inf]
    keys = keys[kept]
    starts = np.searchsorted(keys, np.arange(n + 1) * m).astype(np.int64)
    columns = Columns(m, n, numbers[kept] + 0.0, starts, rows[kept].astype(np.int32))
    per_client = functools.partial(_per_client, clients, client_ids, rows)
    factors = np.ones(m) if weights is None else per_client("weights", weights)
    return PairTable(client_ids, site_ids, factors, columns, per_client)


def distinct_pairs(
    keys: Codes, values: Floats, clash: Callable[[int, int], Exception] | None = None
) -> Codes:
    """The first row of each key, by ascending key. `clash` is told of two rows that disagree."""
    if (keys[1:] > keys[:-1]).all():
        return np.arange(len(keys))
    order = stable_order(keys)
    repeats = 1 + np.flatnonzero(np.diff(keys[order]) == 0)
    earlier, later = order[repeats - 1], order[repeats]
    if clash and len(odd := np.flatnonzero(values[earlier] != values[later])):
        raise clash(int(earlier[odd[0]]), int(later[odd[0]]))
    return np.delete(order, repeats) if len(repeats) else order


def stable_order(keys: NDArray[np.int64]) -> NDArray[np.int64]:
    """A stable argsort of keys from 0 up. Sorting them with their positions is far faster."""
    bits = len(keys).bit_length()
    if int(keys.max(initial=0)) >> (63 - bits):
        return np.argsort(keys, kind="stable")
    packed = keys.astype(np.int64) << bits | np.arange(len(keys))
    packed.sort()
    return packed & ((1 << bits) - 1)


def _coded(name: str, column: Any) -> tuple[Labels, Codes]:
    """The distinct ids in order, and the position among them of each entry."""
    is_flat = getattr(column, "ndim", 1) == 1 and isinstance(column, Iterable)
    if not is_flat or isinstance(column, str | bytes | Mapping | Set):
        raise ArgumentTypeError.about(name, "must be a column", "pass one id for each pair")
    try:
        ids, codes = factorized(column)
    except TypeError as error:
        remedy = "use strings, numbers or tuples as ids"
        raise ArgumentTypeError.about(name, f"holds an {error}", remedy) from None
    if not ids:
        raise ArgumentError.about(name, "is empty", "pass at least one pair")
    if (missing := np.fromiter(map(is_missing, ids), bool)).any():
        row = int(missing[codes].argmax())
        where, remedy = Keyword(name, place=(row,)), "give it an id, or drop the row"
        raise ArgumentError.about(where, f"is {ids[codes[row]]!r}", remedy)
    try:
        order = sorted(range(len(ids)), key=ids.__getitem__)
    except TypeError:
        order = sorted(range(len(ids)), key=lambda at: repr(ids[at]))
    return tuple(ids[at] for at in order), np.argsort(order)[codes]


def factorized(column: Any) -> tuple[list[Any], Codes]:
    """By the column's own library where it can, which is several times faster than a dict."""
    if hasattr(column, "factorize") and hasattr(column, "iloc"):
        codes, distinct = column.factorize(use_na_sentinel=False)
    elif hasattr(column, "dictionary_encode"):
        whole = column.combine_chunks() if hasattr(column, "chunks") else column
        if whole.null_count or hasattr(whole, "dictionary"):
            return factorized(whole.to_pylist())
        encoded = whole.dictionary_encode()
        codes, distinct = encoded.indices, encoded.dictionary
    elif type(column) is np.ndarray and column.dtype.kind in "iu":
        distinct, codes = _distinct_numbers(column)
    else:
        distinct = defaultdict[Hashable, int](itertools.count().__next__)
        codes = np.fromiter(map(distinct.__getitem__, _checks.entries_of(column)), np.intp)
    return _checks.entries_of(distinct), np.asarray(codes, np.intp)


def _distinct_numbers(column: Codes) -> tuple[Codes, Codes]:
    """Small numbers are counted, which is ten times faster than a sort."""
    if not len(column) or column.min() < 0 or column.max() > len(column):
        return np.unique(column, return_inverse=True)
    is_used = np.bincount(column.astype(np.intp, copy=False)) > 0
    return np.flatnonzero(is_used), (is_used.cumsum() - 1)[column]


def _with_gaps(values: Any) -> NDArray[np.float64 | np.int64]:
    """The numbers, with NaN for each that is missing."""
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    if isinstance(values, list | tuple) or np.asarray(values).dtype.kind == "O":
        entries = _checks.entries_of(values) if isinstance(values, Iterable) else []
        if not set(map(type, entries)) <= {int, float}:
            values = [math.nan if is_missing(entry) else entry for entry in entries]
    return _checks.numeric_array("values", values, dimensions=1)


def _require_parallel(name: str, column: object, count: int, clients: object, pairs: int) -> None:
    if count != pairs:
        fault = f"has {count} entries, but ", Keyword("clients"), f" has {pairs}"
        raise ArgumentError.about(name, fault, "pass one for each pair")
    are_default = (isinstance(axis_labels(own, "index"), Positions) for own in (column, clients))
    if shares_index(column, clients) is False and not any(are_default):
        remedy = "take both from one table, or pass arrays to match them by position"
        raise ArgumentError.about(name, ("has another index than ", Keyword("clients")), remedy)


def shares_index(first: Any, second: Any) -> bool | None:
    """None unless both are Series."""
    are_series = hasattr(first, "iloc") and hasattr(second, "iloc")
    return bool(first.index.equals(second.index)) if are_series else None


def _per_client(clients: Ids, ids: Labels, rows: Codes, name: str, values: Any) -> Floats:
    """From a mapping or Series by client, a column of the table, or a list by client."""
    if isinstance(values, Mapping):
        return per_row(name, values, len(ids), ids, "client")
    given = _checks.vector(name, values, low=0.0, allow_infinity=name == "unserved")
    own = None if shares_index(values, clients) else axis_labels(values, "index")
    is_column, noun = len(given) == len(rows), "weight" if name == "weights" else "price"
    if own and not isinstance(own, Positions) and not (is_column and len(rows) > len(ids)):
        return given[matching_order(name, own, ids, "client")]
    firsts = first_rows(rows, len(ids))
    if is_column:
        _require_parallel(name, values, len(given), clients, len(rows))
        if len(clashes := np.flatnonzero(given != given[firsts][rows])):
            row = int(clashes[0])
            client = rows[row]
            fault = f"is {given[row]}, but {given[firsts[client]]} earlier for {ids[client]!r}"
            remedy = f"give a client the same {noun} in each of its pairs"
            raise ArgumentError.about(Keyword(name, place=(row,)), fault, remedy)
        return np.take(given, firsts)
    # A bare list could follow the sorted ids or the table, so it is taken only if those agree.
    if len(given) == len(ids) and (ids == tuple(range(len(ids))) or (np.diff(firsts) > 0).all()):
        return given
    fault = f"has {len(given)} entries, and no labels that say whose each is"
    remedy = f"pass a mapping from client to {noun}, or {len(rows)} numbers, one for each pair"
    raise ArgumentError.about(name, fault, remedy)


def first_rows(codes: Codes, count: int) -> Codes:
    """Where each of `count` codes first stands; beyond the end if it never does."""
    firsts = np.full(count, len(codes))
    np.minimum.at(firsts, codes, np.arange(len(codes)))
    return firsts
