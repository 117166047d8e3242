"""Remembers the latest results of a function, for any number of threads."""

from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

from surefoot.coverage.core import thresholds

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


def outlooks_to_keep(cells: int, most: int) -> int:
    """How many outlooks of so many cells a judge may keep."""
    return min(most, 4 + thresholds.KEPT_OUTLOOK_CELLS // cells)


class once(Generic[T]):
    """A cached property for work that is done `aside`. Threads that meet may each work it out.

    Python 3.11's own holds a lock. A request that waits for its turn under that lock would block for ever.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: object, owner: type) -> T:
        if instance is None:
            raise AttributeError(f"only an instance has {self._compute.__name__}")
        found: T = vars(instance).setdefault(self._compute.__name__, self._compute(instance))
        return found
