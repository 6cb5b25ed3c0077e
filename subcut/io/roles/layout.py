"""Whether a grid's first row is a header, and whether its first column holds names."""

import math
import re
from collections.abc import Iterable, Sequence

import attrs

from subcut.errors import FormatError
from subcut.io.grid import Grid, usual_width
from subcut.io.numerals import any_number, is_number, is_text, is_whole
from subcut.io.options import Notes, ReadOptions, quoted
from subcut.io.table import Layout, Table, table_with
from subcut.objectives._input import headings

_TOTAL = re.compile(r"(grand )?(total|sum)s?:?", re.IGNORECASE)
_SAMPLE = 30
# Chance does not count 1, 2, 3, ... this far.
_LONG_RUN = 5


def table_of(grid: Grid, options: ReadOptions, notes: Notes) -> Table:
    table = table_with(grid, _find_layout(grid, options, notes), options, notes)
    if options.names is not None:
        if table.names_at is not None:
            table = attrs.evolve(table, columns=[0, *table.columns], names_at=None)
            position = table.part(options.names, "--names").columns[0]
            # The first column held names too, so it is no data.
            table = table.named_by(0).named_by(position)
        else:
            table = table.named_by(table.part(options.names, "--names").columns[0])
    for names, by_row in ((table.row_names, True), (table.column_names, False)):
        if not names or not _TOTAL.fullmatch(names[-1]) or names[-1] in options.mentioned:
            continue
        last = quoted(names[-1])
        if not options.categorical and _ends_in_sums(table, by_row):
            notes.warnings.append(f"{grid.name}: {last} holds the sums, and was left out")
            table = table.without(table.part(names[-1], "totals"))
        else:
            notes.warnings.append(f"{grid.name}: {last} was read as data; --ignore {last} drops it")
    return table


def _ends_in_sums(table: Table, by_row: bool) -> bool:
    sample = attrs.evolve(table, rows=table.rows[:3])
    lines: Iterable[Sequence[str]] = sample.cells()
    if by_row:
        lines = zip(*attrs.evolve(table, columns=table.columns[:3]).cells(), strict=True)
    numbers = [[any_number(cell) or 0.0 for cell in line] for line in lines]
    return all(len(n) > 2 and math.isclose(sum(n[:-1]), n[-1], rel_tol=1e-3) for n in numbers)


def _find_layout(grid: Grid, options: ReadOptions, notes: Notes) -> Layout:
    header = grid.has_header or options.header
    if header is None:
        header = _has_header(grid, options, notes)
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
    if is_text(corner) and corner in (options.names, *options.columns):
        return True
    body = [row.cells[1 : _SAMPLE + 1] for row in below[:_SAMPLE]]
    first_column = below.column(0)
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
    if not is_number(corner) and (named_rows or are_ids(first_column) or options.row_names):
        if not corner or others == first_column or headings.is_row_names(corner):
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
    column = rows.column(0)
    heading = grid.rows[0].cells if header else None
    stated = (*options.mentioned, *options.columns, *grid.axes)
    if width == 1 or (heading and heading[0] in stated and len(heading) >= width):
        return False
    if not heading and "0" in stated:
        return False
    distinct = len(set(column)) == len(column)
    # R writes no cell above the row names, and pandas an empty one.
    if heading and (not heading[0] or (len(heading) == width - 1 and distinct)):
        return True
    if options.categorical and not distinct:
        return False
    if _mostly_text(column):
        return True
    # The flags leave no doubt about the data.
    is_settled = bool(options.columns or options.names or grid.axes)
    if heading:
        if heading[1:] == column or (is_text(heading[0]) and all(map(is_number, heading[1:]))):
            return True
        is_key = distinct and headings.is_id(heading[0]) and not has_fractions(column)
        if is_settled and not distinct:
            return False
        if is_key or headings.is_row_names(heading[0]):
            subject = f"column {quoted(heading[0])}"
            if not distinct:
                raise FormatError(
                    f"{grid.name}: the {subject} could be numbers or the names of the rows; pass "
                    "--row-names or --no-row-names"
                )
            told = notes.remarks if are_ids(column) else notes.warnings
            if not is_settled:
                told.append(f"The {subject} was read as names; if it is data, pass --no-row-names.")
            return True
        if headings.is_first_coordinate(heading[0]):
            return False
    if not is_settled and not _is_distance_table(grid, header):
        body = [row.cells[1 : _SAMPLE + 1] for row in rows[:_SAMPLE]]
        others = [list(cells) for cells in zip(*body, strict=False)]
        doubt = "the first column could be numbers or the names of the rows"
        _raise_doubt(grid, column, others, doubt, "row-names", notes)
    return False


def _mostly_text(cells: Sequence[str]) -> bool:
    sample = cells[:1000]
    return sum(map(is_text, sample)) > sum(map(is_number, sample))


def are_ids(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and all(map(is_whole, cells)) and len(set(cells)) == len(cells)


def has_fractions(cells: Sequence[str]) -> bool:
    return any((any_number(cell) or 0) % 1 for cell in cells[:1000])


def counts_up(cells: Sequence[str]) -> bool:
    return are_ids(cells) and all(int(cell) == int(cells[0]) + i for i, cell in enumerate(cells))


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
        or not are_ids(line)
        or any(map(counts_up, others[:1]))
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
    if counts_up(line) and (len(line) >= _LONG_RUN or among_fractions):
        raise FormatError(message)
    if flag == "header" and (towering or padded):
        raise FormatError(message)
    if counts_up(line) or towering or padded or (among_fractions and ids == sorted(ids)):
        notes.warnings.append(f"{message}. It was read as numbers")
