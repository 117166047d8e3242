"""A constraint problem: variables, constraints, and the order of the questions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

from surefoot.model.constraints import Constraint
from surefoot.model.errors import InputError, suggestion
from surefoot.model.limits import MAX_VALUES, MAX_VARIABLES
from surefoot.model.variables import Value, Variable


class Names:
    """Variables in the order of their declaration, found by name."""

    def __init__(self, variables: Iterable[Variable] = ()) -> None:
        self.variables: list[Variable] = []
        self.indices: dict[str, int] = {}
        self._values = 0
        for variable in variables:
            self.declare(variable)

    def declare(self, variable: Variable) -> int:
        """Adds a variable and returns its index."""
        if variable.name in self.indices:
            raise InputError(f"variable {variable.name!r} is declared twice")
        self._values += len(variable.values)
        if len(self.variables) >= MAX_VARIABLES or self._values > MAX_VALUES:
            raise InputError(
                f"the problem has more than {MAX_VARIABLES:,} variables or {MAX_VALUES:,} values"
            )
        self.indices[variable.name] = len(self.variables)
        self.variables.append(variable)
        return len(self.variables) - 1

    def index(self, name: str) -> int:
        """The index of a variable. Raises InputError for an unknown name."""
        if name not in self.indices:
            raise InputError(f"unknown variable {name!r}{suggestion(name, self.indices)}")
        return self.indices[name]


@dataclass(frozen=True)
class Problem:
    """Variables stand in the file's order, and constraints refer to them by index.

    `question_order` lists the asked variables when they are not asked in the file's order.
    """

    variables: tuple[Variable, ...]
    constraints: tuple[Constraint, ...]
    question_order: tuple[int, ...] = ()
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.variables:
            raise InputError("the problem has no variables")

    @cached_property
    def names(self) -> Names:
        return Names(self.variables)

    @cached_property
    def asked(self) -> tuple[int, ...]:
        """The asked variables, in the order of the questions."""
        return self.question_order or tuple(i for i, v in enumerate(self.variables) if not v.hidden)

    def asking(self, names: Sequence[str]) -> "Problem":
        """The same problem with these variables asked, in this order, and the rest hidden."""
        order: dict[int, None] = {}
        for name in names:
            try:
                index = self.names.index(name)
            except InputError as error:
                raise error.within("ask") from None
            if index in order:
                raise InputError(f"variable {name!r} is listed twice", "ask")
            order[index] = None
        variables = tuple(replace(v, hidden=i not in order) for i, v in enumerate(self.variables))
        return replace(self, variables=variables, question_order=tuple(order))

    def positions(self, choices: Mapping[str, object]) -> dict[int, int]:
        """Named choices as {variable index: value position}."""
        return {(i := self.names.index(name)): self.variables[i].position(v) for name, v in choices.items()}

    def named(self, choices: Iterable[tuple[int, int]]) -> dict[str, Value]:
        """Pairs of variable index and value position as {name: value}."""
        variables = self.variables
        return {variables[i].name: variables[i].values[position] for i, position in choices}

    @cached_property
    def priced(self) -> bool:
        return any(variable.prices for variable in self.variables)

    def price(self, choices: Iterable[tuple[int, int]]) -> float:
        """The sum of the values' prices, added as decimals so that 0.1 and 0.2 make 0.3."""
        variables = self.variables
        total = sum(Decimal(str(variables[i].prices[p])) for i, p in choices if variables[i].prices)
        return int(total) if total == int(total) else float(total)

    def title(self, constraint: int) -> str:
        """What a message calls a constraint: its name, else its place in the file."""
        found = self.constraints[constraint]
        return found.name or found.place or f"constraint {constraint + 1}"

    def broken(self, assignment: Sequence[int]) -> list[int]:
        """The constraints that a full assignment breaks."""
        return [i for i, c in enumerate(self.constraints) if not c.holds(self.variables, assignment)]
