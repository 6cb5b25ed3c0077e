"""The kept samples hold, and each needs the rule of the reference page that it is named for."""

import functools
import math
from fractions import Fraction
from pathlib import Path
from unittest import mock

import pytest

import subcut
from subcut.certificates import checker
from tests.certificates.editing import File
from tests.samples.write import CERTIFIED, COVERS, PRICED

FOLDER = Path(__file__).parents[1] / "samples" / "certificates"


def maximum_by_the_page(node, weights, cliques, picks, needed, extra, *, without=None):
    """`Node.maximum` as "Selection" describes it, or `without` one of its rules."""
    kept, limits = sorted(weights, key=lambda item: (-weights[item], item)), []
    for labels, rooms in ((cliques, dict.fromkeys(cliques.values(), 1)), (node.groups, node.room)):
        for label, room in rooms.items():
            members = [item for item in kept if labels.get(item) == label]
            kept = [item for item in kept if item not in members[max(room, 0) :]]
            if 0 < room + extra <= len(members):
                everyone = [item for item in weights if labels.get(item) == label]
                limits.append((members[room + extra - 1], room, everyone))

    def weight_at(rank):
        return weights[kept[rank - 1]] if 0 < rank <= len(kept) else -checker.ENDLESS

    price = max(weight_at(picks + extra), 0)
    if needed > 0 and weight_at(needed + extra) < 0 and without != "negative-price":
        price = weight_at(needed + extra)
    total = price * (picks if price > 0 else needed)
    margins = {item: weight - price for item, weight in weights.items()}
    for marginal, room, everyone in reversed(limits):
        price = max((weights if without == "groups-and-cliques" else margins)[marginal], 0)
        total += room * price
        margins |= {item: margins[item] - price for item in everyone}
    return total + sum(max(margin, 0) for margin in margins.values()), margins


def verified_by_the_page(name, without=None):
    maximum = functools.partialmethod(maximum_by_the_page, without=without)
    with mock.patch.object(checker.Node, "maximum", maximum):
        return subcut.verify(FOLDER / f"v1-{name}.gz")


@pytest.mark.parametrize("name", CERTIFIED)
def test_a_sample_holds(name):
    problem, target = CERTIFIED[name]()
    verdict = subcut.verify(FOLDER / f"v1-{name}.gz", problem, target=target)
    assert verdict.optimal
    assert verdict == verified_by_the_page(name)
    if target is None:
        assert verdict.value == pytest.approx(subcut.maximize(problem).value, rel=1e-15)


@pytest.mark.parametrize("name", ["groups-and-cliques", "negative-price"])
def test_the_rules_for_prices_are_needed(name):
    with pytest.raises(subcut.FormatError, match="above the claim"):
        verified_by_the_page(name, without=name)


def test_the_offsets_of_a_region_are_in_units_already():
    start = checker.Proof.__init__

    def converting_again(proof, stream, root, hints, ratio, depth, *bits):
        offsets = checker.ceil_times(hints.offsets.astype(float), ratio) if depth else hints.offsets
        start(proof, stream, root, hints._replace(offsets=offsets), ratio, depth, *bits)

    with (
        mock.patch.object(checker.Proof, "__init__", converting_again),
        pytest.raises(subcut.FormatError, match="above the claim"),
    ):
        subcut.verify(FOLDER / "v1-region-offsets.gz")


def test_the_drift_lifts_the_bound():
    path = FOLDER / "v1-drift.gz"
    verdict = subcut.verify(path)
    assert verdict.upper_bound > max(
        verdict.value, Fraction(File.read(path).header["claim"]["bound"])
    )


def test_the_bound_of_fewest_is_the_next_cost_above_the_limit():
    path = FOLDER / "v1-fewest.gz"
    claim, verdict = File.read(path).header["claim"], subcut.verify(path)
    assert claim["cost_step"] == 0.25
    assert verdict.lower_bound == (claim["limit"] + 1) * 0.25
    assert -math.inf < verdict.upper_bound < verdict.target


@pytest.mark.parametrize(("names", "letters"), [(COVERS, "NUGXK"), (PRICED, "WVQM")])
def test_the_samples_of_version_2_hold_and_have_all_their_steps(names, letters):
    paths = [FOLDER / f"v2-{name}.gz" for name in names]
    assert all(subcut.verify(path).optimal for path in paths)
    assert {step[0] for path in paths for step in File.read(path).steps} >= set(letters)
