"""Stock lists in the terms of one portfolio. Each is worked out once, however many requests wait for it."""

import json
import threading
from collections.abc import Callable
from dataclasses import dataclass

from surefoot.coverage.core.turn import aside
from surefoot.coverage.online.engine import Engine
from surefoot.coverage.online.stock import Stock, read_stock
from surefoot.storage.availability import StockList

NO_NAME = ""
EntryKey = tuple[str, str]
"""A variable's name, or NO_NAME for a SKU, and the entry as JSON, in which 1, "1" and true differ."""


def entry_key(name: str, entry: object) -> EntryKey:
    return name, json.dumps(entry)


@dataclass(frozen=True)
class Shelf:
    """`ignored` has the reason for each entry of `stock` that the portfolio's model lacks."""

    digest: str
    stock: StockList
    sold_out: Stock
    ignored: dict[EntryKey, str]


class Shelves:
    """The latest shelf of each problem that has this portfolio."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._lock = engine, threading.Lock()
        self._latest: dict[str, Shelf] = {}

    def get(self, problem: str, digest: str, read: Callable[[str], tuple[str, StockList]]) -> Shelf:
        """The shelf with this digest, or a later one. `read` gets a problem's list from the store."""
        if (shelf := self._latest.get(problem)) and shelf.digest == digest:
            return shelf
        with aside(), self._lock:
            if (shelf := self._latest.get(problem)) and shelf.digest == digest:
                return shelf
            digest, stock = read(problem) if digest else ("", StockList())
            if not (shelf and shelf.digest == digest):
                shelf = self._latest[problem] = self.work_out(problem, digest, stock)
            return shelf

    def keep(self, problem: str, shelf: Shelf) -> None:
        self._latest[problem] = shelf

    def work_out(self, problem: str, digest: str, stock: StockList) -> Shelf:
        """An entry that the latest shelf ignored is not looked up again: its "did you mean" is costly."""
        before = self._latest[problem].ignored if problem in self._latest else {}
        ignored: dict[EntryKey, str] = {}
        wanted: dict[str, list[object]] = {}
        for name, entries in stock.values.items():
            for entry in entries:
                if before and (key := entry_key(name, entry)) in before:
                    ignored[key] = before[key]
                else:
                    wanted.setdefault(name, []).append(entry)
        sold_out, unknown = read_stock(self._engine.portfolio, wanted, stock.skus, self._engine.judges.skus)
        ignored |= {entry_key(name, entry): str(error) for name, entry, error in unknown}
        return Shelf(digest, stock, sold_out, ignored)
