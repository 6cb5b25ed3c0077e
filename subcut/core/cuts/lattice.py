"""Rounds rows outward to small whole numbers, so that a solver's tolerances decide nothing.

At a binary point such a row is either met with half a unit to spare, or missed by half a unit.
That is about 8e-6 of its largest coefficient, far above the tolerances that the solvers run with.
Rounding only ever lets more sets through, and the methods cut those off one by one.
"""

import math

import numpy as np

from subcut._checks import Floats
from subcut._native.records import Longs
from subcut.core.program import Row

_BITS = 16  # Of a rounded coefficient. More would bring half a unit near a solver's tolerance.
# The coefficients of a row that is positive at better sets are multiples of this, and at most 4.
RESOLUTION = 2.0 ** (2 - _BITS)
_SMALL = 64  # A row of whole numbers this small needs no room to spare.
_ROUNDING = 2.0**-50  # Covers the rounding of a few additions.


def at_least(units: Floats, least: int) -> Row:
    """units · x ≥ least, for whole numbers of at most 16 bits."""
    divisor = int(np.gcd.reduce(units.astype(np.int64), initial=0)) or 1
    units, least = units / divisor, -(-least // divisor)
    largest = float(np.abs(units).max(initial=0.0))
    if largest <= _SMALL:
        return Row(tuple(units.tolist()), float(least), math.inf)
    return _scaled(units, least - 0.5, largest)


def positive(constant: float, coefficients: Floats) -> Row:
    """constant + coefficients · x > 0, for multiples of RESOLUTION."""
    return at_least(coefficients / RESOLUTION, 1 - round(constant / RESOLUTION))


def at_most(amounts: Longs, limit: int) -> Row:
    """A row that every set with amounts · x ≤ limit meets."""
    relief = -int(amounts.min(initial=0))
    shift = max(0, max(abs(limit), relief).bit_length() - _BITS + 1)
    units, capacity = amounts >> shift, limit >> shift
    # An item that breaks the row alone still does so at this size.
    units = np.minimum(units, min(max(capacity - int(units[units < 0].sum()), 0) + 1, 1 << _BITS))
    return at_least(-units.astype(np.float64), -capacity)


def above_level(constant: float, weights: Floats, picks: int, level: float) -> Row | None:
    """A row that holds wherever constant + weights · x > level and Σx ≤ picks; None if all do."""
    if (window := _window(constant, weights, picks, level, level)) is None:
        return None
    weights, need = window
    exponent = _unit_exponent(weights, need / max(picks, 1))
    return at_least(_units_up(weights, exponent), _units_down(need, exponent) + 1)


def under_row(constant: float, weights: Floats, picks: int, level: float, top: float) -> Row | None:
    """A row on (x, z) that holds wherever level + z·(top − level) ≤ constant + weights · x.

    It is for z from 0 to 1 and Σx ≤ picks. None if it would hold everywhere.
    """
    if (window := _window(constant, weights, picks, level, top)) is None:
        return None
    weights, need = window
    span = (top - level) * (1 - _ROUNDING)
    exponent = _unit_exponent(weights, max(span, need / max(picks, 1)))
    units = _units_up(np.concatenate((weights, [-span])), exponent)
    return _scaled(units, _units_down(need, exponent) - 0.5, 2.0**_BITS - 1)


def largest_value(constant: float, weights: Floats, picks: int) -> float:
    """At least the maximum of constant + weights · x over Σx ≤ picks."""
    return sum_up([constant, *np.sort(weights[weights > 0])[::-1][:picks].tolist()])


def sum_up(terms: list[float]) -> float:
    """The sum, rounded upward."""
    total = math.fsum(terms)
    return math.nextafter(total, math.inf) if math.fsum([*terms, -total]) > 0 else total


def _window(
    constant: float, weights: Floats, picks: int, level: float, top: float
) -> tuple[Floats, float] | None:
    """Tame weights, and what they must add up to, for values between `level` and `top`."""
    need = -sum_up([constant, -level])
    # Rounding noise on a gain of 0 would become a whole unit, and let every tie through.
    if need > 0 and (faint := (weights > 0) & (weights < need * 2.0**-_BITS / max(picks, 1))).any():
        need = -sum_up([-need, largest_value(0.0, weights[faint], picks)])
        weights = np.where(faint, 0.0, weights)
    # A weight that decides the row alone still does so when it is clipped at twice what that takes.
    if (spare := largest_value(-need, weights, picks)) > 0:
        weights = np.maximum(weights, -2 * (spare + max(need, 0.0)))
    if (deficit := largest_value(sum_up([need, top, -level]), -weights, picks)) < 0:
        return None
    return (np.minimum(weights, 2 * deficit) if deficit else weights), need


def _unit_exponent(weights: Floats, also: float) -> int:
    return math.frexp(float(np.abs(weights).max(initial=max(also, 0.0))))[1] - _BITS


def _units_up(numbers: Floats, exponent: int) -> Floats:
    units = np.ceil(np.ldexp(numbers, -exponent))
    # A number that underflows to 0 must still round outward.
    return np.where(numbers > 0, np.maximum(units, 1.0), units)


def _units_down(number: float, exponent: int) -> int:
    return math.floor(math.ldexp(number, -exponent)) or (-1 if number < 0 else 0)


def _scaled(units: Floats, least: float, largest: float) -> Row:
    scale = 2.0 ** -math.frexp(largest)[1]
    return Row(tuple((units * scale).tolist()), least * scale, math.inf)
