"""The kinds of problem. A new one is a function that builds it, and a line below."""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

from subcut.io.kinds import features, location, matrices, sensors
from subcut.io.roles.given import Built, Given

KindName: TypeAlias = Literal[
    "facility-location",
    "p-median",
    "p-center",
    "medoids",
    "coverage",
    "influence",
    "sensors",
    "features",
    "max-cut",
]


class Kind(NamedTuple):
    build: Callable[[Given], Built]
    # The keywords of `read` that only some kinds take.
    keywords: tuple[str, ...]


_PAIRS, _POINTS = ("weights", "client", "site", "value"), ("sites", "metric")
_SERVICE = ("unserved", "capacities", "fees")
KINDS: dict[str, Kind] = {
    "facility-location": Kind(matrices.facility_location, (*_PAIRS, "fees")),
    "p-median": Kind(location.p_median, (*_PAIRS, *_POINTS, "directed", *_SERVICE)),
    "p-center": Kind(location.p_median, (*_PAIRS, *_POINTS, "directed", "unserved")),
    "medoids": Kind(location.medoids, ("weights", *_POINTS, "neighbors", *_SERVICE)),
    "coverage": Kind(
        location.coverage, (*_PAIRS, *_POINTS, "directed", "radius", "weights_line", "fees")
    ),
    "influence": Kind(matrices.influence, _PAIRS),
    "sensors": Kind(sensors.sensors, ("criterion", "noise", "readings", "assume_submodular")),
    "features": Kind(features.features, ("target", "text", "bins", "smoothing")),
    "max-cut": Kind(matrices.max_cut, ("value",)),
}
OWN_KEYWORDS = frozenset(keyword for kind in KINDS.values() for keyword in kind.keywords)
