"""Remembers the latest results of a function, for any number of threads."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

K = TypeVar("K", bound=Hashable)
T = TypeVar("T")


class Bounded(dict[K, T], Generic[K, T]):
    """When it is full, it starts afresh: that keeps a hit to one look-up."""

    def __init__(self, size: int) -> None:
        self._size = size

    def keep(self, key: K, found: T) -> T:
        if len(self) >= self._size:
            self.clear()
        self[key] = found
        return found


class Recent(Bounded[K, T]):
    """`recent[key]` is `compute(key)`."""

    def __init__(self, compute: Callable[[K], T], size: int) -> None:
        super().__init__(size)
        self._compute = compute

    def __missing__(self, key: K) -> T:
        return self.keep(key, self._compute(key))
