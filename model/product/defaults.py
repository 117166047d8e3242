"""Defaults that follow from other answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from surefoot.model.expression import Assignment, Expression, mentioned, quotient
from surefoot.model.ranges import exact
from surefoot.model.variables import Variable


@dataclass(frozen=True)
class DefaultFrom:
    """Where `when` holds, a variable of numbers would be `top / bottom`.

    For any other variable `top` is a position, or -1 for none.
    """

    variable: int
    top: Expression
    bottom: Expression = 1
    when: Expression = 1

    @cached_property
    def scope(self) -> tuple[int, ...]:
        """The variables that it reads."""
        return tuple(mentioned(("add", self.top, self.bottom, self.when)))

    def position(
        self, variables: Sequence[Variable], assignment: Assignment, fitting: int = -1
    ) -> int | None:
        """The default among the positions in the mask `fitting`, or None if there is none.

        A number takes the nearest that fits, and the lower of two. `assignment` needs only the `scope`.
        """
        variable = variables[self.variable]
        wanted = quotient(self.top, self.bottom, self.when, variables, assignment)
        fitting &= variable.present
        if wanted is None or not fitting:
            return None
        if variable.is_numeric:
            sides = (at for at in variable.around(wanted, fitting) if at is not None)
            return min(sides, key=lambda at: abs((exact(variable.values[at]) or 0) - wanted))
        return int(wanted) if wanted >= 0 and fitting >> int(wanted) & 1 else None
