"""Makes the report on what changed between two versions of a problem."""

import logging
from contextlib import suppress
from typing import Any

from surefoot.coverage.changes.diff import compare
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.model import InputError, Problem
from surefoot.model.orders import Order, parse_orders
from surefoot.storage.connection import StoreError
from surefoot.storage.formats.portfolio import decode_portfolio
from surefoot.storage.formats.records import BadRecord, NewerRecord
from surefoot.storage.problems import DIFF_SECONDS, Gone, Published
from surefoot.storage.store import Store
from surefoot.workers.memory import own_megabytes

log = logging.getLogger(__name__)


def make_diff(store: Store, name: str, old: str, new: str) -> None:
    """Does nothing if another worker is on it, or one of the versions is gone. A fault is kept as `error`."""
    if (entry := store.problems.get(name)) is None:
        return
    kept = {it.version: it for it in (entry.previous, entry.held, entry.current) if it}
    if old not in kept or new not in kept or not store.versions.take_diff(name, old, new):
        return
    try:
        report = _report(store, name, kept[old], kept[new])
    except (Gone, NewerRecord):
        return
    except StoreError:
        raise
    except Exception as error:
        log.exception("two versions could not be compared", extra={"problem": name})
        report = {"error": f"{type(error).__name__}: {error}; the worker's log has the details"}
    store.versions.keep_diff(name, old, new, report)


def _report(store: Store, name: str, old: Published, new: Published) -> dict[str, Any]:
    def watch() -> None:
        if own_megabytes() > store.settings.max_build_megabytes:
            raise OutOfTime

    clock = Clock(watch=watch).within(DIFF_SECONDS)
    before, after = (
        decode_portfolio(store.problems.portfolio_record(name, it.portfolio)) for it in (old, new)
    )
    return compare(before.problem, after.problem, clock, _orders(store, name, (new, old), before.problem))


def _orders(store: Store, name: str, versions: tuple[Published, ...], problem: Problem) -> list[Order] | None:
    """Those of the first version that has any which can be read."""
    for published in versions:
        with suppress(InputError, BadRecord):
            if (upload := store.versions.upload(name, published.version)) and upload.orders:
                return parse_orders(upload.orders, problem)
    return None
