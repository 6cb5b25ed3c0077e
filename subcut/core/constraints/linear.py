"""Linear rules: from SciPy's `LinearConstraint` and from group minimums to whole numbers."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from subcut import _checks
from subcut._checks import Floats, Indices
from subcut._native.records import Amounts, Linear, Longs
from subcut.errors import ArgumentError, ArgumentTypeError, Keyword, Part
from subcut.objectives._input.matrix import is_sparse, read_sparse

# A row's units add up to less than 2**_BITS. Whole numbers are their own below the second power.
_BITS, _WHOLE_BITS = 60, 50
# A sum may pass its limit by 2**-50 of it, so that 0.1 and 0.2 fit into 0.3.
SLACK_BITS = 50
# A row is refused if its limit and its least coefficient are both below so many units.
_FEWEST_UNITS = 1024


class LinearConstraint(Protocol):
    """SciPy's, whose import is slow: lb ≤ A x ≤ ub, where x is 1 for a pick and else 0."""

    @property
    def A(self) -> object: ...
    @property
    def lb(self) -> object: ...
    @property
    def ub(self) -> object: ...


LinearRules: TypeAlias = LinearConstraint | Iterable[LinearConstraint]


class Row(NamedTuple):
    """The coefficients of the picks add up to at most `limit`. `items` ascend."""

    items: Indices
    coefficients: Floats
    limit: float
    # For messages. The two sides of a user's row have the same name.
    name: tuple[Part, ...]
    # −1 if it stands for a lower limit.
    sign: int = 1

    def fault(self, subset: Sequence[int]) -> tuple[Part, ...]:
        total = self.sign * math.fsum(self.coefficients[np.isin(self.items, subset)].tolist())
        side, limit = "most" if self.sign > 0 else "least", self.sign * self.limit
        return (
            f"gives {total + 0.0:.15g} for ",
            *self.name,
            f", which must be at {side} {limit:.15g}",
        )


def at_least(items: Indices, coefficients: Floats, least: float, name: tuple[Part, ...]) -> Row:
    return Row(items, -coefficients, 0.0 - least, name, -1)


def read_linear(linear: object, n: int) -> Iterator[Row]:
    if linear is None:
        return
    is_one = _is_constraint(linear) or isinstance(linear, str) or not isinstance(linear, Iterable)
    given: Any = [linear] if is_one else linear
    for at, constraint in enumerate(given):
        where = Keyword("linear", place=() if is_one else (at,))
        if not _is_constraint(constraint):
            remedy = "pass scipy.optimize.LinearConstraint(A, lb, ub), or a list of them"
            raise ArgumentTypeError.about(where, f"is a {type(constraint).__name__}", remedy)
        yield from _rows_of(constraint, where, n)


def _is_constraint(given: object) -> bool:
    return all(hasattr(given, name) for name in ("lb", "ub", "A"))


def _rows_of(constraint: Any, where: Keyword, n: int) -> Iterator[Row]:
    from scipy.sparse import csr_array

    if not is_sparse(given := constraint.A):
        given = _checks.numeric_array(f"{where}.A", np.atleast_2d(given), dimensions=2)
        _checks.check_entries(f"{where}.A", given)
    elif given.ndim == 1:
        given = given.reshape(1, -1)
    if given.shape[1] != n:
        raise ArgumentError.about(where, f"has {given.shape[1]} columns", f"pass {n}, one per item")
    if not (count := given.shape[0]):
        return
    given = given if is_sparse(given) else csr_array(given.astype(np.float64))
    matrix = read_sparse(f"{where}.A", given, low=-math.inf).tocsr()
    limits = (
        _limits(constraint.lb, f"{where}.lb", count),
        _limits(constraint.ub, f"{where}.ub", count),
    )
    for row, (lower, upper) in enumerate(zip(*limits, strict=True)):
        name, own = (f"row {row} of ", where), slice(*matrix.indptr[row : row + 2])
        if lower == math.inf or upper == -math.inf:
            fault = *name, f" has the limits {lower} and {upper}"
            raise ArgumentError.about(None, fault, "for no limit, pass lb=-inf or ub=inf")
        items, coefficients = matrix.indices[own].astype(np.int32), matrix.data[own]
        # A row of zeros says nothing, unless it rules out every set.
        if upper < (math.inf if len(items) else 0):
            yield Row(items, coefficients, upper, name)
        if lower > (-math.inf if len(items) else 0):
            yield at_least(items, coefficients, lower, name)


def _limits(given: Any, name: str, count: int) -> list[float]:
    limits = _checks.numeric_array(name, np.atleast_1d(given), dimensions=1)
    if len(limits) not in (1, count):
        raise ArgumentError.about(name, f"has {len(limits)} entries", f"pass {count}, one per row")
    _checks.check_entries(name, np.where(np.isinf(limits), 0, limits))
    return list(np.broadcast_to(limits.astype(np.float64), count).tolist())


def group_rows(
    groups: Indices, names: Sequence[Hashable], minimums: Sequence[int]
) -> Iterator[Row]:
    order = np.argsort(groups, kind="stable").astype(np.int32)
    members = np.split(order, np.bincount(groups).cumsum()[:-1])
    for name, items, least in zip(names, members, minimums, strict=True):
        if least:
            words = f"group {name!r} of ", Keyword("group_minimums")
            yield at_least(items, np.ones(len(items)), least, words)


def _units(row: Row) -> tuple[Longs, int]:
    """The checker states this rule again, and docs/reference/certificates.md in words."""
    amounts, limit = row.coefficients, row.limit
    if (amounts == np.floor(amounts)).all() and math.fsum(np.abs(amounts)) < 2**_WHOLE_BITS:
        divisor = int(np.gcd.reduce(wholes := amounts.astype(np.int64), initial=0)) or 1
        limit = min(max(limit, -(2**_WHOLE_BITS)), 2**_WHOLE_BITS)
        return wholes // divisor, math.floor(limit + abs(limit) * 2**-SLACK_BITS) // divisor
    # A coefficient that decides the row alone must not take the digits of the others.
    for sign in (1, -1):
        reach = 2 * math.fsum([*np.maximum(-sign * amounts, 0), abs(limit)])
        amounts = np.minimum(sign * amounts, reach) * sign if reach else np.sign(amounts)
    shift = _BITS - math.frexp(math.fsum([*np.abs(amounts), abs(limit)]))[1]
    if math.ldexp(max(np.abs(amounts).min(), abs(limit)), shift) < _FEWEST_UNITS:
        fault = *row.name, " has coefficients of both signs that differ too much in size"
        raise ArgumentError.about(None, fault, "set the tiny ones to 0, or split the rule")
    units = np.floor(np.ldexp(amounts, shift)).astype(np.int64)
    whole = math.floor(math.ldexp(limit, shift))
    return units + (np.minimum(units, 0) >> SLACK_BITS), whole + (max(whole, 0) >> SLACK_BITS)


def in_units(rows: Sequence[Row], n: int) -> Linear | None:
    """For the engine. None if no row says anything."""
    if not any(len(row.items) or row.limit < 0 for row in rows):
        return None
    units, limits = zip(*map(_units, rows), strict=True)
    headrooms = [limit - own[own < 0].sum() for own, limit in zip(units, limits, strict=True)]
    items, amounts = np.concatenate([row.items for row in rows]), np.concatenate(units)
    rules = np.arange(len(rows), dtype=np.int32).repeat([len(own) for own in units])
    order = np.argsort(items, kind="stable")
    return Linear(
        np.array(limits, np.int64),
        np.array(headrooms, np.int64),
        Amounts(_starts(rules, len(rows)), items, amounts),
        Amounts(_starts(items, n), rules[order], amounts[order]),
    )


def _starts(owners: Indices, count: int) -> Longs:
    return np.append(0, np.bincount(owners, minlength=count).cumsum()).astype(np.int64)
