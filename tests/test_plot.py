import importlib
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import subcut
from subcut import plot
from subcut.objectives import FacilityLocation

POINTS = np.random.default_rng(0).random((30, 2))
NAMES = [f"$\\nope{{{item}$\x1b" for item in range(30)]
MEDOIDS = FacilityLocation.from_points(POINTS, labels=NAMES)


@pytest.fixture
def axes():
    return Figure().add_subplot()


def lines(axes):
    return {line.get_label(): list(line.get_ydata()) for line in axes.lines}


def test_bounds(axes):
    states = list(subcut.iterate(subcut.Problem(MEDOIDS, 4)))
    assert plot.bounds(iter(states), axes, as_cost=True) is axes
    assert lines(axes) == {
        "best found": [-state.gamma for state in states],
        "lower bound": [-state.upper_bound for state in states],
        "greedy": [-states[0].greedy_value] * 2,
    }


def test_only_proved_values_are_called_the_optimum(axes):
    results = {k: subcut.maximize(MEDOIDS, k) for k in (3, 2)}
    assert lines(plot.value_against_k(results, axes)) == {
        "optimum": [results[2].value, results[3].value],
        "greedy": [results[2].greedy_value, results[3].greedy_value],
    }
    results[4] = subcut.maximize(MEDOIDS, 4, max_steps=0)
    axes.clear()
    drawn = lines(plot.value_against_k(results, axes))
    assert "optimum" not in drawn
    assert drawn["upper bound"] == [results[4].upper_bound]


def test_picks_are_marked_and_their_names_stay_text(axes):
    result = subcut.maximize(MEDOIDS, 3)
    plot.picks(POINTS, result, axes).figure.draw_without_rendering()
    assert (axes.collections[1].get_offsets() == POINTS[list(result.subset)]).all()
    assert [text.get_text() for text in axes.texts] == [
        f"$\\nope{{{item}$\\x1b" for item in result.subset
    ]


def test_each_client_is_joined_to_its_pick(axes):
    travel = FacilityLocation.from_points(POINTS, sites=POINTS[:9], unserved=0.3)
    result = subcut.maximize(travel, 2)
    assignment = travel.assign(result.subset)
    plot.assignments(POINTS, result, assignment, axes, sites=POINTS[:9])
    trips = [POINTS[[i, site]] for i, site in enumerate(assignment.sites) if site is not None]
    assert np.array_equal(axes.collections[0].get_segments(), trips)
    assert np.array_equal(axes.collections[2].get_offsets(), POINTS[list(assignment.unreached)])


def test_the_radius_is_drawn_and_clients_beyond_it_are_crossed_out(axes):
    line = np.array([[0.0, 0], [1, 0], [3, 0], [9, 0]])
    travel = FacilityLocation.from_points(line)
    result = subcut.p_center(travel, 1, reach=0.75)
    plot.assignments(line, result, travel.assign(result.subset), axes)
    assert [(trip.get_label(), list(trip.get_xdata())) for trip in axes.lines] == [
        ("radius 2", [3, 1])
    ]
    assert axes.collections[2].get_offsets().tolist() == [[9, 0]]


def test_bad_arguments(axes):
    result = subcut.maximize(MEDOIDS, 3)
    for draw in (
        lambda: plot.bounds([], axes),
        lambda: plot.bounds(result, axes),
        lambda: plot.bounds([result.state], "axes"),
        lambda: plot.value_against_k([result], axes),
        lambda: plot.picks(POINTS.T, result, axes),
        lambda: plot.picks(POINTS[:2], result, axes),
        lambda: plot.assignments(POINTS, result, MEDOIDS.assign([0]), axes),
    ):
        with pytest.raises(subcut.SubcutError):
            draw()


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.delitem(sys.modules, "subcut.plot")
    with pytest.raises(subcut.MissingDependencyError, match=r'pip install "\.\[plot\]"'):
        importlib.import_module("subcut.plot")
