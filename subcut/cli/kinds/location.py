"""Facility location, p-median and k-medoids."""

import attrs
import numpy as np

from subcut.cli import wording
from subcut.cli.inputs import Input
from subcut.cli.kinds.base import Instance, Kind, client_weights
from subcut.cli.kinds.distances import Distances, Places, as_pairs, between_points, read_distances
from subcut.cli.options import MEDIANS, MEDOIDS_ONLY, PAIRS, POINTS, SERVICE, WEIGHTS
from subcut.errors import Keyword
from subcut.objectives import FacilityLocation


def _facility_location(given: Input) -> Instance:
    matrix = given.pairs() or given.matrix(transpose=given.reading.format == "submodst")
    remedy = "For costs or distances, solve p-median; for cosine similarities s, do so on 1 − s"
    matrix.check_range(f"a benefit cannot be negative. {remedy}", 0)
    weights = client_weights(given, matrix.row_names, matrix.shape[0], "client")
    return Instance(
        objective=FacilityLocation(matrix.values, weights),
        names=matrix.column_names,
        description=given.describe(matrix, "candidate", "client"),
        measure="Total benefit",
        clients=matrix.row_names,
        has_benefits=True,
    )


def _p_median(given: Input) -> Instance:
    return _medians(given, read_distances(given), "client")


def _medoids(given: Input) -> Instance:
    distances = between_points(given, places=False)
    instance = attrs.evolve(_medians(given, distances, "point"), noun="point")
    if (neighbors := given.options.neighbors) is None or neighbors >= distances.client_count:
        return instance
    given.notes.remarks.append(
        f"No point is charged more than the distance to the last of its {neighbors} nearest, and "
        "the proof is about that truncated sum."
    )
    return attrs.evolve(instance, measure="Truncated distance")


def _medians(given: Input, distances: Distances, noun: str) -> Instance:
    source, unserved = distances.source, given.options.unserved
    weights = client_weights(given, distances.client_names, distances.client_count, noun)
    if isinstance(source, Places):
        with wording.naming(noun, distances.client_names, {Keyword("x"): given.name}):
            objective = FacilityLocation.from_points(
                source.clients.matrix.dense(),
                source.metric,
                sites=source.other_sites,
                weights=weights,
                unserved=unserved,
                neighbors=given.options.neighbors,
            )
    elif isinstance(source.values, np.ndarray):
        objective = FacilityLocation.from_distances(source.values, weights, unserved=unserved)
    else:
        clients, sites, values = as_pairs(source.values)
        column = None if weights is None else weights[clients]
        objective = FacilityLocation.from_pairs(clients, sites, values, column, unserved=unserved)
    if unserved is not None:
        given.notes.remarks.append(f"A client with no pick nearer than {unserved:g} costs that.")
    return Instance(
        objective=objective,
        names=distances.site_names,
        description=distances.description,
        measure="Total distance" if unserved is None else "Total cost",
        is_cost=True,
        default_k=distances.graph.p if distances.graph else None,
        clients=distances.client_names,
        distances=source,
        in_kilometres=distances.in_kilometres,
    )


FACILITY_LOCATION = Kind(
    name="facility-location",
    summary="open the sites that give clients the most benefit",
    layout=(
        "FILE is a table of benefits (a row for each client, a column for each candidate), or a "
        "long table with a row for each pair."
    ),
    examples=("benefits.csv -k 5", "benefits.xlsx --costs rent --budget 900 --include Leeds"),
    build=_facility_location,
    classes=("FacilityLocation",),
    flags=(WEIGHTS, PAIRS, SERVICE),
)
P_MEDIAN = Kind(
    name="p-median",
    summary="open the sites with the least total distance to clients",
    layout=(
        "FILE is a table of distances (a row for each client, a column for each candidate), a "
        "long table with a row for each pair, points, an edge list, or an OR-Library file, whose "
        "p is the default for -k. In a graph, distances are shortest paths."
    ),
    examples=(
        "demand.csv --sites sites.csv -k 3 --weights people --plot map.png",
        "trips.csv --client zone --site store --value minutes -k 4 --assignments who.csv",
        "distances.csv -k 3 --weights population",
        "roads.edges -k 8",
    ),
    build=_p_median,
    classes=("FacilityLocation",),
    flags=(WEIGHTS, PAIRS, POINTS, MEDIANS, SERVICE),
)
MEDOIDS = Kind(
    name="medoids",
    summary="pick the points that represent all points best",
    layout="FILE has a row for each point, and a column for each coordinate.",
    examples=("points.csv -k 4 --plot medoids.png", "iris.csv -k 3 --ignore species"),
    build=_medoids,
    classes=("FacilityLocation",),
    flags=(WEIGHTS, POINTS, MEDOIDS_ONLY, MEDIANS, SERVICE),
)
