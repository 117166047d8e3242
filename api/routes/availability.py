"""What is out of stock."""

import json

from flask import Response

from surefoot.api.plumbing.access import allow
from surefoot.api.plumbing.groups import route_group
from surefoot.api.plumbing.service import reply, service
from surefoot.api.routes import replies
from surefoot.api.routes.schemas import ProblemPath, Stock
from surefoot.coverage.online.stock import Listing, read_stock
from surefoot.model.errors import InputError

routes = route_group("Availability", "/v1/problems")


def _unknown(name: str, listing: Listing) -> list[tuple[str, object, InputError]]:
    portfolio = service().load(name, service().published(name)[1].portfolio).router.portfolio
    return read_stock(portfolio, listing)[1]


def _view(listing: Listing, unknown: list[tuple[str, object, InputError]]) -> Response:
    ignored = [{"variable": name, "value": entry, "reason": str(error)} for name, entry, error in unknown]
    return reply({"unavailable": listing, "ignored": ignored})


@routes.get("/<name>/availability", responses={200: replies.Availability})
@allow("stock", "monitor", "sessions")
def get_availability(path: ProblemPath) -> Response:
    """Read what is out of stock"""
    listing = service().availability.get(path.name)[1]
    return _view(listing, _unknown(path.name, listing))


@routes.put("/<name>/availability", responses={200: replies.Availability})
@allow("stock")
def set_availability(path: ProblemPath, body: Stock) -> Response:
    """Replace the list of what is out of stock

    It holds at once, for open sessions too, with no build, and outlives later uploads. An entry that the
    model lacks is refused, unless it is on the list already.
    """
    listing = {name: entries for name, entries in body.unavailable.items() if entries}
    unknown = _unknown(path.name, listing)
    before = service().availability.get(path.name)[1] if unknown else {}
    for name, entry, error in unknown:
        if json.dumps(entry) not in map(json.dumps, before.get(name, ())):
            raise error.within("unavailable")
    service().availability.put(path.name, listing)
    return _view(listing, unknown)
