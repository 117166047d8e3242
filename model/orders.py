"""Past orders: a table with a column for each of some variables."""

from dataclasses import dataclass

from surefoot.model.errors import InputError
from surefoot.model.problem import Problem
from surefoot.model.readers.orders import read_rows


@dataclass(frozen=True)
class Order:
    """One row, as pairs of variable index and value position, or with the `fault` that made it unreadable."""

    place: str
    choices: tuple[tuple[int, int], ...]
    fault: str = ""


def parse_orders(content: bytes, problem: Problem, *, source: str = "") -> list[Order]:
    """The rows of an order history. An empty cell leaves its variable open.

    A bad header raises InputError. A bad row is kept, with its fault, so that the report can list it.
    """
    try:
        (place, header), *rows = read_rows(content) or [("", [])]
        if not header:
            raise InputError("the file is empty")
        try:
            columns = [problem.names.index(name) for name in header]
        except InputError as error:
            raise error.within(place) from None
        if len(set(columns)) < len(columns):
            raise InputError("a variable heads two columns", place)
    except InputError as error:
        raise error.within(source=source) from None
    return [_order(place, cells, columns, problem) for place, cells in rows]


def _order(place: str, cells: list[str], columns: list[int], problem: Problem) -> Order:
    if len(cells) != len(columns):
        return Order(place, (), f"the row has {len(cells)} cells, but the header has {len(columns)}")
    try:
        pairs = zip(columns, cells, strict=True)
        return Order(place, tuple((i, problem.variables[i].position_of_text(c)) for i, c in pairs if c))
    except InputError as error:
        return Order(place, (), error.cause)
