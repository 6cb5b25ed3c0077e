"""One worksheet of an xlsx file, as a grid of text."""

import io
import warnings
from collections.abc import Iterable

from subcut.errors import FormatError, SubcutError
from subcut.io import limits
from subcut.io.grid import Grid, Row, grid_of, row_of
from subcut.io.numerals import is_number
from subcut.io.options import Notes, ReadOptions, quoted
from subcut.io.source import Source

_LAST_ROW = 1 << 20


def read_workbook(source: Source, options: ReadOptions, notes: Notes) -> Grid:
    try:
        with warnings.catch_warnings():
            # They are about styles and extensions, which we do not read.
            warnings.simplefilter("ignore")
            sheets = _sheets(source, options)
    except (SubcutError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets its parsers' errors through as they are.
        raise FormatError(
            f"{source.name} is a damaged workbook ({error}); save it again as xlsx or CSV"
        ) from error
    filled = [title for title, rows in sheets.items() if rows]
    tables = [title for title in filled if _holds_table(sheets[title])] or filled
    if len(tables) > 1:
        raise FormatError(
            f"{source.name} has tables in the sheets {', '.join(map(quoted, tables))}; choose "
            "one with --sheet"
        )
    if len(filled) > 1:
        notes.remarks.append(f"Read the sheet {quoted(tables[0])}; --sheet chooses another.")
    return grid_of(source.name, sheets[tables[0]] if tables else [], None, notes)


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
