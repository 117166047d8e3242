"""Whether an amount can divide by zero, or leave the domain of a function."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from surefoot.model.errors import InputError
from surefoot.model.expression import Expression, mentioned, reads_money
from surefoot.model.language.arrays import Formula
from surefoot.model.language.machine import find_example
from surefoot.model.pricing.lines import example
from surefoot.model.variables import Variable

DIVIDES = "divides by zero"

_WIDE = 64  # values
_MOST_WIDE = 2  # wide ranges in one divisor, past which no zero is looked for


def never_zero(
    zero: Expression, when: Expression, variables: Sequence[Variable], applies: Mapping[int, Expression]
) -> bool:
    """False if it is too hard to tell. Raises InputError if the condition `zero` can hold beside `when`.

    `applies` has the rule that ties each conditional variable to its `when`.
    """
    if reads_money(zero):
        return False
    sure = True
    for case in _by_factor(zero):
        if not Formula(case, variables).high:
            continue
        facts, pending = dict[int, Expression](), list(mentioned(("and", case, when)))
        while pending:
            if (index := pending.pop()) in applies and index not in facts:
                facts[index] = applies[index]
                pending += mentioned(facts[index])
        found, told = None, False
        wide = sum(len(variables[index].values) > _WIDE for index in mentioned(case))
        if wide <= _MOST_WIDE and not reads_money(when):
            with suppress(InputError):
                found, told = find_example(("and", case, when, *facts.values()), variables), True
        if found is not None:
            where = f" for {example(variables, found)}; rule that out with 'when'" if found else ""
            raise InputError(f"the amount {fault_of(zero)}{where}")
        sure &= told
    return sure


def fault_of(zero: Expression) -> str:
    """What an amount does where this condition holds."""
    match zero:
        case ("and", *_, last):
            return fault_of(last)
        case ("eq", _, 0):
            return DIVIDES
    return "takes a root, a power or an angle that does not exist"


def _by_factor(zero: Expression) -> Iterator[Expression]:
    """Conditions of which one holds just when this one does: a product is 0 only if a factor is."""
    match zero:
        case ("eq", ("mul", *factors), 0):
            for factor in factors:
                yield from _by_factor(("eq", factor, 0))
        case ("and", *guards, last):
            yield from (("and", *guards, case) for case in _by_factor(last))
        case _:
            yield zero
