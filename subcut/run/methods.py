"""The methods by name."""

from typing import Literal, TypeAlias, get_args

from subcut.core.branch.rounds import Branch
from subcut.core.state import Method, State
from subcut.errors import ArgumentError, ArgumentTypeError

MethodName: TypeAlias = Literal["auto", "branch", "cuts", "nemhauser-wolsey"]


def resolve_method(method: MethodName | Method[State]) -> Method[State]:
    if isinstance(method, Method):
        return method
    # Branch search is sound for every objective, and the fastest on each.
    if method in ("auto", "branch"):
        return Branch()
    # The others are imported here, since most programs never need them.
    if method == "cuts":
        from subcut.core.cuts.cutting_plane import Cuts

        return Cuts()
    if method == "nemhauser-wolsey":
        from subcut.core.cuts.nemhauser_wolsey import NemhauserWolsey

        return NemhauserWolsey()
    error = ArgumentError if isinstance(method, str) else ArgumentTypeError
    names = ", ".join(map(repr, get_args(MethodName)))
    raise error(f"method is {method!r}; use one of {names}, or an instance such as Branch()")
