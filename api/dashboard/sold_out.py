"""Whether stock leaves no configuration, as far as that can be told without a worker.

It takes the portfolio to tell. So a verdict is kept in the store for all processes, until the stock or the
portfolio changes, and one request reads only a few portfolios, past the cache that customers depend on.
"""

from contextlib import suppress

from surefoot.api.monitoring.status import Status
from surefoot.api.plumbing.service import service
from surefoot.coverage.online.engine import Engine
from surefoot.coverage.online.stock import read_stock
from surefoot.storage.connection import StoreError
from surefoot.storage.formats.portfolio import decode_portfolio
from surefoot.storage.problems import Gone, ProblemEntry
from surefoot.storage.stats import Stats

MOST_READ = 3  # portfolios in one request


def is_sold_out(entry: ProblemEntry) -> bool:
    """For a page about one problem, which needs its portfolio anyway."""
    if not (entry.stock and entry.current):
        return False
    identity = entry.current.portfolio
    return service().load(entry.name, identity).engine.is_sold_out(service().stock(entry, identity))


class StockVerdicts:
    """Those of one request."""

    def __init__(self) -> None:
        self._reads_left = MOST_READ

    def sold_out(self, status: Status) -> bool | None:
        """None means that a later request will tell."""
        entry, figures = status.entry, status.figures
        if not (entry.stock and entry.current and figures):
            return False
        if (kept := figures.get("stock")) and kept["digest"] == entry.stock:
            return bool(kept["sold_out"])
        identity = entry.current.portfolio
        if (engine := self._engine(entry.name, identity)) is None:
            return None
        digest, stock = service().availability.get(entry.name)
        verdict = engine.is_sold_out(read_stock(engine.portfolio, stock.values, stock.skus)[0])
        with suppress(StoreError):  # a full store must not hide the verdict
            kept = {"digest": digest, "sold_out": verdict}
            Stats(service().store.connection).keep_figures(entry.name, identity, figures | {"stock": kept})
        return verdict

    def _engine(self, name: str, identity: str) -> Engine | None:
        if loaded := service().cached(identity):
            return loaded.engine
        if not self._reads_left:
            return None
        self._reads_left -= 1
        try:
            return Engine(decode_portfolio(service().store.problems.portfolio_record(name, identity)))
        except Gone:  # a fuller portfolio has just replaced it
            return None
