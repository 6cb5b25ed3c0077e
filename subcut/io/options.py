"""What the user has said about a file, and what we say back."""

from typing import Literal, TypeAlias

import attrs

Format: TypeAlias = Literal[
    "auto", "table", "edges", "pairs", "points", "orlib", "biqmac", "submodst"
]
_GAPS = frozenset(("", "na", "n/a", "#n/a", "<na>", "nan", "null", "?"))


@attrs.frozen(kw_only=True)
class ReadOptions:
    """None means: work it out from the file."""

    format: Format = "auto"
    header: bool | None = None
    row_names: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    skip: int = 0
    ignore: tuple[str, ...] = ()
    transpose: bool | None = None
    names: str | None = None
    columns: tuple[str, ...] = ()
    client: str | None = None
    site: str | None = None
    value: str | None = None
    missing: tuple[str, ...] = ()
    # Whether a column of text may be data.
    categorical: bool = False
    # The rows or columns that flags refer to by name.
    mentioned: tuple[str, ...] = ()

    def gaps_in(self, cells: list[str]) -> set[str]:
        """The texts among `cells` that stand for no value."""
        if self.missing:
            return {"", *self.missing}.intersection(cells)
        return {cell for cell in set(cells) if cell.lower() in _GAPS}


@attrs.frozen
class Notes:
    # How the file was read; these go into the report.
    remarks: list[str] = attrs.field(factory=list)
    # Guesses that may well be wrong; these go to stderr, even beside --json.
    warnings: list[str] = attrs.field(factory=list)
    # The warnings that have gone there.
    shown: list[str] = attrs.field(factory=list)


def quoted(text: str) -> str:
    """A cell for a message: short, and with control characters spelled out."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
