"""Reads the values of flags. argparse puts the flag's name before each message."""

import argparse
import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

# None stands for every group.
GroupLimit: TypeAlias = tuple[str | None, int]


class Target(NamedTuple):
    amount: float
    # Whether `amount` is a share of the whole, from 0 to 1.
    is_share: bool


def _whole(least: int, text: str) -> int:
    if not text.isdecimal() or len(text) > 18 or int(text) < least:
        raise argparse.ArgumentTypeError(f"give a whole number, {least} or more, not {text!r}")
    return int(text)


def _amount(text: str, *, or_name: bool = False) -> Any:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        if or_name:
            return text
    raise argparse.ArgumentTypeError(f"give a number such as 2.5, 0 or more, not {text!r}")


def fraction(text: str) -> float:
    return float(_amount(text[:-1]) / 100 if text.endswith("%") else _amount(text))


def _target(text: str) -> Target:
    found = Target(fraction(text), text.endswith("%"))
    if found.is_share and found.amount > 1:
        raise argparse.ArgumentTypeError(f"give a share of at most 100%, not {text!r}")
    return found


def share(text: str) -> float:
    if not 0 < (amount := fraction(text)) <= 1:
        raise argparse.ArgumentTypeError(f"give a share such as 95% or 0.95, not {text!r}")
    return amount


def _group_limit(text: str) -> GroupLimit:
    group, equals, limit = text.rpartition("=")
    return (group if equals else None), _whole(0, limit)


_READERS: dict[object, Callable[[str], object]] = {
    float | None: _amount,
    float | str | None: functools.partial(_amount, or_name=True),
    Target | None: _target,
    tuple[GroupLimit, ...] | None: _group_limit,
}


def settings_of(field: Any) -> dict[str, Any]:
    """What argparse needs to know of a field of `Options`. Most of it follows from the type."""
    facts, kind = field.metadata, field.type | None
    if kind == bool | None:
        return {"action": argparse.BooleanOptionalAction if field.default is None else "store_true"}
    read = facts.get("read") or _READERS.get(kind, str)
    read = functools.partial(_whole, facts["least"]) if "least" in facts else read
    rest = {"nargs": "+", "action": "extend"} if field.default == () else {"default": field.default}
    return {"metavar": facts["shown"], "type": read, "choices": facts.get("choices"), **rest}
