"""Text with gaps, such as `SIDE-{height}`, that a configuration fills."""

from collections.abc import Mapping, Sequence
from typing import Any

from surefoot.model.expression import Assignment, evaluate, quotient
from surefoot.model.ranges import plain, rounded
from surefoot.model.variables import Variable, spell

DECIMALS = 6  # of a number in a gap
_LARGEST = 10**300  # a greater number may not fit a float, and leaves its gap empty

Template = tuple[str | tuple[Any, ...], ...]
"""Each piece is text, or one of these gaps:

- `("value", variable)`
- `("entry", variable, a text for each position)`
- `("number", top, bottom)`
- `("choice", expression, texts)`, where the expression gives the place of a text, or -1 for none.
"""


def filled(
    template: Template, variables: Sequence[Variable], assignment: Assignment, texts: Mapping[int, str]
) -> str:
    """`texts` has what was typed, by variable."""
    return "".join(_piece(piece, variables, assignment, texts) for piece in template)


def _piece(
    piece: str | tuple[Any, ...],
    variables: Sequence[Variable],
    assignment: Assignment,
    texts: Mapping[int, str],
) -> str:
    match piece:
        case ("value", index):
            variable = variables[index]
            if (value := variable.values[assignment[index]]) is None:
                return ""
            return texts.get(index, variable.text.default) if variable.text else spell(value)
        case ("entry", index, entries):
            return str(entries[assignment[index]])
        case ("number", top, bottom):
            number = quotient(top, bottom, 1, variables, assignment)
            if number is None or abs(number) > _LARGEST:
                return ""
            return spell(plain(rounded(number, DECIMALS)))
        case ("choice", expression, entries):
            place = evaluate(expression, variables, assignment)
            return "" if place is None or place < 0 else str(entries[place])
    return str(piece)
