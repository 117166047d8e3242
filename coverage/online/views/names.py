"""Choices by their names and values."""

from collections.abc import Iterable
from typing import Any

from surefoot.coverage.judging.verdicts import Texts
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.problem import Problem
from surefoot.model.variables import Value

Json = dict[str, Any]


def is_internal(problem: Problem, index: int) -> bool:
    """Whether a reader made the variable up, for dates or for a line's condition. No reply shows it."""
    variable = problem.variables[index]
    is_calendar = problem.calendar is not None and index == problem.calendar.variable
    return is_calendar or (variable.hidden and variable.name.startswith("(condition "))


def named(portfolio: Portfolio, pins: Iterable[tuple[int, int]], texts: Texts = ()) -> dict[str, Value]:
    """A free text that nobody wrote is its default, or else empty."""
    variables, order = portfolio.problem.variables, portfolio.guard.order
    found: dict[str, Value] = {}
    for level, position in pins:
        variable = variables[order[level]]
        if variable.text and position != variable.absent:
            unwritten = variable.text.default if position == variable.default else ""
            found[variable.name] = dict(texts).get(level, unwritten)
        else:
            found[variable.name] = variable.values[position]
    return found
