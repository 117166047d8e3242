"""What is out of stock."""

import json
import random
import time
from collections.abc import Callable, Sequence

from flask import Response, request
from pydantic import ValidationError

from surefoot.api.plumbing.access import allow
from surefoot.api.plumbing.bodies import check_size, parse_json, read_body
from surefoot.api.plumbing.errors import ApiError, invalid_request
from surefoot.api.plumbing.groups import route_group
from surefoot.api.plumbing.service import reply, service
from surefoot.api.plumbing.shelves import NO_NAME, Shelf, Shelves, entry_key
from surefoot.api.routes.schemas import ProblemPath
from surefoot.api.routes.stock_schemas import Availability, Stock, StockChange
from surefoot.coverage.online.stock import unknown_sku
from surefoot.model.errors import InputError
from surefoot.model.readers.shops.stock import read_stock as read_export
from surefoot.storage.availability import StockList, digest_of

routes = route_group("Availability", "/v1/problems")

_TRIES = 50
_PAUSE_SECONDS = 0.002  # at most, times the tries so far, so that writers get out of step
_EMPTY_TAG = "empty"
_PUT_BODY = {
    "x-request-body": {
        "required": True,
        "content": {
            "application/json": {"schema": {"$ref": "#/components/schemas/Stock"}},
            "text/csv": {"schema": {"type": "string", "description": "A shop's export of its products."}},
        },
    }
}


def _in_service(name: str) -> tuple[Shelves, Shelf]:
    entry, published = service().published(name)
    shelves = service().load(name, published.portfolio).shelves
    return shelves, shelves.get(name, entry.stock, service().availability.get)


def _view(shelf: Shelf, **more: object) -> Response:
    ignored = [
        ({"sku": json.loads(entry)} if name == NO_NAME else {"variable": name, "value": json.loads(entry)})
        | {"reason": reason}
        for (name, entry), reason in shelf.ignored.items()
    ]
    view = {"unavailable": shelf.stock.values, "unavailable_skus": shelf.stock.skus, "ignored": ignored}
    return reply(view | more, headers={"ETag": f'"{shelf.digest or _EMPTY_TAG}"'})


def _refuse_unknown(shelf: Shelf, listed: Shelf, place: str = "") -> None:
    """An entry that the model lacks is likely a slip, unless it is on the list already."""
    for key, reason in shelf.ignored.items():
        if key not in listed.ignored:
            raise InputError(reason, place + ("unavailable_skus" if key[0] == NO_NAME else "unavailable"))


def _replace(name: str, change: Callable[[Shelves, Shelf], StockList], place: str = "") -> Shelf:
    """Stores the changed list only if nobody else changed it meanwhile, and else starts again.

    `place` is where an error puts a new entry that the model lacks.
    """
    for tries in range(_TRIES):
        shelves, before = _in_service(name)
        if "If-Match" in request.headers and not request.if_match.contains_weak(before.digest or _EMPTY_TAG):
            raise ApiError(412, "stale_revision", "the list has changed; read it, and decide again")
        stock = change(shelves, before)
        after = shelves.work_out(name, digest_of(stock.record), stock)
        _refuse_unknown(after, before, place)
        if service().availability.put(name, stock, before.digest):
            shelves.keep(name, after)
            service().note_change(name)
            return after
        time.sleep(random.uniform(0, _PAUSE_SECONDS * tries))
    raise ApiError(429, "busy", "too many requests are changing this list at once", retry=1)


def _ends(entry: object) -> tuple[float, float] | None:
    """The first and the last number of an entry that is a number or an interval."""
    if isinstance(entry, list | tuple):
        return entry[0], entry[1]
    return (entry, entry) if isinstance(entry, int | float) and not isinstance(entry, bool) else None


def _without(name: str, listed: Sequence[object], removed: Sequence[object]) -> list[object]:
    """Removing [1, 9] takes off 5 and [2, 3] too. An interval comes off whole, so [5, 12] is an error."""
    keys = {entry_key(name, entry) for entry in removed}
    intervals = [ends for entry in removed if (ends := _ends(entry))]
    kept = []
    for entry in listed:
        if entry_key(name, entry) in keys:
            continue
        ends = _ends(entry)
        touching = [(low, high) for low, high in intervals if ends and low <= ends[1] and ends[0] <= high]
        if not (ends and touching):
            kept.append(entry)
        elif not any(low <= ends[0] and ends[1] <= high for low, high in touching):
            advice = "remove it whole, and add what is still out of stock"
            raise InputError(f"{name!r} is listed as the interval {list(ends)}; {advice}", "remove")
    return kept


def _patched(stock: StockList, add: StockList, remove: StockList) -> StockList:
    values = {}
    for name in {**stock.values, **add.values}:
        entries = _without(name, stock.values.get(name, ()), remove.values.get(name, ()))
        entries += add.values.get(name, ())
        if entries:
            values[name] = list({entry_key(name, entry): entry for entry in entries}.values())
    back = set(remove.skus)
    skus = [sku for sku in stock.skus if sku not in back]
    return StockList(values, tuple(dict.fromkeys([*skus, *add.skus])))


def _is_export(body: bytes) -> bool:
    """By its content, since curl calls any body a form. Whatever starts like JSON gets JSON's errors."""
    start = body[:1024].decode(json.detect_encoding(body), errors="replace").lstrip()
    return bool(start) and start[0] not in "{[" and "json" not in request.mimetype


def _import(name: str, export: bytes) -> Response:
    """An export has the whole shop, so the SKUs of other products are left out."""
    shelves = _in_service(name)[0]
    found = read_export(export, source="the export")
    every = StockList(skus=(*found.sold_out, *found.in_stock))
    foreign = shelves.work_out(name, "", every).ignored
    if len(foreign) == len(set(every.skus)):
        raise InputError(f"has none of the SKUs of {name!r}, so the list stays as it is", source="the export")
    stock = StockList(skus=tuple(sku for sku in found.sold_out if entry_key(NO_NAME, sku) not in foreign))
    reasons = ((sku, foreign.get(entry_key(NO_NAME, sku))) for sku in found.sold_out)
    unmarked = [reason for sku, reason in reasons if reason and reason != unknown_sku(sku)]
    return _view(_replace(name, lambda *_: stock), warnings=[*found.warnings, *unmarked])


@routes.get("/<name>/availability", responses={200: Availability})
@allow("stock", "monitor", "sessions")
def get_availability(path: ProblemPath) -> Response:
    """Read what is out of stock"""
    return _view(_in_service(path.name)[1])


@routes.put("/<name>/availability", responses={200: Availability}, openapi_extensions=_PUT_BODY)
@allow("stock")
def set_availability(path: ProblemPath) -> Response:
    """Replace the list of what is out of stock

    It holds at once, for open sessions too, with no build, and outlives later uploads. An entry that the
    model lacks is refused, unless it is on the list already. The body may also be a shop's own export.
    """
    settings = service().settings
    body = read_body(settings.max_upload_bytes)
    if _is_export(body):
        return _import(path.name, body)
    check_size(len(body), settings.max_request_bytes)
    try:
        entries = Stock.model_validate(parse_json(body))
    except ValidationError as error:
        return invalid_request(error)
    if not entries.model_fields_set:
        raise ApiError(422, "invalid_request", "expected unavailable or unavailable_skus")
    return _view(_replace(path.name, lambda *_: entries.as_list()))


@routes.patch("/<name>/availability", responses={200: Availability})
@allow("stock")
def change_availability(path: ProblemPath, body: StockChange) -> Response:
    """Add some entries to the list of what is out of stock, and take some off

    All of it happens or none, and no other writer's change is lost.
    """
    add, remove = body.add.as_list(), body.remove.as_list()

    def change(shelves: Shelves, before: Shelf) -> StockList:
        _refuse_unknown(shelves.work_out(path.name, "", remove), before, "remove.")
        return _patched(before.stock, add, remove)

    return _view(_replace(path.name, change, "add."))
