"""Finds breaches of what the user declared. Each check is lazy, and yields one message a breach."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from subcut._checks import Floats, Subset
from subcut._native import engine
from subcut.core.cut import Cut
from subcut.core.cuts.oracle import Oracle, minus, plus
from subcut.errors import ObjectiveError

Breaches = Iterator[str]
_GainsAt = tuple[Subset, Floats]
_TOLERANCE = 1e-9  # A smaller breach, relative to the values compared, is the objective's rounding.
_CANCELLATION = 1e-14
_NOT_SUBMODULAR = "the objective is not submodular"
_NO_PROOF = "No proof can rest on it; correct the function"


def count(f: Oracle, breaches: Breaches) -> int:
    """Run a check: raise at a breach, or count it where the user only assumes the property."""
    modes = {part.audit for _, part in f.model.recipe.terms}
    # In a sum, a part that is expected to fail could be the cause.
    if "count" in modes:
        return sum(1 for _ in breaches)
    if "raise" in modes and (message := next(breaches, None)):
        raise ObjectiveError(message)
    return 0


def of_gains(f: Oracle, subset: Subset, gains: Floats, others: Iterable[_GainsAt]) -> Breaches:
    """Check the gains at `subset`, alone and against those at smaller and larger sets."""
    if (item := _worst(-gains)) is not None:
        yield from _of_monotony(f, subset, item)
    members = set(subset)
    for other, other_gains in others:
        if members.issuperset(other):
            yield from _of_nested(f, other, subset, gains - other_gains)
        elif members.issubset(other):
            yield from _of_nested(f, subset, other, other_gains - gains)


def of_ends(f: Oracle, first_gains: Floats, last_gains: Floats) -> Breaches:
    if f.model.recipe.monotone:
        for item in np.flatnonzero(last_gains < 0).tolist():
            yield from _of_monotony(f, minus(f.allowed, item), item)
        last_gains = np.maximum(last_gains, 0.0)
    if f.takes_all:
        yield from _of_nested(f, f.model.rules.included, f.allowed, last_gains - first_gains)


def of_score(f: Oracle, subset: Subset, score: float, cuts: Iterable[Cut], top: float) -> Breaches:
    """`subset` is feasible, so neither the bound `top` nor a row of gains may lie below `score`."""
    declared = " and monotone, as declared" if f.problem.objective.monotone else ""
    head, tail = f"{_NOT_SUBMODULAR}{declared}:", f"is worth {score}. {_NO_PROOF}"
    for cut in (cut for cut in cuts if cut.kind == "gains"):
        terms = [cut.constant, *(cut.coefficients[item] for item in subset)]
        total = math.fsum(terms)
        if _exceeds(f, score - total, {*subset, *cut.origin}, score, *terms):
            claim = f"the gains at {list(cut.origin)} bound the set {list(subset)} by {total}"
            yield f"{head} {claim}, but it {tail}"
            return
    if _exceeds(f, score - top, subset, score, top):
        yield f"{head} its gains bound every feasible set by {top}, but {list(subset)} {tail}"


def _of_monotony(f: Oracle, subset: Subset, item: int) -> Breaches:
    if f.problem.objective.monotone:
        before, after = f.score(subset), f.score(plus(subset, item))
        if _exceeds(f, before - after, plus(subset, item), before, after):
            claim = f"adding {item} to {list(subset)} lowers it from {before} to {after}"
            yield f"the objective is declared monotone, but {claim}; declare monotone=False"


def _of_nested(f: Oracle, small: Subset, large: Subset, growth: Floats) -> Breaches:
    """`growth` is how much more each item seems to gain after the rest of `large`."""
    if (item := _worst(growth)) is not None:
        large = minus(large, item)
        scores = [f.score(s) for s in (small, plus(small, item), large, plus(large, item))]
        early, late = scores[1] - scores[0], scores[3] - scores[2]
        if _exceeds(f, late - early, plus(large, item), *scores):
            claim = f"item {item} gains {early} after {list(small)}, but {late}"
            yield f"{_NOT_SUBMODULAR}: {claim} after its superset {list(large)}. {_NO_PROOF}"


def _exceeds(f: Oracle, breach: float, items: Iterable[int], *compared: float) -> bool:
    if breach <= _TOLERANCE * max(map(abs, compared)):
        return False
    # Values can cancel to nearly 0, so rounding is also judged by what their items are worth alone.
    terms = f.model.recipe.terms
    sizes = [factor * abs(engine.value(part, [j])) for j in items for factor, part in terms]
    return breach > _CANCELLATION * sum(sizes)


def _worst(excess: Floats) -> int | None:
    """The position of the largest entry, if that is positive."""
    position = int(np.fmax(excess, 0.0).argmax())
    return position if excess[position] > 0 else None
