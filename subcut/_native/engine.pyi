from collections.abc import Sequence

from subcut._checks import Floats, Indices
from subcut._native.recipe import Recipe
from subcut._native.records import Model, Outcome, Picks, Subproblem, Watch

DEBUG: bool

def vector_paths() -> tuple[str, ...]: ...
def vector_path() -> str: ...
def common_divisor(entries: Floats, scale: float, divisor: float) -> float: ...
def value(recipe: Recipe, subset: Sequence[int]) -> float: ...
def gains(
    recipe: Recipe,
    subset: Sequence[int],
    candidates: Sequence[int] | Indices,
    watch: Watch | None = None,
) -> Floats: ...
def plan(recipe: Recipe, subset: Sequence[int]) -> tuple[Indices, Indices, Floats]: ...
def ceiling(model: Model) -> float: ...
def rank_benefits(
    points: Recipe,
    items: Sequence[int] | Indices,
    floors: Floats,
    finds_owners: bool,
    watch: Watch | None = None,
) -> tuple[Floats, Floats, Indices]: ...
def ranked_spans(
    points: Recipe, clients: Indices, sites: Indices, rank: int, watch: Watch | None = None
) -> Floats: ...
def near_pairs(
    points: Recipe,
    clients: Indices,
    sites: Indices,
    radii: Floats,
    site_radii: Floats | None = None,
    watch: Watch | None = None,
) -> tuple[Indices, Indices, Floats]: ...
def cutoff(model: Model, gamma: float) -> float: ...
def greedy(
    model: Model, per_cost: bool, picks: Picks, watch: Watch | None = None, sample: int = 0
) -> None: ...
def swap_search(
    model: Model,
    picks: Picks,
    watch: Watch | None = None,
    pool: Indices | None = None,
    work: int = 0,
    seed: int = 0,
) -> None: ...
def explore(
    model: Model,
    subproblems: Sequence[Subproblem],
    best: Sequence[int],
    gamma: float,
    work: int,
    seed: int = 0,
    watch: Watch | None = None,
    threads: int = 1,
    keeps_proof: bool = False,
    is_heuristic: bool = False,
) -> Outcome: ...
def dual_row(
    model: Model,
    anchor: Sequence[int],
    multipliers: bytes,
    gamma: float,
    iterations: int,
    watch: Watch | None = None,
) -> tuple[float, Floats, float, bytes] | None: ...
