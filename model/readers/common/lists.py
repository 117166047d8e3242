"""A question that takes several of its values, as one yes/no variable for each."""

from dataclasses import replace
from typing import NamedTuple

from surefoot.model.errors import InputError
from surefoot.model.expression import Expression
from surefoot.model.rule import Rule
from surefoot.model.variables import BY_VALUE, ValueList, Variable, spell

_DOES_NOT_APPLY = 0b100  # the mask of a member's third position, after false and true


class Select(NamedTuple):
    """How many values a list takes. `defaults` is the mask of those that it has by default."""

    least: int = 0
    most: int | None = None
    defaults: int | None = None


def members_of(variable: Variable, select: Select) -> list[Variable]:
    if variable.is_range:
        raise InputError("'select' needs listed values, not a range")
    members = []
    for position, value in enumerate(variable.values):
        own = {
            key: (BY_VALUE[key], entries[position]) for key in BY_VALUE if (entries := getattr(variable, key))
        }
        label = (variable.labels and variable.labels[position]) or spell(value)
        members.append(
            replace(
                variable,
                name=f"{variable.name}[{spell(value)}]",
                values=(False, True),
                default=None if select.defaults is None else select.defaults >> position & 1,
                label=label,
                description=variable.descriptions[position] if variable.descriptions else "",
                attributes=tuple((name, (None, entries[position])) for name, entries in variable.attributes),
                member_of=variable.name,
                **own,  # type: ignore[arg-type]
            )
        )
    return members


def list_of(variable: Variable, select: Select, members: tuple[int, ...]) -> ValueList:
    size = len(members)
    most = size if select.most is None else min(select.most, size)
    if not 0 <= select.least <= most:
        raise InputError(f"no choice of its {size} values has from {select.least} to {most} of them")
    shown = variable.label, variable.group, variable.description
    return ValueList(variable.name, select.least, most, members, *shown)


def count_rule(listed: ValueList, conditional: bool, place: str) -> Rule:
    least, most = listed.least, listed.most
    count = ("add", *(("var", index) for index in listed.members))
    enough: Expression = ("le", least, count)
    if conditional:
        enough = ("or", ("is", listed.members[0], _DOES_NOT_APPLY), enough)
    limits = [enough] if least > 0 else []
    if most < len(listed.members):
        limits.append(("le", count, most))
    if least == most or len(limits) == 2:
        words = f"exactly {least}" if least == most else f"from {least} to {most}"
    else:
        words = f"at least {least}" if least else f"at most {most}"
    message = f"Choose {words} of {listed.label or listed.name}."
    return Rule(("and", *limits), name=f"number of {listed.name}", message=message, place=place)
