"""Where the candidates lie, for the map and for --spacing."""

from typing import cast

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut.cli.inputs import Input
from subcut.cli.kinds.base import Instance
from subcut.cli.kinds.distances import Places, own_sites
from subcut.errors import ArgumentError, FormatError
from subcut.io.listing import positions_of
from subcut.io.points import Points
from subcut.objectives._input import nearby
from subcut.objectives._input.metrics import Metric
from subcut.objectives._input.points import Space


def places_of(given: Input, instance: Instance) -> tuple[Points | None, Points | None]:
    """The points of the clients and of the candidates, where they are known."""
    source = instance.distances
    if (path := given.options.coordinates) is None:
        return (source.clients, source.sites) if isinstance(source, Places) else (None, None)
    points, n, noun = given.points_of(path), instance.objective.n, instance.noun
    matrix = points.matrix
    if matrix.shape[1] != 2 or (matrix.shape[0] != n and not matrix.row_names):
        raise FormatError(
            f"{matrix.name} has {matrix.shape[0]:,} rows of {matrix.shape[1]} numbers; give a row "
            f"of x, y or of lat, lon for each of the {n:,} {noun}s"
        )

    def chosen(names: tuple[str, ...] | None, count: int, noun: str) -> Points:
        order = positions_of(matrix.name, matrix.row_names, names, count, noun)
        return attrs.evolve(points, matrix=attrs.evolve(matrix, values=matrix.dense()[order]))

    sites, clients = chosen(instance.names, n, noun), instance.clients
    if isinstance(source, Places) and source.clients is source.sites:
        return sites, sites
    if clients and set(clients) <= set(matrix.row_names or ()) and len({*clients}) == len(clients):
        return chosen(clients, len(clients), "client"), sites
    return None, sites


def close_pairs(given: Input, instance: Instance, spacing: float) -> NDArray[np.int64]:
    """The pairs of candidates that are less than `spacing` apart, in either direction."""
    source, measure = instance.distances, "by the distances of the file"
    if (sites := places_of(given, instance)[1]) is not None:
        space = Space.read(sites.matrix.dense(), cast(Metric, sites.metric), None)
        near = nearby.within(space, spacing)
        first, second = np.repeat(np.arange(near.n), np.diff(near.starts)), near.rows
        pairs = np.stack([first, second], axis=1)[near.values < spacing]
        measure = "in great-circle kilometres" if sites.on_globe else f"by {sites.metric} distance"
    elif source is None or isinstance(source, Places) or (own := own_sites(source)) is None:
        raise _no_distances(instance)
    elif isinstance(source.values, np.ndarray):
        # A square table of other clients than its sites has no zeros there.
        if source.values[np.arange(len(own)), own].any() and not source.row_names:
            raise _no_distances(instance)
        rows, columns = np.nonzero(source.values < spacing)
        pairs = np.stack([own[rows], columns], axis=1)
    else:
        values = source.values
        pairs = np.stack([own[values.row], values.col], axis=1)[values.data < spacing]
    given.notes.remarks.append(f"Picks are at least {spacing:g} apart, {measure}.")
    return np.asarray(pairs[pairs[:, 0] != pairs[:, 1]], np.int64)


def _no_distances(instance: Instance) -> ArgumentError:
    return ArgumentError(
        f"--spacing needs the distances between the {instance.noun}s; pass their places as "
        "--coordinates FILE"
    )
