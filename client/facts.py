"""A firm answer is a fact, such as the length of a wall. No way out of a conflict gives it up."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from surefoot.client.catalogue import Catalogue, spell
from surefoot.client.types import Form, Value


def sparing_facts(catalogue: Catalogue, repairs: Iterable[list[str]]) -> list[list[str]]:
    return [drop for drop in repairs if not any(catalogue[name].get("firm") for name in drop)]


def facts_in_the_way(
    catalogue: Catalogue,
    blamed: Mapping[str, Value],
    earlier: Mapping[str, Value],
    new: Mapping[str, Value],
    form_with: Callable[[dict[str, Value]], Form | None],
) -> Iterator[str]:
    """A sentence on each fact that is `blamed` for refusing the `new` choices.

    `form_with` gives the form for some choices, or None if they do not fit.
    """
    for name, value in blamed.items():
        if name in new or not catalogue[name].get("firm"):
            continue
        others = {other: given for other, given in {**earlier, **new}.items() if other != name}
        nearest = _nearest(form_with(others), name, value)
        fit = "" if nearest is None else f" The nearest {name} that would fit is {spell(nearest)}."
        yield f"{name} = {spell(value)} is a fact, so it is not given up.{fit}"


def _nearest(form: Form | None, name: str, value: Value) -> float | None:
    if form is None or isinstance(value, str | bool):
        return None
    numbers: list[Any] = []
    for question in (each for each in form["questions"] if each["variable"] == name):
        numbers += (end for interval in question.get("ranges", ()) for end in interval)
        numbers += (each["value"] for each in question.get("options", ()) if each["status"] == "offered")
    fitting = (number for number in numbers if isinstance(number, int | float))
    return min(fitting, key=lambda number: abs(number - value), default=None)
