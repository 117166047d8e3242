"""What a request asks of a solution, besides the model's rules and the user's choices."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from surefoot.coverage.core.layout import Pins
from surefoot.model.constraints import Cube
from surefoot.model.expression import Assignment, Expression, evaluate
from surefoot.model.problem import Problem
from surefoot.model.product.outputs import Output

_FINEST_STEPS = 10**6


def is_on_grid(output: Output) -> bool:
    """Whether it divides by no variable, so that each of its values is a whole number of steps."""
    return isinstance(output.bottom, int) and output.bottom > 0


def steps_of(output: Output) -> int:
    """How many steps make one of its units."""
    return output.bottom if isinstance(output.bottom, int) and is_on_grid(output) else _FINEST_STEPS


def in_steps(output: Output, rounded_up: bool) -> Expression:
    """What a limit is compared with: rounded up for a `most`, and down for a `least`."""
    if is_on_grid(output):
        return output.top
    if rounded_up:
        return "neg", ("div", ("mul", -_FINEST_STEPS, output.top), output.bottom)
    return "div", ("mul", _FINEST_STEPS, output.top), output.bottom


class OutputLimit(NamedTuple):
    """`problem.outputs[output]` lies from `least` to `most`, both included. None is no end.

    They count in steps (`steps_of`). If a weight is grams / 1000, "at most 18 kg" has a `most` of 18,000.
    """

    output: int
    least: int | None = None
    most: int | None = None

    def is_met(self, problem: Problem, assignment: Assignment) -> bool:
        output = problem.outputs[self.output]
        ends = (None if end is None else Fraction(end, steps_of(output)) for end in (self.least, self.most))
        return bool(evaluate(output.within(*ends), problem.variables, assignment))


def limit_at(problem: Problem, output: int, assignment: Assignment, most: bool) -> OutputLimit:
    """The limit that lets in no less of an output than a configuration has, or with `most` false no more."""
    steps = evaluate(in_steps(problem.outputs[output], rounded_up=not most), problem.variables, assignment)
    return OutputLimit(output, least=steps) if most else OutputLimit(output, most=steps)


@dataclass(frozen=True)
class Bounds:
    """None of these is compiled in, so each may change from one request to the next."""

    unavailable: Cube = ()
    """By level, the values that are out of stock."""
    limit: int | None = None
    """The most that the total may be, in units of money."""
    outputs: tuple[OutputLimit, ...] = ()
    excluded: tuple[Cube, ...] = ()
    """Combinations that are sold out. No solution may lie in all the masks of one."""
    context: Cube = ()
    """By level, the values that the shop's context rules out, which is all but one. They are left out as
    stock is, but no reason blames them."""

    @property
    def ruled_out(self) -> Cube:
        """The single values that no solution may have: all that a judge needs of stock and context."""
        if self.context and self.unavailable:
            return joined(self.unavailable, self.context)
        return self.context or self.unavailable

    def sold_out(self, choices: Pins) -> Cube:
        """The values that are out of stock, alone or together with the choices on the other levels."""
        if not self.excluded:
            return self.unavailable
        chosen, completing = defaultdict(int, {level: 1 << position for level, position in choices}), []
        for cube in self.excluded:
            (first, first_mask), (last, last_mask) = cube[0], cube[-1]
            if chosen[first] & first_mask or chosen[last] & last_mask or len(cube) == 1:  # a quick look first
                unmet = tuple((level, mask) for level, mask in cube if not chosen[level] & mask)
                if len(unmet) <= 1:
                    completing.append(unmet or cube)
        return joined(self.unavailable, *completing)

    def in_reach_of(self, choices: Pins) -> tuple[Cube, ...]:
        """The sold-out combinations that agree with the choices."""
        chosen = {level: 1 << position for level, position in choices}
        return tuple(cube for cube in self.excluded if all(chosen.get(k, mask) & mask for k, mask in cube))

    def tightest_ends(self) -> dict[tuple[int, bool], int]:
        """By output, and by whether it is the most: the end that its limits come to."""
        ends: dict[tuple[int, bool], int] = {}
        for output, least, most in self.outputs:
            if least is not None:
                ends[output, False] = max(least, ends.get((output, False), least))
            if most is not None:
                ends[output, True] = min(most, ends.get((output, True), most))
        return ends

    def with_limit(self, limit: int | None) -> "Bounds":
        return Bounds(self.unavailable, limit, self.outputs, self.excluded, self.context)


UNBOUNDED = Bounds()


def joined(*cubes: Cube) -> Cube:
    """The values that are in any of these."""
    masks: dict[int, int] = {}
    for cube in cubes:
        for level, mask in cube:
            masks[level] = masks.get(level, 0) | mask
    return tuple(sorted(masks.items()))
