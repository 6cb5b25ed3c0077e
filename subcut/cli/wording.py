"""The library's errors in the command's words: flags for keywords, and names for items."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import cast

from subcut.cli.options import FLAGS
from subcut.errors import InfeasibleError, Item, Keyword, Part, SubcutError
from subcut.io.matrix import Names
from subcut.io.options import quoted
from subcut.objectives._input.labels import some_of


def message(error: SubcutError) -> str:
    return "".join(map(_as_flag, error.parts)) or str(error)


def _as_flag(part: Part) -> str:
    if part == Keyword("conflicts"):
        return "--spacing"
    if not isinstance(part, Keyword) or part.name not in FLAGS:
        return str(part)
    flag = FLAGS[part.name] + str(list(part.place) or "")
    return flag if part.value is None or part.value is True else f"{flag} {part.value}"


@contextlib.contextmanager
def naming(
    noun: str,
    names: Names | None,
    phrases: Mapping[Part, str] = {},
    *,
    clients: Names | None = None,
) -> Iterator[None]:
    """Errors from within use these names, and say `phrases` in place of their keys."""

    def listed(items: list[int]) -> str:
        shown = (quoted(names[item]) if names else str(item) for item in items)
        return f"{noun}{'s' * (len(items) > 1)} {', '.join(shown)}"

    def reworded(part: Part) -> Part:
        if isinstance(part, Item):
            return listed([part.which] if isinstance(part.which, int) else part.which)
        if isinstance(part, Keyword) and part.place and Keyword(part.name) in phrases:
            return f"{phrases[Keyword(part.name)]} of {listed(sorted(set(part.place)))}"
        return phrases.get(part, part)

    try:
        yield
    except SubcutError as error:
        error.parts = tuple(map(reworded, error.parts))
        if isinstance(error, InfeasibleError) and error.clients and clients:
            rows = cast("tuple[int, ...]", error.clients)
            old, new = some_of(rows), some_of(tuple(clients[row] for row in rows))
            error.parts = tuple(
                part.replace(f" {old} ", f" {new} ") if isinstance(part, str) else part
                for part in error.parts
            )
        raise
