"""Points in many dimensions, laid out for csrc/points/embeddings.c and pairs.c."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats
from subcut.errors import ArgumentError
from subcut.objectives._input.matrix import Columns, padded_length
from subcut.objectives._points.kinds import BY_DIRECTION

Vectors = NDArray[np.floating[Any]]

# The length of a code. Each of its numbers then fits 16 bits, and a product of two codes 32.
_CODE_LENGTH = 32000
# A code is padded to a multiple of this.
_DEPTH = 32
# Added to each error: this share of the point's length covers the rounding of a coded span, and the
# second number covers squares that underflow.
_ROUNDING, _UNDERFLOW = 1e-6, 1e-150
_CENTRE_SAMPLE = 101
_CHUNK_ENTRIES = 1 << 15


@attrs.frozen(eq=False)
class Coded:
    """The sc_coded of csrc/points/pairs.h: the user's points as they are, and their codes."""

    coordinates: Vectors
    width: int
    offsets: Floats
    factors: Floats
    codes: NDArray[np.int16]
    scales: Floats
    squares: Floats
    errors: Floats

    def as_doubles(self) -> Floats:
        doubles: Floats = (self.coordinates - self.offsets[:, None]) * self.factors[:, None]
        return doubles


@attrs.frozen(eq=False)
class Embeddings:
    """A client's row is its index."""

    clients: Coded
    sites: Coded
    # By row, a span: a squared distance. `near` holds the spans below it.
    radii: Floats
    near: Columns

    @property
    def rows(self) -> int:
        return len(self.radii)

    def without_near_pairs(self) -> "Embeddings":
        return _without_near_pairs(self.clients, self.sites)

    def as_doubles(self) -> tuple[Floats, Floats]:
        spare = self.rows - len(self.clients.scales)
        return np.pad(self.clients.as_doubles(), ((0, spare), (0, 0))), self.sites.as_doubles()


def embeddings_of(clients: Vectors, sites: Vectors, metric: str) -> Embeddings:
    """With no near pairs yet."""
    # The shorter a point, the finer its code. Unlike a mean, a median ignores outliers.
    sample = sites[:: -(-len(sites) // _CENTRE_SAMPLE)].astype(np.float64)
    _standardize(sample, metric)
    centre = np.median(sample, axis=0)
    coded = _coded(clients, metric, centre)
    return _without_near_pairs(coded, coded if sites is clients else _coded(sites, metric, centre))


def _without_near_pairs(clients: Coded, sites: Coded) -> Embeddings:
    m, n = padded_length(len(clients.scales)), len(sites.scales)
    return Embeddings(
        clients, sites, np.zeros(m), Columns(m, n, np.empty(0), np.zeros(n + 1, np.int64))
    )


def in_chunks(points: Vectors) -> Iterator[tuple[slice, Floats]]:
    """Copies as doubles, small enough for the cache."""
    height = -(-_CHUNK_ENTRIES // points.shape[1])
    for top in range(0, len(points), height):
        yield slice(top, top + height), points[top : top + height].astype(np.float64)


def _coded(points: Vectors, metric: str, centre: Floats) -> Coded:
    count, dimensions = points.shape
    offsets, factors, scales, squares, errors = np.empty((5, count))
    codes = np.zeros((count, -(-dimensions // _DEPTH) * _DEPTH), np.int16)
    for rows, chunk in in_chunks(points):
        offsets[rows], factors[rows] = _standardize(chunk, metric)
        chunk -= centre
        lengths = np.sqrt(_squared_lengths(chunk)) + _UNDERFLOW
        scale = scales[rows] = lengths / _CODE_LENGTH
        chunk *= (1 / scale)[:, None]
        rounded = codes[rows, :dimensions] = np.rint(chunk)
        squares[rows] = _squared_lengths(rounded) * scale * scale
        errors[rows] = np.sqrt(_squared_lengths(chunk - rounded)) * scale
        errors[rows] += _ROUNDING * lengths + _UNDERFLOW
    return Coded(points, points.itemsize, offsets, factors, codes, scales, squares, errors)


def _standardize(chunk: Floats, metric: str) -> tuple[Floats | float, Floats | float]:
    """Subtracts an offset from each point, multiplies it by a factor, and returns those."""
    if metric not in BY_DIRECTION:
        return 0.0, 1.0
    offsets = chunk.mean(axis=1) if metric == "correlation" else np.zeros(len(chunk))
    chunk -= offsets[:, None]
    # By a power of two first, so that no square underflows.
    exponents = np.frexp(np.abs(chunk).max(axis=1))[1]
    if exponents.min() < -1000:
        raise ArgumentError("a point is too short to have a direction; scale the points up")
    powers = np.ldexp(1.0, -exponents)
    factors = powers / np.sqrt(_squared_lengths(chunk * powers[:, None]))
    chunk *= factors[:, None]
    return offsets, factors


def _squared_lengths(chunk: Floats) -> Floats:
    """Not by BLAS or einsum, whose last bits depend on the processor."""
    lengths: Floats = (chunk * chunk).sum(axis=1)
    return lengths
