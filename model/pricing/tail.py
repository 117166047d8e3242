"""Decides which price lines are worked out after the passes, as the *tail*, and which in the graph.

A *case* is a class of values for each variable that the tail reads. With 25% for express and 5% off from 100
pieces there are four. Each case costs a form one more outlook, so the graph and the sweeps take only a few,
and the seeds serve a tail with more. The context is fixed in a request, and adds none.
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
    MONEY,
    MONEY_SCALE,
    NET,
    SUBTOTAL,
    Expression,
    just_when,
    mentioned,
    reads_money,
    terms_of,
)
from surefoot.model.language.arrays import Formula, labels_of
from surefoot.model.language.ratios import addends, times
from surefoot.model.pricing.lines import FormulaLine, PriceLine
from surefoot.model.problem import Problem
from surefoot.model.rule import Rule
from surefoot.model.variables import Variable

_CONDITIONS = ("and", "or", "not", *COMPARISONS)
_MOST_READINGS = 500  # of the head's sum in the lines that share a net, once they are one formula
_HIGHEST_POWER = 16  # of the subtotal in the total
_MANY_COMBINATIONS = 100_000  # from which a share of all own prices is better taken from the subtotal


def classes(problem: Problem) -> dict[int, NDArray[np.intp]]:
    """For each variable that the tail or the exchange reads, a label for each position, from 0 up.

    Positions with equal labels lead from any subtotal to the same total.
    """
    variables, tables = problem.variables, defaultdict[int, list[NDArray[Any]]](list)
    formulas = [part for line in problem.tail_steps for part in _parts(line.as_formula(variables))]
    if exchange := problem.exchange:
        formulas += exchange.formulas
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
    if len(scope) == 1 and not reads_money(expression):
        yield next(iter(scope)), expression
    elif scope:
        for operand in expression[1:]:
            yield from _on_one_variable(operand)


def stages(problem: Problem) -> list[list[PriceLine]]:
    """The tail's steps, in stages that each need only the sum before them.

    The lines from the first tax to the last that reads the net are one stage. Any other line is its own.
    """
    steps = problem.tail_steps
    last = max((place for place, line in enumerate(steps) if line.reads_net), default=-1)
    first = next((place for place, line in enumerate(steps[: last + 1]) if line.tax), last)
    found: list[list[PriceLine]] = []
    for place, line in enumerate(steps):
        if first < place <= last:
            found[-1].append(line)
        else:
            found.append([line])
    return found


def _readings(stage: list[PriceLine], problem: Problem) -> int:
    """About how often a stage, as one formula, reads the sum before it."""
    counts: dict[Expression, int] = {SUBTOTAL: 1, NET: 1}
    for line in stage:
        terms = terms_of(("add", *_parts(line.as_formula(problem.variables))))
        own = 2 * sum(counts[term] for term in terms if term in MONEY)  # rounding reads an amount twice
        counts[SUBTOTAL] += 0 if line.included else own
        counts[NET] += own if line.included or not line.tax else 0
    return counts[SUBTOTAL]


def has_few_cases(problem: Problem) -> bool:
    """Whether the total can be worked out case by case, as a function of the head's sum."""
    if any(len(lines) > 1 and _readings(lines, problem) > _MOST_READINGS for lines in stages(problem)):
        return False
    asked = (labels for index, labels in classes(problem).items() if not problem.variables[index].context)
    return prod(int(labels.max()) + 1 for labels in asked) <= limits.MAX_CASES


def arranged(problem: Problem) -> Problem:
    """The same prices, with a tail that has few cases if that can be had. Raises InputError."""
    power = 1
    for line in (line.as_formula(problem.variables) for line in problem.tail_steps):
        if (power := power * max(_power(line.top), 1)) > _HIGHEST_POWER:
            raise InputError("the lines multiply the subtotal by itself too often", f"price {line.name!r}")
    if (moved := _share_as_subtotal(problem)) and has_few_cases(moved):
        return moved
    if not has_few_cases(problem) and has_few_cases(named := _conditions_named(problem)):
        return named
    return problem


def _power(expression: Expression) -> int:
    """At most how often the subtotal is a factor in one of its terms."""
    match expression:
        case ("subtotal" | "net",):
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
        if term[0] not in _CONDITIONS or len(asked) < 2 or reads_money(term):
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
    return problem.with_lines([moved if other is line else other for other in problem.lines])
