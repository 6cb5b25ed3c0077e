import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats, Indices

def first_equal_rows(rows: NDArray[np.uint8]) -> Indices: ...
def sort_into_blocks(points: Floats, order: Indices, block: int) -> None: ...
def append_to_columns(
    rows: Indices,
    items: Indices,
    values: Floats,
    ends: NDArray[np.int64],
    all_rows: Indices,
    all_values: Floats,
) -> None: ...
