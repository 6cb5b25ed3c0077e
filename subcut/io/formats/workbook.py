"""One worksheet of an xlsx file."""

import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from subcut.io import limits
from subcut.io.cells import Cells, Row
from subcut.io.numerals import is_number, is_time
from subcut.io.reading import Reading
from subcut.io.table import Table, tidied
from subcut.io.words import chosen_sheet, mistake, quoted, reporting_damage

_LAST_ROW = 1 << 20
# A time of 24 hours or more shows as a date that is so long after this one.
_DAY_ZERO = datetime.datetime(1899, 12, 31)


def read_workbook(name: str, data: bytes, how: Reading) -> Table:
    # openpyxl warns of styles and extensions, which we do not read.
    with reporting_damage(name, "xlsx"), warnings.catch_warnings(action="ignore"):
        book = _opened(data, saved_values=True)
        titles = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
        if how.sheet:
            titles = [chosen_sheet(name, "sheet", book.sheetnames, how.sheet)]
        sheets = {title: Cells.of(_rows(name, book[title], how.skip)) for title in titles}
        filled = [title for title in titles if sheets[title]]
        limits.check_rows(name, len(filled))
        tables = [title for title in filled if _is_table(sheets[title])]
        title = chosen_sheet(name, "sheet", tables or filled, None)
        if len(filled) > 1:
            how.note(f"Read the sheet {quoted(title)}; `sheet` chooses another.")
        archive = zipfile.ZipFile(io.BytesIO(data))
        parts = (part for part in archive.namelist() if part.startswith("xl/worksheets/"))
        if any(re.search(rb"<(\w+:)?f[ >/]", archive.read(part)) for part in parts):
            _check_formulas(name, _opened(data, saved_values=False)[title], book[title], how)
    return tidied(Table(name, sheets[title], how))


def _opened(data: bytes, *, saved_values: bool) -> Any:
    import openpyxl

    book: Any = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved_values)
    for sheet in book.worksheets:
        # The size that a sheet claims is often wrong, in either direction.
        sheet.reset_dimensions()
    return book


def _rows(name: str, sheet: Any, skip: int) -> Iterator[Row]:
    cells = 0
    for line, record in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(record)
        limits.check_count(name, line, "rows", _LAST_ROW)
        limits.check_count(name, cells, "cells", limits.MOST_CELLS)
        if line > skip:
            yield line, list(map(_with_hours, record))


def _with_hours(value: object) -> object:
    """A long time as h:mm:ss, as a short one is."""
    if isinstance(value, datetime.datetime) and value < datetime.datetime(1900, 2, 1):
        value = value - _DAY_ZERO
    if not isinstance(value, datetime.timedelta):
        return value
    minutes, seconds = divmod(value.total_seconds(), 60)
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")


def _check_formulas(name: str, formulas: Any, values: Any, how: Reading) -> None:
    """Programs write formulas without working them out; they save no value, or 0."""
    rows = (sheet.iter_rows(min_row=how.skip + 1) for sheet in (formulas, values))
    views = map(itertools.chain.from_iterable, rows)
    remedy, results = "open the workbook in a spreadsheet program, and save it again", set()
    for written, saved in zip(*views, strict=True):
        if written.data_type == "f":
            # The type "str" marks a formula that gave an empty text.
            if saved.value is None and saved.data_type != "str":
                place = f"{name}, cell {written.coordinate}"
                raise mistake(f"{place}: the formula has no saved value; {remedy}")
            results.add(saved.value)
    if results == {0}:
        how.warn(f"{name}: every formula is saved as 0; if wrongly, {remedy}")


def _is_table(cells: Cells) -> bool:
    rows = map(cells.row, range(min(len(cells), 50)))
    wide = (row[:50] for row in rows if len(row) > 1)
    return sum(any(is_number(cell) or is_time(cell) for cell in row) for row in wide) > 1
