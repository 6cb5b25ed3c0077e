"""`lovasz`: the continuous extension of an objective."""

from subcut import _checks
from subcut._checks import Subset
from subcut._native import engine
from subcut._native.lovasz import extension
from subcut.objectives._input.matrix import VectorLike
from subcut.objectives.base import as_set_function
from subcut.objectives.protocol import Objective


def lovasz(objective: Objective, point: VectorLike) -> float:
    """The Lovász extension of `objective` at `point`, which has one real number per item.

    It equals the objective at every vector of zeros and ones, and is convex exactly when the
    objective is submodular. It takes one evaluation per distinct number in `point`.
    """
    function = as_set_function(objective)

    def value(subset: Subset) -> float:
        function._check_size("a level set of point", len(subset))
        return engine.value(function._recipe, subset)

    return extension(value, _checks.vector("point", point, length=function.n))
