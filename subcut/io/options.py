"""What the user has said about a file, and what we say back."""

from typing import Literal, TypeAlias

import attrs

Format: TypeAlias = Literal["auto", "table", "edges", "pairs", "orlib", "biqmac", "submodst"]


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
    # Whether a column of text may be data.
    categorical: bool = False
    # The rows or columns that flags refer to by name.
    mentioned: tuple[str, ...] = ()


@attrs.frozen
class Notes:
    # How the file was read; these go into the report.
    remarks: list[str] = attrs.field(factory=list)
    # Guesses that may well be wrong; these go to stderr, even beside --json.
    warnings: list[str] = attrs.field(factory=list)


def quoted(text: str) -> str:
    """A cell for a message: short, and with control characters spelled out."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
