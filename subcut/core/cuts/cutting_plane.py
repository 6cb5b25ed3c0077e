"""Algorithm 2 of Kawahara et al., with the bounding MIP of their Section 4."""

from typing import Self

import attrs

from subcut import _checks
from subcut._checks import Subset
from subcut.core.cuts import extra_rows, programs, rows
from subcut.core.cuts.ledger import Ledger
from subcut.core.cuts.mip_state import MipState, check_submodular
from subcut.core.problem import Problem, allows
from subcut.core.state import Method, Services, Start


@attrs.frozen(kw_only=True)
class Cuts(Method["CutsState"]):
    """The submodularity cuts algorithm. It needs a MIP solver.

    Args:
        plain: Keep submodularity cuts alone in the polytope, as the paper does. That is very slow.
    """

    plain: bool = False

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "plain", _checks.flag("plain", self.plain))

    @property
    def _starts_with_swap_search(self) -> bool:
        return not self.plain

    def _check(self, problem: Problem) -> None:
        check_submodular(problem, "Cuts")

    def _first_state(self, problem: Problem, start: Start) -> "CutsState":
        return CutsState(method=self, current=start["best"], **start)


@attrs.frozen(kw_only=True)
class CutsState(MipState):
    """The polytope so far, and the vertex of it that the next step cuts off."""

    method: Cuts
    # S_i: the start, and after that the solution of the last BILP.
    current: Subset
    # The items that are in no better set. The programs leave them out.
    removed: Subset = ()
    # How far probing has got: through the items alone up to n, then in pairs up to 2n.
    probed: int = 0

    def _fits(self, problem: Problem) -> bool:
        return super()._fits(problem) and allows(problem, self.current)

    def _advance(self, problem: Problem, services: Services) -> Self:
        plain = self.method.plain
        ledger = Ledger(problem, self, services, self.removed)
        probed = self.probed
        if (
            not (plain or self.cuts)
            and extra_rows.is_large(ledger)
            and extra_rows.add_root_row(ledger)
        ):
            # A step of its own, so that its bound survives a limit that cuts the next one off.
            return ledger.applied_to(self)
        if not plain:
            ledger.search_from(self.current)
        cut = rows.add_submodularity_cut(ledger, self.current)
        if plain:
            rows.add_gains_row(ledger, self.current)
            equation_10 = [row for row in ledger.cuts if row.kind != "submodularity"]
            programs.lower_the_bound(ledger, equation_10)
        else:
            probed = extra_rows.probe(ledger, probed)
            extra_rows.add_rows_at(ledger, self.current)
            if (peak := programs.lower_the_bound(ledger, ledger.cuts)) is not None:
                ledger.search_from(peak)
                extra_rows.add_rows_at(ledger, peak)
        current = programs.farthest_from(ledger, cut, plain=plain)
        return attrs.evolve(
            ledger.applied_to(self),
            current=self.current if current is None else current,
            removed=ledger.removed,
            # A higher γ may remove more, so a finished round of probing then starts again.
            probed=0 if self.probed == 2 * problem.n and ledger.best != self.best else probed,
        )
