"""Makes up certificates: a real problem, under any header and claim."""

from fractions import Fraction

import numpy as np

from subcut._native import engine
from subcut.certificates.statement import statement_for_target, statement_of
from tests.certificates.editing import File

NONE = np.empty(0, np.int32)
CEILING = [["T"], ["S", np.zeros(1), NONE, NONE, NONE], ["C"]]


def every_set(n):
    """Steps that visit each set, and so prove the best bound that the grid allows."""
    return [["B", np.array([n - 1], np.int32)], *2 * every_set(n - 1)] if n else [["C"]]


def invented(problem, pick, *, target=None, steps=None, proof=(), **claim):
    """With a target, the problem's costs count, and its k and budget do not."""
    objective, constraints = problem.objective, problem.constraints
    header, arrays = statement_of(objective, constraints)
    if target is not None:
        costs = None if constraints.costs is None else np.array(constraints.costs)
        header, arrays = statement_for_target(objective, constraints, costs, target)
        claim = {"cost_step": 1, "limit": None} | claim
    value = engine.value(objective._recipe, tuple(pick))
    claim = {"pick": list(pick), "value": value, "bound": 1e300} | claim
    grid = {"step": 1, "rounding": "nearest", "bits": 0, "divisor": 1}
    proof = grid | {"most": problem.n, "least": 0} | dict(proof)
    whole = {"format": "subcut-certificate", "version": 1, "problem": header}
    whole |= {"claim": _as_json(claim), "proof": _as_json(proof)}
    arrays = [
        np.ravel(a).astype(float if a.dtype == float and a.size else np.int32) for a in arrays
    ]
    if claim.get("limit", 0) is None:
        return File(whole, arrays, [])
    rows = np.zeros(sum(term["rows"] for term in header["terms"]), np.int32)
    hints = [np.zeros(1), rows, rows, rows, rows]
    return File(whole, arrays + hints, [*(steps or every_set(problem.n)), ["E"]])


def _as_json(entries):
    return {key: str(e) if isinstance(e, Fraction) else e for key, e in entries.items()}
