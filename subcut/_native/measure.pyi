import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats

def pair_sums(rows: Floats, columns: Floats, of_gaps: bool, out: Floats) -> None: ...
def add_sparse_products(
    owners: NDArray[np.int64],
    coordinates: NDArray[np.int64],
    values: Floats,
    starts: NDArray[np.int64],
    others: NDArray[np.int64],
    factors: Floats,
    out: Floats,
) -> None: ...
