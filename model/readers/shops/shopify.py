"""Shopify's product CSV. A product's rows share a handle, and its first row names the options."""

from surefoot.model.errors import InputError
from surefoot.model.problem import Problem
from surefoot.model.readers.common.notes import guessed
from surefoot.model.readers.shops.export import Pick, Record, check_columns, read_records
from surefoot.model.readers.shops.variants import Option, Variant, product_problem, sole_option

_HEADINGS = {
    "handle": "handle|url handle",
    "title": "title",
    "name #": "option# name",
    "value #": "option# value",
    "price": "variant price|price",
    "sku": "variant sku|sku",
    "image": "variant image|variant image url",
}


def read_shopify(content: bytes, pick: Pick) -> Problem:
    warnings: list[str] = []
    products: dict[str, list[Record]] = {}
    handle = ""
    for record in read_records(content, _HEADINGS, "handle|title", warnings):
        if not (handle := record["handle"] or record["title"] or handle):
            raise InputError("the product has neither a handle nor a title", record.place())
        products.setdefault(handle, []).append(record)
    names = [(handle, records[0]["title"]) for handle, records in products.items()]
    handle, title = names[pick(names)]
    records, title = products[handle], title or handle
    check_columns(records, warnings)
    options = _options(records)
    keys = [f"value {number}" for number in options]
    rows = [record for record in records if any(record[key] for key in (*keys, "price", "sku"))]  # not images
    if not rows:
        raise InputError(f"the product {handle!r} has no variants", records[0].place())
    plain = not options or (len(rows) == 1 and [rows[0][key] for key in keys] == ["Default Title"])
    priced, variants = any(record["price"] for record in rows), []
    for record in rows:
        values = (title,) if plain else tuple(_value(record, *entry) for entry in options.items())
        if priced and not record["price"]:
            guessed(warnings, record.place("price"), "the empty price", "0")
        variants.append(
            Variant(
                values, record.place(), record["price"], record.place("price"), record["sku"], record["image"]
            )
        )
    asked = [sole_option(title, rows[0].place())] if plain else list(options.values())
    return product_problem(title, asked, variants, warnings)


def _options(records: list[Record]) -> dict[int, Option]:
    options = {}
    for number in records[0].numbers("value #"):
        key = f"name {number}"
        named = [record for record in records if record[key]]
        for record in named:
            if record[key].casefold() != named[0][key].casefold():
                raise InputError(
                    f"option {number} is {named[0][key]!r} in {named[0].place()}", record.place(key)
                )
        if filled := next((record for record in records if record[f"value {number}"]), None):
            if not named:
                raise InputError(f"option {number} has a value, but no name", filled.place(f"value {number}"))
            options[number] = Option(named[0][key], named[0].place(key))
    return options


def _value(record: Record, number: int, option: Option) -> str:
    if not (value := record[f"value {number}"]):
        raise InputError(f"the variant has no value for {option.name!r}", record.place(f"value {number}"))
    return option.add(str(value))
