from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats, Subset

def extension(value: Callable[[Subset], float], point: Floats) -> float: ...
def best_neighbor(values: Floats, allowed: NDArray[np.bool_]) -> tuple[int, int] | None: ...
def directions(inside: NDArray[np.bool_], pivot: int) -> Floats: ...
def thetas(
    inside: NDArray[np.bool_],
    pivot: int,
    value: float,
    gamma: float,
    moved: Floats,
    first_gains: Floats,
    last_gains: Floats,
) -> Floats: ...
def cut(
    inside: NDArray[np.bool_], pivot: int, lengths: Floats, resolution: float
) -> tuple[float, Floats]: ...
