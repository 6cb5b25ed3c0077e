"""The methods by name."""

from typing import Literal, TypeAlias

from subcut.core.branch import Branch
from subcut.core.cutting_plane import Cuts
from subcut.core.nemhauser_wolsey import NemhauserWolsey
from subcut.core.state import Method, State
from subcut.errors import ArgumentError, ArgumentTypeError

MethodName: TypeAlias = Literal["auto", "branch", "cuts", "nemhauser-wolsey"]

# Branch search is sound for every objective, and the fastest on each.
_BY_NAME: dict[str, Method[State]] = {
    "auto": Branch(),
    "branch": Branch(),
    "cuts": Cuts(),
    "nemhauser-wolsey": NemhauserWolsey(),
}


def resolve_method(method: MethodName | Method[State]) -> Method[State]:
    if isinstance(method, Method):
        return method
    choices = f"use one of {', '.join(map(repr, _BY_NAME))}, or an instance such as Branch()"
    if not isinstance(method, str):
        raise ArgumentTypeError(f"method is {method!r}; {choices}")
    if method not in _BY_NAME:
        raise ArgumentError(f"method is {method!r}; {choices}")
    return _BY_NAME[method]
