"""A constraint problem: variables, constraints, and the order of the questions."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from surefoot.model.constraints import Constraint
from surefoot.model.drawing.shapes import Drawing
from surefoot.model.errors import InputError, UnknownName, shortened, suggestion, unknown
from surefoot.model.expression import Assignment
from surefoot.model.limits import MAX_RANGE_VALUES, MAX_VALUES, MAX_VARIABLES
from surefoot.model.pricing.currencies import places
from surefoot.model.pricing.lines import PriceLine, SkuTable
from surefoot.model.pricing.totals import Exchange, Quote, Shown, quote_of
from surefoot.model.product.bill import BillItem, BillLine, bill_of
from surefoot.model.product.dates import Calendar, read_date, today
from surefoot.model.product.defaults import DefaultFrom
from surefoot.model.product.expectations import Expectation
from surefoot.model.product.outputs import Output
from surefoot.model.product.parts import RepeatedPart
from surefoot.model.ranges import places_of, plain, rounded
from surefoot.model.variables import Value, ValueList, Variable


def too_large() -> InputError:
    return InputError(f"the problem has more than {MAX_VARIABLES:,} variables or {MAX_VALUES:,} values")


class Names:
    """Variables in the order of their declaration, found by name."""

    def __init__(self, variables: Iterable[Variable] = (), lists: Iterable[ValueList] = ()) -> None:
        self.variables: list[Variable] = []
        self.indices: dict[str, int] = {}
        self.lists = {found.name: found for found in lists}
        self._values = self._in_ranges = 0
        for variable in variables:
            self.declare(variable)

    def declare(self, variable: Variable) -> int:
        """Adds a variable and returns its index."""
        if variable.name in self.indices or variable.name in self.lists:
            raise InputError(f"variable {variable.name!r} is declared twice")
        if variable.is_range:
            self._in_ranges += len(variable.values)
        else:
            self._values += len(variable.values)
        if self._in_ranges > MAX_RANGE_VALUES:
            raise InputError(f"the ranges together have more than {MAX_RANGE_VALUES:,} values")
        if len(self.variables) >= MAX_VARIABLES or self._values > MAX_VALUES:
            raise too_large()
        self.indices[variable.name] = len(self.variables)
        self.variables.append(variable)
        return len(self.variables) - 1

    def index(self, name: str) -> int:
        """The index of a variable. Raises InputError for an unknown name."""
        if name not in self.indices:
            if name in self.lists:
                first = self.variables[self.lists[name].members[0]].name
                raise InputError(f"{name!r} takes several values, so each is a variable, such as {first!r}")
            raise UnknownName(lambda: f"unknown variable {name[:200]!r}{suggestion(name, self.indices)}")
        return self.indices[name]


@dataclass(frozen=True)
class Problem:
    """Variables stand in the file's order, and constraints refer to them by index.

    `question_order` lists the asked variables when they are not asked in the file's order.
    `price_lines` are the head of the lines, and `tail_lines` the rest (see `pricing/totals.py`). The taxes
    that prices include add nothing, so they stand apart, and `included_at` has their places among all lines.
    """

    variables: tuple[Variable, ...]
    constraints: tuple[Constraint, ...]
    question_order: tuple[int, ...] = ()
    warnings: tuple[str, ...] = ()
    lists: tuple[ValueList, ...] = ()
    currency: str = ""
    price_lines: tuple[PriceLine, ...] = ()
    sku_tables: tuple[SkuTable, ...] = ()
    tail_lines: tuple[PriceLine, ...] = ()
    parts: tuple[RepeatedPart, ...] = ()
    outputs: tuple[Output, ...] = ()
    bill_lines: tuple[BillLine, ...] = ()
    defaults: tuple[DefaultFrom, ...] = ()
    exchange: Exchange | None = None
    calendar: Calendar | None = None
    time_zone: str = ""
    tests: tuple[Expectation, ...] = ()
    included_lines: tuple[PriceLine, ...] = ()
    included_at: tuple[int, ...] = ()
    own_decimals: int | None = None
    drawing: Drawing | None = None

    def __post_init__(self) -> None:
        if not self.variables:
            raise InputError("the problem has no variables")

    @cached_property
    def names(self) -> Names:
        return Names(self.variables, self.lists)

    @cached_property
    def asked(self) -> tuple[int, ...]:
        """The asked variables, in the order of the questions."""
        return self.question_order or tuple(i for i, v in enumerate(self.variables) if not v.hidden)

    def asking(self, names: Sequence[str]) -> "Problem":
        """The same problem with these variables asked, in this order, and the rest hidden."""
        order: dict[int, None] = {}
        for name in names:
            try:
                listed = self.names.lists.get(name)
                indices = listed.members if listed else (self.names.index(name),)
            except InputError as error:
                raise error.within("ask") from None
            if any(index in order for index in indices):
                raise InputError(f"variable {name!r} is listed twice", "ask")
            if self.variables[indices[0]].context:
                raise InputError(f"{name!r} is set by the shop, so it cannot be asked", "ask")
            order |= dict.fromkeys(indices)
        variables = tuple(replace(v, hidden=i not in order) for i, v in enumerate(self.variables))
        return replace(self, variables=variables, question_order=tuple(order))

    def positions(self, choices: Mapping[str, object]) -> dict[int, int]:
        """Named choices as {variable index: value position}."""
        return {(i := self.names.index(name)): self.variables[i].position(v) for name, v in choices.items()}

    def named(self, choices: Iterable[tuple[int, int]]) -> dict[str, Value]:
        """Pairs of variable index and value position as {name: value}."""
        variables = self.variables
        return {variables[i].name: variables[i].values[position] for i, position in choices}

    @cached_property
    def context(self) -> tuple[int, ...]:
        """The variables that the shop sets, the `calendar`'s among them."""
        return tuple(index for index, variable in enumerate(self.variables) if variable.context)

    def context_positions(self, given: Mapping[str, object], now: float | None = None) -> dict[int, int]:
        """A position for each context variable: as given, or else its default. Raises InputError.

        Any model takes a `date`. Without one it is today in the model's time zone, or the day at `now`.
        """
        dated = self.calendar.variable if self.calendar else None
        named = {self.variables[index].name: index for index in self.context if index != dated}
        positions = {index: self.variables[index].default or 0 for index in named.values()}
        day = None
        for name, value in given.items():
            if name in named:
                positions[named[name]] = self.variables[named[name]].position(value)
            elif name == "date":
                day = read_date(value)
            else:
                raise unknown("context", name, [*named, "date"])
        if self.calendar:
            positions[self.calendar.variable] = self.calendar.position(day or today(self.time_zone, now))
        return positions

    @cached_property
    def when_rules(self) -> dict[int, int]:
        """For each conditional variable, the number of the constraint that says when it applies."""
        numbers: dict[str, int] = {}
        for number, constraint in enumerate(self.constraints):
            numbers.setdefault(constraint.name, number)
        return {
            index: numbers[variable.when_rule_name]
            for index, variable in enumerate(self.variables)
            if variable.when and variable.when_rule_name in numbers
        }

    @cached_property
    def depends_on(self) -> dict[int, tuple[int, ...]]:
        """For each conditional variable, those that its `when` reads. In a copy, the part's count is one."""
        counts = {index: part.count for part in self.parts for copy in part.copies for index in copy}
        found = {}
        for index, number in self.when_rules.items():
            reads = (*self.constraints[number].scope, counts.get(index, index))
            found[index] = tuple(other for other in dict.fromkeys(reads) if other != index)
        return found

    @cached_property
    def default_from(self) -> dict[int, DefaultFrom]:
        """By variable."""
        return {default.variable: default for default in self.defaults}

    def missing(self, assignment: Assignment, chosen: Container[int]) -> list[int]:
        """The required variables that apply in a full assignment, and are not among the `chosen`."""
        return [
            index
            for index, variable in enumerate(self.variables)
            if variable.required and index not in chosen and assignment[index] != variable.absent
        ]

    @cached_property
    def priced(self) -> bool:
        return bool(self.lines) or any(variable.prices for variable in self.variables)

    @cached_property
    def lines(self) -> tuple[PriceLine, ...]:
        """All price lines, in the model's order."""
        lines = [*self.price_lines, *self.tail_lines]
        for place, line in zip(self.included_at, self.included_lines, strict=True):
            lines.insert(place, line)
        return tuple(lines)

    @cached_property
    def tail_steps(self) -> tuple[PriceLine, ...]:
        """All that leads from the head's sum to the total: the tail, and the taxes that its `net` lacks."""
        charged = [line for line in self.lines if line.reads_net and not line.included]
        if not charged or not self.included_lines:
            return self.tail_lines
        last = max(place for place, line in enumerate(self.lines) if line is charged[-1])
        steps = (line for place, line in enumerate(self.lines) if place < last or not line.included)
        return tuple(steps)[len(self.price_lines) :]

    @cached_property
    def taxed(self) -> bool:
        return any(line.tax for line in self.lines)

    def with_lines(self, lines: Sequence[PriceLine]) -> "Problem":
        """With these price lines. The tail starts at the first that reads the subtotal, or at an earlier tax
        that some `net` has to leave out."""
        charged = {place: line for place, line in enumerate(lines) if not line.included}
        last_net = max((place for place, line in charged.items() if line.reads_net), default=0)
        starts = [place for place, line in charged.items() if line.reads_subtotal]
        starts += (place for place, line in enumerate(lines[:last_net]) if line.tax)
        start = min(starts, default=len(lines))
        return replace(
            self,
            price_lines=tuple(line for place, line in charged.items() if place < start),
            tail_lines=tuple(line for place, line in charged.items() if place >= start),
            included_lines=tuple(line for line in lines if line.included),
            included_at=tuple(place for place, line in enumerate(lines) if line.included),
        )

    @cached_property
    def places(self) -> int:
        """The decimals to which money is rounded."""
        return places(self.currency) if self.own_decimals is None else self.own_decimals

    @property
    def sets_decimals(self) -> bool:
        """Whether money may have other decimals than its currency's own."""
        return self.own_decimals is not None or bool(self.exchange and self.exchange.decimals is not None)

    @property
    def _rounds_money(self) -> bool:
        return bool(self.currency or self.lines) or self.own_decimals is not None

    def payable(self) -> "Problem":
        """With the values' own prices rounded as lines are, if it has a currency, decimals or lines."""
        least = self.places
        if not self._rounds_money or self.decimals <= least:
            return self
        paid = {price: plain(rounded(exact, least)) for price, exact in self._exact_prices.items()}
        variables = (replace(v, prices=tuple(map(paid.__getitem__, v.prices))) for v in self.variables)
        return replace(self, variables=tuple(variables))

    @cached_property
    def _exact_prices(self) -> dict[float, Fraction]:
        prices = {price for variable in self.variables for price in variable.prices}
        return {price: Fraction(str(price)) for price in prices}

    @cached_property
    def decimals(self) -> int:
        """The places at which every price and every line's amount is a whole number of *units*."""
        least = self.places if self._rounds_money else 0
        return max([least, *map(places_of, self._exact_prices.values())])

    @cached_property
    def _units(self) -> list[tuple[int, ...]]:
        units = {price: int(exact * 10**self.decimals) for price, exact in self._exact_prices.items()}
        return [tuple(map(units.__getitem__, variable.prices)) for variable in self.variables]

    def units(self, variable: int) -> Sequence[int]:
        """The price of each of a variable's positions. Empty if it has no prices."""
        return self._units[variable]

    def money(self, units: int) -> int | float:
        """Units as the number that JSON shows."""
        scale: int = 10**self.decimals
        whole, rest = divmod(int(units), scale)
        return int(units) / scale if rest else whole

    def price(self, choices: Iterable[tuple[int, int]]) -> float:
        """The sum of the values' prices, and of the lines whose variables are all among the choices.

        It is in the currency shown, if the choices include the context.
        """
        chosen, units = dict(choices), self._units
        if self.tail_lines or self.exchange:
            return plain(self.quote(chosen).total)
        total = sum(units[index][position] for index, position in chosen.items() if units[index])
        settled = (line for line in self.price_lines if all(index in chosen for index in line.scope))
        return self.money(total + sum(int(line.amounts(self, chosen)) for line in settled))

    def shown(self, context: Assignment) -> Shown:
        """The currency that prices are shown in."""
        if self.exchange is None:
            return Shown(self.currency, self.decimals)
        return self.exchange.shown(self.variables, context)

    def quote(self, assignment: Assignment) -> Quote:
        """The exact price of a full assignment with its lines, in the currency shown."""
        chosen = tuple(assignment.items() if isinstance(assignment, Mapping) else enumerate(assignment))
        last: tuple[object, Quote] | None = self.__dict__.get("_last_quote")
        if last is None or last[0] != chosen:  # a reply asks for the same one several times
            last = self.__dict__["_last_quote"] = chosen, quote_of(self, dict(chosen))
        return last[1]

    def output_values(self, assignment: Assignment) -> dict[str, int | float | None]:
        """Each output of a full assignment, as it is shown. None is no value."""
        total = self.quote(assignment).total if any(o.only_shown for o in self.outputs) else Fraction(0)
        values = ((output, output.value(self.variables, assignment, total)) for output in self.outputs)
        of_money = self.shown(assignment).decimals
        return {it.name: None if value is None else it.shown(value, of_money) for it, value in values}

    def bill(self, assignment: Assignment, texts: Mapping[int, str] | None = None) -> list[BillItem]:
        """The bill of materials of a full assignment. `texts` has what was typed, by variable."""
        return bill_of(self.bill_lines, self.variables, assignment, texts or {})

    def skus(self, assignment: Assignment) -> list[str]:
        """The SKUs of the tables' rows that a full assignment matches. A value's own is in its variable."""
        return [sku for table in self.sku_tables for sku in table.matching(self.variables, assignment)]

    def title(self, constraint: int) -> str:
        """What a message calls a constraint: its name, else a rule's text, else its place in the file."""
        found = self.constraints[constraint]
        if text := found.name or shortened(getattr(found, "text", "")):
            return f"{text} ({found.copy})" if found.copy else text
        if found.place.startswith("constraints["):  # as format 1 has it
            return shortened(f"the constraint on {', '.join(self.variables[i].name for i in found.scope)}")
        return (found.place or f"constraint {constraint + 1}") + (f" ({found.copy})" if found.copy else "")

    def broken(self, assignment: Sequence[int]) -> list[int]:
        """The constraints that a full assignment breaks."""
        return [i for i, c in enumerate(self.constraints) if not c.holds(self.variables, assignment)]
