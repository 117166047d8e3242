"""A constraint that is given as a condition."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

from surefoot.model.constraints import Constraint, Cube, Machine, Part
from surefoot.model.errors import InputError, shortened
from surefoot.model.expression import Expression, evaluate, mentioned
from surefoot.model.language.machine import machine, satisfying
from surefoot.model.variables import Variable


@dataclass(frozen=True)
class Rule(Constraint):
    """The condition is true. `text` is the rule as its author wrote it."""

    kind = "rule"
    condition: Expression
    text: str = ""

    @property
    def scope(self) -> tuple[int, ...]:
        return tuple(mentioned(self.condition))

    def holds(self, variables: Sequence[Variable], assignment: Sequence[int]) -> bool:
        return bool(evaluate(self.condition, variables, assignment))

    def parts(self, variables: Sequence[Variable], rank: Sequence[int]) -> Iterator[Part]:
        for condition in _conjuncts(self.condition):
            if (cube := _negated_clause(condition, variables)) is not None:
                yield cube
            elif mentioned(condition):
                with self._named():
                    found = machine(condition, variables, rank)
                yield replace(found, arcs=partial(self._arcs, found))
            elif not evaluate(condition, variables, ()):
                yield ()

    def _arcs(self, found: Machine, depth: int, state: Hashable) -> list[tuple[int, Hashable]]:
        try:
            return list(found.arcs(depth, state))
        except InputError:
            with self._named():
                raise

    @contextmanager
    def _named(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            title = self.name or shortened(self.text)
            raise error.within(f"rule {title!r}" if title else "") from None


def _negated_clause(condition: Expression, variables: Sequence[Variable]) -> Cube | None:
    """The one cube that a condition forbids, if each of its options is about one variable."""
    cube = []
    for option in _operands("or", condition):
        match option:
            case ("is", variable, mask):
                cube.append((variable, variables[variable].full & ~mask))
            case ("not", ("is", variable, mask)):
                cube.append((variable, mask))
            case _:
                if len(scope := mentioned(option)) != 1:
                    return None
                (variable,) = scope
                cube.append((variable, variables[variable].full & ~satisfying(option, variable, variables)))
    return tuple(cube)


def _operands(op: str, condition: Expression) -> list[Expression]:
    """The condition as the operands of one "and" or one "or", with negations moved inwards."""
    match condition:
        case (found, *operands) if found == op:
            return [leaf for operand in operands for leaf in _operands(op, operand)]
        case ("not", ("not", inner)):
            return _operands(op, inner)
        case ("not", (found, *operands)) if found in ("and", "or") and found != op:
            return [leaf for operand in operands for leaf in _operands(op, ("not", operand))]
    return [condition]


def _conjuncts(condition: Expression) -> Iterator[Expression]:
    """Conditions that together mean the same. Apart, their machines add up; together they multiply."""
    for conjunct in _operands("and", condition):
        *others, widest = sorted((_operands("and", option) for option in _operands("or", conjunct)), key=len)
        if others and len(others[-1]) == 1 < len(widest):  # a -> (b and c)
            yield from (("or", *(other[0] for other in others), member) for member in widest)
        else:
            yield conjunct
