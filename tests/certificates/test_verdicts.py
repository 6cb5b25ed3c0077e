"""Whatever a header says, "optimal" means what the guide says, for the caller's question."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import subcut
from subcut.objectives import FacilityLocation, FeatureBased, Modular
from tests.certificates.editing import File
from tests.certificates.inventing import CEILING, invented
from tests.reference import certified, feasible_sets, with_poor_start

APART = [[1, math.inf], [math.inf, 2]]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.gz"


@pytest.mark.parametrize(
    ("weights", "target", "limit"),
    [([0.1, 0.1], 0.1, 1), ([0.1, 0.7, 0.1], 0.8, 2), ([0.1, 0.2, 0.1], 0.1 + 0.2, 2)],
)
def test_a_bound_within_rounding_of_the_target_excludes_nothing(weights, target, limit, path):
    problem = subcut.Problem(Modular(weights), 9)
    assert subcut.fewest(problem.objective, target).count == limit
    grid = {"step": "1/10"}
    file = invented(problem, range(limit + 1), target=target, limit=limit, proof=grid)
    with pytest.raises(subcut.FormatError, match="does not exclude the target"):
        subcut.verify(file.write(path), problem, target=target)


@pytest.mark.parametrize("step", ["1/100", "1/100000", 20000000.01, 2.0**-20])
@pytest.mark.parametrize("rounding", ["up", "nearest"])
def test_a_cent_counts_beside_millions(step, rounding, path):
    problem = subcut.Problem(Modular([20000000.01, 20000000.02]), 1)
    grid = {"step": step, "rounding": rounding if isinstance(step, str) else "up"}
    assert not subcut.verify(invented(problem, [0], proof=grid).write(path), problem).optimal
    best = invented(problem, [1], proof={"step": "1/100"})
    assert subcut.verify(best.write(path), problem).optimal


def test_a_run_that_stops_a_cent_short_is_not_optimal():
    f = Modular([20000000.01, 20000000.02])
    with with_poor_start():
        result, verdict = certified(subcut.maximize, f, k=1, initial=[0], max_steps=0)
    assert (result.subset, verdict.optimal) == ((0,), False)


@pytest.mark.parametrize("gain", [60.5, 60, 0.25])
def test_a_coarse_grid_hides_no_gain(gain, path):
    problem = subcut.Problem(FacilityLocation([[0, 2**50 + gain]]) + Modular([0, -(2**50)]), 2)
    verdict = subcut.verify(invented(problem, [], proof={"step": 1024}).write(path), problem)
    assert not verdict.optimal
    assert verdict.upper_bound >= gain


def test_the_empty_set_is_optimal_among_multiples_of_anything():
    f = FacilityLocation(np.pi * np.array([[3, 1], [2, 11]])) + Modular(-np.pi * np.array([7, 13]))
    verdict = certified(subcut.maximize, f, k=2)[1]
    assert (verdict.subset, verdict.upper_bound, verdict.optimal) == ((), 0, True)


@pytest.mark.parametrize(("cost_step", "limit"), [(2**45, 0), (0, 2**45 - 2), (1, 2**45 - 2)])
def test_a_coarse_grid_hides_no_saving(cost_step, limit, path):
    problem = subcut.Problem(Modular([1, 1]), costs=[2**45 + 1, 2**45 - 1], budget=1)
    file = invented(problem, [0], target=1, limit=limit, cost_step=cost_step)
    verdict = subcut.verify(file.write(path), problem, target=1)
    assert not verdict.optimal
    assert verdict.lower_bound <= 2**45 - 1


def test_a_pick_that_misses_the_target_is_not_optimal(path):
    problem = subcut.Problem(Modular([1e9 + 0.5, 1]), 2)
    file = invented(problem, [0], target=1e9 + 1.5, limit=0, proof={"step": 0.5})
    assert not subcut.verify(file.write(path), problem, target=1e9 + 1.5).optimal
    assert certified(subcut.fewest, problem.objective, 1e9 + 1.5)[1].subset == (0, 1)


def test_the_target_is_the_double_that_the_verdict_shows(path):
    file = invented(subcut.Problem(Modular([1, 1]), 2), [0, 1], target=1, limit=1)
    file.header["problem"]["target"] = f"{10**30 + 1}/{10**30}"
    with pytest.raises(subcut.FormatError, match="target is no JSON number"):
        subcut.verify(file.write(path))


def test_a_stand_in_is_no_value(path):
    problem = subcut.Problem(FacilityLocation.from_distances(APART), 1)
    file = invented(problem, [0])
    with pytest.raises(subcut.FormatError, match="leaves a client out of reach"):
        subcut.verify(file.write(path))
    del file.header["problem"]["terms"][0]["stand_in"]
    with pytest.raises(subcut.FormatError, match="leaves a client out of reach"):
        subcut.verify(file.write(path), problem)


def test_a_price_is_no_stand_in(path):
    problem = subcut.Problem(FacilityLocation.from_distances(APART, unserved=8), 2)
    file = invented(problem, [0, 1])
    file.header["problem"]["terms"][0]["stand_in"] = 8
    with pytest.raises(subcut.FormatError, match="another problem"):
        subcut.verify(file.write(path), problem)


def test_a_stand_in_cannot_excuse_an_entry_from_being_whole(path):
    problem = subcut.Problem(FacilityLocation.from_distances([[1, 0.5]], unserved=3), 1)
    file = invented(problem, [0], proof={"step": 0.5})
    file.header["problem"]["terms"][0]["stand_in"] = 0.5
    with pytest.raises(subcut.FormatError, match="not the lowest floor"):
        subcut.verify(file.write(path))


def test_a_target_below_every_value_is_shown_as_given(path):
    problem = subcut.Problem(FacilityLocation.from_distances(APART), 1)
    subcut.fewest(problem.objective, -100, certificate=path)
    verdict = subcut.verify(path, problem, target=-100)
    assert verdict == subcut.verify(path)
    assert (verdict.target, verdict.value, verdict.upper_bound) == (-100, -3, -math.inf)
    assert (verdict.optimal, verdict.lower_bound) == (True, 2)

    earlier = File.read(path)
    del earlier.header["problem"]["terms"][0]["stand_in"]
    earlier.header["problem"]["target"] = -5.5
    assert subcut.verify(earlier.write(path), problem, target=-100) == verdict
    assert subcut.verify(path, problem).target == -math.inf
    with pytest.raises(subcut.FormatError, match="it is about the target"):
        subcut.verify(path, problem, target=-3)


def test_a_stopped_run_that_leaves_a_client_out(monkeypatch):
    monkeypatch.setattr("subcut.run.limits._GRACE_SECONDS", 0)
    f = FacilityLocation.from_distances(APART)
    verdict = certified(subcut.fewest, f, -1000, time_limit=0)[1]
    assert (verdict.value, verdict.optimal, verdict.lower_bound) == (-math.inf, False, 1)
    assert "leaves a client out of reach" in str(verdict)


def test_the_caller_chooses_the_question(path):
    f = Modular([1, 5, 9, 7])
    subcut.fewest(f, 21, certificate=path)
    for k in (1, 3, 4):
        verdict = subcut.verify(path, subcut.Problem(f, k))
        assert not verdict.optimal
        assert "pass target" in str(verdict)
    assert subcut.verify(path, subcut.Problem(f, 4), target=21).optimal
    assert subcut.verify(path, target=21).optimal
    with pytest.raises(subcut.FormatError, match=r"about the target 21.0, not target 20.0"):
        subcut.verify(path, target=20)
    with pytest.raises(subcut.ArgumentTypeError, match="target must be a number"):
        subcut.verify(path, target="21")
    subcut.maximize(f, 3, certificate=path)
    with pytest.raises(subcut.FormatError, match="about a maximum"):
        subcut.verify(path, target=21)


def test_an_item_cannot_load_a_row_twice(path):
    file = invented(subcut.Problem(FeatureBased([[1, 1], [0, 0]], 9), 1), [1], steps=CEILING)
    file.arrays[1:4] = (np.array(array, np.int32) for array in ([2, 1], [0, 0, 0], [1, 1, 1]))
    with pytest.raises(subcut.FormatError, match="two entries in one row"):
        subcut.verify(file.write(path))


def test_a_factor_near_one_is_not_whole(path):
    file = invented(subcut.Problem(Modular([0, 1]), 1), [0], proof={"rounding": "up"})
    file.header["problem"]["terms"][0]["factor"] = factor = f"{10**30 - 1}/{10**30}"
    file.header["proof"]["step"] = factor
    verdict = subcut.verify(file.write(path))
    assert (verdict.optimal, verdict.upper_bound) == (False, 1)


def test_nothing_fits_a_tiny_budget(path):
    problem = subcut.Problem(Modular([1, 1]), costs=[1, 1], budget=2)
    for pick in ([], [0]):
        file = invented(problem, pick)
        file.header["problem"]["budget"] = f"1/{10**400}"
        file.write(path)
        if pick:
            with pytest.raises(subcut.FormatError, match="infeasible"):
                subcut.verify(path)
        else:
            assert subcut.verify(path).upper_bound == 0


def test_a_file_without_steps_is_read_to_its_end(path):
    file = invented(subcut.Problem(Modular([1, 1]), 1), [], target=0)
    whole = file.write(path).read_bytes()
    assert subcut.verify(path).optimal
    for damaged in (whole[:-8], whole[:-8] + bytes(8), whole + whole):
        path.write_bytes(damaged)
        with pytest.raises(subcut.FormatError, match=r"damaged|after its end"):
            subcut.verify(path)


def one_of(rng, *choices):
    return choices[rng.integers(len(choices))]


class Riddle:
    """A small problem whose numbers are `unit` times whole ones, with its exact definition."""

    def __init__(self, rng):
        self.n = n = int(rng.integers(2, 5))
        self.unit = one_of(rng, 1, 1, Fraction(1, 10), Fraction(1, 100), Fraction(math.pi))
        self.offset = one_of(rng, 0, 0, 2 * 10**9, 2**45, 2**48)
        self.kind = one_of(rng, "benefits", "distances", "capped")
        table = rng.integers(0, 4, (2, n)) + self.offset * (rng.random((2, n)) < 0.5)
        bonuses = rng.integers(0, 3, n) + one_of(rng, 0, 1, -1) * self.offset * (table[0] > 9)
        self.table, self.bonuses = (a.astype(object) * self.unit for a in (table, bonuses))
        self.cap = (self.offset + 4) * self.unit
        if self.kind == "distances":
            self.table[rng.random((2, n)) < 0.3] = math.inf
        data = self.table.astype(float)
        self.objective = (
            Modular(self.bonuses.astype(float))
            + {
                "benefits": lambda: FacilityLocation(data),
                "distances": lambda: FacilityLocation.from_distances(data),
                "capped": lambda: FeatureBased(data, float(self.cap)),
            }[self.kind]()
        )
        self.cost_unit = one_of(rng, 1, Fraction(1, 10))
        cost_offset = one_of(rng, 0, 10**9, 2**45 if self.cost_unit == 1 else 0)
        self.costs = (rng.integers(0, 4, n) + cost_offset).astype(object) * self.cost_unit

    def summands(self, subset, read):
        rows = [[read(row[item]) for item in subset if row[item] < math.inf] for row in self.table]
        worth = {
            "benefits": lambda row: max(row, default=0),
            "distances": lambda row: -min(row, default=math.inf),
            "capped": lambda row: min(sum(row), read(self.cap)),
        }[self.kind]
        return [*map(worth, rows), *(read(self.bonuses[item]) for item in subset)]

    def value(self, subset):
        return sum(self.summands(subset, lambda number: Fraction(float(number))))

    def meant(self, subset):
        return sum(self.summands(subset, Fraction))

    def cost(self, subset):
        return sum(self.costs[item] for item in subset)

    def grid(self, rng):
        coarse = max(self.offset, 1) * self.unit
        step = one_of(rng, self.unit, self.unit, self.unit / 7, coarse, coarse / 64, 2.0**-30, 1)
        proof = {"step": Fraction(step), "rounding": one_of(rng, "up", "nearest")}
        return proof | {"bits": one_of(rng, 0, 9), "least": one_of(rng, 0, 0, 0, 1, 2)}


def check_maximum(rng, riddle, path):
    rules = {"k": int(rng.integers(1, riddle.n + 1)), "min_size": int(riddle.kind == "distances")}
    problem = subcut.Problem(riddle.objective, **rules)
    sets = sorted(feasible_sets(riddle.n, **rules), key=riddle.meant, reverse=True)
    pick = sets[min(rng.integers(3), len(sets) - 1)]
    file = invented(problem, pick, steps=one_of(rng, None, None, CEILING), proof=riddle.grid(rng))
    verdict = subcut.verify(file.write(path), problem)
    assert verdict.value == float(riddle.value(pick)) > -math.inf
    assert verdict.upper_bound >= float(max(map(riddle.value, sets)))
    size, allowed = sum(map(abs, riddle.summands(pick, Fraction))), 0
    if riddle.unit == math.pi or size / riddle.unit >= 2**52:
        allowed = abs(verdict.value) * 1e-9 + size * 1e-12
    assert not verdict.optimal or riddle.meant(sets[0]) - riddle.meant(pick) <= allowed
    return verdict


def check_fewest(rng, riddle, path):
    problem = subcut.Problem(riddle.objective, costs=riddle.costs.astype(float), budget=1)
    sets = list(feasible_sets(riddle.n, min_size=int(riddle.kind == "distances")))
    pick, other = (sets[at] for at in rng.integers(len(sets), size=2))
    level = max(one_of(rng, riddle.value, riddle.meant)(one_of(rng, pick, other)), -1e30)
    target = float(level + one_of(rng, 0, 0, 0, riddle.unit))
    step = one_of(rng, riddle.cost_unit, 0, 1, max(riddle.costs), Fraction(1, 3))
    limit = Fraction(riddle.cost(pick)) / (step or 1) - one_of(rng, 1, 1, Fraction(1, 10**13), 0)
    claim = {"cost_step": float(step), "limit": one_of(rng, limit, limit, round(limit), None)}
    file = invented(problem, pick, target=target, proof=riddle.grid(rng), **claim)
    verdict = subcut.verify(file.write(path), problem, target=target)
    assert (verdict.value, verdict.target) == (float(riddle.value(pick)), target)
    enough = [s for s in sets if max(riddle.value(s), riddle.meant(s)) >= target]
    least = min(map(riddle.cost, enough), default=math.inf)
    assert verdict.lower_bound <= float(least)
    if verdict.optimal:
        size = sum(map(abs, riddle.summands(pick, Fraction)))
        allowed = 0 if riddle.unit == 1 else 1.3e-12 * abs(target) + 1e-15 * size
        assert Fraction(target) - riddle.value(pick) <= allowed
        assert riddle.cost(pick) <= least
    return verdict


@pytest.mark.filterwarnings("ignore:distances has its largest")
@pytest.mark.parametrize("check", [check_maximum, check_fewest])
def test_invented_headers_and_claims_against_brute_force(check, path):
    outcomes = Counter()
    for trial in range(300):
        rng = np.random.default_rng([1, trial])
        try:
            outcomes[check(rng, Riddle(rng), path).optimal] += 1
        except subcut.FormatError:
            outcomes["refused"] += 1
    assert min(outcomes[outcome] for outcome in (True, False, "refused")) >= 10
