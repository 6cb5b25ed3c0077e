"""What people write above their columns."""

import re
from collections.abc import Callable

# Between the words of storeID and of site1.
_SEAM = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=[0-9])")
_UNIT = re.compile(r"\s*[(\[].*[)\]]$")
_AXIS = r"(point |coord |pos |geometry |location |position )?{}( ?(coord|coordinate|pos|m|km))?"
_KEY = r"( ?(id|name|no|nr|number|code|point|index))?"


def _words(heading: str) -> str:
    """In lower case, with a blank between words, and without a unit in brackets."""
    spaced = _SEAM.sub(" ", _UNIT.sub("", heading[:200])).replace("#", " no ")
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def _heading(pattern: str) -> Callable[[str], bool]:
    compiled = re.compile(pattern)
    return lambda heading: compiled.fullmatch(_words(heading)) is not None


is_name = _heading(r"names?|label|title")
is_row_names = _heading(
    r"(.* )?(id|name|label)s?|no|nr|unnamed 0|(index|row|site|client|customer|sensor|node|point"
    r"|item|element|candidate|station|location|city|zip|date|time|timestamp)s?"
)
is_id = _heading(
    r"(.* )?(id|uuid|no|nr|num|number|code|key|zip|zipcode|postcode|fips|sku)"
    r"|(object|geo|row|user|store|site|customer|[fgou])id( [0-9]+)?|id .*|index|idx|unnamed 0"
)
is_date = _heading(r"(.* )?(date|datetime|timestamp|epoch)|date .*|(created|updated) at")
is_sensor = _heading(r"(sensor|station|site|mote|node)s?( ?(id|name))?")

is_latitude = _heading(r"(.* )?(lat(dd|de[cg])?|latitud(e|ine)?|breitengrad|intptlat)( .*)?")
is_longitude = _heading(
    r"(.* )?((long?|lng)(dd|de[cg])?|longitud(e|ine)?|längengrad|intptlong?)( .*)?"
)
is_x = _heading(_AXIS.format("x") + "|easting")
is_y = _heading(_AXIS.format("y") + "|northing")
is_z = _heading(_AXIS.format("z"))
is_first_coordinate = _heading(r"x ?[01]?|lat(itude)?|lon(g|gitude)?")

is_client = _heading(rf"(client|customer){_KEY}|demand (id|point|name|node)")
is_site = _heading(rf"(site|candidate|facility|store|depot|warehouse){_KEY}")
is_origin = _heading(rf"(from|origin|orig|source|src|start|input){_KEY}")
is_source = _heading(rf"(source|src){_KEY}")
is_destination = _heading(rf"(to|destination|dest|dst|target|end){_KEY}")
is_end = _heading(
    r"(source|src|target|dst|from|to|origin|dest|destination|start|end|head|tail|node|vertex|u|v|i|j)"
    r" ?(id|node|[12ab])?"
)
is_length = _heading(r"(.* )?(length|len|weight|cost|meters|metres|hours)( .*)?")
is_one_way = _heading(r"(is )?one ?way")
is_value = _heading(
    r"(.* )?(distance|dist|km|miles|minutes|seconds|time|duration|value|benefit|probability)( .*)?"
)
