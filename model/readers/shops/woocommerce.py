"""WooCommerce's product CSV. A variable product lists its attributes, and each variation names its parent."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from surefoot.model.errors import InputError
from surefoot.model.problem import Problem
from surefoot.model.readers.common.notes import note, unused
from surefoot.model.readers.shops.export import Pick, Record, check_columns, read_records
from surefoot.model.readers.shops.variants import Option, Variant, product_problem, sole_option

# An export has its headings in the shop's language: here English, German, French and Spanish.
_HEADINGS = {
    "id": "id",
    "type": "type|typ|tipo",
    "sku": "sku|artikelnummer|ugs",
    "title": "name|nom|nombre",
    "published": "published|veröffentlicht|publié|publicado",
    "price": "regular price|regulärer preis|tarif régulier|precio normal",
    "sale": "sale price|angebotspreis|tarif promo|precio rebajado",
    "from": "date sale price starts|datum, an dem angebotspreis beginnt|date de début de promo"
    "|día en que empieza el precio rebajado",
    "until": "date sale price ends|datum, an dem angebotspreis endet|date de fin de promo"
    "|día en que termina el precio rebajado",
    "parent": "parent|übergeordnetes produkt|superior|principal",
    "position": "position|posición",
    "images": "images|bilder|imágenes",
    "name #": "attribute # name|attribut # name|nom de l'attribut #|nombre del atributo #",
    "values #": "attribute # value(s)|attribut # wert(e)|valeur(s) de l'attribut #|valor(es) del atributo #",
    "default #": "attribute # default|attribut # standard|attribut # par défaut|atributo por defecto #",
}


@dataclass
class _Product:
    """It has no `record` if only its variations were exported."""

    names: tuple[str, ...]
    record: Record | None = None
    variations: list[Record] = field(default_factory=list)

    @property
    def title(self) -> str:
        return (self.record and self.record["title"]) or self.names[0]


def read_woocommerce(content: bytes, pick: Pick) -> Problem:
    warnings: list[str] = []
    products = _products(read_records(content, _HEADINGS, "type|title", warnings))
    product = products[pick([product.names for product in products])]
    parent, title = product.record, product.title
    check_columns([parent, *product.variations] if parent else product.variations, warnings)
    if parent and not product.variations:
        if kinds := _types(parent) & {"variable", "grouped"}:
            raise InputError(
                f"the {kinds.pop()} product {title!r} has no variations in this file", parent.place()
            )
        for name, _, number in _attributes(parent):
            unused(
                warnings, parent.place(f"name {number}"), f"the attribute {name!r}", "nothing varies by it"
            )
        variant = _variant(parent, (title,), warnings)
        return product_problem(title, [sole_option(title, parent.place())], [variant], warnings)
    options = _options(product, warnings)
    by_slug = {key: {_slug(value): value for value in option.values} for key, option in options.items()}
    variants = []
    for record in _on_sale(product.variations, warnings):
        given = dict.fromkeys(options, "")
        for name, text, number in _attributes(record):
            option, value = options[name.casefold()], text.replace("\\,", ",")
            if value and value not in option.values:
                value = by_slug[name.casefold()].get(_slug(value), value)
            if value and value not in option.values:
                if parent:
                    text = f"the product does not list {value!r} for {name!r}, so it is added"
                    note(warnings, record.place(f"values {number}"), text)
                option.add(value)
            given[name.casefold()] = value
        variants.append(_variant(record, tuple(given.values()), warnings))
    return product_problem(title, list(options.values()), variants, warnings)


def _types(record: Record) -> set[str]:
    return set(re.split(r"\s*,\s*", record["type"].lower()))


def _slug(text: str) -> str:
    return "-".join(text.casefold().split())


def _products(records: list[Record]) -> list[_Product]:
    products, by_key = list[_Product](), dict[str, _Product]()
    variations = []
    for record in records:
        if _types(record) & {"variation", "subscription_variation"} or (
            record["parent"] and not record["type"]
        ):
            variations.append(record)
            continue
        keys = (record["sku"], record["id"] and f"id:{record['id']}", record["id"])
        names = tuple(filter(None, (*keys[: 1 if keys[0] else 2], record["title"], *keys[1:])))
        products.append(product := _Product(names or (record.place(),), record))
        for key in filter(None, keys):
            by_key.setdefault(key, product)
    for record in variations:
        if not (key := record["parent"]):
            raise InputError("the variation names no parent", record.place("parent"))
        if key not in by_key:
            products.append(by_key.setdefault(key, _Product((key,))))
        by_key[key].variations.append(record)
    return products


def _attributes(record: Record) -> Iterator[tuple[str, str, int]]:
    """The name, text and number of each. One attribute may have other numbers in other rows."""
    for number in record.numbers("values #"):
        name, text = str(record[f"name {number}"]), str(record[f"values {number}"])
        if text and not name:
            raise InputError(f"attribute {number} has a value, but no name", record.place(f"values {number}"))
        if name:
            yield name, text, number


def _options(product: _Product, warnings: list[str]) -> dict[str, Option]:
    """The attributes that variations name, by their names in small letters."""
    varied: dict[str, Option] = {}
    for record in product.variations:
        for name, _, number in _attributes(record):
            varied.setdefault(name.casefold(), Option(name, record.place(f"name {number}")))
    if not varied:
        raise InputError("the variations have no attributes", product.variations[0].place())
    if not (parent := product.record):
        note(
            warnings, product.variations[0].place(), "the parent is not in this file; its values are guessed"
        )
        return varied
    options = {}
    for name, text, number in _attributes(parent):
        place = parent.place(f"name {number}")
        if name.casefold() not in varied:
            unused(warnings, place, f"the attribute {name!r}", "no variation names it")
            continue
        options[name.casefold()] = option = Option(name, place, default=parent[f"default {number}"])
        for value in filter(None, map(str.strip, re.split(r"(?<!\\),|\s\|\s", text))):
            option.add(value.replace("\\,", ","))
    return options | {key: option for key, option in varied.items() if key not in options}


def _on_sale(variations: list[Record], warnings: list[str]) -> list[Record]:
    """Those that the shop offers, in the order in which it looks for a match. A draft's all count."""
    faults: dict[str, Callable[[Record], bool]] = {
        "is not published": lambda record: record["published"].lower() in ("0", "-1", "false"),
        "has no price": lambda record: not (record["price"] or record["sale"]),
    }
    for fault, lacks in faults.items():
        if offered := [record for record in variations if not lacks(record)]:
            for record in filter(lacks, variations):
                note(warnings, record.place(), f"this variation {fault}, so as in the shop it is not offered")
            variations = offered
    return sorted(
        variations, key=lambda r: int(r["position"]) if re.fullmatch("-?[0-9]{1,9}", r["position"]) else 0
    )


def _variant(record: Record, values: tuple[str, ...], warnings: list[str]) -> Variant:
    """A sale with dates is left out, so that a file means the same on any day."""
    key = (
        "sale"
        if record["sale"] and not (record["price"] and (record["from"] or record["until"]))
        else "price"
    )
    if record["sale"] and record["price"]:
        text = (
            "the sale price counts, not the regular one" if key == "sale" else "a sale with dates is not read"
        )
        note(warnings, record.place("sale"), text)
    image = record["images"].partition(", ")[0]
    return Variant(values, record.place(), record[key], record.place(key), record["sku"], image)
