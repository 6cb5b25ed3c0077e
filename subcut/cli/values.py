"""Reads the values of flags. argparse puts the flag's name before each message."""

import argparse
import math
from collections.abc import Callable
from typing import NamedTuple


def whole(minimum: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not text.isdecimal() or len(text) > 18 or int(text) < minimum:
            raise argparse.ArgumentTypeError(
                f"give a whole number, {minimum} or more, not {text!r}"
            )
        return int(text)

    return read


def amount(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise argparse.ArgumentTypeError(f"give a number such as 2.5, 0 or more, not {text!r}")
    return number


def amount_or_name(text: str) -> float | str:
    try:
        float(text)
    except ValueError:
        return text
    return amount(text)


def fraction(text: str) -> float:
    return amount(text[:-1]) / 100 if text.endswith("%") else amount(text)


class Target(NamedTuple):
    amount: float
    # Whether `amount` is a share of the whole, from 0 to 1.
    is_share: bool


def target(text: str) -> Target:
    found = Target(fraction(text), text.endswith("%"))
    if found.is_share and found.amount > 1:
        raise argparse.ArgumentTypeError(f"give a share of at most 100%, not {text!r}")
    return found


def group_limit(text: str) -> tuple[str | None, int]:
    """GROUP=N, or N alone for every group."""
    group, equals, limit = text.rpartition("=")
    return (group if equals else None), whole(0)(limit)
