import pickle

import pytest

import subcut
from subcut.objectives import FacilityLocation, LogDet, Modular

F = Modular([1, 2, 3])


@pytest.mark.parametrize(
    ("call", "argument", "place"),
    [
        (lambda: subcut.Problem(F, -1), "k", ()),
        (lambda: subcut.Problem(F, "1"), "k", ()),
        (lambda: subcut.Problem(F, 1, min_size=2), "min_size", ()),
        (lambda: subcut.Problem(F, costs=[1, 2, 3], budget=2, min_size=2), "min_size", ()),
        (lambda: subcut.Problem(F, costs=[1, -1, 1], budget=1), "costs", (1,)),
        (lambda: subcut.Problem(F, costs=[1, 1, None], budget=1), "costs", (2,)),
        (lambda: subcut.Problem(F, 2, include=[2, 2]), "include", (2,)),
        (lambda: subcut.maximize(F, 1, initial=[0, 1]), "initial", ()),
        (lambda: subcut.greedy(subcut.Problem(F, 1), exclude=[0]), "exclude", ()),
        (lambda: FacilityLocation([[1, 2], [3, -4]]), "benefits", (1, 1)),
        (lambda: LogDet([[1, 1], [1, 1]]), "cov", (1,)),
    ],
)
def test_an_error_carries_its_fields_through_pickle(call, argument, place):
    with pytest.raises(subcut.SubcutError) as caught:
        call()
    error = pickle.loads(pickle.dumps(caught.value))
    assert (type(error), str(error)) == (caught.type, str(caught.value))
    assert (error.argument, error.place) == (argument, place)
    assert str(error).endswith(f"; {error.remedy}")


def test_an_error_of_text_alone_has_empty_fields():
    error = pickle.loads(pickle.dumps(subcut.ArgumentError("text")))
    assert (str(error), error.argument, error.place, error.remedy) == ("text", None, (), None)
