"""`read` and `report`, and that the command adds nothing to them."""

import html.parser
import inspect
import json
import pickle
from pathlib import Path

import attrs
import geopandas
import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest

import subcut
from subcut.cli import main
from subcut.cli.options import FLAGS
from subcut.io.reading import Reading
from subcut.objectives import FacilityLocation, Modular

DEMAND, SITES = (Path(__file__).parents[2] / "examples" / f"{n}.csv" for n in ("demand", "sites"))
TABLE = pd.DataFrame({"zone": [*"pqr"], "a": [1, 5, 2.5], "b": [4, 1, 9], "people": [1, 10, 1]})


def test_every_keyword_is_a_flag_and_has_a_field():
    parameters = list(inspect.signature(subcut.read).parameters.values())[2:]
    fields = {f.name: f.default for f in attrs.fields(Reading)}
    assert {p.name: p.default for p in parameters}.items() <= fields.items()
    assert fields.keys() - {p.name for p in parameters} == {"kind", "remarks", "warnings"}
    assert {p.name for p in parameters} <= FLAGS.keys()


def test_the_report_is_that_of_the_command(capsys):
    data = subcut.read("p-median", DEMAND, sites=SITES, weights="people", costs="rent", spacing=35)
    result = subcut.maximize(
        data.objective, 5, costs=data.costs, budget=150, conflicts=data.conflicts
    )
    report = subcut.report(data, result, costs=data.costs, budget=150)
    words = ["solve", "p-median", str(DEMAND), "--sites", str(SITES), "--weights", "people"]
    words += ["--costs", "rent", "--spacing", "35", "-k", "5", "--budget", "150"]
    main(words)
    shown = [line for line in capsys.readouterr().out.splitlines() if not line.startswith("Time")]
    assert str(report).splitlines() == shown
    main([*words, "--json"])
    assert report.to_dict() == json.loads(capsys.readouterr().out)
    bare = subcut.report(data.objective, result)
    assert (
        bare.to_dict() | {"read": data.description, "notes": list(data.notes)} == report.to_dict()
    )
    assert set(str(bare).splitlines()) < set(shown)
    assert data.costs == tuple(pd.read_csv(SITES).rent)
    assert data.site_coordinates.tolist() == pd.read_csv(SITES)[["lon", "lat"]].to_numpy().tolist()


def test_data_frames_give_the_problem_of_their_files():
    demand, sites = pd.read_csv(DEMAND), pd.read_csv(SITES)
    expected = subcut.read("p-median", DEMAND, sites=SITES, weights="people").objective

    def mapped(frame):
        points = geopandas.points_from_xy(frame.lon, frame.lat)
        return geopandas.GeoDataFrame(frame.drop(columns=["lat", "lon"]), geometry=points, crs=4326)

    for form in (
        lambda frame: frame,
        lambda frame: frame.set_index(frame.columns[0]),
        lambda frame: frame.astype(object),
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype({frame.columns[0]: "category"}),
        polars.from_pandas,
        pyarrow.table,
        mapped,
    ):
        data = subcut.read("p-median", form(demand), sites=form(sites), weights="people")
        assert data.objective == expected
        assert data.objective.assign([0]).clients == tuple(demand.zone)


def test_long_ids_and_gaps_survive():
    ids = [2**60 + 1, 2**60 + 2]
    trips = {"client": [1, 1, 2, 2], "site": ids * 2, "km": [0.1, None, 0.2, 0.3]}
    for frame in (
        pd.DataFrame(trips),
        pd.DataFrame(trips).convert_dtypes(),
        polars.DataFrame(trips),
    ):
        objective = subcut.read("p-median", frame).objective
        assert objective.labels == tuple(map(str, ids))
        assert (objective([0]), objective([1])) == (-(0.1 + 0.2), -np.inf)


def test_narrow_floats_reach_the_objective_as_they_are(tmp_path, monkeypatch):
    x, seen, build = (
        np.random.default_rng(0).random((9, 4), np.float32),
        [],
        FacilityLocation.from_points,
    )
    np.save(tmp_path / "x.npy", x)
    (frame := pd.DataFrame({"v": list(x)})).to_parquet(tmp_path / "x.parquet")
    monkeypatch.setattr(
        FacilityLocation, "from_points", lambda x, **k: seen.append(x) or build(x, **k)
    )
    for source in (tmp_path / "x.npy", tmp_path / "x.parquet", frame, polars.DataFrame({"v": x})):
        assert subcut.read("medoids", source).objective == build(x)
        assert seen.pop().dtype == np.float32


@pytest.mark.parametrize(
    ("source", "keywords", "words"),
    [
        (TABLE.assign(note="x"), {}, "ignore='note'"),
        (TABLE, {"weights": "folk"}, "weights 'folk' is neither"),
        (TABLE, {"weights": [1, 2, 3]}, "weights is a list"),
        (TABLE, {"radius": 3}, "radius is not for p-median"),
        (TABLE, {"format": "csv"}, "format is 'csv'; pass one of auto"),
        (TABLE, {"header": "yes"}, "header must be True or False"),
        (TABLE, {"spacing": -1}, "spacing is -1"),
        (TABLE[:0], {}, "holds no data"),
        (TABLE.assign(a=[1, None, 2]), {}, "row 2 ('q'), column 2 ('a'): the cell is empty"),
        (TABLE.assign(a=[1, "`skip` --skip", 2]), {}, "'`skip` --skip' is not a number"),
        (np.eye(3), {}, "source is a ndarray"),
    ],
)
def test_errors_speak_of_keywords(source, keywords, words):
    with pytest.raises(subcut.SubcutError) as caught:
        subcut.read("p-median", source, **keywords)
    assert words in str(pickle.loads(pickle.dumps(caught.value)))
    assert "--" in words or "--" not in str(caught.value)


def test_a_guess_is_a_warning_and_a_note_and_the_record_is_frozen(capsys):
    with pytest.warns(UserWarning, match="format='table' keeps the zeros") as caught:
        data = subcut.read("p-median", pd.DataFrame([[0, 0], [3, 0]], [*"ab"], [*"ab"]))
    assert data.notes == data.warnings == (str(caught[0].message),)
    assert (caught[0].filename, capsys.readouterr()) == (__file__, ("", ""))
    assert pickle.loads(pickle.dumps(data)).objective == data.objective
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        data.k = 3


def test_a_report_of_any_objective_and_any_result():
    objective = FacilityLocation([[3, 1], [1, 2]]) + Modular([0, -5])
    report = subcut.report(objective, subcut.greedy(objective, 1))
    assert "Value        4\nFees         0" in str(report)
    assert (report.to_dict()["contributions"], report.to_dict()["loads"]) == ([4], [2])
    travel = subcut.read("p-median", TABLE, weights="people").objective
    fewest = subcut.fewest(travel, -30)
    assert "Target          30\nLower bound     1 pick" in str(
        subcut.report(travel, fewest, target=-30)
    )
    with pytest.raises(subcut.ArgumentError, match="another objective"):
        subcut.report(objective, fewest)


def test_a_report_of_the_least_radius():
    data = subcut.read("p-center", TABLE, weights="people")
    assert data.objective == subcut.read("p-median", TABLE, weights="people").objective
    result = subcut.p_center(data.objective, 1, reach=0.9)
    report = subcut.report(data, result)
    assert "Picks (1)    b\nRadius       4\nLower bound  4\n" in str(report)
    assert "91.66% (2 of 3 clients)" in str(report)
    assert str(report).endswith("Pick  Load\nb       12")
    stopped = attrs.evolve(result, radius=np.inf, status=subcut.Status.TIME_LIMIT)
    assert "Radius       none yet" in str(subcut.report(data, stopped))
    assert subcut.report(data, stopped).to_dict()["radius"] is None
    for other in (
        FacilityLocation.from_distances([[7, 8]]),
        FacilityLocation([[4, 4]]),
        Modular([4]),
    ):
        with pytest.raises(subcut.ArgumentError, match="another objective"):
            subcut.report(other, result)


def test_names_stay_text_in_a_notebook():
    name, tags, texts = "<img src=x>&amp;$a$", [], []
    objective = FacilityLocation([[1]], labels=[name])
    parser = html.parser.HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), texts.append
    parser.feed(subcut.report(objective, subcut.maximize(objective, 1))._repr_html_())
    assert set(tags) == {"div", "table", "tr", "th", "td", "span"}
    assert name in "".join(texts)


def test_a_dataset_finds_items_by_name_and_targets_by_share():
    data = subcut.read("coverage", TABLE, weights="people", radius=2)
    assert data.indices(["b", "0"]) == [0, 1]
    # The last client is out of reach, and counts all the same.
    assert (data.target(0.5), data.target(0.25)) == (6, 3)
    with pytest.raises(
        subcut.ArgumentError, match="names: there is no candidate 'B'; did you mean"
    ):
        data.indices(["B"])
    with pytest.raises(subcut.ArgumentError, match="share is 95; pass at most 1"):
        data.target(95)
    with pytest.raises(subcut.ArgumentError, match="no meaning for a distance"):
        subcut.read("p-median", TABLE, weights="people").target(0.5)
