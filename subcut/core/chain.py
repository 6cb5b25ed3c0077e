"""An immutable sequence that shares its earlier entries with the sequences it grew from."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Generic, TypeVar, overload

import attrs

T = TypeVar("T")


@attrs.frozen(init=False, eq=False, repr=False)
class Chain(Sequence[T], Generic[T]):
    """Keeping every state's cuts this way costs linear memory; tuples would cost quadratic."""

    _earlier: "Chain[T] | None"
    _latest: tuple[T, ...]
    _length: int

    def __init__(self, entries: Iterable[T] = (), earlier: "Chain[T] | None" = None) -> None:
        latest = tuple(entries)
        self.__attrs_init__(earlier, latest, len(latest) + len(earlier or ()))

    def extended(self, entries: Iterable[T]) -> "Chain[T]":
        latest = tuple(entries)
        return Chain(latest, self) if latest else self

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[T]:
        links = []
        link: Chain[T] | None = self
        while link is not None:
            links.append(link._latest)
            link = link._earlier
        return (entry for latest in reversed(links) for entry in latest)

    def __reversed__(self) -> Iterator[T]:
        return reversed(tuple(self))

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[T, ...]: ...
    def __getitem__(self, index: int | slice) -> T | tuple[T, ...]:
        return tuple(self)[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Chain | tuple) and tuple(self) == tuple(other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __reduce__(self) -> tuple[type["Chain[T]"], tuple[tuple[T, ...]]]:
        # Flat, because pickle would recurse once per link.
        return Chain, (tuple(self),)

    def __repr__(self) -> str:
        return f"Chain({self._length} entries)"
