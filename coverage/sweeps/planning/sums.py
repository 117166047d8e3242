"""Takes wide sums out of rules and prices, so that only terms on few variables are left.

A rule such as `a + b + ... + z <= 100` becomes a `Sum` whose addends are carried through the graph. What is
not so simple is made so with a new variable. `big or a + ... + z <= 100` gets one more addend, which is
hugely negative where `big` holds. `max(550, a + ... + z)` becomes `max(550, s)`, with the sum `a + ... + z -
s <= 0`. That need not be an equality, since no price gains by a larger s.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import partial
from math import gcd
from typing import Any

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.algebra import (
    Extents,
    addends,
    compared_sides,
    is_condition,
    made,
    minus,
    negation,
    operands_of,
)
from surefoot.coverage.portfolio.records import Leaning
from surefoot.coverage.sweeps.planning.demands import ChargeFormula, Demands, condition_of
from surefoot.coverage.sweeps.planning.refusal import TooHard
from surefoot.coverage.sweeps.planning.sizes import Sizes
from surefoot.model.constraints import Constraint
from surefoot.model.expression import LEAVES, Expression, mentioned, replaced, terms_of
from surefoot.model.language.ratios import common_factor
from surefoot.model.limits import MAX_STEPS
from surefoot.model.ranges import Range
from surefoot.model.rule import Rule
from surefoot.model.variables import Variable

FALSE, TRUE = 0b01, 0b10  # as masks of a new variable for a condition


_Demanded = tuple[str, Constraint, Expression | None]
"""A constraint with its title, and its condition unless the graph can take it as it is."""


class Harm(IntEnum):
    """Which change of an expression can break a rule or raise a price."""

    IF_LARGER = 1
    IF_SMALLER = -1
    EITHER_WAY = 0


@dataclass(frozen=True)
class Sum:
    """The addends come to at most `most`, and at least `least` if given. Both read only parameters."""

    title: str
    addends: frozenset[Expression]
    most: Expression
    least: Expression | None = None


@dataclass(frozen=True)
class Condition:
    title: str
    holds: Expression


def is_plain(condition: Expression) -> bool:
    """Whether it only combines sets of values, which is what the graph is good at."""
    return all(term[0] in ("is", "and", "or", "not") for term in terms_of(condition))


class Splitter:
    """Sorts demands into constraints for the `graph`, `conditions` to work out, `sums` and `charges`."""

    def __init__(self, demands: Demands, leaning: Leaning) -> None:
        self.variables, self.parameters, self.leaning = list(demands.variables), demands.parameters, leaning
        self.sizes, self._extents = Sizes(self.variables, demands.parameters), Extents(self.variables)
        self.graph: list[tuple[str, Constraint]] = []
        self.conditions: list[Condition] = []
        self.sums: list[Sum] = []
        self.charges: list[ChargeFormula] = []
        self._title = ""  # of the demand at hand
        rules = [(title, it, self._arithmetic_in(it)) for title, it in demands.constraints]
        charges = list(map(self._tidied, demands.charges))
        rules, charges = self._with_common_sums_named(rules, charges)
        for expression in (*(condition or 0 for *_, condition in rules), *(charge.top for charge in charges)):
            self.sizes.note_ties(expression)
        for title, constraint, condition in rules:
            self._title = title
            if condition is None:
                self.graph.append((title, constraint))
            else:
                self._require(condition)
        for charge in charges:
            self._title = charge.title
            self._charge(charge)

    def _with_common_sums_named(
        self, rules: list[_Demanded], charges: list[ChargeFormula]
    ) -> tuple[list[_Demanded], list[ChargeFormula]]:
        """The number of cards decides both discount and postage. With a name, it is carried once."""
        for title, total in self._common_sums(rules, charges):
            self._title = title
            named = partial(self._with_name, total, self._named_number(total, Harm.EITHER_WAY))
            rules = [(title, it, condition and named(condition)) for title, it, condition in rules]
            charges = [replace(it, top=named(it.top), when=named(it.when)) for it in charges]
        return rules, charges

    def _common_sums(
        self, rules: list[_Demanded], charges: list[ChargeFormula]
    ) -> list[tuple[str, tuple[Any, ...]]]:
        """The wide sums that several rules or prices read, each with the title of one of them."""
        demands = [(title, it) for title, _, it in rules if it and not self.sizes.reads_parameter(it)]
        demands += ((it.title, ("mul", it.top, it.when)) for it in charges)
        readers = defaultdict(list)
        for title, expression in demands:
            for total in dict.fromkeys(term for term in terms_of(expression) if term[0] == "add"):
                readers[total].append(title)
        common = (total for total, titles in readers.items() if len(titles) > 1 and self._is_wide(total))
        return [(readers[total][0], total) for total in common if self._suits_a_name(total)]

    def _suits_a_name(self, total: tuple[Any, ...]) -> bool:
        """A named sum is strict, so it has an outcome for each value, unless measures make segments."""
        least, most = self._extents.of(total)
        values = (most - least) // (common_factor(total, self.variables) or 1)
        is_of_measures = all(isinstance(term, tuple) and term[0] == "var" for term in total[1:])
        return values <= (MAX_STEPS if is_of_measures else thresholds.MOST_NAMED_SUM_VALUES)

    def _with_name(self, total: Expression, name: Expression, expression: Expression) -> Expression:
        named = replaced(expression, total, name)
        return expression if named == expression else self.tidy(named)

    def tidy(self, expression: Expression) -> Expression:
        return self._extents.simplified(self.sizes.with_masks(expression))

    def _tidied(self, charge: ChargeFormula) -> ChargeFormula:
        return replace(
            charge, top=self.tidy(charge.top), bottom=self.tidy(charge.bottom), when=self.tidy(charge.when)
        )

    def _arithmetic_in(self, constraint: Constraint) -> Expression | None:
        """A rule's condition, unless the graph can take the rule as it is."""
        if not isinstance(constraint, Rule) or is_plain(constraint.condition):
            return None
        condition = self.tidy(condition_of(constraint) or 0)
        return None if all(map(self._suits_graph, operands_of("and", condition))) else condition

    def _suits_graph(self, condition: Expression) -> bool:
        if is_plain(condition):
            return True
        if self.sizes.reads_parameter(condition):
            return False
        if fine := self.sizes.fine(condition):
            # `panes * 800 <= width` cuts the widths in only a few places.
            return len(fine) == 1 and self.sizes.shapes(condition) <= thresholds.MOST_BRANCHED_ATOMS
        if not self.sizes.is_wide(condition):
            return True
        spread = sum(most - least for least, most in map(self._extents.of, compared_sides(condition)))
        return spread <= thresholds.MOST_LISTED_COUNT

    def _is_wide(self, expression: Expression) -> bool:
        most = thresholds.MOST_BOXED_MEASURES if self.leaning == "boxes" else thresholds.MOST_TERM_MEASURES
        if self.sizes.is_wide(expression) or len(self.sizes.fine(expression)) > most:
            return True
        return self.leaning == "sums" and self.sizes.spreads(expression)

    def new_variable(self, values: Range | tuple[bool, bool]) -> int:
        self.variables.append(Variable(f"{self._title} ({len(self.variables)})", values, hidden=True))
        return len(self.variables) - 1

    def _require(self, condition: Expression) -> None:
        for conjunct in operands_of("and", condition):
            if self._suits_graph(conjunct):
                self.graph.append((self._title, Rule(conjunct, place=self._title)))
            elif self._is_wide(conjunct):
                self._require_wide(conjunct)
            else:
                self.conditions.append(Condition(self._title, conjunct))

    def _require_wide(self, condition: Expression) -> None:
        """Brings it into the form `excuse or left <= right`, where the *excuse* needs no arithmetic."""
        options = operands_of("or", condition)
        hard = [option for option in options if not is_plain(option)]
        plain = [option for option in options if is_plain(option)]
        excuse = made("or", *plain)
        if len(hard) > 1:
            self._require(made("or", excuse, *(self._named_condition(it, Harm.IF_SMALLER) for it in hard)))
            return
        if self.sizes.is_wide(excuse):
            excuse = self._named_condition(excuse, Harm.IF_SMALLER)
        match hard[0]:
            case ("and", *conjuncts):
                self._require(made("and", *(made("or", excuse, conjunct) for conjunct in conjuncts)))
            case ("eq", left, right):
                self._require_at_most(left, right, excuse)
                self._require_at_most(right, left, excuse)
            case ("ne", left, right):
                self._require(made("or", excuse, ("lt", left, right), ("lt", right, left)))
            case ("le", left, right):
                self._require_at_most(left, right, excuse)
            case ("lt", left, right):
                self._require_at_most(made("add", left, 1), right, excuse)
            case ("not", inner):
                self._require_at_most(inner, 0, excuse)
            case number:
                self._require_at_most(1, number, excuse)

    def _require_at_most(self, left: Expression, right: Expression, excuse: Expression = 0) -> None:
        """`left <= right`, unless the excuse holds."""
        smaller, larger = operands_of("max", left), operands_of("min", right)
        if len(smaller) + len(larger) > 2:
            each = (self.tidy(made("or", excuse, made("le", a, b))) for a in smaller for b in larger)
            self._require(made("and", *each))
            return
        terms = [self._narrow(term, Harm.IF_LARGER) for term in addends(made("add", left, minus(right)))]
        worst = self._extents.of(made("add", *terms))[1]
        if worst > 0:
            self._carry([*terms, made("mul", -worst, excuse)])

    def _carry(self, terms: list[Expression]) -> None:
        """The terms come to at most 0."""
        by_scope = defaultdict(list)
        fixed = []  # the terms that a request settles
        for term in terms:
            scope = frozenset(mentioned(term))
            if all(index in self.parameters for index in scope):
                fixed.append(term)
            else:
                by_scope[scope].append(term)
        most = minus(made("add", *fixed))
        if by_scope:
            one_for_each_scope = frozenset(made("add", *own) for own in by_scope.values())
            self.sums.append(Sum(self._title, one_for_each_scope, most))
        else:
            self._require(made("le", 0, most))

    def _narrow(self, expression: Expression, harm: Harm) -> Expression:
        """A stand-in for an expression. It can be equal to it, and is otherwise worse."""
        if isinstance(expression, int) or expression[0] in LEAVES or not self._is_wide(expression):
            return expression
        op, *operands = expression
        if is_condition(expression):
            return self._named_condition(expression, harm)
        if op in ("add", "min", "max") and self._has_narrow_rest(operands):
            return made(op, *(self._narrow(operand, harm) for operand in operands))
        if op in ("add", "min", "max"):
            return self._named_number(expression, harm)
        harms = [Harm(harm * self._direction(op, operands, place)) for place in range(len(operands))]
        return made(op, *map(self._narrow, operands, harms))

    def _has_narrow_rest(self, operands: list[Expression]) -> bool:
        """Whether one operand alone makes a chain wide."""
        rest = [operand for operand in operands if not self._is_wide(operand)]
        return len(rest) == len(operands) - 1 and not any(map(mentioned, rest))

    def _direction(self, op: str, operands: list[Expression], place: int) -> int:
        """1 if an operator's value never falls as one operand rises, -1 if it never rises, else 0."""
        if op == "mul":
            return self._sign(made("mul", *operands[:place], *operands[place + 1 :]))
        if op == "if":
            return 1 if place else self._sign(made("add", operands[1], minus(operands[2])))
        return self._sign(operands[1]) if op in ("div", "quot") and place == 0 else 0

    def _sign(self, expression: Expression) -> int:
        least, most = self._extents.of(expression)
        return 1 if least >= 0 else -1 if most <= 0 else 0

    def _named_condition(self, condition: Expression, harm: Harm) -> Expression:
        """A new variable that stands for it. It is tied to the condition only in the way that can harm."""
        index = self.new_variable((False, True))
        no, yes = ("is", index, FALSE), ("is", index, TRUE)
        if harm != Harm.IF_LARGER:
            self._require(made("or", no, condition))
        if harm != Harm.IF_SMALLER:
            self._require(self.tidy(made("or", yes, negation(condition))))
        return yes

    def _named_number(self, expression: tuple[Any, ...], harm: Harm) -> Expression:
        """Likewise a new range, for a sum, a minimum or a maximum."""
        least, most = self._extents.of(expression)
        step = gcd(common_factor(expression, self.variables), least) or 1
        if (most - least) // step > MAX_STEPS:
            raise TooHard(f"a formula in it reads a sum that has over {MAX_STEPS:,} values", self._title)
        name = ("var", self.new_variable(Range(least, step, (most - least) // step + 1)))
        op, *operands = expression
        sides: list[tuple[Expression, Expression]] = []
        if harm != Harm.IF_SMALLER:
            sides.append((expression, name))
        if harm != Harm.IF_LARGER:
            sides.append((name, expression))
        for smaller, larger in sides:
            binds_each_operand = op == ("max" if smaller is expression else "min")
            if op == "add" or binds_each_operand:
                self._require_at_most(smaller, larger)
            else:  # one of the operands is enough
                pairs = ((name, operand) if op == "max" else (operand, name) for operand in operands)
                self._require(made("or", *(made("le", *pair) for pair in pairs)))
        return name

    def _charge(self, charge: ChargeFormula) -> None:
        if not self._is_wide(made("add", charge.top, charge.bottom, charge.when)):
            self.charges.append(charge)
            return
        when = self._narrow(charge.when, Harm(self._sign(charge.top)))
        pieces = addends(charge.top)
        if len(pieces) == 1 or not isinstance(charge.bottom, int):
            top = self._narrow(charge.top, Harm.IF_LARGER)
            bottom = self._narrow(charge.bottom, Harm.EITHER_WAY)
            self.charges.append(replace(charge, top=top, bottom=bottom, when=when))
            return
        line = replace(charge, when=when, whole=False)
        self.charges += (replace(line, top=self._narrow(piece, Harm.IF_LARGER)) for piece in pieces)
        if charge.bottom > 1:  # the most that rounding can add
            self.charges.append(replace(line, top=1, bottom=2))
