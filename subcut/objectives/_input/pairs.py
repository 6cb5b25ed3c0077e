"""Reads a long table: a client, a site and a value in each row."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut import _checks
from subcut._checks import Floats
from subcut.errors import ArgumentError, ArgumentTypeError, Keyword
from subcut.objectives._input.align import matching_order, row_weights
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

    m, n = len(client_ids), len(site_ids)
    keys = items.astype(np.int64) * m + rows
    order = np.argsort(keys)
    keys, ordered = keys[order], numbers[order]
    is_first = np.append(True, keys[1:] != keys[:-1])
    if len(clashes := np.flatnonzero(~is_first[1:] & (ordered[1:] != ordered[:-1]))):
        listed = np.sort(order[keys == keys[clashes[0]]])
        first, second = listed[0], listed[numbers[listed] != numbers[listed[0]]][0]
        fault = (
            f"is {numbers[second]}, but ",
            Keyword("values", place=(int(first),)),
            f" is {numbers[first]} for the same client {client_ids[rows[first]]!r} and site "
            f"{site_ids[items[first]]!r}",
        )
        where = Keyword("values", place=(int(second),))
        raise ArgumentError.about(where, fault, "keep one value for each pair")
    is_kept = is_first & (ordered < np.inf)
    keys = keys[is_kept]
    starts = np.searchsorted(keys, np.arange(n + 1) * m).astype(np.int64)
    columns = Columns(m, n, ordered[is_kept] + 0.0, starts, (keys % m).astype(np.int32))
    return PairTable(client_ids, site_ids, _weights(weights, clients, client_ids, rows), columns)


def _coded(name: str, column: Any) -> tuple[Labels, Codes]:
    """The distinct ids in order, and the position among them of each entry."""
    is_flat = getattr(column, "ndim", 1) == 1 and isinstance(column, Iterable)
    if not is_flat or isinstance(column, str | bytes | Mapping | Set):
        raise ArgumentTypeError.about(name, "must be a column", "pass one id for each pair")
    if getattr(getattr(column, "dtype", None), "kind", "") in ("i", "u") and (
        (array := np.asarray(column)).dtype.kind in "iu"
    ):
        distinct, codes = np.unique(array, return_inverse=True)
        ids = distinct.tolist()
    else:
        entries = _checks.entries_of(column)
        try:
            ids = list(dict.fromkeys(entries))
        except TypeError as error:
            remedy = "use strings, numbers or tuples as ids"
            raise ArgumentTypeError.about(name, f"holds an {error}", remedy) from None
        if any(map(is_missing, ids)):
            row = next(row for row, entry in enumerate(entries) if is_missing(entry))
            where = Keyword(name, place=(row,))
            raise ArgumentError.about(
                where, f"is {entries[row]!r}", "give it an id, or drop the row"
            )
        try:
            ids = sorted(ids)
        except TypeError:
            ids.sort(key=repr)
        positions = {entry: at for at, entry in enumerate(ids)}
        codes = np.fromiter(map(positions.__getitem__, entries), np.intp, len(entries))
    if not ids:
        raise ArgumentError.about(name, "is empty", "pass at least one pair")
    return tuple(ids), codes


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
    if _shares_index(column, clients) is False and not any(
        isinstance(axis_labels(series, "index"), Positions) for series in (column, clients)
    ):
        remedy = "take both from one table, or pass arrays to match them by position"
        raise ArgumentError.about(name, ("has another index than ", Keyword("clients")), remedy)


def _shares_index(first: Any, second: Any) -> bool | None:
    """None unless both are Series."""
    are_series = hasattr(first, "iloc") and hasattr(second, "iloc")
    return bool(first.index.equals(second.index)) if are_series else None


def _weights(weights: Any, clients: Ids, ids: Labels, rows: Codes) -> Floats:
    """From a mapping or Series by client, a column of the table, or a list by client."""
    if weights is None or isinstance(weights, Mapping):
        return row_weights(weights, len(ids), ids, "client")
    given = _checks.vector("weights", weights, low=0.0)
    own = None if _shares_index(weights, clients) else axis_labels(weights, "index")
    is_column = len(given) == len(rows)
    if own and not isinstance(own, Positions) and not (is_column and len(rows) > len(ids)):
        return given[matching_order("weights", own, ids, "client")]
    firsts = np.unique(rows, return_index=True)[1]
    if is_column:
        _require_parallel("weights", weights, len(given), clients, len(rows))
        if len(clashes := np.flatnonzero(given != given[firsts][rows])):
            row = int(clashes[0])
            fault = (
                f"is {given[row]}, but {given[firsts[rows[row]]]} earlier for {ids[rows[row]]!r}"
            )
            remedy = "give a client the same weight in each of its pairs"
            raise ArgumentError.about(Keyword("weights", place=(row,)), fault, remedy)
        return given[firsts]
    # A bare list could follow the sorted ids or the table, so it is taken only if those agree.
    if len(given) == len(ids) and (ids == tuple(range(len(ids))) or (np.diff(firsts) > 0).all()):
        return given
    fault = f"has {len(given)} entries, and no labels that say whose each is"
    remedy = f"pass a mapping from client to weight, or {len(rows)} numbers, one for each pair"
    raise ArgumentError.about("weights", fault, remedy)
