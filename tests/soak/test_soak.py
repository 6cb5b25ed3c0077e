"""A few seconds of `make soak`."""

import attrs
import numpy as np
import pytest

from tests.soak.cases import Case, Part, random_case
from tests.soak.trial import check, shrunk


@pytest.mark.parametrize("seed", range(4))
def test_mixed_magnitudes_against_exact_brute_force(seed):
    for trial in range(150):
        check(random_case(np.random.default_rng([seed, trial])))


def test_a_failing_input_is_shrunk():
    data = np.arange(1.0, 21).reshape(4, 5).tolist()
    part = Part("facility", data, [1.0] * 4, factor=2.0)
    case = Case([part, attrs.evolve(part, family="sqrt")], {"k": 2, "include": [4]})

    def failure_of(case):
        return ValueError() if 13 in np.ravel(case.parts[0].data) else None

    assert shrunk(case, failure_of) == Case([Part("sqrt", [[13.0]], [1.0])], {"k": 2})
