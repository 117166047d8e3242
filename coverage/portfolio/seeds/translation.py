"""Translates a problem's expressions, constraints and prices into the nodes of a program.

`when` becomes a definition here, and not a rule: a variable always holds a value, and counts as absent
wherever its condition is false. So to add a copy of a part is one move.

No node is ever undefined. A division by zero gives some number, beside a condition that says so.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from functools import reduce
from graphlib import CycleError, TopologicalSorter
from itertools import combinations
from typing import NamedTuple

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.guard import ranks
from surefoot.coverage.portfolio.seeds.loops import records
from surefoot.coverage.portfolio.seeds.terms import ONE, ZERO, Number, Terms, TooManyDigits
from surefoot.model.constraints import AllDifferent, Clause, Constraint, Cube, Machine
from surefoot.model.errors import within
from surefoot.model.expression import (
    COMPARISONS,
    DIVISIONS,
    MONEY_SCALE,
    NET,
    SUBTOTAL,
    TOTAL,
    Expression,
    evaluate,
    just_when,
    mentioned,
    reads_money,
)
from surefoot.model.group import ON, Group
from surefoot.model.language.ratios import Ratio, whole
from surefoot.model.masks import flags_of, runs
from surefoot.model.pricing.currencies import MOST_PLACES, places
from surefoot.model.pricing.lines import PriceLine
from surefoot.model.pricing.totals import Exchange
from surefoot.model.problem import Problem
from surefoot.model.ranges import Range
from surefoot.model.rule import Rule
from surefoot.model.table import Table

_FUNCTIONS = {
    "sqrt": records.SQRT,
    "sin": records.SIN,
    "cos": records.COS,
    "tan": records.TAN,
    "asin": records.ASIN,
    "acos": records.ACOS,
    "atan": records.ATAN,
    "power": records.POWER,
}


class Value(NamedTuple):
    number: Number
    defined: Number = ONE


class Copy(NamedTuple):
    """A copy of a part: the condition that it is there, and what the lines on it alone add up to."""

    name: str
    there: Number
    price: Number


def definitions(problem: Problem) -> dict[int, Expression]:
    """For each conditional variable, when it applies. Each comes after those that it reads."""
    found: dict[int, Expression] = {}
    for index, number in problem.when_rules.items():
        there = ("is", index, problem.variables[index].present)
        match getattr(problem.constraints[number], "condition", None):
            case ("and", ("or", _, holds), _) as condition if condition == just_when(there, holds):
                found[index] = holds
    with suppress(CycleError):
        order = TopologicalSorter({index: mentioned(holds) for index, holds in found.items()}).static_order()
        return {index: found[index] for index in order if index in found}
    return {}


class Translation:
    """Expressions name a variable by its index, and nodes by its level, which is its place in `order`."""

    def __init__(self, problem: Problem, order: Sequence[int]) -> None:
        self._problem, self._variables, self.rank = problem, problem.variables, ranks(order)
        defined = definitions(problem)
        self.sizes = [len(problem.variables[index].values) - (index in defined) for index in order]
        self.terms = Terms(self.sizes)
        self._known: dict[int, tuple[Expression, Value]] = {}  # by id, since to hash one means to read it all
        self._money: dict[Expression, Number] = {}
        self.copies: list[Copy] = []
        self.applies: dict[int, Number] = {}
        for index, holds in defined.items():
            self.applies[index] = self.condition(holds)

    def _present(self, index: int) -> Number:
        """The condition that a variable applies."""
        if index in self.applies:
            return self.applies[index]
        return self._holds_one_of(index, self._variables[index].present)

    def _holds_one_of(self, index: int, mask: int) -> Number:
        """Whether it applies or not."""
        terms, level = self.terms, self.rank[index]
        size = self.sizes[level]
        mask &= (1 << size) - 1
        if size > thresholds.MOST_LISTED_VALUES and len(spans := list(runs(mask))) <= size // 16:
            return terms.any(*(terms.within(terms.position(level), first, stop - 1) for first, stop in spans))
        return terms.among(level, flags_of(mask, size).tolist())

    def takes(self, index: int, mask: int) -> Number:
        """The condition that a variable has one of the values in a mask."""
        terms, holds = self.terms, self._holds_one_of(index, mask)
        if index not in self.applies:
            return holds
        if mask >> self.sizes[self.rank[index]]:
            return terms.any(terms.negation(self.applies[index]), holds)
        return terms.all(self.applies[index], holds)

    def lies_in(self, cube: Iterable[tuple[int, int]]) -> Number:
        return self.terms.all(*(self.takes(index, mask) for index, mask in cube))

    def _entry(self, index: int, table: Sequence[int]) -> Number:
        level = self.rank[index]
        held = self.terms.table(level, table[: self.sizes[level]])
        return (
            self.terms.choose(self.applies[index], held, Number(table[-1])) if index in self.applies else held
        )

    def _own_value(self, index: int) -> Number:
        values = self._variables[index].values
        if not isinstance(values, Range):
            return self._entry(index, [int(value or 0) for value in values])
        number = self.terms.position(self.rank[index]).times(values.step).plus(values.start)
        return self.terms.choose(self._present(index), number, ZERO) if values.optional else number

    def condition(self, expression: Expression) -> Number:
        """An undefined one is false."""
        number, defined = self.value(expression)
        return self.terms.all(defined, self.terms.truth(number))

    def value(self, expression: Expression) -> Value:
        if isinstance(expression, int):
            return Value(Number(int(expression)))
        if id(expression) not in self._known:
            self._known[id(expression)] = expression, self._translated_or_tabled(expression)
        return self._known[id(expression)][1]

    def _translated_or_tabled(self, expression: Expression) -> Value:
        """A table skips the steps on the way, which may be far larger than the result."""
        try:
            return self._translated(expression)
        except TooManyDigits:
            if len(mentioned(expression)) != 1 or reads_money(expression):
                raise
        (index,) = mentioned(expression)
        positions = range(len(self._variables[index].values))
        results = [evaluate(expression, self._variables, {index: position}) for position in positions]
        defined = self.takes(index, sum(1 << at for at, result in enumerate(results) if result is not None))
        return Value(self._entry(index, [result or 0 for result in results]), defined)

    def _translated(self, expression: Expression) -> Value:
        terms = self.terms
        match expression:
            case ("var", index):
                return Value(self._own_value(index))
            case ("of", index, table):
                return Value(self._entry(index, table))
            case ("is", index, mask):
                return Value(self.takes(index, mask))
            case ("subtotal" | "net" | "total",):
                return Value(self._money[expression])
            case ("if", test, yes, no):
                pairs = zip(self.value(yes), self.value(no), strict=True)
                number, defined = (terms.choose(self.condition(test), *pair) for pair in pairs)
                return Value(number, terms.truth(defined))
            case ("mul", ("div", ("add", ("abs", top), _), bottom), _) if expression == _rounding(
                top, bottom
            ):
                return self._rounded(self.value(top), self.value(bottom))
        assert isinstance(expression, tuple)
        op, values = expression[0], list(map(self.value, expression[1:]))
        number, defined = self._operation(op, [value.number for value in values])
        defined = terms.all(defined, *(value.defined for value in values))
        return Value(terms.all(defined, number)) if op in COMPARISONS else Value(number, defined)

    def _rounded(self, top: Value, bottom: Value) -> Value:
        """Wherever the top is defined, the bottom is above 0."""
        terms = self.terms
        is_defined = terms.all(top.defined, bottom.defined, terms.truth(bottom.number))
        return Value(terms.rounded(top.number, terms.most(ONE, bottom.number)), is_defined)

    def _operation(self, op: str, operands: list[Number]) -> Value:
        terms, first, last = self.terms, operands[0], operands[-1]
        if op in DIVISIONS:
            return Value(self._division(op, first, last), terms.truth(last))
        if op in _FUNCTIONS:
            return self._function(op, operands)
        if op in COMPARISONS:
            return Value(self._comparison(op, first, last))
        match op:
            case "add":
                return Value(terms.add(*operands))
            case "mul":
                return Value(reduce(terms.multiply, operands))
            case "min" | "max":
                return Value(terms.least(*operands) if op == "min" else terms.most(*operands))
            case "and" | "or":
                join = terms.all if op == "and" else terms.any
                return Value(join(*map(terms.truth, operands)))
            case "not":
                return Value(terms.negation(terms.truth(first)))
            case "neg":
                return Value(first.times(-1))
            case "abs":
                return Value(terms.size(first))
            case "pow":
                return Value(self._whole_power(first, last))
        raise ValueError(f"unknown operator {op!r}")

    def _comparison(self, op: str, first: Number, last: Number) -> Number:
        terms = self.terms
        if op in ("le", "lt"):
            return terms.within(terms.minus(first, last), None, 0 if op == "le" else -1)
        if terms.is_condition(first) and terms.is_condition(last):
            opposites = terms.negation(first), terms.negation(last)
            equal = terms.all(terms.any(opposites[0], last), terms.any(first, opposites[1]))
        else:
            equal = terms.within(terms.minus(first, last), 0, 0)
        return equal if op == "eq" else terms.negation(equal)

    def _signed(self, number: Number, by: Number) -> Number:
        """The number, or its negative where the other is below 0."""
        return self.terms.choose(self.terms.within(by, 0, None), number, number.times(-1))

    def _division(self, op: str, top: Number, bottom: Number) -> Number:
        terms = self.terms
        divisor = terms.most(ONE, terms.size(bottom))
        if op == "div" and top == terms.size(bottom):
            return self._signed(ONE, bottom)
        if op == "div":
            return terms.quotient(self._signed(top, bottom), divisor)
        if op == "mod":
            return self._signed(terms.remainder(self._signed(top, bottom), divisor), bottom)
        if op == "quot":
            return self._signed(self._signed(terms.quotient(terms.size(top), divisor), top), bottom)
        return self._signed(terms.remainder(terms.size(top), divisor), top)

    def _whole_power(self, base: Number, exponent: Number) -> Number:
        """By squaring: each binary digit of the exponent decides on one factor."""
        terms, result = self.terms, ONE
        exponent = terms.most(ZERO, exponent)
        digits = terms.ends(exponent)[1].bit_length()
        for digit in range(digits):
            is_set = terms.truth(terms.remainder(terms.quotient(exponent, Number(1 << digit)), Number(2)))
            result = terms.multiply(result, terms.choose(is_set, base, ONE))
            base = terms.multiply(base, base) if digit + 1 < digits else base
        return result

    def _function(self, op: str, operands: list[Number]) -> Value:
        terms, top, bottom = self.terms, operands[0], operands[1]
        defined = [terms.within(each, 1, None) for each in operands[1::2]]
        if op in ("sqrt", "power"):
            defined.append(terms.within(top, 0, None))
        if op == "power":
            defined.append(terms.any(terms.within(top, 1, None), terms.within(operands[2], 1, None)))
        if op in ("asin", "acos"):
            defined.append(terms.within(terms.minus(terms.size(top), bottom), None, 0))
        operands[1::2] = [terms.most(ONE, each) for each in operands[1::2]]
        if op == "tan":
            off_pole = terms.remainder(terms.minus(top, operands[1].times(90)), operands[1].times(180))
            defined.append(terms.truth(off_pole))
        return Value(terms.function(_FUNCTIONS[op], *operands), terms.all(*defined))

    def constraint(self, constraint: Constraint) -> Number:
        terms = self.terms
        match constraint:
            case Rule():
                return self.condition(constraint.condition)
            case Clause():
                return terms.any(*(self.takes(*literal) for literal in constraint.literals))
            case Table():
                rows = (zip(constraint.columns, row, strict=True) for row in constraint.rows)
                listed = terms.any(*map(self.lies_in, rows))
                return listed if constraint.allowed else terms.negation(listed)
            case AllDifferent():
                return self._all_different(constraint)
            case Group():
                count = terms.add(*(self.takes(child, ON) for child in constraint.children))
                is_on, fits = (
                    self.takes(constraint.parent, ON),
                    terms.within(count, constraint.least, constraint.most),
                )
                return terms.all(
                    terms.any(terms.negation(is_on), fits), terms.any(is_on, terms.within(count, 0, 0))
                )
        pieces = constraint.parts(self._variables, self.rank)
        return terms.all(
            *(self._accepts(it) if isinstance(it, Machine) else self._avoids(it) for it in pieces)
        )

    def _avoids(self, cube: Cube) -> Number:
        return self.terms.negation(self.lies_in(cube))

    def _all_different(self, constraint: AllDifferent) -> Number:
        """Each value gets a code, and "does not apply" one that no other variable has."""
        codes: dict[object, int] = {}
        coded = []
        for place, index in enumerate(constraint.members):
            keys = (place if it is None else constraint.identity(it) for it in self._variables[index].values)
            coded.append(self._entry(index, [codes.setdefault(key, len(codes)) for key in keys]))
        return self.terms.all(*(self._comparison("ne", *pair) for pair in combinations(coded, 2)))

    def _accepts(self, machine: Machine) -> Number:
        """Layer by layer, the condition that the machine is in each state."""
        terms = self.terms
        reached: dict[Hashable, Number] = {machine.start: ONE}
        for depth, index in enumerate(machine.variables):
            ways: dict[Hashable, list[Number]] = {}
            for state, condition in reached.items():
                for mask, following in machine.arcs(depth, state):
                    ways.setdefault(following, []).append(terms.all(condition, self.takes(index, mask)))
            reached = {state: terms.any(*own) for state, own in ways.items()}
        return terms.any(*reached.values())

    def _amount(self, line: PriceLine) -> Number:
        """In units, rounded as the line is. Where it is undefined it costs nothing."""
        problem, formula = self._problem, line.as_formula(self._variables)
        with within(f"price line {line.name!r}"):
            top, bottom, smallest = self.value(formula.top), self.value(formula.bottom), problem.places
            amount = self._rounded(Value(top.number.times(10**smallest), top.defined), bottom)
            holds = self.terms.all(self.condition(formula.when), amount.defined)
        return self.terms.choose(holds, amount.number, ZERO).times(10 ** (problem.decimals - smallest))

    def _head(self) -> Number:
        """The sum of all prices before the first line on the subtotal. It adds up each copy's first."""
        problem, terms = self._problem, self.terms
        copies = [copy for part in problem.parts if not part.within for copy in part.copies if copy]
        copy_of = {self._variables[copy[0]].copy: number for number, copy in enumerate(copies)}
        amounts: list[tuple[tuple[int, ...], Number]] = [
            ((index,), self._entry(index, units))
            for index in range(len(self._variables))
            if any(units := problem.units(index))
        ]
        amounts += ((line.scope, self._amount(line)) for line in problem.price_lines)
        groups: dict[int | None, list[Number]] = defaultdict(list)
        for scope, amount in amounts:
            names = {name[: name.find("]") + 1] for index in scope if (name := self._variables[index].copy)}
            groups[copy_of.get(names.pop()) if len(names) == 1 else None].append(amount)
        sums = {number: terms.add(*own) for number, own in groups.items()}
        self.copies = [
            Copy(self._variables[copies[n][0]].copy, self._present(copies[n][0]), own)
            for n, own in sums.items()
            if n is not None
        ]
        return terms.add(*sums.values())

    def total(self) -> Number:
        """In the smallest units of the currency shown."""
        problem, terms = self._problem, self.terms
        total = net = self._head()
        scale = MONEY_SCALE // 10**problem.decimals
        for line in problem.tail_steps:
            self._set_money({SUBTOTAL: total.times(scale), NET: net.times(scale)})
            amount = self._amount(line)
            if line.included:
                net = terms.minus(net, amount)
            else:
                total = terms.add(total, amount)
                net = net if line.tax else terms.add(net, amount)
        return self._exchanged(total, problem.exchange) if problem.exchange else total

    def _set_money(self, money: dict[Expression, Number]) -> None:
        self._money = money
        self._known.clear()  # what reads money has another value now

    def _exchanged(self, total: Number, exchange: Exchange) -> Number:
        terms, decimals = self.terms, self._decimals_shown(exchange)
        scale = terms.add(*(holds.times(10**count) for count, holds in decimals))
        rate = terms.multiply(self.value(exchange.top).number, scale)
        bottom = terms.most(ONE, self.value(exchange.bottom).number).times(10**self._problem.decimals)
        converted = terms.rounded(terms.multiply(total, rate), bottom)
        if not exchange.ending:
            return converted
        unit = terms.add(*(holds.times(MONEY_SCALE // 10**count) for count, holds in decimals))
        self._set_money({TOTAL: terms.multiply(converted, unit)})
        above, below = map(self.value, exchange.ending)
        ended = self._rounded(Value(terms.multiply(above.number, scale), above.defined), below)
        return terms.choose(ended.defined, ended.number, converted)

    def _decimals_shown(self, exchange: Exchange) -> list[tuple[int, Number]]:
        """Numbers of decimals, each with a condition for it. Just one of these holds."""
        if exchange.decimals is None:
            picked, counts = exchange.currency, list(map(places, exchange.currencies))
        else:
            picked, counts = exchange.decimals, list(range(MOST_PLACES + 1))
        number = self.value(picked).number
        return [(count, self.terms.within(number, at, at)) for at, count in enumerate(counts)]


def _rounding(top: Expression, bottom: Expression) -> Expression:
    """How `round` is written out. Its interval would be too wide if it were translated piece by piece."""
    return whole("round", Ratio(top, bottom)).top
