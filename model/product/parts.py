"""What clients are told of a product's repeated parts.

The readers write a part out into ordinary variables, constraints and price lines, so nothing that solves a
problem needs these records.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class RepeatedPart:
    """The variable `count` says how many copies there are. In a product it has the part's `name`.

    `copies` has the variables of each copy, from `name[1]` on. The count of an inner part is among them. That
    part has a record for each copy around it, and `within` names this copy. `singular` is what one copy is
    called, such as "gate".
    """

    name: str
    count: int
    least: int
    most: int
    copies: tuple[tuple[int, ...], ...]
    label: str = ""
    within: str = ""
    singular: str = ""
