"""Surefoot's own form, from a document that was parsed from JSON or YAML."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from surefoot.model.constraints import AllDifferent, Clause, Constraint
from surefoot.model.errors import InputError, shortened
from surefoot.model.pricing.currencies import checked_currency
from surefoot.model.pricing.lines import SkuTable, TableLine
from surefoot.model.problem import Problem
from surefoot.model.ranges import exact
from surefoot.model.readers.common.cells import Positions
from surefoot.model.readers.common.draft import Draft
from surefoot.model.readers.common.intervals import Interval, interval
from surefoot.model.readers.common.money import Money
from surefoot.model.readers.common.notes import guessed, unused
from surefoot.model.readers.native.variables import read_amount, read_variable
from surefoot.model.readers.native.walk import Path, Walk, position_of, typed_as
from surefoot.model.table import Row
from surefoot.model.variables import quote

TOP_KEYS = ("variables", "constraints", "prices", "skus", "currency", "name", "description", "$schema")
_CONSTRAINT_KINDS = ("rule", "allowed", "forbidden", "clause", "all_different")
CONSTRAINT_KEYS = ("name", "message", "variables", *_CONSTRAINT_KINDS)
PRICE_KEYS = ("name", "amount", "when", "variables", "table")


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
        for number, entry in enumerate(walk.field(top, "variables", list, [])):
            with walk.at("variables", number):
                read_variable(entry, walk, draft)
        _placed(draft.apply_conditions)
        reader = _Reader(walk, draft)
        for key, read in (
            ("constraints", reader.constraint),
            ("prices", reader.price),
            ("skus", reader.skus),
        ):
            for number, entry in enumerate(walk.field(top, key, list, [])):
                with walk.at(key, number):
                    walk.title = _title(key, number, entry)
                    read(entry)
                    walk.title = ""
        return draft.problem()
    except InputError as error:
        raise error.within(walk.place()) from None
    except _Placed as placed:
        raise placed.args[0] from None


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
    kind = {"constraints": "rule" if "rule" in known else "constraint", "prices": "price"}.get(
        key, "SKU table"
    )
    for text in (known.get("name"), known.get("rule")):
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

    found = [p for v in entries(top, "variables", list) for p in entries(v, "prices", dict).values()]
    for line in entries(top, "prices", list):
        found.append(entries(line, "amount", str))
        found += (row[-1] for row in entries(line, "table", list) if row and isinstance(row, list))
    return (text for text in found if isinstance(text, str))


class _Reader:
    def __init__(self, walk: Walk, draft: Draft) -> None:
        self._walk, self._draft, self._names = walk, draft, draft.names
        self._positions = cache(lambda index: Positions(draft.names.variables[index]))

    def constraint(self, value: object) -> None:
        walk = self._walk
        entry = walk.entry(value, CONSTRAINT_KEYS)
        constraint = self._constraint(entry)
        name, message = walk.field(entry, "name", str, ""), walk.field(entry, "message", str, "")
        place = walk.line() if name or "rule" in entry else f"{walk.title} in {walk.line()}"
        self._draft.add(replace(constraint, name=name, message=message, place=place))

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
            return AllDifferent(self._members(entry, kind))
        literals = []
        for name, cell in walk.required(entry, kind, dict).items():
            with walk.at(kind, name):
                literals.append((index := self._names.index(name), self._cell(cell, index)))
        return Clause(tuple(literals))

    def price(self, value: object) -> None:
        walk, draft = self._walk, self._draft
        entry = walk.entry(value, PRICE_KEYS, "name")
        if not (name := walk.field(entry, "name", str, "")):
            raise InputError("a price line needs a name")
        if ("amount" in entry) == ("table" in entry) or ("variables" in entry) != ("table" in entry):
            raise InputError("a price line needs either an 'amount', or 'variables' and a 'table'")
        when: Any = 1
        if text := walk.field(entry, "when", str, ""):
            with walk.at("when"):
                when = draft.condition(text, walk.place())
        if "amount" in entry:
            with walk.at("amount"):
                amount = entry["amount"]
                amount = str(amount) if isinstance(amount, str) else read_amount(amount, draft.money, walk)
                draft.add_formula(name, amount, when, walk.place())
            return
        columns = self._members(entry, "variables")
        rows, prices = self._rows(entry, "table", columns, "an amount"), []
        for number, row in enumerate(entry["table"]):
            with walk.at("table", number, len(columns)):
                prices.append(read_amount(row[-1], draft.money, walk))
        line = TableLine(name=name, when=when, columns=columns, rows=rows, prices=tuple(prices))
        _placed(lambda: draft.add_price_table(line, lambda row: walk.place("table", row)))

    def skus(self, value: object) -> None:
        entry = self._walk.entry(value, ("variables", "table"), "variables", "table")
        columns = self._members(entry, "variables")
        rows, skus = self._rows(entry, "table", columns, "a SKU"), []
        for number, row in enumerate(entry["table"]):
            with self._walk.at("table", number, len(columns)):
                skus.append(str(row[-1]) if type(row[-1]) is int else typed_as(row[-1], str))
        self._draft.sku_tables.append(SkuTable(columns, rows, tuple(skus)))

    def _rows(
        self, entry: dict[str, Any], key: str, columns: tuple[int, ...], last: str = ""
    ) -> tuple[Row, ...]:
        """The masks of a table. `last` says what each row has after its cells."""
        walk, rows = self._walk, []
        items = walk.required(entry, key, list)
        self._draft.pay_for_rows(columns, len(items))
        known: list[dict[object, int]] = [{} for _ in columns]
        for number, row in enumerate(items):
            walk.path += (key, number)
            if len(typed_as(row, list)) != len(columns) + bool(last):
                more = f" and {last}" if last else ""
                raise InputError(
                    f"the row has {len(row)} values, but the table has {len(columns)} variables{more}"
                )
            masks: list[int] = []
            for cell, index, own in zip(row, columns, known, strict=False):
                shape = (type(cell), repr(cell) if isinstance(cell, list | dict) else cell)
                if (mask := own.get(shape)) is None:
                    with walk.at(len(masks)):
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
        pair = isinstance(cell, list) and len(cell) == mask.bit_count() == 2
        if pair and variable.is_range and len(variable.values) > 50:
            advice = "for all between them, write {min: ..., max: ...}"
            guessed(warnings, self._walk.place(), "the list", "just its two values", advice)
        return mask

    def _interval(self, item: object, positions: Positions) -> Interval | None:
        if isinstance(item, dict):
            ends = self._walk.entry(item, ("min", "max"))
            return Interval(exact(self._walk.number(ends, "min")), exact(self._walk.number(ends, "max")))
        if isinstance(item, list) and len(item) == 2 and None not in map(exact, item):
            return Interval(exact(item[0]), exact(item[1]))
        if isinstance(item, str) and positions.variable.is_numeric and positions.find(item) is None:
            return interval(item, positions.variable.unit)
        return None

    def _members(self, entry: dict[str, Any], key: str) -> tuple[int, ...]:
        members: dict[int, None] = {}
        for number, name in enumerate(self._walk.field(entry, key, list, [])):
            with self._walk.at(key, number):
                if (index := self._names.index(typed_as(name, str))) in members:
                    raise InputError(f"variable {name!r} is listed twice")
            members[index] = None
        if not members:
            raise InputError(f"{key!r} must list at least one variable")
        return tuple(members)
