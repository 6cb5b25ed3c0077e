"""Gives an objective the words for what it holds. They change no value and no fingerprint."""

import copy
from typing import TypeVar

import attrs

from subcut.objectives._clients.caveats import MustReach
from subcut.objectives._input.labels import Labels
from subcut.objectives.base import SetFunction

_Function = TypeVar("_Function", bound=SetFunction)


def named(objective: _Function, items: Labels | None, clients: Labels | None) -> _Function:
    """A copy with these labels. Without any, it tells items and clients by their indices."""
    terms = tuple(
        (at, attrs.evolve(caveat, clients=clients) if isinstance(caveat, MustReach) else caveat)
        for at, caveat in objective._caveats.terms
    )
    return _with(
        objective,
        labels=items,
        _caveats=attrs.evolve(objective._caveats, terms=terms),
        _roster=objective._roster and attrs.evolve(objective._roster, labels=clients),
    )


def measured_in(unit: str, objective: _Function) -> _Function:
    return _with(
        objective, _roster=objective._roster and attrs.evolve(objective._roster, unit=unit)
    )


def _with(objective: _Function, **fields: object) -> _Function:
    other = copy.copy(objective)
    for name, value in fields.items():
        object.__setattr__(other, name, value)
    return other
