from collections.abc import Sequence

from subcut._checks import Floats, Indices
from subcut._native.records import Outcome, Picks, Recipe, Rules, Subproblem, Watch

def vector_paths() -> tuple[str, ...]: ...
def vector_path() -> str: ...
def is_whole(entries: Floats, scale: float, tolerance: float) -> bool: ...
def value(recipe: Recipe, subset: Sequence[int]) -> float: ...
def gains(
    recipe: Recipe,
    subset: Sequence[int],
    candidates: Sequence[int] | Indices,
    watch: Watch | None = None,
) -> Floats: ...
def cutoff(recipe: Recipe, gamma: float) -> float: ...
def greedy(
    recipe: Recipe, rules: Rules, per_cost: bool, picks: Picks, watch: Watch | None = None
) -> None: ...
def swap_search(recipe: Recipe, rules: Rules, picks: Picks, watch: Watch | None = None) -> None: ...
def explore(
    recipe: Recipe,
    rules: Rules,
    subproblems: Sequence[Subproblem],
    best: Sequence[int],
    gamma: float,
    work: int,
    watch: Watch | None = None,
) -> Outcome: ...
def dual_row(
    recipe: Recipe,
    rules: Rules,
    anchor: Sequence[int],
    multipliers: bytes,
    gamma: float,
    iterations: int,
    watch: Watch | None = None,
) -> tuple[float, Floats, float, bytes] | None: ...
