"""Decides which price lines are worked out after the passes, as the *tail*, and which in the graph.

A *case* is a class of values for each variable that the tail reads. With 25% for express and 5% off from 100
pieces there are four. Each case costs a form one more outlook, so a tail may have only a few. The context is
fixed in a request, and adds none.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surefoot.model import limits
from surefoot.model.errors import InputError
from surefoot.model.expression import (
    COMPARISONS,
    LEAVES,
    MONEY_SCALE,
    SUBTOTAL,
    Expression,
    checked_size,
    just_when,
    mentioned,
    reads,
    replaced,
)
from surefoot.model.language.arrays import Formula, labels_of
from surefoot.model.language.ratios import addends, times
from surefoot.model.pricing.lines import FormulaLine
from surefoot.model.problem import Problem
from surefoot.model.rule import Rule
from surefoot.model.variables import Variable

_CONDITIONS = ("and", "or", "not", *COMPARISONS)
_MOST_WRITTEN_TERMS = 100_000  # of a line with its subtotal written out; each such line doubles them
_HIGHEST_POWER = 16  # of the subtotal in the total
_MANY_COMBINATIONS = 100_000  # from which a share of all own prices is better taken from the subtotal


def classes(problem: Problem) -> dict[int, NDArray[np.intp]]:
    """For each variable that the tail or the exchange reads, a label for each position, from 0 up.

    Positions with equal labels lead from any subtotal to the same total.
    """
    variables, tables = problem.variables, defaultdict[int, list[NDArray[Any]]](list)
    formulas = [part for line in problem.tail_lines for part in _parts(line.as_formula(variables))]
    if exchange := problem.exchange:
        formulas += (exchange.currency, exchange.top, exchange.bottom)
    for formula in formulas:
        for index, term in _on_one_variable(formula):
            tables[index] += Formula(term, variables).tables(index)
    return {index: labels_of(own, len(variables[index].values)) for index, own in tables.items()}


def _parts(line: FormulaLine) -> tuple[Expression, ...]:
    return line.top, line.bottom, line.when


def _on_one_variable(expression: Expression) -> Iterator[tuple[int, Expression]]:
    """The largest terms that read a single variable, and not the subtotal."""
    if isinstance(expression, int):
        return
    scope = mentioned(expression)
    if len(scope) == 1 and not reads(expression, SUBTOTAL):
        yield next(iter(scope)), expression
    elif scope:
        for operand in expression[1:]:
            yield from _on_one_variable(operand)


def _has_few_cases(problem: Problem) -> bool:
    asked = (labels for index, labels in classes(problem).items() if not problem.variables[index].context)
    return prod(int(labels.max()) + 1 for labels in asked) <= limits.MAX_CASES


def arranged(problem: Problem) -> Problem:
    """The same prices, with a tail that has few cases. Raises InputError."""
    power = 1
    for line in (line.as_formula(problem.variables) for line in problem.tail_lines):
        if (power := power * max(_power(line.top), 1)) > _HIGHEST_POWER:
            raise InputError("the lines multiply the subtotal by itself too often", f"price {line.name!r}")
    if (moved := _share_as_subtotal(problem)) and _has_few_cases(moved):
        return moved
    while not _has_few_cases(problem):
        if _has_few_cases(named := _conditions_named(problem)):
            return named
        problem = _first_written_out(problem)
    return problem


def _power(expression: Expression) -> int:
    """At most how often the subtotal is a factor in one of its terms."""
    match expression:
        case ("subtotal",):
            return 1
        case ("max", int(), ("min", int(), _)):  # as the sign in a rounding
            return 0
        case ("pow", base, int() as exponent):
            return _power(base) * exponent
        case ("mul", *factors):
            return sum(map(_power, factors))
        case (op, *operands) if op not in (*LEAVES, *_CONDITIONS):
            return max(map(_power, operands))
    return 0


def _conditions_named(problem: Problem) -> Problem:
    """Each condition on several variables becomes a hidden yes/no variable, which a rule ties to it.

    So "10% off for three extras or more" has two cases, however many extras there are.
    """
    variables, rules, known = list(problem.variables), list(problem.constraints), dict[Expression, int]()

    def named(term: Expression, line: str) -> Expression:
        if isinstance(term, int) or term[0] in LEAVES:
            return term
        asked = [index for index in mentioned(term) if not variables[index].context]
        if term[0] not in _CONDITIONS or len(asked) < 2 or reads(term, SUBTOTAL):
            return (term[0], *(named(operand, line) for operand in term[1:]))
        if term not in known:
            known[term] = len(variables)
            variables.append(Variable(f"(condition {len(known)} of {line})", (False, True), hidden=True))
            tie = just_when(("is", known[term], 2), term)
            rules.append(Rule(tie, name=f"price {line!r}"))
        return ("is", known[term], 2)

    tail = []
    for line in (line.as_formula(variables) for line in problem.tail_lines):
        top, bottom, when = (named(part, line.name) for part in _parts(line))
        tail.append(replace(line, top=top, bottom=bottom, when=when))
    return replace(problem, variables=tuple(variables), constraints=tuple(rules), tail_lines=tuple(tail))


def _first_written_out(problem: Problem) -> Problem:
    """The tail's first line joins the head, with the sum of all prices before it in place of `subtotal`."""
    variables, (first, *rest) = problem.variables, problem.tail_lines
    own = [
        ("of", index, tuple(problem.units(index)))
        for index in range(len(variables))
        if any(problem.units(index))
    ]
    above = [line.as_formula(variables).in_units(problem) for line in problem.price_lines]
    subtotal = times(("add", 0, *own, *above), MONEY_SCALE // 10**problem.decimals)
    line = first.as_formula(variables)
    top, bottom, when = (replaced(part, SUBTOTAL, subtotal) for part in _parts(line))
    try:
        if checked_size(("add", top, bottom, when), 3 * limits.MAX_NESTING) > _MOST_WRITTEN_TERMS:
            raise InputError(f"written out, its subtotal has more than {_MOST_WRITTEN_TERMS:,} terms")
    except InputError as error:
        advice = "move the lines that do not read the subtotal above those that do"
        raise InputError(f"{error.cause}; {advice}", f"price {line.name!r}") from None
    return problem.with_lines([*problem.price_lines, replace(line, top=top, bottom=bottom, when=when), *rest])


def _share_as_subtotal(problem: Problem) -> Problem | None:
    """A first line that is a share of all own prices, as `-0.1 * sum(kit.price)`, reads the subtotal."""
    variables = problem.variables
    if not problem.price_lines or not isinstance(line := problem.price_lines[0], FormulaLine):
        return None
    priced = [index for index, variable in enumerate(variables) if any(variable.prices)]
    if not isinstance(line.bottom, int) or mentioned(line.top).keys() != set(priced):
        return None
    if prod(len(variables[index].values) for index in priced) < _MANY_COMBINATIONS:
        return None
    terms = defaultdict[tuple[int, ...], list[Expression]](list)
    for term in addends(line.top):
        terms[tuple(mentioned(term))].append(term)
    if any(len(scope) > 1 for scope in terms):
        return None
    shares = set[Fraction | None]()
    for index in priced:
        units, formula = problem.units(index), Formula(("add", 0, *terms[index,]), variables)
        amounts = np.broadcast_to(formula.at({index: np.arange(len(units))}), len(units)).tolist()
        pairs = zip(amounts, units, strict=True)
        shares |= {Fraction(int(amount), own) if own else None for amount, own in pairs if amount or own}
        if formula.partial:
            return None
    if len(shares) != 1 or (share := shares.pop()) is None:
        return None
    share /= MONEY_SCALE // 10**problem.decimals
    top = ("add", times(share.numerator, SUBTOTAL), *(times(term, share.denominator) for term in terms[()]))
    moved = replace(line, top=top, bottom=line.bottom * share.denominator)
    return problem.with_lines([moved, *problem.price_lines[1:], *problem.tail_lines])
