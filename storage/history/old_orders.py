"""Releases before format 4 kept past orders inside each upload. This gives them to the problem.

It goes through the uploads in the order of their builds. One whose orders differ from those before it has
brought them, or has deleted them. The uploads themselves stay as they are.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass

from surefoot.storage.connection import Connection, text_fields
from surefoot.storage.formats.records import BadRecord, NewerRecord
from surefoot.storage.history.orders import NO_ORDERS, encode_orders
from surefoot.storage.keys import key
from surefoot.storage.uploads import decode_upload

_REPLACED = -2  # in place of the number of orders that are no longer the problem's
_WATCHED = ("salt", "uploads", "orders", "portfolio", "held_portfolio")


@dataclass(frozen=True)
class _Old:
    """The orders in one upload, with the number of its build, and whether that is held."""

    number: int
    is_held: bool
    orders: bytes | None
    are_new: bool


def adopt_orders(connection: Connection, name: str) -> None:
    """Call it before anything reads or changes a problem's orders or its versions. It acts only once."""
    problem = key("problem", name)
    while not connection.redis.hexists(problem, "orders"):
        entry = text_fields("problem", connection.redis.hgetall(problem))
        if not entry or "orders" in entry or _adopt(connection, name, entry):
            return


def _adopt(connection: Connection, name: str, entry: dict[str, str]) -> bool:
    """False if the problem has changed meanwhile."""
    versions = {
        prefix: _read(
            connection,
            key("source", name, entry.get(f"{prefix}version", "")),
            int(entry.get(f"{prefix}number", 0)),
            prefix == "held_",
        )
        for prefix in ("", "previous_", "held_")
    }
    builds = dict(_under_way(connection, name))
    brought = _brought(versions[""], [versions["held_"], *builds.values()])

    def number_of(old: _Old) -> int:
        same = (each.number for each in brought if each.orders == old.orders)
        return NO_ORDERS if old.orders is None else max(same, default=_REPLACED)

    plan = {
        "seen": {field: entry.get(field, "") for field in _WATCHED},
        "uploads": [
            {"kind": "held_orders" if it.is_held else "orders", "number": it.number} for it in brought
        ],
        "versions": {f"{prefix}orders": number_of(old) for prefix, old in versions.items()},
        "builds": {build: number_of(old) for build, old in builds.items()},
    }
    records = (encode_orders(it.orders or b"") for it in brought)
    return bool(connection.run("adopt_orders", name, json.dumps(plan), *records))


def _read(connection: Connection, place: str, number: int, is_held: bool) -> _Old:
    """An upload that is absent or damaged has no orders, and counts as earlier than all."""
    try:
        upload = decode_upload(connection.redis.get(place) or b"")
    except NewerRecord:
        raise
    except BadRecord:
        return _Old(0, is_held, None, False)
    return _Old(number, is_held, upload.orders, upload.orders_are_new)


def _under_way(connection: Connection, name: str) -> Iterator[tuple[str, _Old]]:
    for member, number in connection.redis.zrange(key("history", name), 0, -1, withscores=True):
        if connection.redis.sismember(key("active"), build := member.decode()):
            is_held = connection.redis.hexists(key("build", build), "held")
            yield build, _read(connection, key("upload", build), int(number), is_held)


def _brought(in_service: _Old, others: list[_Old]) -> list[_Old]:
    """The uploads whose orders the problem is to have, the oldest first."""
    first = _Old(in_service.number if in_service.are_new else 0, False, in_service.orders, False)
    brought = [] if first.orders is None else [first]
    for old in sorted(others, key=lambda old: old.number):
        earlier = [each.orders for each in brought if old.is_held or not each.is_held]
        is_outdated = old.number <= in_service.number and not old.are_new
        if is_outdated or old.orders == (earlier[-1] if earlier else None):
            continue
        if old.orders is not None:
            brought.append(old)
        elif not old.is_held:
            brought.clear()
    return brought
