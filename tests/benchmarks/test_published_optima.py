import pytest

import subcut
from benchmarks import capacity
from benchmarks.cases import or_library_cases, read_rows, suite_case
from subcut.objectives import FacilityLocation, Modular


def assert_proved(case):
    result = subcut.maximize(case.objective(), case.k)
    assert result.status is subcut.Status.OPTIMAL, case.name
    assert len(result.subset) == case.k
    assert case.value(list(result.subset)) == pytest.approx(case.optimum, rel=1e-11), case.name
    assert result.upper_bound == pytest.approx(case.optimum, rel=1e-9), case.name


def test_all_or_library_instances(shared_data):
    cases = list(or_library_cases(shared_data / "pmed"))
    assert len(cases) == 40
    for case in cases:
        assert_proved(case)


def test_every_case_of_the_speed_suite(shared_data):
    rows = read_rows(shared_data / "suite.csv")
    assert rows
    for row in rows:
        assert_proved(suite_case(shared_data, row))


def test_or_library_with_capacities(shared_data):
    cases = list(capacity.or_library(shared_data / "capacity"))
    assert len(cases) == 8
    for case in cases:
        f = FacilityLocation.from_distances(
            case.distances, case.demands, capacities=case.capacities
        )
        result = subcut.maximize(f + Modular(-case.fees), case.k)
        assert result.status is subcut.Status.OPTIMAL
        assert -result.value == pytest.approx(case.optimum, abs=0.01), case.name
