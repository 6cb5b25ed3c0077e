"""Places in coordinate systems, brought into one in which distances are true."""

import re
import sys
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import attrs
import numpy as np

from subcut._checks import Floats
from subcut._extras import require
from subcut.errors import ArgumentError, Keyword, Text
from subcut.objectives._input.labels import axis_labels
from subcut.objectives._input.sphere import EARTH_RADIUS_KM, degree_columns

GLOBE = "haversine"
WGS84 = "OGC:CRS84"
# These differ by a few metres at most, and need no library.
LIKE_WGS84 = re.compile(r"(?i)[\w:/.]*(CRS:?84|\bEPSG\b[\w:/.]*\b(4326|4269|4258|4283))")
# Maps of the whole world, by their codes. They stretch most of it.
_WORLD_MAP = re.compile(
    r"[\w:/.]*\b(3857|3785|3395|3832|408[78]|6933|3266[23]|900913|1021(00|13)|540\d\d)"
)
# A projection is taken as a plane if it changes no length by more than this share.
_MOST_STRETCH = 0.02
_UNITS = {"metre": "m", "kilometre": "km", "foot": "ft", "US survey foot": "ft"}


class Located(NamedTuple):
    """Places as their source gives them."""

    name: str
    # A row of x and y each. In degrees, x is the longitude.
    xy: Floats
    # Anything that pyproj takes; None if the source does not say.
    system: str | None


@attrs.frozen(eq=False)
class Measurable:
    """Points with their metric, as `from_points` takes them. In degrees, latitude is first."""

    coordinates: Floats
    metric: Any
    system: str | None = None
    in_degrees: bool = False
    # On the globe, the unit of distances, and the Earth's radius in that unit.
    unit: str = "km"
    earth_radius: float = EARTH_RADIUS_KM

    @property
    def xy(self) -> Floats | None:
        """Across and up, as a map draws them. None unless there are two coordinates."""
        is_flat = self.coordinates.shape[1] == 2
        return self.coordinates[:, :: -1 if self.in_degrees else 1] if is_flat else None

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.asarray(self.coordinates, dtype, copy=copy)


def measurable(sets: list[Located], metric: Any, warn: Callable[[Text], None]) -> list[Measurable]:
    """The sets in the system of the first that names one. Distances keep that system's unit."""
    known = next((one for one in sets if one.system), sets[0])

    def all_in(system: str | None, in_degrees: bool, *unit: Any) -> list[Measurable]:
        chosen, step = metric or (GLOBE if in_degrees else "euclidean"), -1 if in_degrees else 1
        placed = (one._replace(system=one.system or known.system) for one in sets)
        planes = (converted(one, system) if system else one.xy for one in placed)
        return [Measurable(xy[:, ::step], chosen, system, in_degrees, *unit) for xy in planes]

    if known.system is None:
        if metric is None and all(looks_like_degrees(one.xy) for one in sets):
            warn(degrees_warning(known.name))
        return all_in(None, metric == GLOBE)
    for one in sets:
        if one.system is None and may_be_degrees(one.xy) != may_be_degrees(known.xy):
            fault = f"{one.name} names no coordinate system, and does not fit that of {known.name}"
            raise ArgumentError.about(None, fault, "name its system, or use latitude and longitude")
    if _is_in_degrees(known):
        return all_in(known.system, True)
    planes = all_in(known.system, False)
    if metric != GLOBE and not _is_stretched(known._replace(xy=np.vstack(planes))):
        return planes
    if metric not in (None, GLOBE):
        stretch = f"the coordinate system of {known.name} stretches distances; leave out "
        warn((stretch, Keyword("metric"), " for true ones"))
        return planes
    if metric == GLOBE or _system(known).is_geographic:
        return all_in(WGS84, True)
    axis = _system(known).axis_info[0]
    radius = 1000 * EARTH_RADIUS_KM / axis.unit_conversion_factor
    return all_in(WGS84, True, _UNITS.get(axis.unit_name, axis.unit_name), radius)


def may_be_degrees(xy: Floats) -> bool:
    return xy.shape[1] == 2 and bool((np.abs(xy) <= (360, 90)).all())


def looks_like_degrees(xy: Floats) -> bool:
    """A drawing starts near 0. A region lies far from it, and the world spans both signs."""
    if not may_be_degrees(xy) or not 10 < np.abs(xy[:, 0]).max() + np.abs(xy[:, 1]).max() < 270:
        return False
    is_region = (np.ptp(xy, axis=0) < np.abs(xy).min(axis=0)).any()
    return bool(is_region or (xy.min() < 0 and np.abs(xy[:, 0]).max() > 90 and (xy % 1).any()))


def degrees_warning(name: str) -> Text:
    doubt = f"the x and y of {name} look like degrees, but count as a plane; if x is the longitude"
    on_globe, on_plane = Keyword("metric", GLOBE), Keyword("metric", "euclidean")
    return doubt, ", pass ", on_globe, ", and if not, ", on_plane


def converted(places: Located, system: str) -> Floats:
    """The x and y of `places` in another system."""
    if places.system == system or all(map(LIKE_WGS84.fullmatch, (places.system or "", system))):
        return places.xy
    source, target = _system(places), _system(places._replace(system=system))
    if source.equals(target, ignore_axis_order=True):
        return places.xy
    import pyproj

    try:
        xy = np.column_stack(_transformer(source, target).transform(*places.xy.T))
    except (pyproj.exceptions.ProjError, StopIteration):
        xy = np.full(places.xy.shape, np.inf)
    if not np.isfinite(xy).all():
        x, y = places.xy[np.isfinite(xy).all(axis=1).argmin()]
        fault = f"{places.name} has the point {x:g}, {y:g} in {source.name}, which has no place in"
        raise ArgumentError.about(None, f"{fault} {target.name}", "check its coordinate system")
    return xy


def _transformer(source: Any, target: Any) -> Any:
    import pyproj

    if not pyproj.network.is_network_enabled():  # type: ignore[attr-defined]
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    # PROJ would download the grids of a more exact conversion.
    with warnings.catch_warnings(action="ignore"):
        ways = pyproj.transformer.TransformerGroup(source, target, always_xy=True).transformers
    return next(way for way in ways if "grid" not in way.definition)


def _system(places: Located) -> Any:
    need = f"{places.name}, in the coordinate system {str(places.system)[:60]!r},"
    require("pyproj", extra="geo", package="pyproj", need=need)
    import pyproj

    try:
        # The second is an old name of the first, which PROJ does not know.
        code = re.sub(r"^[\w:/.]*\b(900913|102100|102113)$", "EPSG:3857", str(places.system))
        return pyproj.CRS.from_user_input(code).to_2d()
    except pyproj.exceptions.CRSError as error:
        remedy = "name a known one, such as EPSG:4326"
        raise ArgumentError.about(None, f"{need} cannot be placed", remedy) from error


def _can_do_without_pyproj(places: Located) -> bool:
    """Large numbers are lengths in a plane, unless it is a map of the world."""
    try:
        import pyproj  # noqa: F401
    except ImportError:
        return not may_be_degrees(places.xy) and not _WORLD_MAP.fullmatch(str(places.system))
    return False


def _is_in_degrees(places: Located) -> bool:
    if LIKE_WGS84.fullmatch(str(places.system)):
        return True
    if _can_do_without_pyproj(places):
        return False
    system = _system(places)
    return bool(system.is_geographic and system.axis_info[0].unit_name.lower() == "degree")


def _is_stretched(places: Located) -> bool:
    """Whether short steps across and up, at some of the places, have another length on Earth."""
    if _can_do_without_pyproj(places):
        return False
    system = _system(places)
    if not system.is_projected or _WORLD_MAP.fullmatch(str(places.system)):
        return bool(system.is_projected or system.is_geographic)
    xy = places.xy
    some = np.vstack([xy[:: len(xy) // 100 + 1], xy[xy.argmin(axis=0)], xy[xy.argmax(axis=0)]])
    here, *steps = (
        converted(places._replace(xy=some + step), WGS84).T
        for step in ((0, 0), (1, 0), (0, 1), (0.6, 0.8))
    )
    lengths = np.array([system.get_geod().inv(*here, *there)[2] for there in steps])
    return bool(abs(lengths / system.axis_info[0].unit_conversion_factor - 1).max() > _MOST_STRETCH)


def points_inside(shapes: Any, refusal: Callable[[int, str], Exception]) -> Floats:
    """The x and y of each of shapely's points, and of a point inside each of its polygons."""
    import shapely

    kinds, types = shapely.get_type_id(shapes), shapely.GeometryType
    is_place = np.isin(kinds, (types.POINT, types.POLYGON, types.MULTIPOLYGON))
    is_place |= (kinds == types.MULTIPOINT) & (shapely.get_num_geometries(shapes) == 1)
    is_place &= np.isfinite(shapely.bounds(shapes)).all(axis=1)
    if not is_place.all():
        raise refusal(int(is_place.argmin()), "is not a point or a polygon")
    return np.asarray(shapely.get_coordinates(shapely.point_on_surface(shapes)), np.float64)


def is_geodata(data: object) -> bool:
    """Whether it is a GeoSeries, or a GeoDataFrame that has its geometry."""
    geopandas = sys.modules.get("geopandas")
    is_theirs = geopandas and isinstance(data, geopandas.GeoDataFrame | geopandas.GeoSeries)
    return bool(is_theirs and hasattr(data, "geometry"))


def located(name: str, data: Any) -> Located:
    """From geopandas, or from a table with a latitude and a longitude."""
    if is_geodata(data):

        def refusal(at: int, fault: str) -> Exception:
            return ArgumentError.about(Keyword(name, place=(at,)), fault, "give it one, or drop it")

        if not len(data):
            raise ArgumentError.about(name, "is empty", "pass at least one place")
        xy = points_inside(data.geometry.to_numpy(), refusal)
        return Located(name, xy, data.crs and data.crs.to_string())
    north, east = degree_columns(axis_labels(data, "columns"))
    if len(north) != 1 or len(east) != 1:
        remedy = "pass both as GeoDataFrames, or give it columns called lat and lon"
        raise ArgumentError.about(name, "does not say what its coordinates are", remedy)
    return Located(name, np.asarray(data)[:, east + north].astype(np.float64), WGS84)
