"""Sheets whose columns have fixed names, such as those of options, rules and price lines."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from surefoot.model.errors import InputError, suggestion
from surefoot.model.expression import NET, SUBTOTAL, reads
from surefoot.model.readers.common.cells import flag, folded, is_flag
from surefoot.model.readers.common.draft import INCLUDED_TAX, Draft, Tax
from surefoot.model.readers.common.money import Money, sign_in
from surefoot.model.readers.common.notes import guessed, note, unused
from surefoot.model.readers.common.numerals import DOUBTFUL, NUMERAL, any_meaning
from surefoot.model.readers.sheets.grid import Day, Grid, Row, Sheet, find_grid
from surefoot.model.variables import quote

_OF_ANY_VARIABLE = (
    *("variable", "value", "question", "label", "price", "weight", "default", "min", "max", "step"),
    *("unit", "group", "help", "description", "image", "sku", "currency"),
)
OPTION_COLUMNS = (
    *_OF_ANY_VARIABLE,
    *("hidden", "when", "select", "part", "repeat", "required", "default from", "text", "character"),
    "firm",
)
CONTEXT_COLUMNS = (*_OF_ANY_VARIABLE, "public")
RULE_COLUMNS = ("rule", "name", "message", "if", "then", "part", "from", "until")
LINE_COLUMNS = ("name", "amount", "when", "currency", "part", "tax", "from", "until")
OUTPUT_COLUMNS = ("name", "formula", "label", "unit", "decimal", "part")
BILL_COLUMNS = ("sku", "quantity", "label", "when", "part")
TEST_COLUMNS = ("name", "price", "possible", "date")
EXCHANGE_SETTINGS = ("exchange currency", "exchange rate", "exchange decimal", "exchange ending")
SETTINGS = ("currency", "decimal", "time zone", *EXCHANGE_SETTINGS)
REMARKS = ("note", "comment", "remark")

_INCLUDED = ("included", "incl", "incl.", "inclusive")
_INSTEAD = {"value": {"min", "max"}, "rule": {"if", "then"}}
_OTHER_WORDS = {
    "variable": "feature, parameter, characteristic, option name, merkmal",
    "value": "choice, option value, wert",
    "price": "amount, surcharge, upcharge, list price, net price, unit price, msrp, preis, aufpreis, prix",
    "amount": "price, formula",
    "rule": "constraint, regel",
    "when": "only if, only when",
    "from": "valid from",
    "until": "valid until, valid to",
    "formula": "value",
    "quantity": "qty, menge",
    "min": "minimum",
    "max": "maximum",
    "image": "picture, photo, image url",
    "sku": "part number, part no, article number, article no, item number, item no, artikelnummer",
}
_SAME = ({"price", "amount"}, {"formula", "value"}, {"quantity", "qty"})  # no guess, outside the options
# These headings are everyday words. A column in which no cell fits is about something else.
_FITS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(("required", "public", "firm"), is_flag),
    "tax": lambda text: is_flag(text) or folded(text) in _INCLUDED,
    **dict.fromkeys(("from", "until"), lambda text: re.search("[0-9]", text)),
    **dict.fromkeys(
        ("repeat", "text"), lambda text: is_flag(text) or re.fullmatch(r"\D{0,9}\d.{0,12}", text)
    ),
}
_EXPECTED = {
    "part": "no row of options has a 'repeat'",
    "tax": "'tax' takes yes, no or included, on a price line such as 19% of subtotal",
    "required": "'required' takes yes or no",
    "firm": "'firm' takes yes or no",
}
_SHARE = re.compile(rf"\+?({NUMERAL}) ?%(?: of (.+))?", re.IGNORECASE | re.DOTALL)
_PLAIN_PRICE = re.compile(
    r"\b(in|net|netto|gross|brutto|list|each|(incl?|excl?|ex|plus)|vat|tax|mwst)\b", re.I
)


@lru_cache(maxsize=4096)
def _split(heading: str) -> tuple[str, str]:
    """A heading's word without its letter case or plural, and what follows it, such as a unit."""
    heading = " ".join(unicodedata.normalize("NFKC", heading).split())
    end = re.search(r"[(\[:€$£*]|$|\s(in )?(?=[A-Z]{3}$)(?<=[a-z] )", heading)
    cut = end.start() if end and (not end[0].isspace() or sign_in(heading)) else len(heading)
    key = heading[:cut].casefold().replace("_", " ").strip().removesuffix(" in").removesuffix("s")
    return "variable" if key == "option" else key, heading[cut:].strip(" ()[]:*")


def column_key(heading: str) -> str:
    """A heading without its letter case, plural or unit: "Prices (EUR)" is "price"."""
    return _split(heading)[0]


def is_remark(heading: str) -> bool:
    return heading.startswith("#") or column_key(heading) in REMARKS


@lru_cache(maxsize=4096)
def may_head(heading: str, keys: tuple[str, ...]) -> str | None:
    """The key that a heading stands for, also under another word."""
    if (key := column_key(heading)) in keys:
        return key
    key = key.rstrip(".")
    others = ((own, _OTHER_WORDS.get(own, "").split(", ")) for own in keys)
    return next((own for own, words in others if key and key in (w.removesuffix("s") for w in words)), None)


def test_key(heading: str) -> str | None:
    """One of `TEST_COLUMNS`, which may also be called "expected price" and the like."""
    word = column_key(heading).removeprefix("expected ")
    return {"test": "name", "total": "price"}.get(word) or may_head(word, TEST_COLUMNS)


def setting_of(text: str) -> str | None:
    return may_head(text.lower().replace("timezone", "time zone"), SETTINGS)


def _fits(grid: Grid, column: int, key: str) -> bool:
    if key not in _FITS:
        return True
    texts = [text for row in grid.body() for text in row.cells[column : column + 1] if text]
    return not texts or any(isinstance(text, Day) or _FITS[key](text) for text in texts)


def keyed_columns(grid: Grid, among: list[int], keys: tuple[str, ...], warnings: list[str]) -> dict[str, int]:
    """The column of each key that some of a header's columns have. A key's own word wins over another."""
    found: dict[str, int] = {}
    headings = {column: grid.cell(grid.header, column) for column in among}
    for column, heading in sorted(headings.items(), key=lambda pair: column_key(pair[1]) not in keys):
        key, (word, unit), place = may_head(heading, keys), _split(heading), grid.place(grid.header, column)
        if not key or (key == "weight" and unit and not re.search("demand|share|%|order|sale", unit.lower())):
            continue  # kilograms are no demand
        if key in ("price", "amount") and re.search(r"%|percent|factor", unit, re.IGNORECASE):
            continue
        if not _fits(grid, column, key):
            continue
        if key in found:
            if word == key:
                raise InputError(f"{heading!r} heads two columns", place)
            continue
        if word != key and ({word, key} not in _SAME or "variable" in keys):
            guessed(warnings, place, f"the heading {heading!r}", repr(key))
        rest = _PLAIN_PRICE.sub("", unit.replace(sign_in(unit), ""))
        if key in ("price", "amount") and re.search(r"[^\W\d]|000", rest):
            unused(warnings, place, f"{unit!r} in the heading", "each cell counts as a plain amount, once")
        found[key] = column
    return found


def report_column(grid: Grid, column: int, keys: list[str], warnings: list[str]) -> None:
    """Says that a column is not read. `keys` are those that its heading may be a slip for."""
    heading = grid.header.cells[column]
    key = column_key(heading)
    if key in ("price", "amount") and "%" in heading:
        advice = "for a percentage, write a price line with a formula"
    elif key in _EXPECTED and (key in keys or key == "part"):
        advice = _EXPECTED[key]
    elif key.startswith("weight"):
        advice = (
            "'weight' alone says how much a value is in demand, and a rule can use this as VARIABLE.weight"
        )
    else:
        advice = suggestion(key, keys, 0.75).removeprefix("; ")
    unused(warnings, grid.place(grid.header, column), f"the column {heading!r}", advice)


def price_column(grid: Grid, column: int | None, money: Money) -> None:
    """Tells `money` of the amounts that it reads next."""
    if column is not None and money.column != (grid.place(grid.header), column):
        money.beside(row.cells[column] for row in grid.rows if column < len(row.cells))
        money.column = grid.place(grid.header), column
        with grid.at(grid.header, column):
            money.shows(sign_in(grid.header.cells[column]))


def as_formula(text: str, draft: Draft, place: str) -> str:
    """A rule or a formula, in which 2.000 is two whatever the sheet's other numbers are like."""
    for number in DOUBTFUL.findall(re.sub(r"'[^']*'|`[^`]*`", "", text)):
        if "." in number and (number.endswith("00") or draft.money.marks == {","}):
            advice = "a formula has no mark between thousands"
            guessed(draft.warnings, place, repr(number), f"{float(number):g}", advice)
    return str(text)


def share(text: str) -> Decimal | None:
    """19% is 0.19."""
    found = _SHARE.fullmatch(text.replace("\xa0", " ").replace("\u2212", "-"))
    number = any_meaning(found[1]) if found else None
    return None if number is None else Decimal(number.numerator) / number.denominator / 100


def reads_sum(text: str, draft: Draft) -> bool:
    """Whether a cell is about the subtotal or the net. `net` is an everyday word outside a formula."""
    if "subtotal" in text.lower():
        return True
    if "net" not in text.lower() or folded(text).strip("()") == "net":
        return False
    formula = found[2] if (found := _SHARE.fullmatch(text.replace("\xa0", " "))) and found[2] else text
    with suppress(InputError):
        return reads(("add", *draft.language.amount(formula, [], SUBTOTAL).value), NET)
    return False


def tax_of(text: str) -> Tax:
    if folded(text) in _INCLUDED:
        return INCLUDED_TAX
    try:
        return Tax(flag(text))
    except InputError:
        raise InputError(f"expected yes, no or included, found {quote(text)}") from None


def as_amount(text: str, draft: Draft, place: str) -> str:
    """Money, a formula, or the likes of "19% of subtotal" as a formula."""
    if (factor := share(text)) is not None:
        whole = re.split(" of ", text, maxsplit=1, flags=re.IGNORECASE)[1:]
        if not whole:
            raise InputError(f"a percentage needs to say of what, as in '{text} of subtotal'")
        return f"{factor:f} * ({as_formula(whole[0], draft, place)})"
    return as_formula(text, draft, place) if draft.is_formula(text) else text


@dataclass(frozen=True, slots=True)
class SheetRecord:
    """A row whose cells are found by their column's key. A column that the sheet lacks is empty."""

    grid: Grid
    row: Row
    columns: dict[str, int]

    def __getitem__(self, key: str) -> str:
        return self.grid.cell(self.row, self.columns.get(key))

    def place(self, key: str = "") -> str:
        return self.grid.place(self.row, self.columns.get(key))

    def heading(self, key: str) -> str:
        return self.grid.cell(self.grid.header, self.columns.get(key))

    def formula(self, key: str, draft: Draft) -> str:
        return as_formula(self[key], draft, self.place(key))


@dataclass(frozen=True)
class Records:
    """A grid with the column of each known key. `others` are the columns whose heading is not known."""

    grid: Grid
    columns: dict[str, int]
    others: list[int]

    def each(self, warnings: list[str]) -> Iterator[SheetRecord]:
        """The rows that hold something in a known column."""
        grid = self.grid
        for row in grid.rows:
            grid.check_headed(row, warnings)
            if row.cells == grid.header.cells:
                continue
            if any(any(row.cells[n : n + 1]) for n in self.columns.values()):
                yield SheetRecord(grid, row, self.columns)
            elif any(any(row.cells[n : n + 1]) for n in self.others):
                unused(warnings, grid.place(row), "the row", "it has nothing in a known column")

    def report(self, keys: tuple[str, ...], warnings: list[str]) -> None:
        for column in self.others:
            report_column(self.grid, column, [key for key in keys if key not in self.columns], warnings)


def records(
    sheet: Sheet, keys: tuple[str, ...], required: tuple[str, ...], warnings: list[str]
) -> Records | None:
    """None for an empty sheet."""
    grid = find_grid(sheet, lambda heading: bool(may_head(heading, keys)), warnings)
    if not grid:
        note(warnings, sheet.place(), "the sheet is empty")
        return None
    among = [n for n in grid.headed(warnings) if not is_remark(grid.header.cells[n])]
    columns = keyed_columns(grid, among, keys, warnings)
    others = [column for column in among if column not in columns.values()]
    for key in required:
        if key not in columns and not _INSTEAD.get(key, {key}) <= columns.keys():
            for column in others:
                if hint := suggestion(column_key(heading := grid.header.cells[column]), [key]):
                    raise InputError(f"unknown column {heading!r}{hint}", grid.place(grid.header, column))
            raise InputError(f"the header has no column {key!r}", grid.place(grid.header))
    return Records(grid, columns, others)
