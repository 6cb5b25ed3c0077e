"""The problem as a certificate states it: a header's entry, and arrays."""

from typing import TYPE_CHECKING, Any, NamedTuple, cast

import attrs
import numpy as np

from subcut._checks import Floats
from subcut._native.recipe import Helpers, Recipe
from subcut.certificates import checker
from subcut.certificates.checker import Array
from subcut.core.constraints.allowed import Constraints
from subcut.errors import ArgumentError
from subcut.objectives._clients.capacity import CapacityRecipe
from subcut.objectives._clients.caveats import MustReach
from subcut.objectives._input.matrix import Columns
from subcut.objectives._points.embeddings import Embeddings
from subcut.objectives._points.lazy import LazyPoints, as_matrix
from subcut.objectives._points.recipe import PointsRecipe
from subcut.objectives._points.within import LazyCoverage
from subcut.objectives.base import SetFunction
from subcut.objectives.concave import CappedRecipe
from subcut.objectives.coverage import CoverageRecipe
from subcut.objectives.facility_recipe import FacilityRecipe
from subcut.objectives.modular import ModularRecipe

if TYPE_CHECKING:
    from subcut.core.center.distances import Distances

_OUT_OF_SCOPE = {
    "callback": "a Python function, which no file can hold",
    "graph_cut": "a graph cut, whose bound rests on eigenvalues",
    "variance": "variance reduction, whose bound rests on eigenvalues and an inverse",
}


class Statement(NamedTuple):
    header: dict[str, Any]
    arrays: list[Array]


def check_scope(objective: SetFunction) -> None:
    """Raise unless the checker can take the objective."""
    entries, dimensions, n = 0, 0, objective.n
    for _, part in objective._recipe.terms:
        if part.family not in ("facility", "capacitated", "coverage", "capped", "modular"):
            kind = _OUT_OF_SCOPE.get(part.family, "an objective that needs logarithms or roots")
            raise ArgumentError.about(
                "certificate",
                f"cannot be written for {kind}",
                "leave it out. It covers facility location, coverage, capped features, modular "
                "weights and their sums",
            )
        if isinstance(part, LazyCoverage):
            part = part.in_full()
        if width := _dimensions_of(part):
            rows = part.cloud.bare.m if isinstance(part, LazyPoints) else part.m
            entries += max(rows * n, 0 if _is_too_wide(part) else rows * width * n >> 6)
            dimensions = max(dimensions, width)
        elif isinstance(part, CoverageRecipe):
            entries += int(np.bitwise_count(part.bits).sum())
        elif isinstance(part, FacilityRecipe | CapacityRecipe | CappedRecipe):
            matrix = _matrix_of(part)
            entries += len(matrix.rows) if matrix.sparse else part.m * n
        entries += n * isinstance(part, ModularRecipe)
    for count, most, what, fewer in (
        (entries, checker.MOST_ENTRIES, "pairs", "sites"),
        (dimensions, checker.MOST_DIMENSIONS, "dimensions", "coordinates"),
        (len(objective._recipe.terms), checker.MOST_TERMS, "terms", "summands"),
    ):
        if count > most:
            fault = f"would hold {count:,} {what}, and the checker takes {most:,}"
            raise ArgumentError.about("certificate", fault, f"leave it out, or use fewer {fewer}")


def _dimensions_of(part: Recipe) -> int:
    """0 unless it is stated as points."""
    if isinstance(part, LazyPoints):
        return part.cloud.space.dimensions
    return part.places.sites.shape[1] if part.places else 0


def _is_too_wide(part: Recipe) -> bool:
    """Embeddings with more coordinates than the checker takes are stated as a matrix."""
    if not isinstance(part, LazyPoints) or not isinstance(part.cloud.bare.layout, Embeddings):
        return False
    return part.cloud.bare.m * part.n * _dimensions_of(part) > checker.MOST_COORDINATE_PAIRS


def statement_of(
    objective: SetFunction, constraints: Constraints, recipe: Recipe | None = None
) -> Statement:
    """`recipe` is the objective's, or that of an earlier release."""
    terms, arrays = [], list[Array]()
    for factor, given in (recipe or objective._recipe).terms:
        part = given.in_full()
        if _is_too_wide(given):
            part = as_matrix(cast(PointsRecipe, part), Helpers())
        term, own = _term(part)
        terms.append({**term, "factor": factor, "rows": part.m})
        arrays += own
    for position, caveat in objective._caveats.terms:
        if isinstance(caveat, MustReach):
            terms[position]["stand_in"] = caveat.stand_in
    return _with_constraints(objective.n, terms, arrays, constraints)


def _with_constraints(
    n: int, terms: list[dict[str, Any]], arrays: list[Array], constraints: Constraints
) -> Statement:
    rules = constraints.rules
    pairs = rules.conflicts.pairs() if rules.conflicts else np.empty(0)
    arrays += np.array(constraints.costs or ()), rules.group_limits, rules.groups, pairs
    header = {"n": n, "terms": terms, "k": constraints.k, "target": None}
    header |= {name: getattr(constraints, name) for name in ("min_size", "budget")}
    header |= {"include": list(constraints.include), "exclude": list(constraints.exclude)}
    if rows := constraints.rows:
        header["linear"] = len(rows)
        arrays += (
            np.array([row.limit for row in rows], float),
            np.array([len(r.items) for r in rows]),
        )
        arrays += (
            np.concatenate([r.items for r in rows]),
            np.concatenate([r.coefficients for r in rows]),
        )
    return Statement(header, arrays)


def statement_for_target(
    objective: SetFunction,
    constraints: Constraints,
    costs: Floats | None,
    target: float,
    recipe: Recipe | None = None,
) -> Statement:
    """For `fewest`, which knows no k and no budget."""
    prices = None if costs is None else tuple(costs.tolist())
    least = int(objective._caveats.needs_a_pick)
    unlimited = attrs.evolve(constraints, k=objective.n, min_size=least, budget=None, costs=prices)
    header, arrays = statement_of(objective, unlimited, recipe)
    return Statement(header | {"target": target}, arrays)


def statement_for_radius(
    distances: "Distances", constraints: Constraints, weights: Floats, target: float
) -> Statement:
    """For `p_center`: minus the distances, and after the constraints what each client counts."""
    near = distances.below(np.arange(distances.m), np.inf).tocsc()
    stand_in = 2 * max(
        near.data.max(initial=1.0),
        distances.prices.max(initial=1.0, where=distances.prices < np.inf),
    )
    term = {"kind": "best", "factor": 1.0, "rows": distances.m, "stand_in": float(stand_in)}
    own = [-np.minimum(distances.prices, stand_in), np.diff(near.indptr), near.indices, -near.data]
    header, arrays = _with_constraints(distances.n, [term], own, constraints)
    return Statement(header | {"question": "radius", "target": target}, [*arrays, weights])


def supply_stand_ins(certificate: checker.Certificate, statement: Statement) -> None:
    """A file may pass a stand-in off as a price, as those of the first releases do."""
    headers = certificate.problem["terms"], statement.header["terms"]
    for term, theirs, ours in zip(certificate.terms, *headers, strict=False):
        if "stand_in" in ours:
            term.stand_in = theirs.setdefault("stand_in", ours["stand_in"])


def is_stated_in(certificate: checker.Certificate, statement: Statement) -> bool:
    theirs = [array for term in certificate.terms for array in (term.limits, *term.arrays)]
    theirs += certificate.costs, certificate.room, certificate.groups, certificate.conflicts
    theirs += certificate.linear
    theirs += [] if certificate.weights is None else [certificate.weights]
    return certificate.problem == statement.header and all(
        np.array_equal(one, other.reshape(-1))
        for one, other in zip(theirs, statement.arrays, strict=True)
    )


def encoded(array: Array) -> bytes:
    """In the narrowest type that loses nothing."""
    # A few entries tell most arrays of fractions at once.
    if not (array.flat[:64] % 1).any():
        largest = max(array.max(initial=0), -array.min(initial=0))
        kind = next((kind for kind in ("<b", "<h", "<i") if largest <= np.iinfo(kind).max), "<d")
        narrow = array.astype(kind)
        array = narrow if (narrow == array).all() else array
    return array.dtype.char.encode() + array.size.to_bytes(4, "little") + array.tobytes()


def _term(part: Recipe) -> Statement:
    if isinstance(part, ModularRecipe):
        return Statement({"kind": "modular"}, [np.empty(0), part.weights])
    if isinstance(part, CoverageRecipe):
        return Statement({"kind": "best"}, [np.zeros(part.m), *_arrays_of(part.as_benefits())])
    if isinstance(part, CappedRecipe):
        return Statement({"kind": "capped"}, [part.caps[: part.m], *_arrays_of(part.amounts)])
    if isinstance(part, CapacityRecipe):
        floors, demands = part.unserved[: part.m], part.demands[: part.m]
        own = [floors, *_arrays_of(part.benefits), demands, part.capacities]
        return Statement({"kind": "shared"}, own)
    assert isinstance(part, FacilityRecipe | PointsRecipe)
    floors = part.unserved[: part.m]
    if places := part.as_places() if isinstance(part, PointsRecipe) else part.places:
        metric, width = checker.METRICS[places.metric], places.sites.shape[1]
        header = {"kind": "points", "metric": metric, "dimensions": width}
        return Statement(header, [floors, places.weights, places.clients, places.sites])
    assert isinstance(part, FacilityRecipe)
    return Statement({"kind": "best"}, [floors, *_arrays_of(part.benefits)])


def _matrix_of(part: FacilityRecipe | CapacityRecipe | CappedRecipe) -> Columns:
    return part.amounts if isinstance(part, CappedRecipe) else part.benefits


def _arrays_of(matrix: Columns) -> list[Array]:
    values = matrix.values if matrix.sparse else matrix.values[:, : matrix.m]
    return [np.diff(matrix.starts), matrix.rows, values]
