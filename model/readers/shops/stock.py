"""A shop's own export as a stock list."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from surefoot.model.errors import InputError, at
from surefoot.model.readers.common.cells import flag
from surefoot.model.readers.common.money import Money
from surefoot.model.readers.common.notes import kept, note
from surefoot.model.readers.common.packing import unpack
from surefoot.model.readers.sheets.asides import is_only_total
from surefoot.model.readers.shops.export import Record, read_records
from surefoot.model.readers.shops.woocommerce import products_of
from surefoot.model.readers.shops.woocommerce_columns import HEADINGS, STOCK_HEADINGS, by_order, types
from surefoot.model.variables import quote

# Of Shopify's export of products, and of its export of the inventory, which has a row for each location.
_SHOPIFY = {
    "sku": "variant sku|sku",
    "quantity": "variant inventory qty|inventory quantity|available|available (not editable)",
    "on hand": "on hand|on hand (current)",
    "tracker": "variant inventory tracker|inventory tracker",
    "policy": "variant inventory policy|continue selling when out of stock",
    "location": "location",
}
_NO_STOCK = (
    "this is no stock list; expected a column of SKUs beside WooCommerce's 'In stock?' or 'Stock', or beside "
    "Shopify's 'Variant Inventory Qty' or 'Available' (with several locations, export Shopify's inventory)"
)


class StockList(NamedTuple):
    """The SKUs of all the shop's products, in the file's order."""

    sold_out: tuple[str, ...]
    in_stock: tuple[str, ...]
    warnings: tuple[str, ...]


class _Item(NamedTuple):
    sku: str
    can_be_bought: bool
    record: Record


def read_stock(content: bytes, *, source: str = "") -> StockList:
    """What a Shopify or WooCommerce export says can be bought. Raises InputError, which names `source`."""
    try:
        items, warnings = _items(unpack(content))
    except InputError as error:
        raise error.within(source=source) from None
    on_sale = {item.sku for item in items if item.can_be_bought}
    for sku, can_be_bought, record in items:
        if not can_be_bought and (not sku or sku in on_sale):
            cause = f"shares the SKU {sku!r} with one that is not" if sku else "has no SKU"
            note(warnings, record.place(), f"this variant is sold out, but {cause}, so it is still offered")
    skus = dict.fromkeys(item.sku for item in items if item.sku)
    sold_out = tuple(sku for sku in skus if sku not in on_sale)
    return StockList(sold_out, tuple(sku for sku in skus if sku in on_sale), kept(warnings))


def _items(content: bytes) -> tuple[list[_Item], list[str]]:
    warnings: list[str] = []
    records = read_records(content, _SHOPIFY, "", warnings)
    if found := _with_stock(records, "quantity", "on hand"):
        return list(_of_shopify(found)), warnings
    warnings = []
    records = read_records(content, HEADINGS | STOCK_HEADINGS, "", warnings, by_order)
    if found := _with_stock(records, "available", "quantity"):
        return list(_of_woocommerce(found)), warnings
    raise InputError(_NO_STOCK)


def _with_stock(records: list[Record], *keys: str) -> list[Record]:
    """The rows of the sheets that have SKUs and one of some columns, without totals and headers."""
    return [
        record
        for record in records
        if "sku" in record.columns
        and any(key in record.columns for key in keys)
        and record.row.cells != record.grid.header.cells
        and not is_only_total(next(filter(None, record.row.cells)))
    ]


def _quantity(record: Record, key: str) -> float:
    if record[key].casefold() in ("", "not stocked"):
        return 0
    with suppress(InputError):
        if re.search("[0-9]", record[key]):
            return Money([], mark=".").read(record[key])
    raise InputError(f"expected a quantity, found {quote(record[key])}", record.place(key))


def _of_shopify(records: list[Record]) -> Iterator[_Item]:
    """A variant whose stock is not tracked, or that is sold without any, can always be bought."""
    quantities: dict[str, float] = defaultdict(float)
    variants = []
    for record in records:
        record.grid.check_headed(record.row)
        key = "quantity" if "quantity" in record.columns else "on hand"
        if record["sku"] or record[key]:  # not a picture
            variants.append((record, key))
            quantities[record["sku"]] += _quantity(record, key)
    for record, key in variants:
        tracked = bool(record["tracker"] if "tracker" in record.columns else record[key])
        oversold = record["policy"].casefold() in ("continue", "true")
        at_locations = "location" in record.columns and record["sku"]
        quantity = quantities[record["sku"]] if at_locations else _quantity(record, key)
        yield _Item(str(record["sku"]), not tracked or oversold or quantity > 0, record)


def _of_woocommerce(records: list[Record]) -> Iterator[_Item]:
    for record in records:
        record.grid.check_headed(record.row)
    if "parent" not in records[0].columns:
        sold = (record for record in records if "variable" not in types(record["type"]))
        yield from (_Item(str(record["sku"]), _in_stock(record, None), record) for record in sold)
        return
    for product in products_of(records):
        for record in product.variations:
            yield _Item(product.sku(record), _in_stock(record, product.record), record)
        if product.record and not product.variations:
            yield _Item(str(product.record["sku"]), _in_stock(product.record, None), product.record)


def _in_stock(record: Record, parent: Record | None) -> bool:
    """The shop's own word for it, else the quantity, else the parent's. A backorder can be bought."""
    if status := record.whole("available").casefold():
        with at(record.place("available")):
            return status in ("backorder", "onbackorder", "instock") or (
                status != "outofstock" and flag(status)
            )
    if record["quantity"] not in ("", "parent"):
        return _quantity(record, "quantity") > 0 or record.whole("backorders") in ("1", "notify")
    return _in_stock(parent, None) if parent else True
