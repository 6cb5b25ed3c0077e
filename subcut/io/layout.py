"""Decides whether a grid's first row is a header, and whether its first column holds names."""

import re
from collections.abc import Sequence

import attrs

from subcut.errors import FormatError
from subcut.io.grid import Grid, usual_width
from subcut.io.numerals import any_number, is_number, is_text, is_whole
from subcut.io.options import Notes, ReadOptions, quoted

# What people write above a column of names.
_NAMES_HEADING = re.compile(
    r"(.*[ _.-])?(id|name|label)s?|#|no\.?|nr\.?|unnamed: 0|(index|row|site|client|customer|sensor"
    r"|node|point|item|element|candidate|station|location|city|zip|date|time|timestamp)s?",
    re.IGNORECASE,
)
_COORDINATE_HEADING = re.compile(r"x[ _]?[01]?|lat(itude)?|lon(g|gitude)?", re.IGNORECASE)
_SAMPLE = 30
# Chance does not count 1, 2, 3, ... this far.
_LONG_RUN = 5


@attrs.frozen
class Layout:
    header: bool
    row_names: bool


def find_layout(grid: Grid, options: ReadOptions, notes: Notes) -> Layout:
    header = _has_header(grid, options, notes) if options.header is None else options.header
    if header and len(grid.rows) == 1:
        raise FormatError(f"{grid.name} has a header and no rows of numbers below it; add them")
    if options.row_names is not None:
        return Layout(header, options.row_names)
    return Layout(header, _has_row_names(grid, header, options, notes))


def _has_header(grid: Grid, options: ReadOptions, notes: Notes) -> bool:
    top, below = grid.rows[0], grid.rows[1:]
    corner, *others = top.cells
    if any(is_text(name) and name in top.cells[1:] for name in options.mentioned):
        return True
    body = [row.cells[1 : _SAMPLE + 1] for row in below[:_SAMPLE]]
    first_column = [row.first for row in below]
    # Text above a column of text says nothing, unless every column is like that.
    last = below[-1].padded(top.width)[1:] if below else [""] * len(others)
    telling = [cell for cell, under in zip(others, last, strict=False) if not is_text(under)]
    words = [cell for cell in telling or others if is_text(cell)]
    numbers = sum(map(is_number, telling or others))
    named_rows = _mostly_text(first_column)
    if not others:
        return is_text(corner)
    if len(words) + (is_text(corner) and not named_rows and bool(words)) > numbers:
        return True
    if not below:
        return False
    if not is_number(corner) and (named_rows or _are_ids(first_column) or options.row_names):
        if not corner or others == first_column or _NAMES_HEADING.fullmatch(corner):
            return True
        if not named_rows:
            return True
    if words or (is_text(corner) and not named_rows):
        word = words[0] if words else corner
        raise FormatError(
            f"{grid.name}, row {top.line}, column {grid.margin + top.cells.index(word) + 1}: "
            f"{quoted(word)} is not a number, though most of its row is; correct it, or pass "
            "--header if that row holds names"
        )
    candidates = others if named_rows else top.cells
    if not _is_distance_table(grid):
        doubt = f"row {top.line} could be numbers or the names of the columns"
        _raise_doubt(grid, candidates, body, doubt, "header", notes)
    notes.remarks.append("The first row was read as numbers; if it is a header, pass --header.")
    return False


def _has_row_names(grid: Grid, header: bool, options: ReadOptions, notes: Notes) -> bool:
    rows = grid.rows[header:]
    width = usual_width(rows)
    column = [row.first for row in rows]
    heading = grid.rows[0].cells if header else None
    if width == 1 or (heading and heading[0] in options.mentioned and len(heading) >= width):
        return False
    distinct = len(set(column)) == len(column)
    # R writes no cell above the row names, and pandas an empty one.
    if heading and (not heading[0] or (len(heading) == width - 1 and distinct)):
        return True
    if options.categorical and not distinct:
        return False
    if _mostly_text(column):
        return True
    if heading:
        if heading[1:] == column or (is_text(heading[0]) and all(map(is_number, heading[1:]))):
            return True
        if _NAMES_HEADING.fullmatch(heading[0]):
            subject = f"column {quoted(heading[0])}"
            if not distinct:
                raise FormatError(
                    f"{grid.name}: the {subject} could be numbers or the names of the rows; pass "
                    "--row-names or --no-row-names"
                )
            told = notes.remarks if _are_ids(column) else notes.warnings
            told.append(f"The {subject} was read as names; if it is data, pass --no-row-names.")
            return True
        if _COORDINATE_HEADING.fullmatch(heading[0]):
            return False
    if not _is_distance_table(grid, header):
        body = [row.cells[1 : _SAMPLE + 1] for row in rows[:_SAMPLE]]
        others = [list(cells) for cells in zip(*body, strict=False)]
        doubt = "the first column could be numbers or the names of the rows"
        _raise_doubt(grid, column, others, doubt, "row-names", notes)
    return False


def _mostly_text(cells: Sequence[str]) -> bool:
    sample = cells[:1000]
    return sum(map(is_text, sample)) > sum(map(is_number, sample))


def _are_ids(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and all(map(is_whole, cells)) and len(set(cells)) == len(cells)


def _counts_up(cells: Sequence[str]) -> bool:
    return _are_ids(cells) and all(int(cell) == int(cells[0]) + i for i, cell in enumerate(cells))


def _is_distance_table(grid: Grid, header: bool = False) -> bool:
    """A square with zeros on its diagonal, whose first row may well be 0, 1, 2, ..."""
    rows = grid.rows[header:]
    shift = rows[-1].width - len(rows)
    return shift in (0, 1) and all(
        any_number(row.padded(len(rows) + shift)[i + shift]) == 0
        for i, row in enumerate(rows[:_SAMPLE])
    )


def _raise_doubt(
    grid: Grid, line: list[str], others: list[list[str]], doubt: str, flag: str, notes: Notes
) -> None:
    """Stop if a line of whole numbers is plainly unlike the `others`; warn if it is a little."""
    if (
        len(line) < (2 if flag == "header" else 3)
        or not others
        or not _are_ids(line)
        or any(map(_counts_up, others[:1]))
    ):
        return
    values = [number for cells in others for cell in cells if (number := any_number(cell))]
    ids = [int(cell) for cell in line]
    among_fractions = 2 * sum(not value.is_integer() for value in values) > len(values)
    towering = len(values) > len(line) and min(ids) > 10 * max(map(abs, values))
    padded = any(len(cell) > 1 and cell.startswith("0") for cell in line)
    if len(line) == 2 and not (among_fractions and ids == [0, 1]):
        # Two numbers tell little, except the names that pandas gives to two columns.
        return
    message = f"{grid.name}: {doubt} ({', '.join(line[:3])}, ...); pass --{flag} or --no-{flag}"
    if _counts_up(line) and (len(line) >= _LONG_RUN or among_fractions):
        raise FormatError(message)
    if flag == "header" and (towering or padded):
        raise FormatError(message)
    if _counts_up(line) or towering or padded or (among_fractions and ids == sorted(ids)):
        notes.warnings.append(f"{message}. It was read as numbers")
