"""Surefoot's own form, from a document that was parsed from JSON or YAML."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import product as product_of
from typing import Any, NamedTuple

from surefoot.model.constraints import AllDifferent, Clause, Constraint
from surefoot.model.errors import InputError, shortened
from surefoot.model.language.scope import Copy
from surefoot.model.pricing.currencies import checked_currency, checked_decimals
from surefoot.model.pricing.lines import SkuTable, TableLine
from surefoot.model.problem import Problem
from surefoot.model.product.dates import zone_of
from surefoot.model.readers.common.additions import add_bill_line, add_test, set_exchange
from surefoot.model.readers.common.cells import Positions
from surefoot.model.readers.common.draft import INCLUDED_TAX, Draft, Tax
from surefoot.model.readers.common.guards import Dates
from surefoot.model.readers.common.intervals import Interval
from surefoot.model.readers.common.money import Money
from surefoot.model.readers.common.notes import guessed, unused
from surefoot.model.readers.native.drawing import read_drawing
from surefoot.model.readers.native.intervals import interval_by_ends, read_tiers
from surefoot.model.readers.native.variables import read_amount, read_context, read_count, read_variable
from surefoot.model.readers.native.walk import Path, Walk, position_of, typed_as
from surefoot.model.table import Row
from surefoot.model.variables import quote

TOP_KEYS = (
    *("variables", "constraints", "prices", "skus", "outputs", "bill", "context", "exchange", "tests"),
    *("currency", "decimals", "time_zone", "drawing", "name", "description", "$schema"),
)
_CONSTRAINT_KINDS = ("rule", "allowed", "forbidden", "clause", "all_different")
CONSTRAINT_KEYS = ("name", "message", "variables", *_CONSTRAINT_KINDS, "from", "until")
PRICE_KEYS = ("name", "amount", "when", "variables", "table", "tax", "from", "until")
EXCHANGE_KEYS = ("currency", "rate", "decimals", "ending")
_KINDS = {
    "constraints": "constraint",
    "prices": "price",
    "skus": "SKU table",
    "outputs": "output",
    "bill": "bill line",
    "tests": "test",
}


class _Body(NamedTuple):
    """The entry of a part, or the whole document, with the copies that it stands for."""

    path: Path
    entry: dict[str, Any]
    copies: list[Copy]


class _Placed(Exception):
    """Carries an InputError that has its whole place."""


def read_document(document: object, line_of: Callable[[Path], int], warnings: list[str]) -> Problem:
    walk = Walk(line_of)
    try:
        top = walk.entry(document, TOP_KEYS, "variables")
        currency = walk.field(top, "currency", str, "")
        with walk.at("currency"):
            currency = currency and checked_currency(currency)
        draft = Draft(warnings, Money(warnings, _amounts(top), currency=currency, mark="."))
        if (decimals := walk.whole(top, "decimals")) is not None:
            with walk.at("decimals"):
                draft.decimals = checked_decimals(str(decimals))
        draft.time_zone = walk.field(top, "time_zone", str, "")
        with walk.at("time_zone"):
            zone_of(draft.time_zone)
        _Reader(walk, draft).read(top)
        return draft.problem()
    except InputError as error:
        raise error.within(walk.place()) from None
    except _Placed as placed:
        raise placed.args[0] from None


def _dates(entry: dict[str, Any]) -> Dates:
    return Dates.of(entry.get("from"), entry.get("until"))


def _placed(step: Callable[[], None]) -> None:
    try:
        step()
    except InputError as error:
        if not error.place:
            raise
        raise _Placed(error) from None


def _title(key: str, number: int, entry: object) -> str:
    """What a message calls an entry: its name, else its rule, else its variables."""
    known = entry if isinstance(entry, dict) else {}
    kind = "rule" if key == "constraints" and "rule" in known else _KINDS[key]
    for text in (known.get("name"), known.get("rule"), known.get("sku")):
        if text and isinstance(text, str):
            return f"{kind} {shortened(text)!r}"
    names = known.get("variables") or known.get("all_different") or known.get("clause")
    if isinstance(names, list | dict) and all(isinstance(name, str) for name in names):
        return f"the {kind} on {shortened(', '.join(names))}"
    return f"{kind} {number + 1}"


def _amounts(top: dict[str, Any]) -> Iterator[str]:
    """The prices that are written as text. What is malformed is passed over here, and refused later."""

    def entries(owner: Any, key: str, kind: type) -> Any:
        return owner[key] if isinstance(owner, dict) and isinstance(owner.get(key), kind) else kind()

    found, owners = [], [top, *entries(top, "context", list)]
    for owner in owners:
        owners += entries(owner, "variables", list)
        found += entries(owner, "prices", dict).values()
        for line in entries(owner, "prices", list):
            found.append(entries(line, "amount", str))
            found += (row[-1] for row in entries(line, "table", list) if row and isinstance(row, list))
    return (text for text in found if isinstance(text, str))


class _Reader:
    def __init__(self, walk: Walk, draft: Draft) -> None:
        self._walk, self._draft = walk, draft
        # A cell for a free text is about its length.
        self._positions = cache(lambda index: Positions(replace(draft.names.variables[index], text=None)))
        self._parts: dict[Path, _Body] = {}

    def read(self, top: dict[str, Any]) -> None:
        """The parts' lines come before the product's, so that its subtotal includes them."""
        walk, draft = self._walk, self._draft
        self._declare(top)
        for number, entry in enumerate(walk.field(top, "context", list, [])):
            with walk.at("context", number):
                read_context(entry, walk, draft)
        product = _Body((), top, [draft.copy])
        bodies = [*self._parts.values(), product]
        self._each([product, *self._parts.values()], "outputs", self.output)
        _placed(draft.apply_conditions)
        self._each(bodies, "constraints", self.constraint)
        self._each(bodies, "prices", self.price)
        self._each(bodies, "bill", self.bill_line)
        self._each([product], "skus", self.skus)
        if top.get("exchange") is not None:
            with walk.at("exchange"):
                entry = walk.entry(top["exchange"], EXCHANGE_KEYS, "currency", "rate")
                currency, rate, decimals, ending = (walk.formula(entry, key) for key in EXCHANGE_KEYS)
                set_exchange(draft, currency, rate, walk.place(), decimals=decimals, ending=ending)
        if top.get("drawing") is not None:
            with walk.at("drawing"):
                draft.drawing = read_drawing(top["drawing"], walk, draft)
        self._each([product], "tests", self.test)

    def _declare(self, owner: dict[str, Any]) -> None:
        """The variables of the product or of one copy, and those of the parts in it."""
        walk, draft = self._walk, self._draft
        for number, entry in enumerate(walk.field(owner, "variables", list, [])):
            with walk.at("variables", number):
                if not isinstance(entry, dict) or entry.get("repeat") is None:
                    read_variable(entry, walk, draft)
                    continue
                copies, path = read_count(entry, walk, draft), tuple(walk.path)
                self._parts.setdefault(path, _Body(path, entry, [])).copies.extend(copies)
                for copy in copies:
                    with draft.inside(copy):
                        self._declare(entry)

    def _each(self, bodies: list[_Body], key: str, read: Callable[[object], None]) -> None:
        """Reads each entry of a list, once for each copy."""
        walk = self._walk
        for body in bodies:
            if body.path and key == "prices" and isinstance(body.entry.get(key), dict):
                continue  # these are the count's own prices
            with walk.at(*body.path):
                entries = walk.field(body.entry, key, list, [])
                for copy, (number, entry) in product_of(body.copies, enumerate(entries)):
                    with (
                        walk.at(key, number),
                        walk.called(_title(key, number, entry)),
                        self._draft.inside(copy),
                    ):
                        read(entry)

    def output(self, value: object) -> None:
        walk = self._walk
        entry = walk.entry(value, ("name", "value", "label", "unit", "decimals", "money"), "name", "value")
        name, label, unit = (walk.field(entry, key, str, "") for key in ("name", "label", "unit"))
        formula, decimals = walk.formula(entry, "value"), walk.whole(entry, "decimals")
        is_money = walk.field(entry, "money", bool, False)
        self._draft.declare_output(name, formula, walk.place("value"), label, unit, decimals, money=is_money)

    def bill_line(self, value: object) -> None:
        walk = self._walk
        entry = walk.entry(value, ("sku", "quantity", "label", "when"), "sku")
        sku, quantity = walk.formula(entry, "sku"), walk.formula(entry, "quantity")
        label, when = walk.field(entry, "label", str, ""), walk.field(entry, "when", str, "")
        add_bill_line(self._draft, sku, quantity, label, when, walk.place())

    def test(self, value: object) -> None:
        walk = self._walk
        entry = walk.entry(value, ("name", "choices", "context", "price", "possible", "outputs"))
        price, outputs = None, walk.field(entry, "outputs", dict, {})
        if entry.get("price") is not None:
            with walk.at("price"):  # in the currency shown, which need not be the model's
                price = read_amount(entry["price"], Money(self._draft.warnings, mark="."), walk)
        with walk.at("outputs"):
            expected = {name: n for name in outputs if (n := walk.number(outputs, name)) is not None}
        add_test(
            self._draft,
            walk.field(entry, "name", str, ""),
            walk.field(entry, "choices", dict, {}),
            walk.line(),
            context=walk.field(entry, "context", dict, {}),
            possible=walk.field(entry, "possible", bool, True),
            price=price,
            outputs=expected,
        )

    def constraint(self, value: object) -> None:
        walk = self._walk
        entry = walk.entry(value, CONSTRAINT_KEYS)
        constraint = self._constraint(entry)
        name, message = walk.field(entry, "name", str, ""), walk.field(entry, "message", str, "")
        place = walk.line() if name or "rule" in entry else f"{walk.title} in {walk.line()}"
        self._draft.add(replace(constraint, name=name, message=message, place=place), _dates(entry))

    def _constraint(self, entry: dict[str, Any]) -> Constraint:
        walk, kinds = self._walk, [kind for kind in _CONSTRAINT_KINDS if kind in entry]
        if len(kinds) != 1:
            raise InputError(f"a constraint needs exactly one of {', '.join(_CONSTRAINT_KINDS)}")
        kind = kinds[0]
        if kind in ("allowed", "forbidden"):
            columns = self._members(entry, "variables")
            return self._draft.table(columns, self._rows(entry, kind, columns), kind == "allowed")
        if "variables" in entry:
            raise InputError("the key 'variables' goes only with 'allowed' or 'forbidden'")
        if kind == "rule":
            return self._draft.rule(walk.required(entry, kind, str), walk.place())
        if kind == "all_different":
            return AllDifferent(self._members(entry, kind, of_all_copies=True))
        literals = []
        for name, cell in walk.required(entry, kind, dict).items():
            with walk.at(kind, name):
                literals.append((index := self._draft.language.variable(name), self._cell(cell, index)))
        return Clause(tuple(literals))

    def price(self, value: object) -> None:
        walk, draft = self._walk, self._draft
        entry = walk.entry(value, PRICE_KEYS, "name")
        if not (name := walk.field(entry, "name", str, "")):
            raise InputError("a price line needs a name")
        if ("amount" in entry) == ("table" in entry) or ("variables" in entry) != ("table" in entry):
            raise InputError("a price line needs either an 'amount', or 'variables' and a 'table'")
        when: Any = 1
        tax, dates = self._tax(entry), _dates(entry)
        if text := walk.field(entry, "when", str, ""):
            with walk.at("when"):
                when = draft.condition(text, walk.place())
        if "amount" in entry:
            with walk.at("amount"):
                draft.add_formula(
                    name, self._amount(entry["amount"]), when, walk.place(), tax=tax, dates=dates
                )
            return
        worked_out = self._worked_out(entry)
        columns = self._members(entry, "variables", without=worked_out)
        rows, prices, amounts = self._rows(entry, "table", columns, "an amount", without=worked_out), [], []
        tiers = [read_tiers(entry["table"], column, key, walk, draft) for column, key in worked_out.items()]
        formulas = any(draft.is_formula(row[-1]) for row in entry["table"])
        for number, row in enumerate(entry["table"]):
            with walk.at("table", number, len(row) - 1):
                if formulas:
                    amounts.append(draft.amount(self._amount(row[-1]), walk.place()))
                else:
                    prices.append(read_amount(row[-1], draft.money, walk))
        line = TableLine(
            name=name, when=when, columns=columns, rows=rows, prices=tuple(prices), **tax._asdict()
        )
        place_of = partial(walk.place, "table")
        _placed(lambda: draft.add_price_table(line, place_of, amounts=amounts, tiers=tiers, dates=dates))

    def _tax(self, entry: dict[str, Any]) -> Tax:
        given = entry.get("tax")
        if isinstance(given, str) and given.lower() == "included":
            return INCLUDED_TAX
        try:
            return Tax(self._walk.field(entry, "tax", bool, False))
        except InputError:
            raise InputError(f"'tax' is true, false or included, and not {quote(given)}") from None

    def _worked_out(self, entry: dict[str, Any]) -> dict[int, str]:
        """The names in a price table's `variables` that are no variable's, by their column."""
        found: dict[int, str] = {}
        for column, name in enumerate(self._walk.field(entry, "variables", list, [])):
            with self._walk.at("variables", column):
                if self._draft.language.is_worked_out(name := typed_as(name, str)):
                    if name in found.values():
                        raise InputError(f"{name!r} is listed twice")
                    found[column] = name
        return found

    def _amount(self, item: object) -> str | float:
        return str(item) if isinstance(item, str) else read_amount(item, self._draft.money, self._walk)

    def skus(self, value: object) -> None:
        entry = self._walk.entry(value, ("variables", "table"), "variables", "table")
        columns = self._members(entry, "variables")
        rows, skus = self._rows(entry, "table", columns, "a SKU"), []
        for number, row in enumerate(entry["table"]):
            with self._walk.at("table", number, len(columns)):
                skus.append(str(row[-1]) if type(row[-1]) is int else typed_as(row[-1], str))
        self._draft.sku_tables.append(SkuTable(columns, rows, tuple(skus)))

    def _rows(
        self,
        entry: dict[str, Any],
        key: str,
        columns: tuple[int, ...],
        last: str = "",
        without: Collection[int] = (),
    ) -> tuple[Row, ...]:
        """The masks of a table. `last` says what each row has after its cells.

        The cells at the places `without` are no variable's, and are passed over.
        """
        walk, rows = self._walk, []
        width = len(columns) + len(without)
        places = [place for place in range(width) if place not in without]
        items = walk.required(entry, key, list)
        self._draft.pay_for_rows(columns, len(items))
        known: list[dict[object, int]] = [{} for _ in columns]
        for number, row in enumerate(items):
            walk.path += (key, number)
            if len(typed_as(row, list)) != width + bool(last):
                more = f" and {last}" if last else ""
                raise InputError(f"the row has {len(row)} values, but the table has {width} variables{more}")
            masks: list[int] = []
            for place, index, own in zip(places, columns, known, strict=True):
                cell = row[place]
                shape = (type(cell), repr(cell) if isinstance(cell, list | dict) else cell)
                if (mask := own.get(shape)) is None:
                    with walk.at(place):
                        mask = own[shape] = self._cell(cell, index)
                masks.append(mask)
            rows.append(tuple(masks))
            del walk.path[-2:]
        return tuple(rows)

    def _cell(self, cell: object, index: int) -> int:
        """One value, an interval, a list of these, or any: null, or "*" where that is not itself a value."""
        positions, warnings = self._positions(index), self._draft.warnings
        variable = positions.variable
        if cell is None or (cell == "*" and "*" not in positions):
            return variable.full
        mask = 0
        for item in cell if isinstance(cell, list) else [cell]:
            if (found := self._interval(item, positions)) is None:
                mask |= 1 << position_of(item, positions)
            elif not (own := found.mask(variable)):
                unused(warnings, self._walk.place(), quote(item), f"{variable.name!r} has no value in it")
            else:
                mask |= own
        if positions.numerals.slips:
            positions.numerals.report(warnings, self._walk.place())
        pair = isinstance(cell, list) and len(cell) == mask.bit_count() == 2
        if pair and variable.is_range and len(variable.values) > 50:
            advice = "for all between them, write {min: ..., max: ...}"
            guessed(warnings, self._walk.place(), "the list", "just its two values", advice)
        return mask

    def _interval(self, item: object, positions: Positions) -> Interval | None:
        if (found := interval_by_ends(item, self._walk)) is not None:
            return found
        if isinstance(item, str) and positions.variable.is_numeric and positions.find(item) is None:
            return positions.interval(item)
        return None

    def _members(
        self, entry: dict[str, Any], key: str, of_all_copies: bool = False, without: Collection[int] = ()
    ) -> tuple[int, ...]:
        language, members, seen = self._draft.language, list[int](), set[int]()
        for number, name in enumerate(self._walk.field(entry, key, list, [])):
            if number in without:
                continue
            with self._walk.at(key, number):
                name = typed_as(name, str)
                found = language.variables(name) if of_all_copies else [language.variable(name)]
                if not seen.isdisjoint(found) and not language.scope.lacking:
                    raise InputError(f"variable {name!r} is listed twice")
            members += found
            seen.update(found)
        if not members and not without:
            raise InputError(f"{key!r} must list at least one variable")
        return tuple(members)
