"""A model's own `tests`: what its author says must be true of it."""

from dataclasses import dataclass

from surefoot.model.variables import Value


@dataclass(frozen=True)
class Expectation:
    """`choices` and `context` pair names with values, as a request gives them.

    If the choices are `possible`, `price` is their least total in the currency shown, and `outputs` has
    values as they are shown.
    """

    name: str
    choices: tuple[tuple[str, Value], ...] = ()
    context: tuple[tuple[str, Value], ...] = ()
    possible: bool = True
    price: float | None = None
    outputs: tuple[tuple[str, float], ...] = ()
    place: str = ""
