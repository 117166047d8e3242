"""What the shop sets for a request or a session: the market, the customer group, the date."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.constraints import Cube
from surefoot.model.errors import InputError
from surefoot.model.product.dates import read_date, today

Given = tuple[tuple[str, object], ...]
"""Names with their values, as a caller gave them."""


@dataclass(frozen=True)
class Context:
    day: str = ""
    """The date that holds, given or not. Empty if the model has no dates."""
    positions: Mapping[int, int] = field(default_factory=dict)
    """Of every context variable, by its index."""
    ruled_out: Cube = ()
    """All their other values, as `Bounds.context` takes them."""


NO_CONTEXT = Context()


def read_context(portfolio: Portfolio, given: Mapping[str, object], day: str = "") -> Context:
    """`day` is when a session opened, and by default today. Raises InputError."""
    problem = portfolio.problem
    if not given and not problem.context:
        return NO_CONTEXT
    try:
        positions = problem.context_positions(given)
    except InputError as error:
        raise error.within("context") from None
    if problem.calendar:
        asked_for = None if is_variable(portfolio, "date") else given.get("date")
        day = str(asked_for or day or today(problem.time_zone))
        positions[problem.calendar.variable] = problem.calendar.position(read_date(day))
    others = ((index, problem.variables[index].full & ~(1 << at)) for index, at in positions.items())
    ruled_out = tuple(sorted((portfolio.guard.rank[index], mask) for index, mask in others if mask))
    return Context(day if problem.calendar else "", positions, ruled_out)


def is_variable(portfolio: Portfolio, name: str) -> bool:
    """Whether the model declares a context variable of this name."""
    problem = portfolio.problem
    index = problem.names.indices.get(name)
    return index in problem.context and not (problem.calendar and index == problem.calendar.variable)
