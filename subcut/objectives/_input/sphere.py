"""Latitudes and longitudes as unit vectors, with the same bits on every processor."""

import math

import numpy as np

from subcut._checks import Floats
from subcut.errors import ArgumentError, Keyword
from subcut.objectives._input import headings
from subcut.objectives._input.labels import Labels

# The mean radius of the WGS 84 ellipsoid.
EARTH_RADIUS_KM = 6371.0088
_RANGES = (("latitude", -90, 90), ("longitude", -180, 360))


def degree_columns(names: Labels | None) -> tuple[list[int], list[int]]:
    """The columns whose names say latitude, and those whose names say longitude."""
    texts = list(enumerate(map(str, names or ())))
    north = [j for j, text in texts if headings.is_latitude(text)]
    return north, [j for j, text in texts if headings.is_longitude(text)]


def is_longitude_first(names: Labels | None) -> bool:
    """Of two columns. On a map, x is the longitude."""
    north, east = degree_columns(names)
    if north or east:
        return north == [1] or east == [0]
    return [str(name).lower() for name in names or ()] == ["x", "y"]


def unit_vectors(name: str, degrees: Floats) -> Floats:
    if degrees.shape[1] != 2:
        width = f"has {degrees.shape[1]} columns, but ", Keyword("metric", "haversine"), " takes 2"
        raise ArgumentError.about(name, width, "pass latitude and longitude, in degrees")
    for angles, (what, low, high) in zip(degrees.T, _RANGES, strict=True):
        if len(bad := np.flatnonzero((angles < low) | (angles > high))):
            fault = f"has the {what} {angles[bad[0]]}, which is not from {low} to {high}"
            remedy = "pass latitude, then longitude, in degrees"
            raise ArgumentError.about(Keyword(name, place=(int(bad[0]),)), fault, remedy)
    (up, outward), (east, ahead) = (sine_and_cosine(angles) for angles in degrees.T)
    return np.column_stack([outward * ahead, outward * east, up])


def sine_and_cosine(degrees: Floats) -> tuple[Floats, Floats]:
    """By their series within 45° of a right angle. NumPy's own depend on the processor."""
    quarters = np.rint(degrees / 90)
    angle = (degrees - 90 * quarters) * (math.pi / 180)
    square, sine, cosine = angle * angle, np.ones_like(angle), np.ones_like(angle)
    for even in range(18, 0, -2):
        sine = 1 - square * sine / (even * (even + 1))
        cosine = 1 - square * cosine / (even * (even - 1))
    sine *= angle
    turns, cycle = quarters.astype(np.intp), [sine, cosine, -sine, -cosine]
    return np.choose(turns % 4, cycle), np.choose((turns + 1) % 4, cycle)
