"""The cells of any table: text in one buffer, and numbers as numbers.

Millions of rows need no object and no loop in Python.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Self, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats
from subcut._native import cells as native

Places: TypeAlias = NDArray[np.int64]
# A line of a file, counted from 1 as an editor does, and what stands in it.
Row: TypeAlias = tuple[int, Sequence[Any]]

# Joins the entries of a list inside one cell.
LIST_SEPARATOR = "\x1f"
# Beyond this, whole numbers are ids that a float would spoil, and are kept as text.
LARGEST_WHOLE = 2**53
_PADDING = " \t\n\xa0\u200b\u202f\u3000"
_BLOCK_CELLS = 1 << 14


class Piece(NamedTuple):
    """Some rows. None is empty, or ends in an empty cell."""

    # In UTF-8, with a zero after each cell.
    text: bytes
    lines: Places
    widths: Places

    @classmethod
    def of(cls, rows: Sequence[Row]) -> Self:
        lines, widths = [line for line, _ in rows], [len(cells) for _, cells in rows]
        text = _joined(cell for _, row in rows for cell in row)
        return cls(text, np.array(lines, np.int64), np.array(widths, np.int64))


def trimmed(cells: Iterable[Any]) -> list[Any]:
    """Without padding, and without the empty cells at the end."""
    kept = [
        cell.strip(_PADDING).replace("\0", " ") if type(cell) is str else cell for cell in cells
    ]
    while kept and (kept[-1] is None or kept[-1] == ""):
        kept.pop()
    return kept


def spelled(entry: object) -> str:
    """Any entry as a name."""
    if isinstance(entry, list | tuple | np.ndarray):
        return LIST_SEPARATOR.join(map(spelled, entry))
    text = "" if entry is None else str(entry).replace("\0", " ").strip(_PADDING)
    return text.removesuffix(".0") if isinstance(entry, float) else text


def packed(entries: Sequence[object]) -> tuple[bytes, Places, Floats]:
    """The text of `entries`, where each starts in it, and those that are numbers."""
    values = list(map(_value, entries))
    pairs = zip(entries, values, strict=True)
    text = _joined(spelled(entry) if math.isnan(value) else "" for entry, value in pairs)
    return text, _starts(b"\0" + text)[:-1] - 1, np.array(values, np.float64)


def _value(entry: object) -> float:
    is_whole = type(entry) is int and abs(entry) < LARGEST_WHOLE
    return entry if is_whole or isinstance(entry, float) else math.nan  # type: ignore[return-value]


def _joined(texts: Iterable[str]) -> bytes:
    return "\0".join([*texts, ""]).encode(errors="surrogatepass")


def _starts(text: bytes) -> Places:
    starts = np.flatnonzero(np.frombuffer(text, np.uint8) == 0)
    starts += 1
    return starts


@attrs.frozen(eq=False)
class Cells:
    """Rows of cells. Slices share the text and the numbers."""

    text: bytes = attrs.field(repr=False)
    # Where each cell starts in `text`. The last cell is empty, and stands for those beyond a row.
    starts: Places
    # For each row: its line, the position in `starts` of its first cell, and its width.
    lines: Places
    firsts: Places
    widths: Places
    # Beside `starts`, the cells that came as numbers; they have no text. The others are NaN.
    values: Floats | None = None
    # The columns that hold vectors or shapes, by position, with an entry for each row.
    objects: Mapping[int, NDArray[Any]] = attrs.field(factory=dict)

    @classmethod
    def chained(cls, pieces: Iterable[Piece]) -> Self:
        texts, lines, counts = zip(*pieces, strict=True)
        text, widths = b"".join([b"\0", *texts]), np.concatenate(counts)
        return cls(text, _starts(text), np.concatenate(lines), widths.cumsum() - widths, widths)

    @classmethod
    def of(cls, rows: Iterable[Row]) -> Self:
        kept = [(line, cells) for line, entries in rows if (cells := trimmed(entries))]
        lines, widths = (
            np.array([(line, len(row)) for line, row in kept], np.int64).reshape(-1, 2).T
        )
        text, starts, values = packed([*(cell for _, row in kept for cell in row), ""])
        return cls(text, starts, lines, widths.cumsum() - widths, widths, values)

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, at: slice | NDArray[Any]) -> "Cells":
        rows = self.lines[at], self.firsts[at], self.widths[at]
        objects = {position: column[at] for position, column in self.objects.items()}
        return Cells(self.text, self.starts, *rows, self.values, objects)

    def usual_width(self, *, above: int = 0) -> int:
        """The commonest width over `above`, or 0 if no row has one. On a tie, the larger."""
        counts = np.bincount(self.widths, minlength=1)
        counts[: above + 1] = 0
        return len(counts) - 1 - int(counts[::-1].argmax()) if counts.any() else 0

    def row(self, at: int) -> list[str]:
        return self[np.array([at])].texts(*range(self.widths[at]))

    def cell(self, at: int, position: int) -> str:
        return self[np.array([at])].texts(position)[0]

    def texts(self, *positions: int) -> list[str]:
        """The cells at these positions, row by row."""
        return native.texts(*self.as_text(self._at(positions)))

    def columns(self, positions: Sequence[int]) -> list[list[str]]:
        texts = self.texts(*positions)
        return [texts[offset :: len(positions)] for offset in range(len(positions))]

    def coded(self, *positions: int) -> tuple[list[str], Places]:
        """The distinct texts as they first appear, and the position among them of every cell."""
        return native.coded(*self.as_text(self._at(positions)))

    def blocks(self, positions: Sequence[int]) -> Iterator[Places]:
        """Which cells are at these positions, some thousands at a time."""
        height = max(1, _BLOCK_CELLS // max(1, len(positions)))
        return (self[top : top + height]._at(positions) for top in range(0, len(self), height))

    def numbers(self, at: Places, decimal: str) -> Floats:
        """NaN for a cell that is neither a number nor the plainest text of one."""
        parsed = native.numbers(self.text, self.starts[at], decimal)
        return parsed if self.values is None else np.fmax(parsed, self.values[at])

    def written(self, at: Places) -> list[str]:
        """The cells that came as text; the others are empty."""
        return native.texts(self.text, self.starts[at])

    def as_text(self, at: Places) -> tuple[bytes, Places]:
        """Numbers are spelled only here, where they serve as names."""
        starts = self.starts[at]
        if self.values is None or not (is_number := ~np.isnan(self.values[at])).any():
            return self.text, starts
        distinct, codes = np.unique(self.values[at[is_number]], return_inverse=True)
        text, offsets, _ = packed(list(map(spelled, distinct.tolist())))
        if is_number.all():
            return text, offsets[codes]
        starts[is_number] = len(self.text) + 1 + offsets[codes]
        return b"\0".join([self.text, text]), starts

    def _at(self, positions: Sequence[int]) -> Places:
        columns = np.array(positions, np.int64)
        return np.where(columns < self.widths[:, None], self.firsts[:, None] + columns, -1).ravel()
