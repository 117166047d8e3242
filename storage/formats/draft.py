"""A build's checkpoint, and the anchored BFRs of one task, as bytes."""

from collections.abc import Sequence

from surefoot.coverage.building.draft import Draft, Wanted
from surefoot.coverage.core.layout import Box
from surefoot.coverage.core.options import Options
from surefoot.coverage.portfolio.records import Bfr
from surefoot.model.orders import Order
from surefoot.storage.formats.portfolio import bfrs_content, bfrs_from, portfolio_content, portfolio_from
from surefoot.storage.formats.records import fields_of, seal, unsealed


def encode_draft(draft: Draft) -> bytes:
    return seal("draft", fields_of(draft) | {"portfolio": portfolio_content(draft.portfolio)}, compress=True)


def decode_draft(data: bytes) -> Draft:
    with unsealed("draft", data) as content:
        parts = {
            "portfolio": portfolio_from(content["portfolio"]),
            "options": Options(**content["options"]),
            "orders": tuple(Order(**order) for order in content["orders"]) if "orders" in content else None,
            "wanted": tuple(Wanted(**order) for order in content.get("wanted", ())),
        }
        if content["stage"] == "widen":  # up to format 3, a second try at the graph came before the orders
            parts["stage"] = "orders"
        content.pop("form_seconds", None)  # that try went by it
        return Draft(**(content | parts))


def encode_part(bfrs: Sequence[Bfr], left: int, live: Box) -> bytes:
    """`left` counts the values that the deadline left without an anchor."""
    return seal("part", {"bfrs": bfrs_content(bfrs, live), "left": left}, compress=True)


def decode_part(data: bytes, live: Box) -> tuple[tuple[Bfr, ...], int]:
    with unsealed("part", data) as content:
        return bfrs_from(content["bfrs"], live), content["left"]
