"""Defaults that follow from other answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from surefoot.model.expression import Assignment, Expression, mentioned, quotient
from surefoot.model.masks import bits, lowest, run
from surefoot.model.ranges import Range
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
        if isinstance(variable.values, Range):
            offset = variable.values.offset(wanted)
            below = fitting & run(0, min(int(offset // 1) + 1, variable.values.size))
            above = fitting ^ below
            nearest = [below.bit_length() - 1] * bool(below) + [lowest(above)] * bool(above)
            return min(nearest, key=lambda position: abs(position - offset))
        if (numbers := variable.numbers) is not None:
            return min(
                bits(fitting), key=lambda position: (abs(numbers[position] - wanted), numbers[position])
            )
        return int(wanted) if wanted >= 0 and fitting >> int(wanted) & 1 else None
