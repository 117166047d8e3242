"""Which past orders a build uses."""

from collections.abc import Iterable
from dataclasses import dataclass

from surefoot.model import InputError, Problem
from surefoot.model.orders import Order, parse_orders
from surefoot.storage.formats.records import NewerRecord
from surefoot.storage.history.orders import NO_ORDERS, StoredOrders


class BadOrders(Exception):
    """The orders that came with a build cannot be read, for the reason that `error` gives."""

    def __init__(self, error: InputError) -> None:
        self.error = error


@dataclass(frozen=True)
class UsedOrders:
    number: int
    rows: list[Order] | None
    warnings: tuple[str, ...]


def readable_orders(problem: Problem, newest_first: Iterable[StoredOrders]) -> UsedOrders:
    """Orders that cannot be read fail the build that came with them, and never block another.

    For any other they give way to earlier ones, since they may be those of a build that is about to fail.
    """
    cause = None
    for stored in newest_first:
        notes: list[str] = []
        try:
            rows = parse_orders(stored.content, problem, source="orders", warnings=notes)
        except NewerRecord:
            raise
        except InputError as error:
            if stored.on_trial:
                raise BadOrders(error) from None
            cause = cause or error
            continue
        gave_way = [f"the latest orders gave way to earlier ones: {cause}"] if cause else []
        return UsedOrders(stored.number, rows, (*(f"orders, {note}" for note in notes), *gave_way))
    return UsedOrders(NO_ORDERS, None, (f"the stored orders were not used: {cause}",) if cause else ())
