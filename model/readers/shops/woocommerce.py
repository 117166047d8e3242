"""WooCommerce's product CSV. A variable product lists its attributes, and each variation names its parent."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from surefoot.model.errors import InputError, at
from surefoot.model.problem import Problem
from surefoot.model.readers.common.money import Money
from surefoot.model.readers.common.notes import guessed, note, unused
from surefoot.model.readers.shops.export import Pick, Record, check_columns, read_records
from surefoot.model.readers.shops.variants import Variant, product_problem, sole_option
from surefoot.model.readers.shops.woocommerce_attributes import Attributes, entries, shown
from surefoot.model.readers.shops.woocommerce_columns import HEADINGS, is_variation, of_products, types


@dataclass
class Product:
    """It has no `record` if only its variations were exported."""

    names: tuple[str, ...]
    record: Record | None = None
    variations: list[Record] = field(default_factory=list)

    @property
    def title(self) -> str:
        return (self.record and shown(self.record["title"])) or self.names[0]

    def sku(self, record: Record) -> str:
        """A variation without a SKU has its parent's."""
        parent = self.record["sku"] if self.record else record["parent"]
        return str(record["sku"] or ("" if parent.startswith("id:") else parent))


def read_woocommerce(content: bytes, pick: Pick) -> Problem:
    warnings: list[str] = []
    records = read_records(content, HEADINGS, "type|title", warnings, of_products)
    products = products_of(records)
    product = products[pick([product.names for product in products])]
    parent, title = product.record, product.title
    check_columns([parent, *product.variations] if parent else product.variations, warnings)
    offered: list[tuple[Record, tuple[str, ...]]]
    if parent and not product.variations:
        _check_simple(parent, title, warnings)
        options, offered = [sole_option(title, parent.place())], [(parent, (title,))]
    else:
        _check_parent(product, warnings)
        attributes = Attributes(parent, product.variations, warnings)
        options = attributes.options or [sole_option(title, product.variations[0].place())]
        offered = [
            (one, attributes.values(one) or (title,)) for one in _on_sale(product.variations, warnings)
        ]
    mark = _decimal_mark(records, [record for record, _ in offered], warnings)
    money = Money([], (record[key] for record, _ in offered for key in ("price", "sale")), mark=mark)
    variants = []
    for record, values in offered:
        key, image = _price_key(record, money, warnings), record["images"].partition(", ")[0]
        sku = product.sku(record)
        variants.append(Variant(values, record.place(), record[key], record.place(key), sku, image))
    return product_problem(title, options, variants, warnings, mark)


def products_of(records: list[Record]) -> list[Product]:
    """As for the importer, a parent is `id:7` or else a SKU, even if that is a number."""
    products, by_key = list[Product](), dict[str, Product]()
    variations = []
    for record in records:
        if is_variation(record["type"]) or (record["parent"] and not record["type"]):
            variations.append(record)
            continue
        number = record.whole("id")
        by_id = number and f"id:{number}"
        names = tuple(filter(None, (record["sku"] or by_id, shown(record["title"]), by_id, number)))
        products.append(product := Product(names or (record.place(),), record))
        for key in filter(None, (record["sku"], by_id)):
            by_key.setdefault(key, product)
    loosely = {one.record.whole("sku").casefold(): one for one in reversed(products) if one.record}
    orphans: dict[str, list[Record]] = {}
    for record in variations:
        if not (key := record.whole("parent")):
            raise InputError("the variation names no parent", record.place("parent"))
        parent = by_key.get(record["parent"]) or by_key.get(key) or loosely.get(key.casefold())
        (parent.variations if parent else orphans.setdefault(key, [])).append(record)
    for key, own in orphans.items():
        # In a file that was written by hand, the number of a variable product that has no others is its ID.
        parent = by_key.get(f"id:{key}")
        if parent and parent.record and "variable" in types(parent.record["type"]) and not parent.variations:
            parent.variations = own
        else:
            products.append(Product((key,), None, own))
    return products


def _check_simple(record: Record, title: str, warnings: list[str]) -> None:
    if kinds := types(record["type"]) & {"variable", "grouped"}:
        raise InputError(
            f"the {kinds.pop()} product {title!r} has no variations in this file", record.place()
        )
    for entry in entries(record):
        place = record.place(f"name {entry.number}")
        unused(warnings, place, f"the attribute {entry.label!r}", "nothing varies by it")


def _check_parent(product: Product, warnings: list[str]) -> None:
    first = product.variations[0]
    if not product.record:
        note(warnings, first.place(), "the parent is not in this file; its values are guessed")
    elif (key := first.whole("parent")) == product.record.whole("id") != product.record.whole("sku"):
        advice = f"WooCommerce takes it for a SKU, so write id:{key}"
        guessed(warnings, first.place("parent"), f"the parent {key!r}", "the product with that ID", advice)


def is_unpublished(record: Record) -> bool:
    """Whether a product or a variation is private, a draft or pending."""
    return record.whole("published").lower() in ("0", "-1", "2", "false")


def _on_sale(variations: list[Record], warnings: list[str]) -> list[Record]:
    """Those that the shop offers, in the order in which it looks for a match. A draft's all count."""
    faults: dict[str, Callable[[Record], bool]] = {
        "is not published": is_unpublished,
        "has no price": lambda record: not record["price"],
    }
    for fault, lacks in faults.items():
        if offered := [record for record in variations if not lacks(record)]:
            for record in filter(lacks, variations):
                note(warnings, record.place(), f"this variation {fault}, so as in the shop it is not offered")
            variations = offered

    def position(record: Record) -> int:
        text = record.whole("position")
        return int(text) if re.fullmatch("-?[0-9]{1,9}", text) else 0

    return sorted(variations, key=position)


def _decimal_mark(records: list[Record], offered: list[Record], warnings: list[str]) -> str:
    """The exporter writes the shop's decimal mark and never one between thousands, so 1,250 is not 1250."""
    prices = [text for record in records for key in ("price", "sale") if (text := record[key])]
    if any("." in text for text in prices) or not any("," in text for text in prices):
        return "."
    doubtful = [record for record in offered if re.fullmatch("[1-9][0-9]{0,2},[0-9]{3}", record["price"])]
    if doubtful and any(text.isdigit() for text in prices):
        text, place = doubtful[0]["price"], doubtful[0].place("price")
        guessed(warnings, place, repr(text), text.replace(",", "."), "WooCommerce marks no thousands")
    return ","


def _price_key(record: Record, money: Money, warnings: list[str]) -> str:
    """Which price counts. A sale with dates is left out, so that a file means the same on any day."""
    if not (record["sale"] and record["price"]):
        return "sale" if record["sale"] else "price"
    place = record.place("sale")
    if record["from"] or record["until"]:
        note(warnings, place, "a sale with dates is not read")
        return "price"
    with at(record.place("price")):
        regular = money.read(record["price"])
    with at(place):
        lower = money.read(record["sale"]) < regular
    if not lower:
        unused(warnings, place, "the sale price", "as in the shop, it counts only below the regular one")
        return "price"
    note(warnings, place, "the sale price counts, not the regular one")
    return "sale"
