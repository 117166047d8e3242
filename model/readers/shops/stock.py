"""A shop's own export as a stock list."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from surefoot.model.errors import InputError, at
from surefoot.model.readers.common.cells import flag, folded
from surefoot.model.readers.common.money import Money
from surefoot.model.readers.common.notes import kept, note
from surefoot.model.readers.common.packing import unpack
from surefoot.model.readers.sheets.asides import is_only_total
from surefoot.model.readers.sheets.columns import is_remark
from surefoot.model.readers.sheets.grid import Grid, Sheet
from surefoot.model.readers.shops.export import Columns, Record, read_records
from surefoot.model.readers.shops.woocommerce import is_unpublished, products_of
from surefoot.model.readers.shops.woocommerce_columns import HEADINGS, STOCK_HEADINGS, by_order, types
from surefoot.model.variables import quote

# Of Shopify's export of products, and of its inventory, which has a row or a column for each location.
_SHOPIFY = {
    "sku": "variant sku|sku",
    "quantity": "variant inventory qty|inventory quantity|available|available (not editable)",
    "on hand": "on hand|on hand (current)",
    "tracker": "variant inventory tracker|inventory tracker",
    "policy": "variant inventory policy|continue selling when out of stock",
    "location": "location",
    "at #": "",  # a location's own column, which has the location's name as its heading
}
_DESCRIBES_VARIANT = re.compile(
    r"handle|title|option ?[0-9] (name|value)|sku|hs code|coo|bin name|incoming|committed|unavailable"
    r"|((variant|product|inventory item) )?(barcode|ean|upc|gtin|id|weight|grams|cost.*)"
)
_NO_STOCK = (
    "this is no stock list; expected a column of SKUs beside WooCommerce's 'In stock?' or 'Stock', or beside "
    "Shopify's 'Variant Inventory Qty' or 'Available' (with several locations, export Shopify's inventory); "
    "of WooCommerce in another language, export all columns"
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
    records = read_records(content, _SHOPIFY, "", warnings, _with_locations)
    if found := _with_stock(records, "quantity", "on hand", "at 1"):
        return list(_of_shopify(found)), warnings
    warnings = []
    records = read_records(content, HEADINGS | STOCK_HEADINGS, "", warnings, by_order)
    if found := _with_stock(records, "available", "quantity"):
        return list(_of_woocommerce(found)), warnings
    raise InputError(_NO_STOCK)


def _with_locations(sheet: Sheet, grid: Grid, headed: Columns, warnings: list[str]) -> tuple[Grid, Columns]:
    """A `Layout`. In Shopify's inventory, each further column of quantities is a location."""
    headings = list(map(folded, grid.header.cells))
    is_inventory = "sku" in headings and ("hs code" in headings or "coo" in headings or "handle" in headings)
    if not is_inventory or headed.keys() != {"sku"} or any("price" in heading for heading in headings):
        return grid, headed

    def is_location(column: int) -> bool:
        if (
            not headings[column]
            or is_remark(headings[column])
            or _DESCRIBES_VARIANT.fullmatch(headings[column])
        ):
            return False
        cells = (folded(text) for row in grid.body() for text in row.cells[column : column + 1])
        return any(re.fullmatch(r"'?-?[0-9][0-9.,e+]*|not stocked", text) for text in cells)

    locations = filter(is_location, range(len(headings)))
    return grid, headed | {f"at {number}": column for number, column in enumerate(locations, 1)}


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
        keys = [f"at {number}" for number in record.numbers("at #")]
        keys = keys or ["quantity" if "quantity" in record.columns else "on hand"]
        is_counted = any(record[key] for key in keys)
        if record["sku"] or is_counted:  # not a picture
            own = sum(_quantity(record, key) for key in keys)
            variants.append((record, is_counted, own))
            quantities[record["sku"]] += own
    for record, is_counted, own in variants:
        tracked = bool(record["tracker"]) if "tracker" in record.columns else is_counted
        oversold = record["policy"].casefold() in ("continue", "true")
        at_locations = "location" in record.columns and record["sku"]
        quantity = quantities[record["sku"]] if at_locations else own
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
    """The shop's own word for it, else the quantity, else the parent's. A backorder can be bought.

    What is not published cannot be bought, whatever its stock.
    """
    if is_unpublished(record) or (parent and is_unpublished(parent)):
        return False
    if status := record.whole("available").casefold():
        with at(record.place("available")):
            return status in ("backorder", "onbackorder", "instock") or (
                status != "outofstock" and flag(status)
            )
    if record["quantity"] not in ("", "parent"):
        return _quantity(record, "quantity") > 0 or record.whole("backorders") in ("1", "notify")
    return _in_stock(parent, None) if parent else True
