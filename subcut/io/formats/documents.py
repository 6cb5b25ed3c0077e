"""JSON and GeoJSON as tables, and a column of text as the words that it holds."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from subcut.errors import FormatError
from subcut.io import limits
from subcut.io.grid import Grid, Rows, row_of
from subcut.io.matrix import Names, Sparse

# Joins the entries of a JSON list inside one cell.
LIST_SEPARATOR = "\x1f"
_WORD = re.compile(r"[^\W\d_]{2,}")
_DEGREES = re.compile(r"CRS:?84|\b(4326|4269|4258|4283)\b")


def read_json(name: str, text: str) -> Grid:
    """An array of objects or of rows, one object a line, or GeoJSON. A row is a record."""
    limits.check_count(name, text.count("{"), "records", limits.MOST_LINES)
    try:
        numbered = list(_documents(text))
        whole = numbered[0][1]
        if len(numbered) == 1:
            lists = [whole] if isinstance(whole, list) else _record_lists(whole)
            if len(lists) == 1:
                numbered = list(enumerate(lists[0], 1))
            elif all(isinstance(value, list | dict) for value in whole.values()):
                raise FormatError(
                    f"{name} is one JSON object, whose keys could name rows or columns; save an "
                    'array with an object for each row, as to_json(orient="records") does'
                )
        if numbered and all(isinstance(record, list) for _, record in numbered):
            return Grid(name, _filled(name, ((n, map(cell_text, row)) for n, row in numbered)))
        if odd := [number for number, record in numbered if not isinstance(record, dict)]:
            raise FormatError(f"{name}, row {odd[0]} is not a JSON object; make it one")
        if numbered and all(_is_feature(record) for _, record in numbered):
            return _features(name, numbered, whole.get("crs") if isinstance(whole, dict) else None)
        return _records(name, [(number, dict(_flat(record))) for number, record in numbered])
    except json.JSONDecodeError as error:
        place = f"{name}, row {error.lineno}, column {error.colno}"
        raise FormatError(f"{place}: this is not JSON ({error.msg}); correct it") from error
    except FormatError:
        raise
    except (RecursionError, ValueError) as error:
        raise FormatError(f"{name} is JSON that cannot be read ({error}); save it again") from error


def _documents(text: str) -> Iterator[tuple[int, Any]]:
    """Each JSON value of the text, and the line on which it begins."""
    decoder, filled = json.JSONDecoder(), re.compile(r"[^\s\x1e]")
    line, counted, end = 1, 0, 0
    while start := filled.search(text, end):
        line, counted = line + text.count("\n", counted, start.start()), start.start()
        document, end = decoder.raw_decode(text, counted)
        yield line, document


def _record_lists(wrapper: dict[str, Any]) -> list[list[Any]]:
    """The arrays of objects that an object holds, as GeoJSON holds its features."""
    lists = (value for value in wrapper.values() if isinstance(value, list))
    return [records for records in lists if records and isinstance(records[0], dict)]


def _is_feature(record: dict[str, Any]) -> bool:
    return record.get("type") == "Feature" or record.keys() >= {"geometry", "properties"}


def _flat(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """An object inside a record gives columns such as location.lat."""
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _records(name: str, numbered: list[tuple[int, dict[str, Any]]]) -> Grid:
    keys = list(dict.fromkeys(key for _, record in numbered for key in record))
    limits.check_count(name, len(numbered) * len(keys), "cells", limits.MOST_CELLS)
    rows = ((number, map(cell_text, map(record.get, keys))) for number, record in numbered)
    return Grid(name, _filled(name, [(0, map(cell_text, keys)), *rows]), has_header=True)


def _filled(name: str, numbered: Iterable[tuple[int, Iterable[str]]]) -> Rows:
    if not (rows := Rows.of(row_of(number, cells) for number, cells in numbered)):
        raise FormatError(f"{name} holds no data; check that it is the right file")
    return rows


def _features(name: str, numbered: list[tuple[int, dict[str, Any]]], crs: object) -> Grid:
    on_globe = crs is None or _DEGREES.search(str(crs)) is not None
    across, up = ("longitude", "latitude") if on_globe else ("x", "y")
    records = []
    for number, feature in numbered:
        own = {"id": feature["id"]} if "id" in feature else {}
        match feature.get("geometry"), feature.get("properties") or {}:
            case (
                {"type": "Point", "coordinates": [x, y, *_]}
                | {"type": "MultiPoint", "coordinates": [[x, y, *_]]},
                dict(properties),
            ):
                records.append((number, own | properties | {across: x, up: y}))
            case _:
                raise FormatError(
                    f"{name}, feature {number} is not a point; give each feature one, such as "
                    "its centroid"
                )
    axes, metric = ((up, across), "haversine") if on_globe else ((across, up), None)
    return attrs.evolve(_records(name, records), axes=axes, metric=metric)


def cell_text(value: object) -> str:
    if isinstance(value, list):
        return LIST_SEPARATOR.join(map(cell_text, value))
    return "" if value is None else str(value).replace("\0", " ")


def word_matrix(texts: Sequence[str]) -> tuple[Sparse, Names]:
    """Which text holds which word, in lower case. A word is two letters or more."""
    from scipy.sparse import coo_array

    bags = [set(_WORD.findall(text.lower())) for text in texts]
    words = tuple(sorted(set().union(*bags)))
    position = {word: j for j, word in enumerate(words)}
    found = [[position[word] for word in bag] for bag in bags]
    rows = np.repeat(np.arange(len(texts)), [len(columns) for columns in found])
    columns = np.array([j for columns in found for j in columns], dtype=np.int64)
    return coo_array((np.ones(len(rows)), (rows, columns)), (len(texts), len(words))), words
