"""What a solution must keep to, and what it costs, as normal expressions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import gcd, lcm

from surefoot.coverage.core.algebra import Extents, made, negation, normal
from surefoot.coverage.judging.bounds import in_steps
from surefoot.coverage.portfolio.records import Limited
from surefoot.model.constraints import Clause, Constraint
from surefoot.model.expression import Expression
from surefoot.model.pricing.lines import FormulaLine, PriceLine, TableLine
from surefoot.model.problem import Problem
from surefoot.model.ranges import Range
from surefoot.model.rule import Rule
from surefoot.model.table import Table
from surefoot.model.variables import Variable


@dataclass(frozen=True)
class ChargeFormula:
    """Costs `top / bottom` units of money where `when` holds. `title` names its line in a message.

    A `whole` line is rounded by itself. A piece of a line is not, since only their sum is.
    """

    title: str
    top: Expression
    bottom: Expression = 1
    when: Expression = 1
    unit: int = 1  # the units to which it is rounded
    whole: bool = True


@dataclass(frozen=True)
class Demands:
    """`variables` has the problem's, and then one *parameter* for each limit, which a request sets."""

    variables: tuple[Variable, ...]
    constraints: tuple[tuple[str, Constraint], ...]  # each with its title
    charges: tuple[ChargeFormula, ...]
    parameters: range


def demands_of(problem: Problem, limited: Sequence[Limited] = ()) -> Demands:
    """With limits on these outputs."""
    variables = list(problem.variables)
    constraints = [(_title(problem, n), it) for n, it in enumerate(problem.constraints)]
    for number, is_most in limited:
        output = problem.outputs[number]
        title = f"the limit on {output.name!r}"
        steps = in_steps(output, rounded_up=is_most)
        least, most = Extents(problem.variables).of(normal(steps))
        limit = ("var", len(variables))
        variables.append(Variable(title, Range(least - 1, 1, most - least + 3)))
        within = ("le", steps, limit) if is_most else ("le", limit, steps)
        constraints.append((title, Rule(("or", ("not", output.when), within))))
    parameters = range(len(problem.variables), len(variables))
    return Demands(tuple(variables), tuple(constraints), tuple(_charges(problem)), parameters)


def _title(problem: Problem, number: int) -> str:
    place, name = problem.constraints[number].place, problem.title(number)
    return ", ".join(filter(None, (place, f"rule {name!r}" if name != place else "")))


def condition_of(constraint: Constraint) -> Expression | None:
    """None for a kind of constraint that only the graph can take."""
    match constraint:
        case Rule():
            if _may_be_undefined(constraint):
                return normal(("if", constraint.condition, 1, 0))
            return normal(constraint.condition)
        case Clause():
            return made("or", *(("is", index, mask) for index, mask in constraint.literals))
        case Table():
            listed = made("or", *(_matches(constraint.columns, row) for row in constraint.rows))
            return listed if constraint.allowed else negation(listed)
    return None


def _may_be_undefined(rule: Rule) -> bool:
    """A comparison never is, so only a rule that is a bare number may be."""
    return isinstance(rule.condition, tuple) and rule.condition[0] == "if"


def _matches(columns: Sequence[int], row: Sequence[int]) -> Expression:
    return made("and", *(("is", index, mask) for index, mask in zip(columns, row, strict=True)))


def _charges(problem: Problem) -> Iterator[ChargeFormula]:
    for index, variable in enumerate(problem.variables):
        if any(units := problem.units(index)):
            yield ChargeFormula(f"the prices of {variable.name!r}", ("of", index, tuple(units)))
    for line in problem.price_lines:
        for summand in line.summands(problem):
            yield charge_of(problem, summand)


def charge_of(problem: Problem, line: PriceLine) -> ChargeFormula:
    """In the currency's smallest unit, to which a line is rounded."""
    scale = 10**problem.places
    top, bottom = _quotient(line)
    if isinstance(bottom, int):
        common = gcd(scale, bottom)
        scale, bottom = scale // common, bottom // common
    else:
        bottom = made("max", 1, bottom)  # it is above 0 wherever the line holds
    unit = 10 ** (problem.decimals - problem.places)
    return ChargeFormula(
        f"price line {line.name!r}", made("mul", scale, top), bottom, normal(line.when), unit
    )


def _quotient(line: PriceLine) -> tuple[Expression, Expression]:
    if isinstance(line, FormulaLine):
        return normal(line.top), normal(line.bottom)
    if not isinstance(line, TableLine):
        raise TypeError(f"a price line of the kind {line.kind!r} has no formula")
    prices = [Fraction(str(price)) for price in line.prices]
    bottom = lcm(*(price.denominator for price in prices))
    rows = zip(line.rows, prices, strict=True)
    top = made("add", *(made("mul", int(price * bottom), _matches(line.columns, row)) for row, price in rows))
    return top, bottom
