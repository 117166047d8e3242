"""Checks what a caller asks for besides choices, and the errors that say what to ask for instead."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from surefoot.coverage.core.layout import Pins
from surefoot.coverage.judging.verdicts import Texts
from surefoot.coverage.online.context import Context
from surefoot.coverage.online.state import Limits, NamedLimits
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.errors import InputError, suggestion
from surefoot.model.problem import Problem
from surefoot.model.ranges import exact, plain
from surefoot.model.variables import Value, Variable, quote

Prefer = str | Mapping[str, str]
"""One of `"default"`, `"cheapest"`, `"nearest"`, `{"least": OUTPUT}` and `{"most": OUTPUT}`."""

_MOST_UNITS = 1 << 61  # of money, so that a limit stays a machine integer


class OffRange(InputError):
    """A number that its range lacks, with the `nearest` below and above it that fit the other choices."""

    def __init__(self, variable: Variable, number: object, nearest: list[Value]) -> None:
        least, most, step = variable.span
        cause = f"variable {variable.name!r} has no value {quote(number)}; "
        cause += f"it goes from {least} to {most} in steps of {step}"
        if nearest:
            verb = "is" if len(nearest) == 1 else "are"
            cause += f"; with the other choices, the nearest {verb} {' and '.join(map(quote, nearest))}"
        super().__init__(cause)
        self.nearest = nearest


class Missing(InputError):
    """A completion would have to guess the variables in `missing`, which only the user can answer."""

    def __init__(self, missing: list[str]) -> None:
        verb = "needs" if len(missing) == 1 else "need"
        super().__init__(
            f"{', '.join(map(repr, missing))} {verb} an answer first; a completion does not guess"
        )
        self.missing = missing


class Sorted(NamedTuple):
    """Names and values as pins and texts, and those that are `unknown` or cannot be chosen."""

    pins: Pins
    texts: Texts
    unknown: dict[str, object]


def _position(variable: Variable, value: object) -> int | None:
    if not variable.text:
        return variable.find(value)
    with suppress(InputError):
        return variable.position(value)
    return None


def sort_out(portfolio: Portfolio, context: Context, entries: Iterable[tuple[str, object]]) -> Sorted:
    """An entry that repeats the context, as a saved configuration does, is passed over."""
    problem, rank = portfolio.problem, portfolio.guard.rank
    indices, variables = problem.names.indices, problem.variables
    pins, texts, unknown = [], [], {}
    for name, value in entries:
        index = indices.get(name)
        position = None if index is None else _position(variables[index], value)
        if index is None or position is None or context.positions.get(index, position) != position:
            unknown[name] = value
        elif index not in context.positions:
            pins.append((rank[index], position))
            if variables[index].text:
                texts.append((rank[index], str(value)))
    return Sorted(tuple(pins), tuple(texts), unknown)


def value_of_text(variable: Variable, text: str) -> object:
    """The value that bare text stands for. A number off its range stays that number, to get its nearest."""
    if variable.text:
        return text
    number = exact(text.removesuffix(variable.unit).strip()) if variable.is_range else None
    return variable.values[variable.position_of_text(text)] if number is None else plain(number)


def _is_number(found: object) -> bool:
    return type(found) is int or (isinstance(found, float) and math.isfinite(found))


def output_index(problem: Problem, name: object, place: str) -> int:
    """Of an output that can be limited."""
    names = [output.name for output in problem.outputs]
    if name not in names:
        hint = suggestion(str(name), names) or f"; the model has {', '.join(names[:12]) or 'none'}"
        raise InputError(f"unknown output {name!r}{hint}", place)
    index = names.index(str(name))
    if problem.outputs[index].only_shown:
        raise InputError(f"the output {name!r} reads the total, so it is only shown; use max_price", place)
    return index


def read_limits(problem: Problem, limits: NamedLimits) -> Limits:
    found = []
    for name, ends in limits.items():
        output_index(problem, name, "limits")
        place = f"limits.{name}"
        if not isinstance(ends, Mapping) or not set(ends) <= {"min", "max"}:
            raise InputError("expected 'min', 'max' or both, as in {\"max\": 18}", place)
        least, most = ends.get("min"), ends.get("max")
        if not all(end is None or _is_number(end) for end in (least, most)):
            raise InputError("expected a finite number", place)
        if least is not None and most is not None and least > most:
            raise InputError(f"min is {least}, which is above max, {most}", place)
        if least is not None or most is not None:
            found.append((name, least, most))
    return tuple(found)


def read_prefer(problem: Problem, prefer: Prefer) -> tuple[str, int | None]:
    """The word, and for "least" or "most" the output's index."""
    if isinstance(prefer, str) and prefer in ("default", "cheapest", "nearest"):
        return prefer, None
    if isinstance(prefer, Mapping) and list(prefer) in (["least"], ["most"]):
        ((word, name),) = prefer.items()
        return word, output_index(problem, name, word)
    raise InputError(
        "expected 'default', 'cheapest', 'nearest', or the 'least' or 'most' of an output", "prefer"
    )


def price_limit(portfolio: Portfolio, context: Context, max_price: float | None) -> int | None:
    """In units of the currency shown, rounded down."""
    problem = portfolio.problem
    if max_price is None or not (problem.tail_lines or problem.exchange):
        return portfolio.pricing.limit(max_price)
    units: int = math.floor(Fraction(str(max_price)) * 10 ** problem.shown(context.positions).decimals)
    return max(-_MOST_UNITS, min(units, _MOST_UNITS))
