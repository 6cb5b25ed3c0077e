"""The distances from clients to sites, whichever way the data give them."""

import math
from typing import Any

import attrs
import numpy as np

from subcut._checks import Floats
from subcut.errors import Keyword
from subcut.io.matrix import Matrix
from subcut.io.roles import points
from subcut.io.roles.given import Built, Given, Parties
from subcut.io.roles.listing import Owners
from subcut.io.words import counted, mistake, naming, quoted

# What rounding may leave below 0, and between a distance and its mirror image.
_BELOW_ZERO, _ROUNDING = -1e-12, 1e-6


def built_on(given: Given, family: Any, found: Parties, **keywords: Any) -> Built:
    """By the constructor of `family` that fits the distances. An array is by client, but for
    `capacities`."""
    source, clients = found.distances, found.clients
    assert source is not None
    keywords["weights"] = given.numbers("weights", clients)
    if isinstance(source, list):
        # Only a unit of its own needs more than the bare coordinates.
        x, *others = (one.coordinates if one.unit == "km" else one for one in source)
        keywords |= {"metric": source[0].metric, "sites": others[0] if others else None}
        with naming(clients.noun, clients.names, {Keyword("x"): given.name}):
            objective = family.from_points(x, **keywords)
    elif isinstance(values := source.values, np.ndarray):
        objective = family.from_distances(values, **keywords)
    else:
        # A client or a site without a pair gets one that is out of reach.
        axes = zip(values.coords, values.shape, strict=True)
        idle = [np.flatnonzero(np.bincount(at, None, size) == 0) for at, size in axes]
        rows = np.concatenate([values.row, idle[0], np.zeros_like(idle[1])])
        columns = np.concatenate([values.col, np.zeros_like(idle[0]), idle[1]])
        lengths = np.append(values.data, np.full(len(rows) - values.nnz, np.inf))
        for key, own in keywords.items():
            keywords[key] = (
                own[rows] if isinstance(own, np.ndarray) and key != "capacities" else own
            )
        objective = family.from_pairs(rows, columns, lengths, **keywords)
    return objective, found


def read_distances(given: Given) -> Parties:
    how = given.how
    if given.has_points():
        return between_points(given, given.points(places=True))
    matrix = given.pairs(gap=math.inf, may_be_graph=True)
    if not matrix and (graph := given.graph()):
        limit = math.inf if how.radius is None else max(how.radius, how.spacing or 0)
        found = given.parties(lengths := graph.distances(limit))
        return found._replace(description=graph.description, k=graph.p, distances=lengths)
    return in_a_matrix(given, matrix or given.matrix(but=math.inf))


def in_a_matrix(given: Given, matrix: Matrix) -> Parties:
    matrix = matrix.checked("a distance cannot be negative", _BELOW_ZERO, but=math.inf)
    settled = (_with_absent_pairs_settled if matrix.is_sparse else _mirrored)(given, matrix)
    sizes = given.parties(matrix).description
    return given.parties(settled)._replace(description=sizes, distances=settled)


def between_points(given: Given, clients: points.Points) -> Parties:
    sets = [clients] if given.how.sites is None else [clients, given.points_of("sites")]
    found = points.measured(sets, given.how)
    (count, width), last = clients.matrix.shape, sets[-1].matrix
    description = f"{counted(count, 'client')}; {last.name}: {counted(last.shape[0], 'candidate')}"
    if len(sets) == 1:
        description = f"{counted(count, 'point')} with {counted(width, 'coordinate')}"
        description += "; each is a candidate and a client"
    axes = clients.matrix.column_names or ()
    axes = axes[::-1] if clients.is_map and found[0].in_degrees else axes
    over = f", from {' and '.join(map(quoted, axes))}" if len(axes) == 2 else ""
    if found[0].metric == "haversine" and not (over or clients.is_map):
        over = ", from the latitude and then the longitude"
    given.how.note(f"Distances are {points.in_words(found[0])}{over}.")
    sites = Owners(last.row_names, last.shape[0], "candidate")
    return Parties(sites, description, given.parties(clients.matrix).clients, distances=found)


def _is_named_alike(matrix: Matrix) -> bool:
    return bool(matrix.row_names and matrix.column_names) and matrix.own_columns() is not None


def is_triangle(entries: Floats) -> bool:
    """Whether one half of a square is all zeros, and most of the other is not."""
    if entries[0, 1:].any() and entries[1:, 0].any():
        return False
    halves = sorted(np.count_nonzero(np.tril(half, -1)) for half in (entries, entries.T))
    return bool(halves[0] == 0 and 4 * halves[1] > len(entries) * (len(entries) - 1))


def looks_like_distances(matrix: Matrix) -> bool:
    """Whether a table that might be points has the distances between its rows."""
    if matrix.shape[0] != matrix.shape[1] or matrix.shape[0] < 2:
        return False
    entries = matrix.with_rows_as_columns().dense()
    most = _ROUNDING * min(1.0, float(entries.max()))
    if np.abs(entries.diagonal()).max() > most or entries.min() < -most:
        return False
    is_symmetric = np.allclose(entries, entries.T, rtol=_ROUNDING, atol=_ROUNDING * entries.max())
    return _is_named_alike(matrix) or (len(entries) > 2 and (is_symmetric or is_triangle(entries)))


def _mirrored(given: Given, matrix: Matrix) -> Matrix:
    """People fill in half of a symmetric table, and programs pad the other half with zeros."""
    if matrix.shape[0] != matrix.shape[1] or matrix.shape[0] < 2:
        return matrix
    ordered = matrix.with_rows_as_columns()
    entries, is_named_alike = ordered.dense(), _is_named_alike(matrix) and matrix.shape[0] > 2
    if (entries.diagonal().any() and not is_named_alike) or not is_triangle(entries):
        return matrix
    fault = f"{matrix.name} has only zeros on one side of its diagonal"
    if given.how.format == "table":
        given.how.warn(f"{fault}, and they count as distances; drop `format` to mirror the other")
        return matrix
    if matrix.own_columns() is None:
        remedy = "fill them in, or pass `format='table'` if they are distances"
        raise mistake(f"{fault}, and its rows are not named as its columns are; {remedy}")
    given.how.warn(f"{fault}, so the other side was mirrored; `format='table'` keeps the zeros")
    return attrs.evolve(ordered, values=np.maximum(entries, entries.T))


def _with_absent_pairs_settled(given: Given, matrix: Matrix) -> Matrix:
    """A sparse matrix, made dense if it leaves out nothing but zeros."""
    from scipy.sparse import coo_array

    how, values, is_long = given.how, matrix.values, not isinstance(given.content, Matrix)
    assert not isinstance(values, np.ndarray)
    if (own := matrix.own_columns()) is not None:
        lacking = np.setdiff1d(np.arange(len(own)), values.row[own[values.row] == values.col])
        # A list that has some of these pairs leaves the others out on purpose.
        if len(lacking) == len(own) or not is_long:
            rows, columns = np.r_[values.row, lacking], np.r_[values.col, own[lacking]]
            data: Floats = np.append(values.data, np.zeros(len(lacking)))
            matrix = attrs.evolve(matrix, values=coo_array((data, (rows, columns)), matrix.shape))
            if is_long:
                how.warn(
                    f"{given.name}: clients and sites have the same names, so each is taken to "
                    "be at 0 from itself; if it is not, list that pair, with no value"
                )
    absent = math.prod(matrix.shape) - len(matrix.entries)
    if not absent or how.format == "table":
        return attrs.evolve(matrix, values=matrix.dense())
    if not is_long and how.format != "pairs" and how.unserved is None:
        raise mistake(
            f"{given.name} leaves out {counted(absent, 'distance')}; pass `format='pairs'` if "
            "those are out of reach, `format='table'` if they are 0, or `format='edges'` for paths"
        )
    how.note(f"Pairs that are not listed, and so out of reach: {absent:,}.")
    return matrix
