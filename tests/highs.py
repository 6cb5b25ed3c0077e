"""An independent optimum for problems beyond brute force, from SciPy's HiGHS."""

import numpy as np
import scipy.sparse
from scipy.optimize import Bounds, LinearConstraint, milp


def by_highs(benefits, k, fees=None, **constraints):
    """The optimum and a set that attains it, for whole benefits of 0 or more.

    The model has a variable for each item, then one for each benefit above 0.
    """
    m, n = benefits.shape
    clients, items = np.nonzero(benefits)
    pairs, get = np.arange(len(items)), constraints.get
    width = n + len(pairs)

    def ones(rows, columns, height):
        return scipy.sparse.coo_array((np.ones(len(rows)), (rows, columns)), (height, width))

    def on_items(weights, most, least=0):
        return LinearConstraint(np.append(weights, np.zeros(len(pairs))), least, most)

    rows = [
        LinearConstraint(ones(pairs, n + pairs, len(pairs)) - ones(pairs, items, len(pairs)), ub=0),
        LinearConstraint(ones(clients, n + pairs, m), ub=1),
        on_items(np.ones(n), k, get("min_size", 0)),
        *([on_items(get("costs"), get("budget"))] if "budget" in constraints else []),
        *(on_items(get("groups") == name, most) for name, most in get("group_limits", {}).items()),
        *(on_items(np.isin(np.arange(n), pair), 1) for pair in get("conflicts", ())),
        *(
            on_items(row, most, least)
            for rule in get("linear", ())
            for row, least, most in zip(rule.A, rule.lb, rule.ub, strict=True)
        ),
    ]
    columns = np.arange(width)
    answer = milp(
        np.append(np.zeros(n) if fees is None else fees, -benefits[clients, items]),
        integrality=columns < n,
        bounds=Bounds(np.isin(columns, get("include", ())), ~np.isin(columns, get("exclude", ()))),
        constraints=rows,
        options={"mip_rel_gap": 0},
    )
    return round(-answer.fun), np.flatnonzero(answer.x[:n] > 0.5).tolist()


def cover_by_highs(covers, costs, weights=None, spare=0, **constraints):
    """The least cost of a set that leaves at most `spare` of the weight open, and that set."""
    (m, n), get = covers.shape, constraints.get
    columns, groups = np.arange(n + m), np.array(get("groups", ()))

    def on_items(factors, most):
        return LinearConstraint(np.append(factors, np.zeros(m)), ub=most)

    answer = milp(
        np.append(costs / (costs.max() or 1) * 1e4, np.zeros(m)),
        integrality=columns < n,
        bounds=Bounds(np.isin(columns, get("include", ())), ~np.isin(columns, get("exclude", ()))),
        constraints=[
            LinearConstraint(np.hstack([covers, np.eye(m)]), lb=1),
            LinearConstraint(
                np.append(np.zeros(n), np.ones(m) if weights is None else weights), ub=spare
            ),
            *(on_items(groups == name, most) for name, most in get("group_limits", {}).items()),
            *(on_items(np.isin(columns[:n], pair), 1) for pair in get("conflicts", ())),
        ],
        options={"mip_rel_gap": 0},
    )
    if answer.x is None:
        return None
    subset = np.flatnonzero(answer.x[:n] > 0.5).tolist()
    return costs[subset].sum(), subset
