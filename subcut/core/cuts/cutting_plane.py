"""The method `Cuts`: Algorithm 2 with its strengthening chosen, and its state between steps."""

from typing import Self

import attrs

from subcut import _checks
from subcut._checks import Subset
from subcut.core.cuts import algorithm2
from subcut.core.cuts.extra_rows import ExtraRows
from subcut.core.cuts.mip_state import MipState, check_submodular
from subcut.core.problem import Problem, allows
from subcut.core.state import Method, Services, Start


@attrs.frozen(kw_only=True)
class Cuts(Method["CutsState"]):
    """The submodularity cuts algorithm. It needs a MIP solver."""

    plain: bool = False
    """Keep submodularity cuts alone in the polytope, as the paper does. That is very slow."""

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "plain", _checks.flag("plain", self.plain))

    @property
    def _strengthening(self) -> algorithm2.Strengthening:
        return algorithm2.Strengthening() if self.plain else ExtraRows()

    @property
    def _starts_with_swap_search(self) -> bool:
        return self._strengthening.starts_with_swap_search

    def _check(self, problem: Problem) -> None:
        check_submodular(problem, "Cuts")

    def _first_state(self, problem: Problem, start: Start) -> "CutsState":
        return CutsState(method=self, current=start["best"], **start)


@attrs.frozen(kw_only=True)
class CutsState(MipState):
    """The polytope so far, and the vertex of it that the next step cuts off."""

    method: Cuts
    current: Subset
    """The paper's S_i: the start, and after that the solution of the last BILP."""
    removed: Subset = ()
    """The items that are in no better set. The programs leave them out."""
    probed: int = 0
    """How far probing has got: up to n in the items alone, up to 2n in a round of pairs."""

    def _fits(self, problem: Problem) -> bool:
        return super()._fits(problem) and allows(problem, self.current)

    def _advance(self, problem: Problem, services: Services) -> Self:
        extra = self.method._strengthening
        known = self._knowledge(problem, services)._replace(
            removed=self.removed, probed=self.probed
        )
        if (opened := extra.opening(known)) is not None:
            return self._updated(opened)
        known, vertex = algorithm2.step(known, self.current, extra)
        # A higher γ may remove more, so a finished round of probing then starts again.
        probed = 0 if self.probed == 2 * problem.n and known.best != self.best else known.probed
        return self._updated(known, current=vertex, removed=known.removed, probed=probed)
