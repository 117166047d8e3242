"""A small in-process cache for what is costly to make from a stored record."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class Cache(Generic[T]):
    """Keeps the entries that were used last. Threads that miss the same key make its entry only once."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.Lock()
        self._entries: OrderedDict[Hashable, T] = OrderedDict()
        self._making: dict[Hashable, threading.Lock] = {}

    def get(self, key: Hashable) -> T | None:
        with self._lock:
            if (found := self._entries.get(key)) is not None:
                self._entries.move_to_end(key)
            return found

    def put(self, key: Hashable, entry: T) -> None:
        with self._lock:
            self._entries[key] = entry
            self._entries.move_to_end(key)
            if len(self._entries) > self._size:
                self._entries.popitem(last=False)

    def pop(self, key: Hashable) -> T | None:
        with self._lock:
            return self._entries.pop(key, None)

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
