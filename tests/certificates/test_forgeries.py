"""The checker accepts no false claim, however the file came about."""

import contextlib
import copy
import gzip
import json
from fractions import Fraction

import attrs
import numpy as np
import pytest
import scipy.linalg

import subcut
from subcut.core.problem import problem_with
from subcut.objectives import Coverage, FacilityLocation, FeatureBased, Modular
from tests.certificates.editing import File
from tests.reference import as_if_large, feasible_sets, random_constraints, with_poor_start
from tests.samples.write import PRICED


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.gz"


@pytest.fixture
def proof(path):
    benefits = np.random.default_rng(4).integers(0, 100, (30, 14))
    with with_poor_start():
        subcut.maximize(FacilityLocation(benefits), 5, certificate=path)
    return File.read(path)


def refused(file, path, reason):
    with pytest.raises(subcut.FormatError, match=reason):
        subcut.verify(file.write(path))


def test_a_file_that_is_only_rewritten_still_holds(proof, path):
    assert subcut.verify(proof.write(path)).upper_bound == max(proof.values().values())


def test_a_lower_bound_is_refused(proof, path):
    proof.header["claim"]["bound"] = str(Fraction(proof.header["claim"]["bound"]) - 1)
    refused(proof, path, r"step \d+ fails: the bound on .* is above the claim")


def test_a_higher_value_and_an_infeasible_pick_are_refused(proof, path):
    proof.header["claim"]["value"] += 1
    refused(proof, path, "the pick is worth")
    proof.header["claim"]["pick"] = list(range(6))
    refused(proof, path, "the pick is infeasible")


def test_a_better_set_cannot_be_hidden(proof, path):
    values = proof.values()
    optimum = max(values.values())
    second = max((subset for subset in values if values[subset] < optimum), key=values.get)
    worth = int(values[second])
    proof.header["claim"] = {"pick": second, "value": worth, "bound": str(worth)}
    refused(proof, path, "above the claim")


def test_no_leaf_can_be_dropped(proof, path):
    steps = proof.steps
    leaves = [at for at, step in enumerate(steps) if step[0] == "C"]
    assert len(leaves) > 3
    for at in leaves:
        refused(attrs.evolve(proof, steps=steps[:at] + steps[at + 1 :]), path, "step")


def test_changed_multipliers_and_data_are_refused(proof, path):
    changed = copy.deepcopy(proof)
    for step in changed.steps:
        if step[0] == "L":
            step[1] *= 0.5
    refused(changed, path, "above the claim")
    unpicked = min(set(range(14)) - set(proof.header["claim"]["pick"]))
    proof.arrays[3] = proof.arrays[3].astype(float)
    proof.arrays[3][30 * unpicked] = 1000
    refused(proof, path, "above the claim")


def small_problem(rng):
    n = int(rng.integers(5, 9))
    data = rng.integers(0, 9, (12, n)) * (rng.random((12, n)) < 0.4)
    objective = [FacilityLocation(data), Coverage(data > 0), FeatureBased(data, 9)][rng.integers(3)]
    if rng.random() < 0.4:
        objective += Modular(rng.integers(-4, 3, n))
    constraints = random_constraints(rng, n)
    if "costs" in constraints:
        constraints["costs"] = np.rint(constraints["costs"])
    return subcut.Problem(objective, **constraints)


def mutate(rng, file):
    steps, n = file.steps, file.header["problem"]["n"]
    at, choice = int(rng.integers(len(steps))), rng.integers(6)
    item = np.array([rng.integers(n)], np.int32)
    if choice == 0:
        del steps[at]
    elif choice == 1:
        pair = rng.integers(n, size=2).astype(np.int32)
        steps.insert(at, [["C"], ["F"], ["B", item], ["D", pair], ["D", pair]][rng.integers(5)])
    elif choice == 2:
        file.header["proof"][str(rng.choice(["most", "least"]))] = int(rng.integers(n))
    elif choice == 3 and steps[at][0] == "S":
        part = int(rng.integers(2, 5))
        more = np.array([item[0], 1, rng.integers(n), 1], np.int32) if part == 2 else item
        steps[at][part] = np.append(steps[at][part], more)
    else:
        holder = file.arrays if choice == 4 else steps[at]
        place = int(rng.integers(len(holder)))
        if not isinstance(holder[place], str) and len(holder[place]):
            holder[place][rng.integers(len(holder[place]))] += rng.choice([-3, -1, 1, 5])


@pytest.mark.parametrize("seed", range(4))
def test_whatever_is_edited_a_verdict_is_true(seed, path):
    rng, accepted = np.random.default_rng(seed), 0
    for _ in range(12):
        with as_if_large(), with_poor_start():
            try:
                subcut.maximize(small_problem(rng), certificate=path)
            except subcut.InfeasibleError:
                continue
        original = File.read(path)
        # So loose a claim that the verdict shows what the edited steps are taken to prove.
        original.header["claim"]["bound"] = "1000000"
        values = original.values()
        worst = min(values, key=values.get)
        original.header["claim"] |= {"pick": worst, "value": int(values[worst])}
        for _ in range(12):
            file = copy.deepcopy(original)
            for _ in range(rng.integers(1, 4)):
                mutate(rng, file)
            try:
                verdict = subcut.verify(file.write(path))
            except subcut.FormatError:
                continue
            accepted += 1
            values = file.values()
            assert verdict.value == values[verdict.subset]
            assert verdict.upper_bound >= max(values.values())
    assert accepted > 20


def test_a_search_that_discards_too_much_is_caught(path):
    benefits = np.random.default_rng(4).integers(0, 100, (30, 14))
    problem = subcut.Problem(FacilityLocation(benefits), 5)
    careless = attrs.evolve(problem._model.precision, grid=400.0)
    model = attrs.evolve(problem._model, precision=careless)
    unsound = problem_with(problem.objective, problem.constraints, model)
    with with_poor_start():
        result = subcut.maximize(unsound, certificate=path)
    assert result.status is subcut.Status.OPTIMAL
    with pytest.raises(subcut.FormatError, match="above the claim"):
        subcut.verify(path)


def test_a_moved_point_is_noticed(path):
    points = np.random.default_rng(0).random((20, 2))
    subcut.maximize(FacilityLocation.from_points(points), 3, certificate=path)
    unpacked = gzip.decompress(path.read_bytes())
    moved = unpacked.replace(points[7].tobytes(), (points[7] + 0.01).tobytes())
    assert moved != unpacked
    path.write_bytes(gzip.compress(moved))
    with pytest.raises(subcut.FormatError, match="the pick is worth"):
        subcut.verify(path)


def test_fewest_cannot_claim_more_than_it_showed(path):
    covers = np.random.default_rng(1).random((40, 15)) < 0.3
    subcut.fewest(Coverage(covers), 36, certificate=path)
    line, rest = gzip.decompress(path.read_bytes()).split(b"\n", 1)
    header = json.loads(line)
    header["claim"]["limit"] += 1
    header["proof"]["most"] += 1
    path.write_bytes(gzip.compress(json.dumps(header).encode() + b"\n" + rest))
    with pytest.raises(subcut.FormatError, match="step"):
        subcut.verify(path)


def test_damaged_files_get_a_clear_refusal(proof, path):
    whole = proof.write(path).read_bytes()
    line, rest = gzip.decompress(whole).split(b"\n", 1)
    huge = line.replace(b'"rows": 30', b'"rows": 8000000') + b"\nd" + (8 * 10**6).to_bytes(4)[::-1]

    def with_header(old, new):
        return gzip.compress(line.replace(old, new) + b"\n" + rest)

    damaged = {
        b"": "no header",
        b"name,x,y\n": "no certificate",
        whole[:-40]: "damaged",
        whole + gzip.compress(b"C"): "after its end",
        gzip.compress(b"{}\n"): "no subcut certificate",
        gzip.compress(b'{"a":' + 10**5 * b"[" + b"\n"): "malformed",
        with_header(b'"version": 2', b'"version": 3'): "version",
        with_header(b'"n": 14', b'"n": 1e99'): "whole number",
        with_header(b'"terms"', b'"term"'): "malformed",
        with_header(b'"step": "1"', b'"step": "1e99999999"'): "number",
        gzip.compress(huge + bytes(64 * 10**5)): "unpacks to over",
    }
    for content, reason in damaged.items():
        path.write_bytes(content)
        with pytest.raises(subcut.FormatError, match=reason):
            subcut.verify(path)


def test_regions_cannot_nest_without_end(proof, path):
    zero, none = np.zeros(1, np.int32), np.empty(0, np.int32)
    region = [["L", none], ["R", zero, zero, zero, zero, zero], ["O", none]]
    refused(attrs.evolve(proof, steps=100 * region), path, "nested too deeply")


def cover_proof(rng, path):
    """Of `fewest`, on two rings with chords. Also returns the cost of each set that reaches."""
    sizes = rng.choice([3, 5], 2)
    covers = scipy.linalg.block_diag(*(np.eye(n) + np.roll(np.eye(n), 1, axis=1) for n in sizes))
    covers = np.vstack([covers, covers[0] + covers[1] > 0])
    covers = np.hstack([covers, covers[:, :1] * (rng.random((len(covers), 1)) < 0.7)])
    costs, target = rng.integers(2, 4, covers.shape[1]), len(covers) - rng.choice([0, 0, 2])
    with as_if_large():
        subcut.fewest(Coverage(covers), target, costs=costs, certificate=path)
    sets = (list(subset) for subset in feasible_sets(len(costs)))
    return [costs[s].sum() for s in sets if covers[:, s].any(axis=1).sum() >= target]


def mutate_cover(rng, file):
    at, choice = int(rng.integers(len(file.steps))), rng.integers(5)
    one, other = (np.array([rng.integers(file.header["problem"]["n"])], np.int32) for _ in "ab")
    if choice == 0:
        file.steps.insert(at, [["N"], ["U"], ["G", one], ["X", one, other]][rng.integers(4)])
    elif choice == 1:
        file.steps[at:at] = ["K", one, other], ["E", other]
    elif choice == 2 and file.header["claim"]["cover"]["allowance"]:
        file.header["claim"]["cover"]["allowance"] -= 1
    elif choice == 3:
        del file.steps[at]
    else:
        holder = file.steps[at][1:] or file.arrays[-6:-5]
        if len(array := holder[rng.integers(len(holder))]):
            array[rng.integers(len(array))] += rng.choice([-1, 1])


def test_however_a_cover_is_edited_a_verdict_is_true(path):
    rng, letters, accepted = np.random.default_rng(0), set(), 0
    for _ in range(10):
        least = min(cover_proof(rng, path))
        original = File.read(path)
        letters |= {step[0] for step in original.steps}
        for is_greedy in [False, True] * 15:
            file = copy.deepcopy(original)
            mutate_cover(rng, file)
            file.header["claim"]["bound"] = str(-least - is_greedy)
            with contextlib.suppress(subcut.FormatError):
                assert subcut.verify(file.write(path)).lower_bound <= least
                accepted += 1
    assert accepted > 10
    assert letters >= set("UGXK")


def test_a_smaller_radius_cannot_be_claimed_or_a_higher_bound(path):
    distances = np.random.default_rng(2).integers(1, 60, (25, 12))
    result = subcut.p_center(FacilityLocation.from_distances(distances), 3, certificate=path)
    file = File.read(path)
    assert subcut.verify(file.write(path)).lower_bound == result.radius
    file.header["claim"]["limit"] = result.radius
    refused(file, path, "step")
    file.header["claim"]["radius"] -= 1
    refused(file, path, "the pick reaches only")


def mutate_prices(rng, file):
    """Change one number of a step for prices or quotas, or of the levels."""
    step = rng.choice([at for at, step in enumerate(file.steps) if step[0] in "WVQML"])
    letter, *arrays = file.steps[step]
    if letter in "WV" and rng.random() < 0.2:
        file.steps[step][0] = "WV".replace(letter, "")
    elif len(array := arrays[rng.integers(len(arrays))]):
        at, is_number = rng.integers(len(array)), array.dtype.kind == "f"
        array[at] = (
            array[at] * rng.choice([-1, 0, 0.5, 3, 1e6])
            if is_number
            else array[at] + rng.choice([-1, 1])
        )


@pytest.mark.parametrize("name", PRICED)
def test_however_prices_and_quotas_are_edited_a_verdict_is_true(name, path):
    rng, accepted = np.random.default_rng(0), 0
    PRICED[name](path)
    original, optimum = File.read(path), subcut.verify(path).value
    for _ in range(30):
        file = copy.deepcopy(original)
        mutate_prices(rng, file)
        with contextlib.suppress(subcut.FormatError):
            assert subcut.verify(file.write(path)).upper_bound == optimum
            accepted += 1
        file.header["claim"]["bound"] = str(int(optimum) - 1)
        refused(file, path, "step")
    assert 0 < accepted < 30


def test_a_plan_must_fit_and_serve_everyone(path):
    PRICED["capacities"](path)
    original = File.read(path)
    rows, items, amounts = range(10, 13)
    for change, reason in [
        (lambda arrays: arrays[items].fill(arrays[items][0]), "the plan overflows"),
        (lambda arrays: arrays[amounts].fill(2), "the plan overflows"),
        (lambda arrays: arrays[rows].fill(0), "the plan overflows"),
        (
            lambda arrays: np.put(arrays[items], 0, min(set(range(12)) - set(arrays[items]))),
            "offer",
        ),
    ]:
        file = copy.deepcopy(original)
        change(file.arrays)
        refused(file, path, reason)
    for at in rows, items, amounts:
        original.arrays[at] = original.arrays[at][1:]
    refused(original, path, "out of reach")
