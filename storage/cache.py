"""In-process caches for what is costly to make from a stored record."""

import gc
import math
import resource
import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from types import FunctionType, ModuleType
from typing import Generic, TypeVar

import numpy as np

T = TypeVar("T")

_SHARED = (ModuleType, type)
_FIRST_USES, _MORE_USES = 16, 4
_MOST_OF_ONE_OWNER = 8  # or a product that is often rebuilt would fill the cache with its old versions


class Cache(Generic[T]):
    """Keeps the entries that were used last. Threads that miss the same key make its entry only once.

    It holds at most `size` entries, which `weigh` puts at no more than `most_bytes` together. The newest
    entry stays whatever it weighs.
    """

    def __init__(
        self, size: int, most_bytes: float = math.inf, weigh: Callable[[T], int] = lambda _: 0
    ) -> None:
        self._size, self._most_bytes, self._weigh = size, most_bytes, weigh
        self._lock = threading.Lock()
        self._entries: OrderedDict[Hashable, tuple[T, int]] = OrderedDict()
        self._bytes = 0
        self._making: dict[Hashable, threading.Lock] = {}

    def get(self, key: Hashable) -> T | None:
        with self._lock:
            if (found := self._entries.get(key)) is None:
                return None
            self._entries.move_to_end(key)
            return found[0]

    def put(self, key: Hashable, entry: T) -> None:
        weight = self._weigh(entry)
        with self._lock:
            self._remove(key)
            while self._entries and (
                len(self._entries) >= self._size or self._bytes + weight > self._most_bytes
            ):
                self._remove(next(iter(self._entries)))
            self._entries[key] = entry, weight
            self._bytes += weight

    def pop(self, key: Hashable) -> T | None:
        with self._lock:
            return self._remove(key)

    def items(self) -> list[tuple[Hashable, T]]:
        """The one that was used last comes last."""
        with self._lock:
            return [(key, entry) for key, (entry, _) in self._entries.items()]

    def _remove(self, key: Hashable) -> T | None:
        entry, weight = self._entries.pop(key, (None, 0))
        self._bytes -= weight
        return entry

    def fetch(self, key: Hashable, make: Callable[[], T]) -> T:
        if (found := self.get(key)) is not None:
            return found
        try:
            with self._making.setdefault(key, threading.Lock()):
                if (found := self.get(key)) is None:
                    self.put(key, found := make())
                return found
        finally:
            self._making.pop(key, None)


def bytes_held(root: object) -> int:
    """The size of all that can be reached from an object, apart from modules and classes."""
    seen: dict[int, object] = {}  # it keeps each object, so that no other can get its id
    waiting, total = [root], 0
    while waiting:
        item = waiting.pop()
        if id(item) in seen or isinstance(item, _SHARED):
            continue
        seen[id(item)] = item
        total += sys.getsizeof(item)
        if isinstance(item, FunctionType):
            waiting += item.__closure__ or ()
        elif isinstance(item, np.ndarray):
            waiting.append(item.base)
        else:
            waiting += gc.get_referents(item)
    return total


def _peak_bytes() -> int:
    """The most memory that this process has had."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


@dataclass
class _Weighed(Generic[T]):
    entry: T
    weight: int
    owner: str
    uses: int = 0
    due: int = _FIRST_USES


class MemoryCache(Generic[T]):
    """A `Cache` that is bounded by the memory which its entries really take.

    A decoded portfolio grows with use, as it remembers forms. So it is weighed when it is made, and again in
    the background after 16, 64, 256, ... uses. That follows the growth, and costs each use less and less.
    None of that is needed while the whole process is smaller than the bound.
    """

    def __init__(self, size: int, megabytes: float, weigh: Callable[[T], int] = bytes_held) -> None:
        self._most_bytes = megabytes * 2**20
        self._cache: Cache[_Weighed[T]] = Cache(size, self._most_bytes, lambda found: found.weight)
        self._weigh, self._weighing = weigh, threading.Lock()

    def get(self, key: Hashable) -> T | None:
        if (found := self._cache.get(key)) is None:
            return None
        found.uses += 1
        if found.uses < found.due:
            return found.entry
        if _peak_bytes() < self._most_bytes:
            found.due += _FIRST_USES
        elif self._weighing.acquire(blocking=False):
            found.due = found.uses * _MORE_USES
            threading.Thread(target=self._weigh_again, args=[key, found], name="scales", daemon=True).start()
        return found.entry

    def _weigh_again(self, key: Hashable, found: _Weighed[T]) -> None:
        try:
            found.weight = self._weigh(found.entry)
            if self._cache.get(key) is found:
                self._cache.put(key, found)
        finally:
            self._weighing.release()

    def fetch(self, key: Hashable, make: Callable[[], T], owner: str = "") -> T:
        """Of the entries that have one `owner`, only the latest few are kept."""
        if (entry := self.get(key)) is not None:
            return entry
        entry = self._cache.fetch(key, lambda: _Weighed(made := make(), self._weigh(made), owner)).entry
        owned = [other for other, found in self._cache.items() if owner and found.owner == owner]
        for other in owned[:-_MOST_OF_ONE_OWNER]:
            self._cache.pop(other)
        return entry

    def pop(self, key: Hashable) -> None:
        self._cache.pop(key)
