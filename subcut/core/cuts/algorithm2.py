"""Algorithm 2 of Kawahara et al., with the upper bound of their Section 4.

The numbers are the paper's. These lines are the same for every method, and happen outside:

1. Compute a set S_0, by greedy, and set γ = f(S_0).
2. Set P ← D_0, which has no cuts yet, and S* ← S_0.
3. While the run is not done, take a `step`.
"""

from subcut._checks import Subset
from subcut.core.cut import Cut
from subcut.core.cuts import programs, rows
from subcut.core.cuts.knowledge import Knowledge


def step(known: Knowledge, vertex: Subset, extra: "Strengthening") -> tuple[Knowledge, Subset]:
    """One pass of the loop: from γ, S*, P and the vertex S_{i−1} of P to the next ones."""
    known = extra.raise_gamma(known, vertex)

    # 4. Construct a submodularity cut H with respect to S_{i−1}, P and γ.
    known, cut = rows.submodularity_cut(known, vertex)  # Eqs. 5, 6 and 8

    # 10. P ← P ∩ H+. Done this early, it spares line 6 a comparison of rounded numbers.
    known = known.adding(cut)

    # Section 4. An upper bound that meets γ is a proof too.
    known = extra.lower_the_bound(known, vertex)
    if known.closed:
        return known, vertex

    # 5. Solve the BILP of Eq. 9, and let its solution be S_i.
    known, farthest = programs.farthest(known, cut, extra.polytope(known), extra.only_full_sets)

    # 6. If no set of P lies beyond H, 7. stop: S* is optimal.
    if farthest is None:
        return known.bounded_by(known.level), vertex

    # 8. Else, 9. update γ and S*.
    return known.offered(farthest), farthest


class Strengthening:
    """The places where the algorithm can be made stronger. This base class is the paper's."""

    starts_with_swap_search = False
    only_full_sets = False  # Whether Eq. 9 may skip the sets that could still grow.

    def opening(self, known: Knowledge) -> Knowledge | None:
        """What a first step of its own finds, ahead of the loop. None for no such step."""
        return None

    def raise_gamma(self, known: Knowledge, vertex: Subset) -> Knowledge:
        """Look for a better set, since a higher γ makes a deeper cut."""
        return known

    def lower_the_bound(self, known: Knowledge, vertex: Subset) -> Knowledge:
        """Add the row of Eq. 10 at `vertex`, and solve that MIP."""
        known = rows.with_gains_row(known, vertex)
        equation_10 = [cut for cut in known.cuts if cut.kind != "submodularity"]
        return programs.highest_peak(known, equation_10)[0]

    def polytope(self, known: Knowledge) -> list[Cut]:
        """P: the rows that Eq. 9 has beside the constraints."""
        return [cut for cut in known.cuts if not cut.bounds_objective]
