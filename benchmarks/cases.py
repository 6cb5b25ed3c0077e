"""The speed cases: those of a suite.csv, and a generated set that needs no outside data."""

import csv
import importlib
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from subcut.objectives import Coverage, FacilityLocation, Influence, SetFunction

Floats: TypeAlias = NDArray[np.float64]
Kind: TypeAlias = Literal["benefits", "distances", "coverage", "influence"]


@attrs.frozen(eq=False)
class Case:
    """Rows are clients and columns are candidates."""

    name: str
    kind: Kind
    matrix: Floats
    k: int
    optimum: float | None = None
    weights: Floats | None = None
    # The matrix holds the hop distances, or the closed neighbourhoods, of an unweighted graph.
    is_graph: bool = False

    def benefits(self) -> Floats:
        """The case as facility location, up to a constant."""
        values = self.matrix.max() - self.matrix if self.kind == "distances" else self.matrix
        return values if self.weights is None else values * self.weights[:, None]

    def objective(self) -> SetFunction:
        if self.kind == "distances":
            return FacilityLocation.from_distances(self.matrix, self.weights)
        if self.kind == "benefits":
            return FacilityLocation(self.matrix, self.weights)
        return (Coverage if self.kind == "coverage" else Influence)(self.matrix, self.weights)

    def value(self, subset: list[int]) -> float:
        """The definition in NumPy, against which every solver's answer is checked."""
        picked = self.matrix[:, subset]
        if self.kind == "distances":
            rows = -picked.min(axis=1)
        elif self.kind == "influence":
            rows = 1 - (1 - picked).prod(axis=1)
        else:
            rows = picked.max(axis=1)
        return float(rows.sum() if self.weights is None else rows @ self.weights)


def graph_distances(n: int, lengths: dict[tuple[int, int], float]) -> Floats:
    ends = np.array(list(lengths))
    graph = coo_array((np.array(list(lengths.values())), (ends[:, 0], ends[:, 1])), shape=(n, n))
    return np.asarray(shortest_path(graph.tocsr(), directed=False), dtype=np.float64)


def or_library_case(path: Path, optimum: float | None) -> Case:
    table = np.loadtxt(path, dtype=np.int64).tolist()
    n, _, p = table[0]
    # Of a repeated edge the last length counts.
    lengths = {(min(i, j) - 1, max(i, j) - 1): float(length) for i, j, length in table[1:]}
    return Case(f"p-median {path.stem}", "distances", graph_distances(n, lengths), p, optimum)


def or_library_cases(folder: Path) -> Iterator[Case]:
    for row in read_rows(folder / "optima.csv"):
        yield or_library_case(folder / f"{row['instance']}.txt", -float(row["optimum"]))


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def suite_case(folder: Path, row: dict[str, str]) -> Case:
    objective, k, optimum = row["objective"], int(row["k"]), float(row["optimum"])
    path = folder / row["input"]
    name = f"{objective} {path.stem}"
    if objective == "p-median":
        return attrs.evolve(or_library_case(path, optimum), k=k)
    if objective == "medoids":
        datasets = importlib.import_module("sklearn.datasets")
        points = getattr(datasets, f"load_{row['input'].split()[-1]}")().data
        return Case(name, "distances", cdist(points, points), k, optimum)
    if objective in ("closeness", "domination"):
        edges = np.loadtxt(path, dtype=np.int64)
        hops = graph_distances(int(edges.max()) + 1, dict.fromkeys(map(tuple, edges.tolist()), 1.0))
        if objective == "closeness":
            return Case(name, "distances", hops, k, optimum, is_graph=True)
        return Case(name, "coverage", (hops <= 1).astype(np.float64), k, optimum, is_graph=True)
    if objective == "coverage":
        weights = np.loadtxt(path, delimiter=",", max_rows=1)
        return Case(
            name, "coverage", np.loadtxt(path, delimiter=",", skiprows=1), k, optimum, weights
        )
    kind: Kind = "influence" if objective == "influence" else "benefits"
    return Case(name, kind, np.loadtxt(path, delimiter=","), k, optimum)


def _random_graph(rng: np.random.Generator, n: int, edges: int) -> Floats:
    # A ring keeps it connected.
    ends = [(i, (i + 1) % n) for i in range(n)] + rng.integers(0, n, (edges, 2)).tolist()
    return graph_distances(n, {(u, v): float(rng.integers(1, 101)) for u, v in ends})


def _chances(rng: np.random.Generator, n: int, density: float) -> Floats:
    return rng.random((n + 1, n)) * (rng.random((n + 1, n)) < density)


def generated_cases(seed: int = 0) -> Iterator[Case]:
    rng = np.random.default_rng(seed)
    plane, centres = rng.random((300, 2)), rng.normal(size=(12, 8)) * 2
    blobs = centres[rng.integers(0, 12, 400)] + rng.normal(size=(400, 8))
    covers = (rng.random((120, 80)) < 0.12).astype(np.float64)
    yield Case("uniform 61×60", "benefits", rng.random((61, 60)), 9)
    yield Case("plane 300", "distances", cdist(plane, plane), 15)
    yield Case("blobs 400", "distances", cdist(blobs, blobs), 8)
    yield Case("random graph 250", "distances", _random_graph(rng, 250, 1200), 8)
    yield Case("discs 300", "coverage", (cdist(plane, plane) < 0.13).astype(np.float64), 14)
    yield Case("random cover 120×80", "coverage", covers, 9, weights=rng.random(120))
    yield Case("influence 71×70", "influence", _chances(rng, 70, 0.25), 9)


def hard_cases() -> Iterator[Case]:
    """Cases that take one core several seconds, for measuring more cores."""
    uniform, cover, influence = (np.random.default_rng(0) for _ in range(3))
    yield Case("uniform 181×180", "benefits", uniform.random((181, 180)), 10)
    covers = (cover.random((200, 160)) < 0.11).astype(np.float64)
    yield Case("random cover 200×160", "coverage", covers, 10)
    yield Case("influence 105×104", "influence", _chances(influence, 104, 0.3), 12)


def long_case() -> Case:
    """Most of a minute on one core, for estimating a cluster."""
    return Case("uniform 261×260", "benefits", np.random.default_rng(0).random((261, 260)), 10)
