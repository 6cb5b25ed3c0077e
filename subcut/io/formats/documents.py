"""JSON, GeoJSON and Esri's JSON as tables."""

import json
import re
from collections.abc import Iterator
from typing import Any, TypeAlias

from subcut._extras import require
from subcut.io import limits
from subcut.io.cells import Cells
from subcut.io.formats.frames import table_of_columns
from subcut.io.reading import Reading
from subcut.io.table import Table
from subcut.io.words import mistake, reporting_damage
from subcut.objectives._input import geo

_Record: TypeAlias = dict[str, Any]


def read_json(name: str, text: str, how: Reading) -> Table:
    """An array of objects or of rows, one object a line, or features. A row is a record."""
    limits.check_count(name, text.count("{"), "records", limits.MOST_LINES)
    with reporting_damage(name, "JSON"):
        lines, rows = map(list, zip(*_documents(name, text), strict=True))
        whole = rows[0]
        if len(rows) == 1 and (listed := _listed_in(name, whole)) is not None:
            lines, rows = list(range(1, len(listed) + 1)), listed
        limits.check_rows(name, len(rows))
        if all(isinstance(row, list) for row in rows):
            limits.check_rows(name, len(cells := Cells.of(zip(lines, rows, strict=True))))
            return Table(name, cells, how)
        if odd := [line for line, row in zip(lines, rows, strict=True) if type(row) is not dict]:
            raise mistake(f"{name}, row {odd[0]} is not a JSON object; make it one")
        facts: dict[str, Any] = {}
        if all(map(_is_feature, rows)):
            system = _system(whole if isinstance(whole, dict) else {}, rows[0])
            in_degrees = geo.LIKE_WGS84.fullmatch(system or "")
            axes = ("longitude", "latitude") if in_degrees else ("x", "y")
            rows = [_placed(name, *feature, axes) for feature in zip(lines, rows, strict=True)]
            facts = {"axes": axes, "system": system}
        else:
            rows = [dict(_flat(row)) for row in rows]
        keys = dict.fromkeys(key for row in rows for key in row)
        limits.check_count(name, len(rows) * len(keys), "cells", limits.MOST_CELLS)
        columns = [(key, _as_written([row.get(key) for row in rows])) for key in keys]
        return table_of_columns(name, list(columns), lines, how, **facts)


def _as_written(column: list[Any]) -> list[Any]:
    """A column such as 7.0, 8.0 may hold ids, whose spelling sets their order."""
    are_whole = all(type(cell) is float and cell.is_integer() for cell in column)
    return list(map(str, column)) if are_whole else column


def _documents(name: str, text: str) -> Iterator[tuple[int, Any]]:
    """Each JSON value of the text, and the line on which it begins."""
    decoder, filled = json.JSONDecoder(), re.compile(r"[^\s\x1e]")
    line, counted, end = 1, 0, 0
    while start := filled.search(text, end):
        line, counted = line + text.count("\n", counted, start.start()), start.start()
        try:
            document, end = decoder.raw_decode(text, counted)
        except json.JSONDecodeError as error:
            place = f"{name}, row {error.lineno}, column {error.colno}"
            raise mistake(f"{place}: this is not JSON ({error.msg}); correct it") from error
        yield line, document


def _listed_in(name: str, whole: list[Any] | _Record) -> list[Any] | None:
    """The records of a file that is one value; None if that is a record itself."""
    if isinstance(whole, list):
        return whole
    if _is_feature(whole):
        return None
    lists = {key: v for key, v in whole.items() if isinstance(v, list) and v and type(v[0]) is dict}
    if "features" in lists or whole.get("features") == []:
        return list(whole["features"])
    if len(lists) != 1 and all(isinstance(value, list | dict) for value in whole.values()):
        raise mistake(
            f"{name} is one JSON object, whose keys could name rows or columns; save an array "
            'with an object for each row, as to_json(orient="records") does'
        )
    return lists.popitem()[1] if len(lists) == 1 else None


def _flat(record: _Record, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """An object inside a record gives columns such as location.lat."""
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _is_feature(record: _Record) -> bool:
    has_columns = "properties" in record or "attributes" in record
    return record.get("type") == "Feature" or ("geometry" in record and has_columns)


def _system(whole: _Record, feature: _Record) -> str | None:
    """GeoJSON is in degrees unless it says otherwise. Esri's JSON has no default."""
    places = whole, feature, feature.get("geometry") or {}
    named = (place.get(key) for place in places for key in ("crs", "spatialReference"))
    match next(filter(None, named), None):
        case None:
            return None if "attributes" in feature and "properties" not in feature else geo.WGS84
        case {"latestWkid": code} | {"wkid": code} | {"properties": {"code": code}}:
            return f"{'ESRI' if int(code) > 32767 else 'EPSG'}:{int(code)}"
        case {"properties": {"name": str(system)}} | {"wkt": str(system)} | str(system):
            return system
        case other:
            # A link is never followed, but may show the code.
            code = re.search(r"(?i)epsg\D{1,4}(\d{4,5})", str(other))
            return f"EPSG:{code[1]}" if code else str(other)


def _placed(name: str, line: int, feature: _Record, axes: tuple[str, ...]) -> _Record:
    """Its id, its properties, and its point."""

    def refusal(_: int, fault: str) -> Exception:
        return mistake(f"{name}, feature {line} {fault}; give each feature one")

    match area := feature.get("geometry") or {}:
        case (
            {"type": "Point", "coordinates": [x, y, *_]}
            | {"type": "MultiPoint", "coordinates": [[x, y, *_]]}
            | {"x": x, "y": y}
            | {"points": [[x, y, *_]]}
        ):
            pass
        case {"type": "Polygon" | "MultiPolygon", "coordinates": [_, *_]} | {"rings": [_, *_]}:
            require("shapely", extra="geo", package="shapely", need=f"{name}, with its polygons,")
            import shapely

            rings = shapely.MultiLineString(area["rings"]) if "rings" in area else None
            shape = shapely.build_area(rings) if rings else shapely.geometry.shape(area)
            x, y = geo.points_inside([shape], refusal)[0].tolist()
        case _:
            raise refusal(0, "is not a point or a polygon")
    own = {"id": feature["id"]} if "id" in feature else {}
    properties: _Record = feature.get("properties") or feature.get("attributes") or {}
    return own | properties | {axes[0]: x, axes[1]: y}
