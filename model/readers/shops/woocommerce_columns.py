"""Which column of a WooCommerce export holds what.

The exporter translates the headings, but not the order of the columns, and not words such as `variation`.
"""

import re
from collections.abc import Iterator
from functools import lru_cache

from surefoot.model.errors import InputError
from surefoot.model.readers.common.notes import guessed, note
from surefoot.model.readers.sheets.grid import Grid, Row, Sheet, find_grid
from surefoot.model.readers.shops.export import Columns, whole

# An export has its headings in the shop's language: here English, German, French and Spanish.
# The columns of any other are found by their order.
HEADINGS = {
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
    "global #": "attribute # global|attribut # global|atributo global #",
    "default #": "attribute # default|attribut # standard|attribut # par défaut|atributo por defecto #",
}
STOCK_HEADINGS = {
    "available": "in stock?|vorrätig?|en stock ?|en stock?|¿en inventario?",
    "quantity": "stock|lager|bestand|inventario",
    "backorders": "backorders allowed?",
}

# A whole export, from its type on. A dash is a column that is not read.
_ORDER = (
    "type sku gtin title published - visibility - - from until - - available quantity low backorders "
    "- - - - - - - sale price - - - images - - parent - - - - - position"
)
_ADDED_LATER = ((), ("gtin",), ("gtin", "low"))  # what older versions of the exporter lack
_PRICE = r"'?-?[0-9]*[.,]?[0-9]*"
_SHAPES = {
    "published": r"('?-?[012])?",
    "visibility": "|visible|catalog|search|hidden",
    "available": "|0|1|backorder",
    "sale": _PRICE,
    "price": _PRICE,
}
_TYPES = {"simple", "variable", "variation", "subscription_variation", "grouped", "external"}
_NUMBER = re.compile("[0-9]{1,3}")
_ADVICE = "export all columns, or give these their English headings"


def types(text: str) -> set[str]:
    return set(re.split(r"\s*,\s*", text.lower()))


@lru_cache(maxsize=64)  # an export has few types, in very many rows
def is_variation(text: str) -> bool:
    return bool(types(text) & {"variation", "subscription_variation"})


def _is_type(text: str) -> bool:
    return len(text) < 80 and text.islower() and bool(types(text) & _TYPES)


def by_order(sheet: Sheet, grid: Grid, headed: Columns, warnings: list[str]) -> tuple[Grid, Columns]:
    """A `Layout`. A known heading wins over the order."""
    if "type" not in headed:
        found = _above_the_types(sheet)
        if not found:
            return grid, headed
        if found.header != grid.header:  # a product's cell was taken for a heading
            grid, headed = found, {}
    cells = _Cells(grid, headed)
    if cells.type is None:
        return grid, headed
    columns = cells.whole_export(cells.type)
    if not columns and not {"type", "parent", "name 1"} <= headed.keys() and cells.variations:
        columns = cells.some_columns(cells.type, warnings)
    if "parent" in columns and not {"name 1", "values 1"} <= headed.keys():
        columns |= cells.attributes(columns["parent"])
    if columns and cells.type > 0:
        columns["id"] = cells.type - 1
    taken = set(headed.values())
    return grid, {key: column for key, column in columns.items() if column not in taken} | headed


def of_products(sheet: Sheet, grid: Grid, headed: Columns, warnings: list[str]) -> tuple[Grid, Columns]:
    """A `Layout` like `by_order`, which says what to do if the types or the prices cannot be found."""
    grid, columns = by_order(sheet, grid, headed, warnings)
    place = grid.place(grid.header)
    if columns.keys().isdisjoint(("type", "title")) and _above_the_types(sheet):
        raise InputError(f"the headings of this WooCommerce export are not known; {_ADVICE}", place)
    if "type" in columns and columns.keys().isdisjoint(("price", "sale")):
        unknown = (n for n in range(len(grid.header.cells)) if n not in columns.values())
        if any(re.fullmatch(_PRICE, text) for n in unknown for text in _filled(grid.rows, n)):
            note(warnings, place, "no heading of this WooCommerce export is known as the price", _ADVICE)
    return grid, columns


def _above_the_types(sheet: Sheet) -> Grid | None:
    """The header is the fullest row above the first product."""
    first = find_grid(sheet, _is_type, [], first=True)
    if not first or not first.above:
        return None
    header = max(first.above, key=lambda row: sum(map(bool, row.cells)))
    return Grid(sheet, header, first.above[: first.above.index(header)], first.reading)


def _filled(rows: list[Row], column: int) -> list[str]:
    return [whole(text) for row in rows for text in row.cells[column : column + 1] if text]


class _Cells:
    """Tells the columns by what they hold."""

    def __init__(self, grid: Grid, headed: Columns) -> None:
        self._grid, self._headed, self._headings = grid, headed, grid.header.cells
        self._rows = [row for row in grid.rows if row.cells != grid.header.cells]
        typed = (n for n in range(len(self._headings)) if any(map(_is_type, _filled(self._rows, n))))
        self.type = headed["type"] if "type" in headed else next(typed, None)
        self.variations = [row for row in self._rows if is_variation(grid.cell(row, self.type))]
        self._products = [row for row in self._rows if not is_variation(grid.cell(row, self.type))]

    def _all(self, column: int, shape: str) -> bool:
        return all(re.fullmatch(shape, text) for text in set(_filled(self._rows, column)))

    def _names_parents(self, column: int) -> bool:
        """Whether only the variations fill a column, and nearly all of them."""
        filled = len(_filled(self.variations, column))
        return filled * 10 >= len(self.variations) * 9 and not _filled(self._products, column)

    def whole_export(self, start: int) -> Columns:
        """Empty unless the cells fit one version of the exporter."""
        for lacking in _ADDED_LATER:
            keys = [key for key in _ORDER.split() if key not in lacking]
            columns = {key: column for column, key in enumerate(keys, start)}
            if (
                columns["position"] < len(self._headings)
                and all(self._headed.get(key, column) == column for key, column in columns.items())
                and all(self._all(columns[key], shape) for key, shape in _SHAPES.items())
                and _filled(self._rows, columns["visibility"])
                and self._names_parents(columns["parent"])
            ):
                return columns
        return {}

    def some_columns(self, start: int, warnings: list[str]) -> Columns:
        """For an export of some columns only, where the order tells less. Each guess gets a warning."""
        header = self._grid.place(self._grid.header)
        parent = self._headed.get("parent") or self._parent(start)
        if parent is None:
            raise InputError(f"no column of this WooCommerce export names the parents; {_ADVICE}", header)
        columns = {"type": start, "parent": parent}
        between = [n for n in range(start + 1, parent) if n not in self._headed.values()]
        if between and "sku" not in self._headed and self._holds_skus(between[0], parent):
            columns["sku"] = between.pop(0)
        texts = [n for n in between if _filled(self._products, n) and not self._all(n, _PRICE)]
        if texts and "title" not in self._headed:
            columns["title"] = texts[0]
        numbers = [n for n in between if self._all(n, _PRICE) and not self._all(n, "'?-?[01]")]
        if numbers and "price" not in self._headed:
            if len(numbers) > 1:
                names = ", ".join(repr(self._headings[n]) for n in numbers)
                cause = f"in this WooCommerce export, the price may be any of {names}; {_ADVICE}"
                raise InputError(cause, header)
            columns["price"] = numbers[0]
        for key in (key for key in ("sku", "title", "price") if key in columns):
            place, heading = self._grid.place(self._grid.header, columns[key]), self._headings[columns[key]]
            english = HEADINGS[key].partition("|")[0]
            guessed(warnings, place, f"the heading {heading!r}", f"WooCommerce's {english!r}")
        return columns

    def _parent(self, start: int) -> int | None:
        skus = set(_filled(self._products, self._headed.get("sku", start + 1)))
        for column in reversed(range(start + 1, len(self._headings))):
            named = _filled(self.variations, column)
            if self._names_parents(column) and any(t in skus or t.startswith("id:") for t in named):
                return column
        return None

    def _holds_skus(self, column: int, parent: int) -> bool:
        """The exporter names a parent by its SKU if it has one, while every product has a name."""
        own = _filled(self._products, column)
        return len(own) < len(self._products) or not set(own).isdisjoint(_filled(self.variations, parent))

    def attributes(self, parent: int) -> Columns:
        """Each has a name, values, whether it is visible and global, and later perhaps a default."""
        kinds: dict[str, dict[int, int]] = {}  # the columns of each numbered heading, by their numbers
        for column in range(parent + 1, len(self._headings)):
            if number := _NUMBER.search(self._headings[column]):
                kind = self._headings[column].replace(number[0], "#", 1)
                kinds.setdefault(kind, {}).setdefault(int(number[0]), column)
        return {
            f"{key} {number}": column
            for key, own in self._attribute_kinds([own for own in kinds.values() if 1 in own])
            for number, column in own.items()
        }

    def _attribute_kinds(self, kinds: list[dict[int, int]]) -> Iterator[tuple[str, dict[int, int]]]:
        """Downloads have numbered headings too, but a variable product has none."""

        def texts(rows: list[Row], kind: dict[int, int]) -> set[str]:
            return {text for column in kind.values() for text in _filled(rows, column)}

        variable = [row for row in self._products if "variable" in types(self._grid.cell(row, self.type))]
        start = next((n for n, kind in enumerate(kinds) if texts(variable or self._rows, kind)), len(kinds))
        yield from zip(("name", "values"), kinds[start:], strict=False)
        rest = kinds[start + 2 :]
        if len(rest) > 1 and texts(self._rows, rest[0]) | texts(self._rows, rest[1]) <= {"0", "1"}:
            yield "global", rest[1]
            rest = rest[2:]
        for kind in rest:
            if texts(variable, kind) and not texts(self.variations, kind):
                yield "default", kind
                return
