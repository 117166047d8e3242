"""Makes the report on what changed between two versions of a problem."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from surefoot.coverage.changes.diff import compare
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.model import InputError, Problem
from surefoot.model.orders import Order, parse_orders
from surefoot.storage.connection import StoreError
from surefoot.storage.formats.portfolio import decode_portfolio
from surefoot.storage.formats.records import NewerRecord
from surefoot.storage.history.diffs import CLAIM_SECONDS, Claim, Pair
from surefoot.storage.history.old_orders import adopt_orders
from surefoot.storage.problems import Gone, Published
from surefoot.storage.store import Store
from surefoot.storage.units import MOST_TRIES
from surefoot.workers.keeper import Stopped
from surefoot.workers.memory import own_megabytes

log = logging.getLogger(__name__)

_DIFF_SECONDS = 60  # that a worker spends on a report
_RENEW_SECONDS = CLAIM_SECONDS / 5


def make_diff(store: Store, pair: Pair, shutting_down: Callable[[], bool]) -> None:
    """Does nothing if another worker is on it, or one of the versions is gone. A fault is kept as `error`."""

    def watch() -> None:
        if shutting_down():
            raise Stopped
        if own_megabytes() > store.settings.max_build_megabytes:
            raise OutOfTime

    adopt_orders(store.connection, pair.problem)
    if (entry := store.problems.get(pair.problem)) is None:
        return
    kept = {it.version: it for it in (entry.previous, entry.held, entry.current) if it}
    if pair.old not in kept or pair.new not in kept or (claim := store.diffs.take(pair)) is None:
        return
    if claim.tries > MOST_TRIES:
        store.diffs.keep(claim, {"error": f"the worker died {MOST_TRIES} times; see its log"})
        return
    try:
        with _renewed(store, claim):
            clock = Clock(watch=watch).within(_DIFF_SECONDS)
            old, new = (_problem(store, pair.problem, kept[version]) for version in (pair.old, pair.new))
            is_held = bool(entry.held and entry.held.version == pair.new)
            report: dict[str, Any] = compare(old, new, clock, _orders(store, pair.problem, old, is_held))
    except (Gone, NewerRecord, Stopped):
        store.diffs.forget(pair)
        return
    except StoreError:
        raise
    except Exception as error:
        log.exception("two versions could not be compared", extra={"problem": pair.problem})
        report = {"error": f"{type(error).__name__}: {error}; the worker's log has the details"}
    store.diffs.keep(claim, report)


@contextmanager
def _renewed(store: Store, claim: Claim) -> Iterator[None]:
    """Meanwhile a thread keeps the claim, so that it runs out soon after this process is killed."""
    done = threading.Event()

    def renew() -> None:
        while not done.wait(_RENEW_SECONDS):
            with suppress(StoreError):
                store.diffs.renew(claim)

    thread = threading.Thread(target=renew, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _problem(store: Store, name: str, published: Published) -> Problem:
    return decode_portfolio(store.problems.portfolio_record(name, published.portfolio)).problem


def _orders(store: Store, name: str, problem: Problem, hold: bool) -> list[Order] | None:
    """The newest that can be read."""
    for stored in store.orders.newest_first(name, hold=hold):
        with suppress(InputError):
            return parse_orders(stored.content, problem)
    return None
