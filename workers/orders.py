"""Which past orders a build uses."""

from contextlib import suppress
from dataclasses import replace

from surefoot.model import InputError, Problem
from surefoot.model.orders import Order, parse_orders
from surefoot.storage.builds import Builds
from surefoot.storage.units import Lease
from surefoot.storage.uploads import Upload


def with_orders(
    problem: Problem, upload: Upload, builds: Builds, lease: Lease
) -> tuple[Problem, list[Order] | None]:
    """New orders that cannot be read fail their build. Inherited ones never block a model.

    They may be those of a build that is about to fail. So they give way to the latest earlier ones that
    can be read, or else to those in service, which are then kept but not used.
    """

    notes: list[str] = []

    def read(orders: bytes | None) -> list[Order] | None:
        notes.clear()
        return None if orders is None else parse_orders(orders, problem, source="orders", warnings=notes)

    def noted(*more: str) -> Problem:
        return replace(problem, warnings=(*problem.warnings, *(f"orders, {note}" for note in notes), *more))

    try:
        rows = read(upload.orders)
        return noted(), rows
    except InputError as error:
        if upload.orders_are_new:
            raise
        cause = str(error)
    kept, rows = upload.orders, None
    for kept in builds.earlier_orders(lease.build):
        with suppress(InputError):
            rows = read(kept)
            break
    if kept != upload.orders:
        builds.rejoin(lease, replace(upload, orders=kept))
    which = "stored orders were not used" if rows is None else "latest orders gave way to earlier ones"
    return noted(f"the {which}: {cause}"), rows
