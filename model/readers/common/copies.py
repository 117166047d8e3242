"""The copies of a repeated part, for a product's `repeat` and for a feature's cardinality alike."""

from bisect import bisect_left
from collections.abc import Sequence

from surefoot.model.language.scope import Copy, Repeat
from surefoot.model.masks import run
from surefoot.model.product.parts import RepeatedPart
from surefoot.model.variables import Variable


def new_part(name: str, label: str, count: int, numbers: Sequence[int], full: int, around: Copy) -> Repeat:
    """A part with all its copies, which have no variables yet. `name` is its short name.

    The variable `count` has the mask `full`, and its first positions stand for these rising `numbers`.
    """
    part = around.parts[name] = Repeat(around.full_name(name), count, numbers[0], around)
    for number in range(1, numbers[-1] + 1):
        enough = run(bisect_left(numbers, number), len(numbers))
        shown = ", ".join(filter(None, (around.label, f"{label or name} {number}")))
        part.copies.append(
            Copy(f"{part.name}[{number}]", shown, number, part, None if enough == full else enough)
        )
    return part


def described(part: Repeat, variables: Sequence[Variable]) -> RepeatedPart:
    """What clients are told, once the copies have their variables."""
    copies = tuple(tuple(copy.variables) for copy in part.copies)
    label = variables[part.count].label
    return RepeatedPart(
        part.name, part.count, part.least, len(copies), copies, label, part.within.name, part.singular
    )
