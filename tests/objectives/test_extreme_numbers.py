"""Numbers at the ends of the range of floats, and beyond them."""

import itertools
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import subcut
from subcut import objectives
from subcut.objectives import FacilityLocation, FeatureBased, Influence, Modular
from tests.reference import from_poor_start

CURVES = {"sqrt": np.sqrt, "log1p": np.log1p, "influence": lambda load: -np.expm1(-load)}


def build(curve, amounts, weights=None):
    if curve == "influence":
        return Influence(amounts, weights)
    return FeatureBased(amounts, curve, weights=weights)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize(
    ("entries", "weights"),
    [
        ((-250, -250), (0, 0)),
        ((-320, -320), (150, 150)),
        ((-323, -190), (100, 100)),
        ((-300, 0), (-150, 150)),
        ((-17, -15), (0, 0)),
        ((0, 0), (-300, -300)),
        ((149, 149), (-300, -300)),
    ],
)
def test_no_false_proof_at_any_scale(curve, entries, weights):
    subsets = np.array(list(itertools.combinations(range(10), 4)))
    for seed in range(6):
        rng = np.random.default_rng(seed)
        scales = 10.0 ** rng.uniform(*entries, [(1, 1), (7, 1), (7, 10)][seed % 3])
        a = rng.random((7, 10)) * (rng.random((7, 10)) < 0.5) * scales
        a = np.minimum(a, 0.5) if curve == "influence" else a
        w = rng.random(7) * 10.0 ** rng.uniform(*weights, 7)
        amounts = -np.log1p(-a) if curve == "influence" else a
        optimum = (w @ CURVES[curve](amounts[:, subsets].sum(axis=2))).max()
        objective = build(curve, sparse.csr_array(a) if seed % 2 else a, w)
        for state in from_poor_start(subcut.Problem(objective, 4), "branch"):
            assert state.upper_bound >= optimum * (1 - 1e-13)
        assert state.done
        assert state.gamma == pytest.approx(optimum, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("curve", "entries", "weights"),
    [
        ("sqrt", 1e-250, 1),
        ("sqrt", 1e140, 1),
        ("sqrt", 1e-290, 1e149),
        ("sqrt", 1e140, 1e-300),
        ("log1p", 1, 1e-280),
        ("influence", 1, 1e-280),
        ("influence", 1, 1e140),
    ],
)
def test_scaling_hardly_changes_the_work(curve, entries, weights):
    rng = np.random.default_rng(0)
    a = rng.random((60, 60)) ** 6
    plain = subcut.maximize(build(curve, a), 8)
    scaled = subcut.maximize(build(curve, a * entries, np.full(60, weights)), 8, max_steps=50)
    assert (scaled.status, scaled.subset) == (subcut.Status.OPTIMAL, plain.subset)
    assert scaled.state.nodes <= 2 * plain.state.nodes + 5


F = Modular([1, 2])
USES = {
    r"benefits\[0, 1\]": lambda x: FacilityLocation([[1.5, x]]),
    r"x\[1, 0\]": lambda x: FacilityLocation.from_points([[0], [x]]),
    r"cov\[0, 0\]": lambda x: objectives.LogDet([[x]]),
    r"adjacency\[0, 1\]": lambda x: objectives.GraphCut([[0, x], [x, 0]]),
    r"weights\[0\]": lambda x: Influence([[1]], [x]),
    r"weights\['a'\]": lambda x: objectives.Coverage({0: ["a"]}, {"a": x}),
    "concave": lambda x: FeatureBased([[1]], x),
    "noise": lambda x: objectives.VarianceReduction([[1]], x),
    "smoothing": lambda x: objectives.InformationGain([[1]], [0], x),
    "^n ": lambda x: objectives.from_callable(len, x),
    r"returned .* for the set \[0\]": lambda x: objectives.from_callable(lambda s: x, 2)([0]),
    "^k ": lambda x: subcut.maximize(F, x),
    "budget": lambda x: subcut.maximize(F, costs=[1, 1], budget=x),
    r"costs\[1\]": lambda x: subcut.maximize(F, costs=[1, x], budget=1),
    "include": lambda x: subcut.maximize(F, 1, include=[x]),
    "effort": lambda x: subcut.Branch(effort=x),
    **{
        name: lambda x, name=name: subcut.maximize(F, 1, **{name: x})
        for name in ("min_size", "rel_gap", "abs_gap", "time_limit", "max_steps", "threads")
    },
}
BEYOND_FLOATS = [10**400, -(10**5000), Fraction(10**5000, 3)]


@pytest.mark.parametrize("name", USES)
def test_a_number_beyond_every_float_is_named(name):
    for number in [*BEYOND_FLOATS, Decimal("1e400")]:
        with pytest.raises(subcut.SubcutError, match=name) as caught:
            USES[name](number)
        assert len(str(caught.value)) < 200


def test_a_factor_beyond_every_float_is_named():
    for factor in [*BEYOND_FLOATS, Fraction(1, 10**5000), math.nan]:
        with pytest.raises(subcut.ArgumentError, match="factor"):
            factor * F
    for factor in (1e149, 1e-149):
        with pytest.raises(subcut.ArgumentError, match="factors"):
            F * factor * factor * factor


def test_the_estimators_name_a_number_beyond_every_float():
    pytest.importorskip("sklearn")
    from subcut.sklearn import InformationGainSelector, KMedoids

    for estimator in (InformationGainSelector(), KMedoids(1)):
        with pytest.raises(subcut.ArgumentError, match=r"X\[1, 0\] is about 1e\+400"):
            estimator.fit([[0], [10**400]], [0, 1])
