"""Data that comes by column: data frames, Parquet, Shapefiles and GeoPackages."""

import io
import json
import os
import warnings
import zipfile
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subcut import _checks
from subcut._extras import require
from subcut.io import limits
from subcut.io.cells import LARGEST_WHOLE, Cells, packed, spelled
from subcut.io.reading import Reading
from subcut.io.table import ROW_NUMBERS, Table
from subcut.io.words import chosen_sheet, mistake, reporting_damage
from subcut.objectives._input import geo, sphere
from subcut.objectives._input.labels import axis_labels, is_missing
from subcut.objectives._input.pairs import factorized

# A heading, and a list, an array or a library's own column.
Column = tuple[Any, Any]
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def table_of_columns(
    name: str, columns: list[Column], lines: Sequence[int], how: Reading, **facts: Any
) -> Table:
    """The header becomes the first row. A column under None holds the rows' numbers."""
    height, numbers = len(lines) + 1, [np.append(0, own) for key, own in columns if key is None]
    columns = [column for column in columns if column[0] is not None]
    limits.check_rows(name, len(lines) if columns else 0)
    limits.check_count(name, height * len(columns), "cells", limits.MOST_CELLS)
    text, offsets, _ = packed(["", *(spelled(heading) for heading, _ in columns), "[...]"])
    texts, size, objects = [text], len(text), dict(zip([ROW_NUMBERS], numbers, strict=False))
    # One more row gives the empty cell at the end.
    starts = np.zeros((height + 1, len(columns)), np.int64)
    starts[0], values = offsets[1:-1], np.full(starts.shape, np.nan)
    for j, (heading, column) in enumerate(columns):
        array = _as_array(column)
        kind = array.dtype.kind
        is_exact = kind in "iu" and max(int(array.max()), -int(array.min())) < LARGEST_WHOLE
        if kind == "f" or is_exact:
            values[1:-1, j] = array
        elif facts.get("axes") == (heading,) or (_holds_vectors(array) and not how.categorical):
            objects[j], starts[1:-1, j] = np.append(np.full(1, None), array), offsets[-1]
        else:
            entries, codes = _distinct(column, array)
            text, own, found = packed(entries)
            starts[1:-1, j], values[1:-1, j] = (size + own)[codes], found[codes]
            texts.append(text)
            size += len(text)
    firsts, widths = np.arange(height) * len(columns), np.full(height, len(columns))
    text, rows = b"".join(texts), (np.append(0, lines), firsts, widths)
    cells = Cells(text, starts.ravel(), *rows, values.ravel(), objects)
    is_filled = (np.frombuffer(text, np.uint8)[starts] > 0) | ~np.isnan(values)
    cells = cells[np.append(True, is_filled[1:-1].any(axis=1))]
    return Table(name, cells, how, has_header=True, **facts)


def _as_array(column: Any) -> NDArray[Any]:
    """Of text in a library's own column, which may be long, only the first entry."""
    if isinstance(column, list):
        return np.fromiter(column, object, len(column))
    first = np.asarray(getattr(column, "iloc", column)[:1])
    is_large = first.dtype.kind in "iu" and max(int(first[0]), 0) >= LARGEST_WHOLE
    if isinstance(first[0], str) or is_large:
        return first.astype(object)
    array = np.asarray(column)
    return np.fromiter(array, object, len(array)) if array.ndim > 1 else array


def _holds_vectors(array: NDArray[Any]) -> bool:
    lists = (cell for cell in array[:1000] if isinstance(cell, list | tuple | np.ndarray))
    first = next(filter(len, lists), ())
    return len(first) > 1 and any(isinstance(entry, int | float | np.number) for entry in first)


def _distinct(column: Any, array: NDArray[Any]) -> tuple[list[Any], NDArray[np.intp]]:
    if array.dtype.kind == "m":
        # As a bare number, a count of nanoseconds would pass for minutes.
        unit = np.datetime_data(array.dtype)[0]
        column = [None if np.isnat(time) else f"{time.astype(np.int64)} {unit}" for time in array]
    try:
        entries, codes = factorized(column)
    except (TypeError, NotImplementedError):  # Lists and records.
        entries, codes = _checks.entries_of(column), np.arange(len(column))
    return [e if isinstance(e, np.ndarray) or not is_missing(e) else None for e in entries], codes


def read_frame(name: str, frame: Any, how: Reading) -> Table:
    """From pandas, geopandas, polars or pyarrow."""
    headings = axis_labels(frame, "columns") or ()
    if not hasattr(frame, "iloc"):
        return _indexed(name, [], [(heading, frame[heading]) for heading in headings], how)
    index = [(level, frame.index.get_level_values(j)) for j, level in enumerate(frame.index.names)]
    columns = [(str(heading), frame.iloc[:, j]) for j, heading in enumerate(headings)]
    if not geo.is_geodata(frame):
        return _indexed(name, index, columns, how)
    axes, system = (str(frame.geometry.name),), frame.crs and frame.crs.to_string()
    return _indexed(name, index, columns, how, axes=axes, system=system)


def _indexed(
    name: str, index: list[Column], columns: list[Column], how: Reading, **facts: Any
) -> Table:
    """An index names the rows. Whole numbers without a heading do so only if nothing else does."""
    lines = range(1, len(columns[0][1]) + 1 if columns else 0)
    if len(index) == 1 and index[0][0] is None and np.asarray(index[0][1]).dtype.kind in "iu":
        is_default = np.array_equal(index[0][1], np.arange(len(lines)))
        index, columns = [], columns if is_default else [*columns, *index]
    index = [("" if heading is None else heading, column) for heading, column in index]
    return table_of_columns(name, index + columns, lines, how, indexed=len(index), **facts)


def read_parquet(name: str, data: bytes, how: Reading) -> Table:
    require("pyarrow.parquet", extra="parquet", package="pyarrow", need=name)
    import pyarrow
    from pyarrow import parquet

    with reporting_damage(name, "Parquet"):
        file = parquet.ParquetFile(pyarrow.BufferReader(data))
        about, schema = file.metadata, file.schema_arrow
        limits.check_rows(name, about.num_rows)
        limits.check_count(name, about.num_rows * about.num_columns, "cells", limits.MOST_CELLS)
        groups = map(about.row_group, range(about.num_row_groups))
        limits.check_bytes(f"{name}, unpacked,", sum(group.total_byte_size for group in groups))
        columns: list[Column] = list(zip(schema.names, file.read().columns, strict=True))
        index: list[Column] = []
        for level in (schema.pandas_metadata or {}).get("index_columns", []):
            if isinstance(level, str) and level in schema.names:
                column = columns.pop([heading for heading, _ in columns].index(level))[1]
                index.append((None if level.startswith("__index_level_") else level, column))
            elif isinstance(level, dict):
                # pandas saves a range by its ends, which a later filter leaves out of date.
                numbers = range(level["start"], level["stop"], level["step"])
                if len(numbers) == about.num_rows:
                    index.append((level["name"], np.array(numbers)))
        geodata = json.loads((schema.metadata or {}).get(b"geo", "null"))
        has_shapes = geodata and geodata["primary_column"] in schema.names
        if not has_shapes or all(sphere.degree_columns(tuple(schema.names))):
            return _indexed(name, index, columns, how)
        system = geodata["columns"][geodata["primary_column"]].get("crs", geo.WGS84)
        if isinstance(system, dict):
            code = system.get("id")
            system = f"{code['authority']}:{code['code']}" if code else json.dumps(system)
        return _indexed(name, index, columns, how, axes=(geodata["primary_column"],), system=system)


def shapefiles_in(name: str, data: bytes) -> bytes:
    """An archive with only their parts, out of any folder, which GDAL would not look into."""
    flat = io.BytesIO()
    with reporting_damage(name, "zip"), zipfile.ZipFile(flat, "w") as copy:
        archive = zipfile.ZipFile(io.BytesIO(data))
        parts = [part for part in archive.namelist() if part.lower().endswith(_SHAPEFILE_PARTS)]
        if len({os.path.basename(part) for part in parts}) < len(parts):
            raise mistake(f"{name} holds two Shapefiles of one name; unpack it, and choose one")
        for part in (part for part in parts if not part.startswith("__MACOSX")):
            copy.writestr(os.path.basename(part), archive.read(part))
    return flat.getvalue()


def read_layer(name: str, data: bytes | None, how: Reading) -> Table:
    """A layer of a Shapefile or a GeoPackage. Without `data`, `name` is the path."""
    require("pyogrio", extra="geo", package="pyogrio", need=name)
    import pyogrio.raw

    source = os.path.abspath(name) if data is None else data
    # GDAL warns of the name that bytes get in its memory.
    with reporting_damage(name, "GIS"), warnings.catch_warnings(action="ignore"):
        layers = pyogrio.list_layers(source).tolist()
        titles = [title for title, shape in layers if shape or how.sheet or len(layers) == 1]
        layer = chosen_sheet(name, "layer", titles, how.sheet)
        count = pyogrio.read_info(source, layer, force_feature_count=True)["features"]
        limits.check_rows(name, count)
        about, _, shapes, fields = pyogrio.raw.read(source, layer, datetime_as_string=True)
    columns: list[Column] = list(zip(about["fields"], fields, strict=True))
    if shapes is None:
        return _indexed(name, [], columns, how)
    # A GeoPackage has two systems that stand for none.
    system = None if "Undefined" in str(about["crs"])[:30] else about["crs"]
    columns.append(("geometry", shapes))
    return _indexed(name, [], columns, how, axes=("geometry",), system=system)
