"""What a request asks of a solution, besides the model's rules and the user's choices."""

from dataclasses import dataclass
from typing import NamedTuple

from surefoot.model.constraints import Cube


class OutputLimit(NamedTuple):
    """The `top` of `problem.outputs[output]` lies from `least` to `most`, both included. None is no end.

    An output is `top / bottom`. So with a bottom of 1000, "at most 18 kg" has a `most` of 18,000.
    """

    output: int
    least: int | None = None
    most: int | None = None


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
