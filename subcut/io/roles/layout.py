"""Whether the first row is a header, whether the first column holds names, and what is no data."""

import math
import re
from collections.abc import Sequence

from subcut.io.numerals import SHAPE, any_number, is_number, is_text, is_time, is_whole
from subcut.io.table import ROW_NUMBERS, Table
from subcut.io.words import mistake, quoted
from subcut.objectives._input import headings

_TOTAL = re.compile(r"(grand )?(total|sum)s?:?", re.IGNORECASE)
_DATE = re.compile(
    r"(19|20)\d\d[-/.]?(0[1-9]|1[0-2])[-/.]?[0-3]\d([T ]?\d\d:?\d\d.*)?|\d\d?[-/.]\d\d?[-/.]\d{4}"
)
# Seconds or milliseconds since 1970.
_CLOCK = re.compile(r"1\d{9}(\d{3})?")
_PADDED = re.compile(r"0\d+")
_SAMPLE, _LONG_SAMPLE = 30, 200
# Chance does not count 1, 2, 3, ... this far.
_LONG_RUN = 5
_MOST_SUSPECTS = 3


def with_names(raw: Table) -> Table:
    """Laid out, and without a last row or column of totals."""
    how = raw.how
    header = raw.has_header or (_has_header(raw) if how.header is None else how.header)
    row_names = how.row_names
    if row_names is None:
        row_names = len(raw.cells) > header and _has_row_names(raw, header)
    table = raw.laid_out(header, row_names)
    if how.names is not None:
        # If the first column held names too, it is no data.
        everything = table.only(*[0] * row_names, *table.columns)
        table = table.named_by(everything.part(how.names, "names").columns[0])
    elif row_names and raw.indexed:
        table = _without_the_index(table)
    for names, by_row in ((table.row_names, True), (table.column_names, False)):
        if names and _TOTAL.fullmatch(names[-1]) and names[-1] not in how.mentioned:
            last = quoted(names[-1])
            if not how.categorical and _ends_in_sums(table, by_row):
                how.warn(f"{table.name}: {last} holds the sums, and was left out")
                table = table.without(table.part(names[-1], "ignore"))
            else:
                how.warn(f"{table.name}: {last} was read as data; `ignore={last}` drops it")
    return table


def _without_the_index(table: Table) -> Table:
    """Its further levels are no data. Beside an index of numbers, text makes better names."""
    stated, header = (*table.how.mentioned, *table.how.columns), table.header or ()
    table = table.only(*(j for j in table.columns if j >= table.indexed or header[j] in stated))
    for j in table.columns[:1] if not table.how.categorical else ():
        is_free = header[j] not in stated and j not in compound_columns(table)
        if is_free and are_ids(table.cells.texts(0)) and _mostly_text(table.cells.texts(j)):
            return table.named_by(j)
    return table


def compound_columns(table: Table) -> list[int]:
    """The positions of the columns that hold vectors or shapes."""
    shapes = (j for j, cell in enumerate(table.cells.row(-1)) if SHAPE.fullmatch(cell))
    return sorted({*shapes, *table.cells.objects} - {ROW_NUMBERS})


def _ends_in_sums(table: Table, by_row: bool) -> bool:
    lines = table.cells.columns(table.columns[:3])
    if not by_row:
        lines = [table[i : i + 1].cells.texts(*table.columns) for i in range(3)][: table.shape[0]]
    numbers = [[any_number(cell) or 0.0 for cell in line] for line in lines]
    return all(len(n) > 2 and math.isclose(sum(n[:-1]), n[-1], rel_tol=1e-3) for n in numbers)


def _has_header(raw: Table) -> bool:
    how, top, below, line = raw.how, raw.top, raw.cells[1:], raw.cells.lines[0]
    corner, *others = top
    if any(is_text(name) and name in others for name in how.mentioned):
        return True
    if not others or (is_text(corner) and corner in (how.names, *how.columns)):
        return is_text(corner) and not SHAPE.fullmatch(corner)
    if is_time(others[-1]) and below and any(map(is_time, below.row(-1)[1:])):
        return False
    first_column = below.texts(0)
    named_rows = _mostly_text(first_column)
    # Text above a column of text says nothing, unless every column is like that.
    last = below[-1:].texts(*range(1, len(top))) or [""] * len(others)
    telling = [cell for cell, under in zip(others, last, strict=True) if not is_text(under)]
    telling = telling or others
    words = [cell for cell in telling if is_text(cell) and not SHAPE.fullmatch(cell)]
    has_odd_corner = is_text(corner) and not named_rows
    if len(words) + (has_odd_corner and bool(words)) > sum(map(is_number, telling)):
        return True
    if not below:
        return False
    is_corner = not (corner and named_rows) or others == first_column
    is_corner = (is_corner or headings.is_row_names(corner)) and not is_number(corner)
    if is_corner and (named_rows or are_ids(first_column) or how.row_names):
        return True
    if words or has_odd_corner:
        word = words[0] if words else corner
        raise mistake(
            f"{raw.name}, row {line}, column {raw.margin + top.index(word) + 1}: {quoted(word)} is "
            "not a number, though most of its row is; correct it, or pass `header=True` if that "
            "row holds names"
        )
    if not _is_distance_table(raw):
        body = [below.row(i)[1 : _SAMPLE + 1] for i in range(min(len(below), _SAMPLE))]
        _raise_doubt(raw, others if named_rows else top, body, f"row {line}", "header")
    how.note("The first row was read as numbers; if it is a header, pass `header=True`.")
    return False


def _has_row_names(raw: Table, header: bool) -> bool:
    how, body = raw.how, raw[header:]
    width, column, top = body.cells.usual_width(), body.cells.texts(0), raw.top if header else []
    stated, corner = (*how.mentioned, *how.columns, *raw.axes), top[0] if top else "0"
    is_stated = corner in stated and (not top or len(top) >= width)
    if width == 1 or is_stated or 0 in compound_columns(raw):
        return False
    distinct = len(set(column)) == len(column)
    # R writes no cell above the row names, and pandas an empty one.
    if top and (not corner or (len(top) == width - 1 and distinct)):
        return True
    if raw.indexed and not headings.is_first_coordinate(corner):
        how.note(f"The index {quoted(corner)} is no data; if it is, pass `row_names=False`.")
        return True
    if how.categorical and not distinct:
        return False
    # Times name the rows of a table of numbers, but not those of a table of times.
    is_timed = not how.categorical and any(map(is_time, column[:_SAMPLE]))
    is_timed = is_timed and any(map(is_time, body.cells[:_SAMPLE].texts(1)))
    if (_mostly_text(column) and not is_timed) or top[1:] == column:
        return True
    if top and is_text(corner) and all(map(is_number, top[1:])):
        return True
    # The keywords or the format leave no doubt about the data.
    is_settled = bool(how.columns or how.names or raw.axes)
    is_key = distinct and headings.is_id(corner) and not _has_fractions(column)
    if (distinct or not is_settled) and (is_key or headings.is_row_names(corner)):
        if not distinct:
            raise mistake(_doubt(raw, f"the column {quoted(corner)}", "row_names"))
        if not is_settled:
            told = f"The column {quoted(corner)} was read as names; if it is data, pass "
            how.note(told + "`row_names=False`.", warn=not are_ids(column))
        return True
    is_settled |= headings.is_first_coordinate(corner) or bool(raw.cells.objects)
    if not is_settled and not _is_distance_table(body):
        others = body.cells[:_SAMPLE].columns(range(1, min(width, _SAMPLE + 1)))
        _raise_doubt(raw, column, others, "the first column", "row_names")
    return False


def _mostly_text(cells: Sequence[str]) -> bool:
    return sum(map(is_text, cells[:1000])) > sum(map(is_number, cells[:1000]))


def are_ids(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and all(map(is_whole, cells)) and len(set(cells)) == len(cells)


def _has_fractions(cells: Sequence[str]) -> bool:
    return any((any_number(cell) or 0) % 1 for cell in cells[:1000])


def _counts_up(cells: Sequence[str]) -> bool:
    return are_ids(cells) and all(int(cell) == int(cells[0]) + i for i, cell in enumerate(cells))


def _is_distance_table(body: Table) -> bool:
    """A square with zeros on its diagonal, whose first row may well be 0, 1, 2, ..."""
    shift = int(body.cells.widths[-1]) - len(body.cells)
    diagonal = (body.cells.cell(i, i + shift) for i in range(min(len(body.cells), _SAMPLE)))
    return shift in (0, 1) and all(any_number(cell) == 0 for cell in diagonal)


def _doubt(raw: Table, what: str, key: str, sample: str = "") -> str:
    fault = f"could be numbers or the names of the {'columns' if key == 'header' else 'rows'}"
    return f"{raw.name}: {what} {fault}{sample}; pass `{key}=True` or `{key}=False`"


def _raise_doubt(raw: Table, line: list[str], others: list[list[str]], what: str, key: str) -> None:
    """Stop if a line of whole numbers is plainly unlike the `others`; warn if it is a little."""
    if not others or not are_ids(line) or _counts_up(others[0]):
        return
    values = [number for cells in others for cell in cells if (number := any_number(cell))]
    ids = [int(cell) for cell in line]
    among_fractions = 2 * sum(not value.is_integer() for value in values) > len(values)
    towering = len(values) > len(line) and min(ids) > 10 * max(map(abs, values))
    stands_out = towering or any(map(_PADDED.fullmatch, line))
    # Two numbers tell little, except the names that pandas gives to two columns.
    if len(line) == 2 and not (among_fractions and ids == [0, 1] and key == "header"):
        return
    text = _doubt(raw, what, key, f" ({', '.join(line[:3])}, ...)")
    is_numbering = _counts_up(line) and (len(line) >= _LONG_RUN or among_fractions)
    if is_numbering or (key == "header" and stands_out):
        raise mistake(text)
    if _counts_up(line) or stands_out or (among_fractions and ids == sorted(ids)):
        raw.how.warn(f"{text}. It was read as numbers")


def without_ids(table: Table, role: str, *, measured: bool = True) -> Table:
    """Warn of columns of ids or dates. Among `measured` columns, leave the plain cases out.

    Other columns are sites, which may be called anything: "ID" is also Idaho.
    """
    how, found = table.how, 0
    if how.columns or how.transpose or how.format == "submodst":
        return table
    sample = table.cells[:_LONG_SAMPLE].columns(table.columns)
    for position, cells in zip(table.columns, sample, strict=True):
        heading = table.header[position] if table.header else ""
        what = _suspicion(heading, cells, measured, how.categorical)
        if not what or heading in how.mentioned:
            continue
        subject = f"{table.name}: column {quoted(heading) if heading else position}"
        is_key = headings.is_id(heading) and len(set(cells)) == len(cells) > 2
        if measured and len(table.columns) > 1 and (is_key or headings.is_date(heading)):
            table = table.without(table.only(position))
            how.warn(
                f"{subject} holds {what}, and was left out; if it is {role}, list it in `columns`"
            )
        elif (found := found + 1) <= _MOST_SUSPECTS:
            how.warn(
                f"{subject} looks like {what}, but was read as {role}; if it is none, pass "
                "`ignore` or `names` with it, and otherwise list the data in `columns`"
            )
    return table


def _suspicion(heading: str, cells: list[str], by_cells: bool, has_words: bool) -> str | None:
    if headings.is_date(heading) or all(map(_DATE.fullmatch, cells)):
        return "dates"
    if headings.is_id(heading) and not _has_fractions(cells):
        # Such a heading over 0 and 1, or over yes and no, is that of an answer.
        return "ids" if len(set(cells)) > 2 else None
    if len(cells) < _LONG_RUN or not by_cells:
        return None
    if has_words and len(set(cells)) == len(cells) and all(map(is_text, cells)):
        return "ids"
    if all(map(_CLOCK.fullmatch, cells)) and cells == sorted(cells):
        return "dates"
    if headings.is_x(heading) or headings.is_y(heading) or not are_ids(cells):
        return None
    return "ids" if _counts_up(cells) or any(map(_PADDED.fullmatch, cells)) else None
