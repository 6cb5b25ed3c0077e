"""Three towns on the 60th parallel, 55.6 km apart, in every format and system."""

import json
import sys
import zipfile
from pathlib import Path

import geopandas
import numpy as np
import pyproj
import pytest

TOWNS = geopandas.GeoDataFrame(
    {"name": ["=west", "middle", "east"], "people": [1, 2, 3]},
    geometry=geopandas.points_from_xy([10, 11, 12], [60, 60, 60]),
    crs=4326,
)
# In the unit of each system. A zone of UTM is a plane on the ellipsoid.
STEPS = {4326: 55.6, 7844: 55.6, 4674: 55.6, 3857: 55_600, 32632: 55_800}


def areas(towns):
    return towns.assign(
        geometry=towns.to_crs(32632).buffer(5, cap_style="square").to_crs(towns.crs)
    )


def esri(towns):
    def shape(geometry):
        if geometry.geom_type == "Point":
            return {"x": geometry.x, "y": geometry.y}
        return {"rings": [list(geometry.exterior.coords)]}

    rows = [
        {"attributes": {"name": row.name, "people": row.people}, "geometry": shape(row.geometry)}
        for row in towns.itertuples()
    ]
    code = {3857: 102100}.get(towns.crs.to_epsg(), towns.crs.to_epsg())
    return {"spatialReference": {"wkid": code}, "fields": [{"name": "name"}], "features": rows}


def saved(towns, form):
    path = Path(f"towns.{form}")
    if form == "parquet":
        towns.to_parquet(path)
    elif form == "json":
        path.write_text(json.dumps(esri(towns)), encoding="utf-8")
    elif form == "csv":
        shapes = f"SRID={towns.crs.to_epsg()};" + towns.geometry.to_wkt()
        towns.drop(columns="geometry").assign(wkt=shapes).iloc[:, ::-1].to_csv(path, index=False)
    elif form == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            for part in Path().glob(f"{Path(saved(towns, 'shp')).stem}.[sdpc]*"):
                archive.write(part, f"folder/{part}")
    else:
        towns.to_file(path)
    return path.name


@pytest.mark.parametrize("shaped", [lambda towns: towns, areas], ids=["points", "polygons"])
@pytest.mark.parametrize("form", ["geojson", "json", "shp", "zip", "gpkg", "parquet", "csv"])
def test_every_format_in_every_system(shell, form, shaped):
    for system, step in STEPS.items():
        name = saved(shaped(TOWNS.to_crs(system)), form)
        answer = shell.json("p-median", name, "-k", 1, "--weights", "people", "--exclude", "east")
        assert (answer["labels"], answer["value"]) == (["middle"], pytest.approx(-4 * step, 1e-3))


def test_a_radius_in_web_mercator_is_in_true_metres(shell):
    flags = "coverage", saved(TOWNS.to_crs(3857), "geojson"), "-k", 1, "--radius"
    assert shell.json(*flags, 60_000)["value"] == 3
    assert shell.json(*flags, 50_000)["value"] == 1
    assert "great-circle metres" in shell.text(*flags, 60_000)
    assert len(shell.json("medoids", flags[1], "--spacing", 60_000)["subset"]) <= 2
    assert "stretches" in shell.run("solve", *flags, 60_000, "--metric", "euclidean").err


@pytest.mark.parametrize("is_online", [False, True])
def test_sites_are_converted_to_the_system_of_the_clients(shell, is_online, monkeypatch):
    monkeypatch.setattr(pyproj.network, "is_network_enabled", lambda: is_online)
    TOWNS.to_crs(32633).to_file("sites.gpkg")
    shell.write("sites.csv", "name,lon,lat\nwest,10,60\nmiddle,11,60\neast,12,60\n")
    clients = saved(TOWNS.to_crs(32632), "geojson")
    for sites in ("sites.gpkg", "sites.csv"):
        answer = shell.json("p-median", clients, "--sites", sites, "-k", 1)
        assert (answer["labels"], answer["value"]) == (["middle"], pytest.approx(-111_600, 1e-3))
        assert "converted from" in " ".join(answer["notes"])
    shell.write("bare.csv", "name,x,y\nwest,10,60\n")
    assert "no coordinate system" in shell.error(
        "p-median", clients, "--sites", "bare.csv", "-k", 1
    )


def test_without_the_extra_what_needs_converting_stops(shell, monkeypatch):
    for system in (4326, 7844, 3857, 32632, 32633):
        TOWNS.to_crs(system).to_file(f"{system}.geojson")
    others = saved(TOWNS, "shp"), saved(areas(TOWNS), "geojson")
    for module in ("pyproj", "shapely", "pyogrio"):
        monkeypatch.setitem(sys.modules, module, None)
    for name in ("4326.geojson", "32632.geojson"):
        assert shell.json("p-median", name, "-k", 1)["labels"] == ["middle"]
    for words in ("7844.geojson", "3857.geojson", "32632.geojson --sites 32633.geojson", *others):
        assert "[geo]" in shell.error("p-median", *words.split(), "-k", 1)


def test_degrees_without_a_system_get_a_word(shell):
    shell.write("xy", "name,X,Y\nwest,10,60\nmiddle,11,60\neast,12,60\n")
    for kind in ("p-median", "medoids"):
        assert "--metric haversine" in shell.run("solve", kind, "xy", "-k", 1).err
    for shapes in (TOWNS.to_wkt(), TOWNS.to_wkt()[["geometry"]], areas(TOWNS).to_wkt()):
        answer = shell.json("p-median", shell.write("wkt", shapes.to_csv(index=False)), "-k", 1)
        assert answer["value"] == pytest.approx(-111.2, 1e-3)
        assert "read as degrees" in " ".join(answer["notes"])


def test_foreign_members_and_layers(shell):
    document = json.loads(TOWNS.to_json()) | {"links": [{"rel": "self"}], "bbox": [10, 60, 12, 60]}
    assert shell.json("medoids", shell.write("a", json.dumps(document)), "-k", 1)["subset"] == [1]
    TOWNS.to_file("two.gpkg", layer="towns")
    TOWNS[:1].to_file("two.gpkg", layer="west")
    assert "'towns', 'west'; choose one with --sheet" in shell.error("medoids", "two.gpkg", "-k", 1)
    assert shell.json("medoids", "two.gpkg", "-k", 1, "--sheet", "West")["value"] == 0
    lines = saved(TOWNS.assign(geometry=areas(TOWNS).boundary), "gpkg")
    assert "row 1 ('=west')" in shell.error("medoids", lines, "-k", 1)


def test_geojson_is_written_in_degrees_with_the_names_unchanged(shell):
    flags = "-k", 1, "--output", "picks.geojson", "--assignments", "who.geojson"
    shell.text(
        "coverage", saved(TOWNS.to_crs(32632), "gpkg"), "--radius", 6e4, "--include", 0, *flags
    )
    picks, who = geopandas.read_file("picks.geojson"), geopandas.read_file("who.geojson")
    assert (picks.name.tolist(), picks.crs) == (["=west"], 4326)
    assert who.client.tolist() == TOWNS.name.tolist()
    assert who.site.isna().tolist() == [False, False, True]
    np.testing.assert_allclose(who.get_coordinates(), TOWNS.get_coordinates())
    assert "on the globe" in shell.error("medoids", shell.write("xy", "x,y\n0,0\n1,2\n"), *flags)
