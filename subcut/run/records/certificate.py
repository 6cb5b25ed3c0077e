"""Writes the certificate of a run, and checks one."""

import contextlib
import dataclasses
import itertools
import json
import math
import os
import tempfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Self

import attrs
import numpy as np

from subcut._checks import Floats
from subcut._native.recipe import Recipe
from subcut._native.records import Outcome
from subcut._text import in_quotes
from subcut.certificates import checker
from subcut.certificates.checker import Verdict
from subcut.certificates.claim import claim_of, hints_of, plans_of
from subcut.certificates.statement import (
    Statement,
    check_scope,
    encoded,
    is_stated_in,
    statement_for_radius,
    statement_for_target,
    statement_of,
    supply_stand_ins,
)
from subcut.core import stepping
from subcut.core.branch.rounds import Branch, BranchState, run_round
from subcut.core.constraints.allowed import Constraints
from subcut.core.fewest.cheapest_cover import Covered
from subcut.core.fewest.search import Limited, TargetSearch, read_target
from subcut.core.problem import Problem
from subcut.core.start import Reached, StartLog
from subcut.core.state import Method, Services, State, Task
from subcut.errors import ArgumentError, FormatError, Keyword
from subcut.objectives.base import SetFunction, previous_recipe
from subcut.run.records.formats import files

if TYPE_CHECKING:
    from subcut.core.center.distances import Distances
    from subcut.core.center.search import RadiusSearch

try:
    from isal.isal_zlib import compress
except ImportError:  # It has no wheel for Windows on Arm.
    from zlib import compress

# The ceiling, and a selection with no price, no cliques, and nothing forced or removed.
_CEILING = b"TS" + encoded(np.zeros(1)) + 3 * encoded(np.empty(0))
_PIECE_BYTES = 1 << 22
_GZIP = 16 + zlib.MAX_WBITS


def verify(
    path: files.PathLike,
    problem: Problem | None = None,
    *,
    target: float | None = None,
    reach: float | None = None,
) -> Verdict:
    """Check a certificate in exact arithmetic, and return what it proves.

    Args:
        problem: Also check that the file is about this problem. A certificate of `fewest` or
            `p_center` does not solve it, and so is optimal only beside `target` or `reach`.
        target: Also check that the file is from `fewest`, with this target. The `k`, `min_size`
            and `budget` of `problem` then do not count.
        reach: Also check that the file is from `p_center`, about this share of `problem`'s clients.

    Raises:
        FormatError: The file is damaged, is about another problem, or does not prove its claim.
    """
    path = files.checked_path("path", path)
    if problem is not None:
        stepping.check_problem(problem)
        check_scope(problem.objective)
    asked = None if target is None else read_target(target)
    if reach is not None and (problem is None or target is not None):
        fault = "needs ", Keyword("problem"), " and no ", Keyword("target")
        raise ArgumentError.about("reach", fault, "pass the problem that p_center was given")
    try:
        with files.reading(path) as file:
            verdict = checker.verify(file, lambda found: _compare(found, problem, asked, reach))
    except checker.Refused as refusal:
        raise FormatError(f"{in_quotes(path)} is not verified: {refusal}") from None
    if problem is None or verdict.target == asked or reach is not None:
        return verdict
    about, name = (
        ("reaching a target", "target") if verdict.radius is None else ("a radius", "reach")
    )
    remark = f" The file is about {about}, which was not asked: pass {name}."
    return dataclasses.replace(verdict, optimal=False, problem=verdict.problem + remark)


def _states(found: checker.Certificate, problem: Problem, recipe: Recipe) -> bool:
    objective, constraints = problem.objective, problem.constraints
    if found.target is None:
        statement = statement_of(objective, constraints, recipe)
    else:
        costs = None if constraints.costs is None else np.array(constraints.costs)
        statement = statement_for_target(objective, constraints, costs, found.target, recipe)
    supply_stand_ins(found, statement)
    return is_stated_in(found, statement)


def _compare_radius(found: checker.Certificate, problem: Problem, reach: float | None) -> None:
    # SciPy is slow to import.
    from subcut.core.center import distances

    roster = distances.roster_of_distances(problem.objective)
    # Unless a share was asked about, any will do.
    is_all = (
        found.weights is not None
        and found.target == np.count_nonzero(found.weights) == found.weights.sum()
    )
    share = (1.0 if is_all else 0.5) if reach is None else distances.read_reach(reach)
    weights, target = distances.weights_and_target(roster.weights, share)
    table = distances.Distances(roster, problem.n, lambda: None, is_stored=True)
    stated = statement_for_radius(table, problem.constraints, weights, found.target or 0.0)
    checker.require(is_stated_in(found, stated), "it is about another problem")
    checker.require(reach is None or found.target == target, f"it is not about reach {reach!r}")


def _compare(
    found: checker.Certificate, problem: Problem | None, target: float | None, reach: float | None
) -> None:
    """Refuse a file that answers another question."""
    checker.require(reach is None or found.weights is not None, "it is not about a radius")
    if found.weights is not None:
        checker.require(target is None, "it is about a radius, not a target")
        if problem is not None:
            roster, is_plain = problem.objective._roster, not problem.objective._recipe.parts
            is_location = roster and roster.kind == "distance" and is_plain and not roster.planner
            checker.require(is_location, "it is about another problem")
            _compare_radius(found, problem, reach)
        return
    if problem is not None:
        objective = problem.objective
        lacks_stand_ins = not any("stand_in" in term for term in found.problem["terms"])
        is_ours = _states(found, problem, objective._recipe) or (
            any(part.previous for _, part in objective._recipe.terms)
            and _states(found, problem, previous_recipe(objective._recipe))
        )
        checker.require(is_ours, "it is about another problem")
        if lacks_stand_ins and found.target == (least := objective._caveats.least_value):
            # The first releases wrote this number for every lower target.
            found.target = -math.inf if target is None else min(target, least)
    stated = "a maximum" if found.target is None else f"the target {found.target!r}"
    checker.require(target in (None, found.target), f"it is about {stated}, not target {target!r}")


class CertificateWriter:
    """Streams the steps into a nameless file. The claim, which comes first, is known only last."""

    def __init__(
        self,
        path: files.PathLike,
        objective: SetFunction,
        method: Method[State],
        resume: State | None = None,
    ) -> None:
        self._path = files.checked_path("certificate", path)
        if resume is not None:
            fault = "cannot be written beside ", Keyword("resume"), ", as a state keeps no steps"
            remedy = "start afresh, with the best set so far as ", Keyword("initial")
            raise ArgumentError.about("certificate", fault, remedy)
        if not isinstance(method, Branch):
            fault = "cannot be written for a cut ", Keyword("method"), ", which trusts a MIP solver"
            raise ArgumentError.about("certificate", fault, ("pass ", Keyword("method", "branch")))
        check_scope(objective)
        files.check_replaceable(self._path)
        self._recipe = objective._recipe
        # Where the steps of each problem lie in that file, by fingerprint. `fewest` has several.
        self._spans: dict[str, range] = {}

    def __enter__(self) -> Self:
        with files.explaining("write", self._path):
            self._steps = tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(self._path)))
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(OSError):
            self._steps.close()

    def listening_to(self, problem: Problem, services: Services) -> Services:
        key, start = problem.fingerprint, max((s.stop for s in self._spans.values()), default=0)
        self._spans[key] = range(start, start)

        def run_tasks(tasks: Sequence[Task]) -> Sequence[Outcome]:
            tasks = [attrs.evolve(task, keeps_proof=True) for task in tasks]
            outcomes = run_round(problem, tasks, services)
            # Ctrl-C leaves the span as it was. A round that the run then drops does no harm.
            with files.explaining("write", self._path):
                self._steps.seek(self._spans[key].stop)
                self._steps.writelines(_packed(outcome.proof for outcome in outcomes))
                self._spans[key] = range(start, self._steps.tell())
            return outcomes

        return attrs.evolve(services, run_tasks=run_tasks)

    def write_maximum(self, problem: Problem, log: StartLog, state: State) -> None:
        upper_bound = state.upper_bound
        if isinstance(state, BranchState) and state.frontier and not problem._model.is_reduced:
            # Before it was rounded down, which the checker's own rounding might not allow.
            upper_bound = max(upper_bound, state.frontier.bound)
        reached = Reached(problem, log, state.best, state.gamma, upper_bound)
        bound, proof = claim_of(reached)
        claim = {"pick": state.best, "value": state.gamma, "bound": str(bound)}
        statement = statement_of(problem.objective, problem.constraints)
        self._write(statement, claim, proof, self._proof(reached))

    def write_fewest(
        self,
        objective: SetFunction,
        constraints: Constraints,
        costs: Floats | None,
        target: float,
        search: TargetSearch,
    ) -> None:
        claim: dict[str, Any] = {"pick": search.best.subset, "value": search.best.value}
        claim |= {"cost_step": search.prices.step or 0, "limit": None}
        statement = statement_for_target(objective, constraints, costs, target)
        if isinstance(search.decisive, Limited):
            claim["limit"] = search.decisive.limit
        # A search for covers bounds minus their price, which without steps must be seen to meet it.
        above = math.inf if search.prices.step else -search.lowest
        self._write_refutation(statement, claim, search.decisive, search.target, above)

    def write_radius(
        self, distances: "Distances", constraints: Constraints, search: "RadiusSearch"
    ) -> None:
        limit, decisive = search.refutation or (None, None)
        radius = search.radius if search.radius < math.inf else None
        claim = {"pick": search.best, "radius": radius, "limit": limit}
        statement = statement_for_radius(distances, constraints, search.weights, search.target)
        self._write_refutation(statement, claim, decisive, search.target)

    def _write_refutation(
        self,
        statement: Statement,
        claim: dict[str, Any],
        search: Limited | Covered | None,
        target: float,
        above_covers: float = math.inf,
    ) -> None:
        if search is None:
            return self._write(statement, claim, checker.COARSE_GRID, ())
        bound, proof = claim_of(
            search.reached, target if isinstance(search, Limited) else above_covers
        )
        claim, steps = claim | {"bound": str(bound)}, self._proof(search.reached)
        if isinstance(search, Covered) and search.cover is None:
            claim["cover"] = None
        elif isinstance(search, Covered) and search.cover is not None:
            covers, sources, loads, allowance = search.cover
            claim["cover"] = {"rows": covers.m, "allowance": None if loads is None else allowance}
            steps = itertools.chain(_packed([encoded(sources + 1)]), steps)
        return self._write(statement, claim, proof, steps)

    def _proof(self, reached: Reached) -> Iterator[bytes]:
        hints = map(encoded, hints_of(reached.problem))
        greedy_bounds = (run.proof for run in reached.log.greedy_runs)
        yield from _packed([b"".join([*hints, _CEILING, *greedy_bounds, b"P"])])
        span = self._spans.get(reached.problem.fingerprint, range(0))
        self._steps.seek(span.start)
        for start in span[::_PIECE_BYTES]:
            yield self._steps.read(min(_PIECE_BYTES, span.stop - start))
        yield from _packed([b"E"])

    def _write(
        self, statement: Statement, claim: dict[str, Any], proof: object, steps: Iterable[bytes]
    ) -> None:
        header: dict[str, object] = {"format": checker.FORMAT, "version": checker.VERSION}
        header |= {"problem": statement.header, "claim": claim, "proof": proof}
        line = json.dumps(header, allow_nan=False).encode() + b"\n"
        arrays = [*statement.arrays, *plans_of(self._recipe, claim["pick"])]
        pieces = _packed(itertools.chain([line], map(encoded, arrays)))
        files.write_atomically(self._path, itertools.chain(pieces, steps))


def _packed(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """As members of a gzip file. With zlib, packing would take as long as the search."""
    for piece in pieces:
        for start in range(0, len(piece), _PIECE_BYTES):
            part = memoryview(piece)[start : start + _PIECE_BYTES]
            packed = compress(part, 1, _GZIP)
            if len(part) > checker.MOST_UNPACKING * len(packed):
                # The checker would take it for a bomb. Without repeats, a byte costs a bit or more.
                packer = zlib.compressobj(wbits=_GZIP, strategy=zlib.Z_HUFFMAN_ONLY)
                packed = packer.compress(part) + packer.flush()
            yield packed
