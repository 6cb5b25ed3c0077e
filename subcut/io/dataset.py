"""`read`: from a file or a data frame to an objective, with what its constraints need."""

import math
import os
from collections.abc import Iterable, Sequence
from typing import Literal, Protocol, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut import _checks
from subcut._checks import Floats
from subcut.errors import ArgumentError
from subcut.io.formats.source import opened
from subcut.io.kinds import KINDS, OWN_KEYWORDS, KindName
from subcut.io.matrix import Matrix
from subcut.io.numerals import is_whole
from subcut.io.reading import Criterion, Format, Reading, one_of
from subcut.io.roles import points
from subcut.io.roles.given import Given, Parties
from subcut.io.roles.listing import Owners
from subcut.io.words import mistake, quoted, suggestion
from subcut.objectives import Coverage, GraphCut, LogDet, Modular
from subcut.objectives._input import nearby
from subcut.objectives._input.geo import Measurable
from subcut.objectives._input.points import Space
from subcut.objectives.base import SetFunction
from subcut.objectives.naming import named


class DataFrame(Protocol):
    """From pandas, geopandas, polars or pyarrow."""

    @property
    def columns(self) -> object: ...


Source: TypeAlias = str | os.PathLike[str] | DataFrame
# The name of a row or a column, or the path of a file.
Listed: TypeAlias = str | os.PathLike[str]
# A heading or, without a header, a position from 0.
Column: TypeAlias = str | int


@attrs.frozen(kw_only=True, eq=False)
class Dataset:
    """What `read` found. A field is None if the data or the keywords do not give it."""

    objective: SetFunction
    """Its labels, and those of its clients, are the names in the data, as text."""
    description: str
    """What was read, in a line."""
    notes: tuple[str, ...]
    """How it was read: every remark, and then every warning."""
    warnings: tuple[str, ...] = attrs.field(repr=False)
    """Those of the notes that are guesses, and may well be wrong."""
    k: int | None
    """The most picks that the data allow: an OR-Library file's p, or for a cut or fees all."""
    costs: tuple[float, ...] | None = attrs.field(repr=False)
    """A cost for each item, for `costs=`."""
    groups: tuple[str, ...] | None = attrs.field(repr=False)
    """A group for each item, for `groups=`."""
    conflicts: NDArray[np.int64] | None = attrs.field(repr=False)
    """The pairs of items that are less than `spacing` apart, for `conflicts=`."""
    _noun: str = attrs.field(repr=False)
    # The clients' weight, if the value is a part of it.
    _whole: float | None = attrs.field(repr=False)
    _clients: Measurable | None = attrs.field(repr=False)
    _sites: Measurable | None = attrs.field(repr=False)

    @property
    def client_coordinates(self) -> Floats | None:
        """A row of x, y for each client, as `subcut.plot` takes them."""
        return self._clients.xy if self._clients else None

    @property
    def site_coordinates(self) -> Floats | None:
        """The same for each item."""
        return self._sites.xy if self._sites else None

    @property
    def in_degrees(self) -> bool:
        """Whether x is the longitude and y the latitude."""
        return self._sites is not None and self._sites.in_degrees

    def indices(self, names: Iterable[str]) -> list[int]:
        """The items with these names. Where no name is a number, "3" is the item at index 3."""
        positions: dict[str, list[int]] = {}
        for position, label in enumerate(self.objective.labels or ()):
            positions.setdefault(str(label), []).append(position)
        noun, n = self._noun, self.objective.n

        def item(name: str) -> int:
            if len(found := positions.get(name, [])) > 1:
                fault = f"`names`: {len(found)} {noun}s are called {quoted(name)}"
                raise mistake(f"{fault}; rename them", ArgumentError)
            # Where names are numbers, another number is more likely a slip than an index.
            if found or (is_whole(name) and int(name) < n and not any(map(is_whole, positions))):
                return found[0] if found else int(name)
            advice = f"the data have no names, so give indices from 0 to {n - 1}"
            advice = suggestion(name, list(positions)) if positions else advice
            raise mistake(f"`names`: there is no {noun} {quoted(name)}; {advice}", ArgumentError)

        return sorted({item(str(name)) for name in _checks.listed("names", names)})

    def target(self, share: float) -> float:
        """For `fewest`: this share of the clients' weight, or else of the value of all items."""
        share, roster = _checks.nonnegative_number("share", share), self.objective._roster
        if share > 1:
            raise ArgumentError.about("share", f"is {share:g}", "pass at most 1, as in 0.95")
        if not self.objective.monotone or (roster and roster.kind == "distance"):
            fault = "has no meaning for a distance, or for a value that a pick may lower"
            raise ArgumentError.about("share", fault, "give fewest the value itself")
        most = self.objective(range(self.objective.n))
        target = share * (most if self._whole is None else self._whole)
        # The objective's own sum of all weights may differ from ours in its last bits.
        near = most if self._whole is not None and share == 1 else round(target)
        return near if math.isclose(target, near, rel_tol=1e-12) else target

    def _sizes(
        self, k: int | None, least: int | None, exclude: list[int], *, is_steered: bool
    ) -> tuple[int | None, int]:
        """`k` and `min_size` with their defaults. `is_steered` by `include` or `initial`."""
        has_rules = is_steered or least or exclude or self.costs or self.groups
        if k is None and isinstance(self.objective, GraphCut) and self.conflicts is None:
            # Either side of a cut has its weight, so the smaller will do if no rule parts them.
            k = self.k if has_rules else self.objective.n // 2
        k = self.k if k is None else k
        # Entropy may be greatest with no sensor at all.
        if isinstance(self.objective, LogDet) and least is None and k is not None:
            least = min(k, self.objective.n - len(exclude))
        # With fees, the empty set could win though it serves nobody.
        if (
            least is None
            and k
            and self.objective._caveats.needs_a_pick
            and not self.objective.monotone
        ):
            least = 1
        return k, least or 0


def read(
    kind: KindName,
    source: Source,
    *,
    weights: Listed | None = None,
    client: Column | None = None,
    site: Column | None = None,
    value: Column | None = None,
    directed: bool | None = None,
    sites: Source | None = None,
    metric: str | None = None,
    neighbors: int | None = None,
    unserved: float | Listed | None = None,
    capacities: float | Listed | None = None,
    fees: float | Listed | None = None,
    radius: float | None = None,
    weights_line: bool | None = None,
    criterion: Criterion = "variance",
    noise: float = 0.0,
    readings: bool | None = None,
    assume_submodular: bool = False,
    target: Column | Listed | None = None,
    text: Column | None = None,
    bins: int | None = None,
    smoothing: float = 0.0,
    costs: Listed | None = None,
    groups: Listed | None = None,
    spacing: float | None = None,
    coordinates: Source | None = None,
    transpose: bool | None = None,
    header: bool | None = None,
    row_names: bool | None = None,
    names: Column | None = None,
    columns: Column | Sequence[Column] = (),
    ignore: Column | Sequence[Column] = (),
    missing: str | Sequence[str] = (),
    format: Format = "auto",
    delimiter: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    skip: int = 0,
) -> Dataset:
    """Read a problem of this kind from a path or a data frame, as `subcut solve` does.

    Each keyword is the flag of its name: `row_names=False` is `--no-row-names`. With None, the
    reader works the matter out from the data. A guess that may well be wrong gives a warning.

    Raises:
        FormatError: The data are damaged or ambiguous. The message names the cell or the keyword.
    """
    how = Reading.checked(one_of(KINDS, "kind", kind), locals())
    how.refuse(kind, *sorted(OWN_KEYWORDS.difference(KINDS[kind].keywords)))
    try:
        given = Given(opened(source, "source", how), how)
        return _completed(given, *KINDS[kind].build(given))
    finally:
        # They often explain an error, too.
        for warning in how.warnings:
            _checks.warn(warning.parts)


def _completed(given: Given, objective: SetFunction, parties: Parties) -> Dataset:
    how, items, (clients, sites) = given.how, parties.items, _places(given, parties)
    costs, groups = given.numbers("costs", items), None
    if (listing := given.listing("groups")) is not None:
        how.warn_of_lookalikes(listing.values.name, groups := tuple(listing.texts(items)))
    conflicts = None if how.spacing is None else _close_pairs(how, parties, sites, how.spacing)
    roster = objective._roster if isinstance(objective, Coverage) else None
    objective, k = named(objective, items.names, parties.clients.names), parties.k
    if (fees := given.amounts("fees", items)) is not None:
        objective, k = objective + Modular(-np.full(objective.n, fees)), k or objective.n
    return Dataset(
        objective=objective,
        description=f"{given.name}: {parties.description}",
        k=k,
        costs=None if costs is None else tuple(costs.tolist()),
        groups=groups,
        conflicts=conflicts,
        notes=(*how.remarks, *how.warnings),
        warnings=tuple(how.warnings),
        noun=items.noun,
        whole=math.fsum(roster.weights.tolist()) if roster else parties.whole,
        clients=clients,
        sites=sites,
    )


def _places(given: Given, parties: Parties) -> tuple[Measurable | None, Measurable | None]:
    """Where the clients and the items lie, as far as that is known."""
    source, items, clients = parties.distances, parties.items, parties.clients
    if given.how.coordinates is None:
        return (source[0], source[-1]) if isinstance(source, list) else (None, None)
    listed = given.points_of("coordinates")
    (count, width), own = listed.matrix.shape, listed.matrix.row_names
    if width != 2 or (count != items.size and not own):
        raise mistake(
            f"{listed.matrix.name} has {count:,} rows of {width} numbers; give a row of x, y or of "
            f"lat, lon for each of the {items.size:,} {items.noun}s"
        )
    found = points.measured([listed], attrs.evolve(given.how, metric=None))[0]

    def of(owners: Owners) -> Measurable:
        return attrs.evolve(found, coordinates=found.coordinates[owners.among("coordinates", own)])

    if isinstance(source, list) and len(source) == 1:
        return of(items), of(items)
    has_clients = clients.names and len(set(clients.names) & set(own or ())) == clients.size
    return of(clients) if has_clients else None, of(items)


def _close_pairs(
    how: Reading, parties: Parties, sites: Measurable | None, spacing: float
) -> NDArray[np.int64]:
    """The pairs of items that are less than `spacing` apart, in either direction."""
    matrix = parties.distances if isinstance(parties.distances, Matrix) else None
    own = matrix.own_columns() if matrix else None
    if sites is not None:
        near, words = nearby.within(Space.read(sites, None, None), spacing), points.in_words(sites)
        ends = np.repeat(np.arange(near.n), np.diff(near.starts)), near.rows
        pairs = np.column_stack(ends)[near.values < spacing]
        measure = f"in {words}" if sites.metric == "haversine" else f"by {words} distance"
    elif matrix is None or own is None or _serves_others(matrix):
        fault = f"`spacing` needs the distances between the {parties.items.noun}s"
        raise mistake(f"{fault}; pass their places as `coordinates`", ArgumentError)
    else:
        if isinstance(values := matrix.values, np.ndarray):
            pairs = np.argwhere(values < spacing)
        else:
            pairs = np.column_stack(values.coords)[values.data < spacing]
        pairs[:, 0], measure = own[pairs[:, 0]], "by the distances of the file"
    how.note(f"Picks are at least {spacing:g} apart, {measure}.")
    apart = np.asarray(pairs[pairs[:, 0] != pairs[:, 1]], np.int64)
    apart.flags.writeable = False
    return apart


def _serves_others(square: Matrix) -> bool:
    """Without names, only the zeros of its diagonal show that the clients are the sites."""
    return not (square.row_names or square.is_sparse) and bool(square.dense().diagonal().any())
