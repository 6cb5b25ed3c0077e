"""One worksheet of an xlsx file, as a grid of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable

from subcut.errors import FormatError, SubcutError
from subcut.io import limits
from subcut.io.formats.source import Source
from subcut.io.grid import Grid, Row, Rows, grid_of, row_of
from subcut.io.numerals import is_number
from subcut.io.options import Notes, ReadOptions, quoted

_LAST_ROW = 1 << 20


def read_workbook(source: Source, options: ReadOptions, notes: Notes) -> Grid:
    try:
        with warnings.catch_warnings():
            # They are about styles and extensions, which we do not read.
            warnings.simplefilter("ignore")
            sheets = _sheets(source, options)
            title = _chosen(source.name, sheets, notes)
            if title is not None and _has_formulas(source):
                _check_formulas(source, title, options.skip, notes)
    except (SubcutError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets its parsers' errors through as they are.
        raise FormatError(
            f"{source.name} is a damaged workbook ({error}); save it again as xlsx or CSV"
        ) from error
    return grid_of(source.name, Rows.of([] if title is None else sheets[title]), None, notes)


def _chosen(name: str, sheets: dict[str, list[Row]], notes: Notes) -> str | None:
    filled = [title for title, rows in sheets.items() if rows]
    tables = [title for title in filled if _holds_table(sheets[title])] or filled
    if len(tables) > 1:
        raise FormatError(
            f"{name} has tables in the sheets {', '.join(map(quoted, tables))}; choose "
            "one with --sheet"
        )
    if len(filled) > 1:
        notes.remarks.append(f"Read the sheet {quoted(tables[0])}; --sheet chooses another.")
    return next(iter(tables or sheets), None)


def _has_formulas(source: Source) -> bool:
    archive = zipfile.ZipFile(io.BytesIO(source.data))
    sheets = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
    return any(re.search(rb"<(\w+:)?f[ >/]", archive.read(name)) for name in sheets)


def _check_formulas(source: Source, title: str, skip: int, notes: Notes) -> None:
    """Programs write formulas without working them out; they save no value, or 0."""
    import openpyxl

    views = []
    for data_only in (False, True):
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=data_only)
        book[title].reset_dimensions()
        views.append(cell for row in book[title].iter_rows(min_row=skip + 1) for cell in row)
    remedy = "open the workbook in a spreadsheet program, and save it again"
    results = set()
    for written, saved in zip(*views, strict=True):
        if written.data_type == "f":
            # The type "str" marks a formula that gave an empty text.
            if saved.value is None and saved.data_type != "str":
                place = f"{source.name}, cell {written.coordinate}"
                raise FormatError(f"{place}: the formula has no saved value; {remedy}")
            results.add(_text(saved.value))
    if results == {"0"}:
        notes.warnings.append(f"{source.name}: every formula is saved as 0; if wrongly, {remedy}")


def _sheets(source: Source, options: ReadOptions) -> dict[str, list[Row]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
    chosen = [
        sheet
        for sheet in book.worksheets
        if sheet.title == options.sheet or (not options.sheet and sheet.sheet_state == "visible")
    ]
    if options.sheet and not chosen:
        raise FormatError(
            f"{source.name} has no sheet {quoted(options.sheet)}; give --sheet one of "
            + ", ".join(map(quoted, book.sheetnames))
        )
    sheets = {}
    for sheet in chosen:
        # The size that a sheet claims is often wrong, in either direction.
        sheet.reset_dimensions()
        sheets[sheet.title] = _rows(source.name, sheet.iter_rows(values_only=True), options.skip)
    return sheets


def _rows(name: str, records: Iterable[tuple[object, ...]], skip: int) -> list[Row]:
    rows, cells = [], 0
    for line, record in enumerate(records, 1):
        cells += len(record)
        limits.check_count(name, line, "rows", _LAST_ROW)
        limits.check_count(name, cells, "cells", limits.MOST_CELLS)
        if line > skip and (row := row_of(line, map(_text, record))):
            rows.append(row)
    return rows


def _text(value: object) -> str:
    if isinstance(value, float):
        # A fourth decimal settles that the point in 1.234 is a decimal mark.
        spelled = repr(value).removesuffix(".0")
        return spelled + "0" if spelled[-4:-3] == "." and "e" not in spelled else spelled
    return "" if value is None else str(value)


def _holds_table(rows: list[Row]) -> bool:
    return sum(row.width > 1 and any(map(is_number, row.cells[:50])) for row in rows[:50]) > 1
