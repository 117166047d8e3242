"""A small in-process cache for what is costly to make from a stored record."""

import math
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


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
