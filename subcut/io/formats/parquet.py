"""A Parquet file as a grid, through pyarrow."""

from typing import Any

import numpy as np

from subcut._extras import require
from subcut.errors import FormatError
from subcut.io import limits
from subcut.io.formats.binary import reporting_damage
from subcut.io.formats.documents import cell_text
from subcut.io.formats.source import Source
from subcut.io.grid import JOINER, Grid, Piece, Rows, piece_of, row_of


def read_parquet(source: Source) -> Grid:
    require("pyarrow.parquet", extra="parquet", package="pyarrow")
    import pyarrow
    from pyarrow import parquet

    name = source.name
    with reporting_damage(name, "Parquet"):
        file = parquet.ParquetFile(pyarrow.BufferReader(source.data))
        about = file.metadata
        limits.check_count(name, about.num_rows, "rows", limits.MOST_LINES)
        limits.check_count(name, about.num_rows * about.num_columns, "cells", limits.MOST_CELLS)
        groups = map(about.row_group, range(about.num_row_groups))
        limits.check_bytes(f"{name}, unpacked,", sum(group.total_byte_size for group in groups))
        # pandas saves its index, which names the rows, after the other columns.
        index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
        keys = file.schema_arrow.names
        order = sorted(range(len(keys)), key=lambda j: keys[j] not in index)
        header = ["" if keys[j].startswith("__index_level_") else cell_text(keys[j]) for j in order]
        pieces, first = [piece_of([row_of(0, header)])], 1
        for batch in file.iter_batches():
            pieces.append(_piece([_texts(batch.column(j)) for j in order], first))
            first += len(batch)
    rows = Rows.chained(pieces)
    if len(rows) < 2 or rows[0].line:
        raise FormatError(f"{name} holds no data; check that it is the right file")
    return Grid(name, rows, has_header=True)


def _piece(columns: list[Any], first: int) -> Piece:
    from pyarrow import compute

    rows = compute.utf8_rtrim(compute.binary_join_element_wise(*columns, JOINER), JOINER)
    kept = np.flatnonzero(compute.binary_length(rows))
    rows = rows.take(kept)
    text = JOINER.join([*rows.to_pylist(), ""]).encode()
    joiners = np.asarray(compute.count_substring(rows, JOINER), np.int64)
    return Piece(text, first + kept, joiners + 1)


def _texts(column: Any) -> Any:
    import pyarrow
    from pyarrow import compute

    try:
        # Widened first, so that a float32 keeps its exact value.
        wide = column.cast(pyarrow.float64()) if pyarrow.types.is_floating(column.type) else column
        texts = wide.cast(pyarrow.string())
    except pyarrow.ArrowException:  # Lists, records and bytes.
        return pyarrow.array(map(cell_text, column.to_pylist()), pyarrow.string())
    if pyarrow.types.is_duration(column.type):
        # As a bare number, a count of nanoseconds would pass for minutes.
        texts = compute.binary_join_element_wise(texts, column.type.unit, " ")
    texts = compute.replace_substring(texts.fill_null(""), JOINER, " ")
    return compute.utf8_trim_whitespace(texts)
