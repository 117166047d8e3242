"""Why something is impossible: the choices and the constraints to blame, and the least to give up."""

from contextlib import suppress
from dataclasses import dataclass

from pysat.examples.hitman import Hitman

from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.guard import Guard
from surefoot.coverage.solving.encoding import Encoding
from surefoot.coverage.solving.oracle import Oracle
from surefoot.coverage.solving.sat import Sat
from surefoot.model.constraints import Cube

_MOST_REPAIRS = 5


@dataclass(frozen=True)
class Clash:
    """Constraints that cannot all hold. It is `minimal`, needing each one, unless a deadline came first."""

    constraints: tuple[int, ...]
    minimal: bool = True


class Explainer:
    """A solver on the constraints alone, each behind a switch. Learned nogoods have no author to name."""

    def __init__(self, guard: Guard) -> None:
        self._encoding = encoding = Encoding(guard.layout)
        origins = sorted({*guard.origins, *(automaton.origin for automaton in guard.automata)})
        switches = {origin: encoding.fresh() for origin in origins}
        for cube, origin in zip(guard.cubes, guard.origins, strict=True):
            encoding.clauses.append([*encoding.forbid(cube), -switches[origin]])
        for automaton in guard.automata:
            switch, refusals = switches[automaton.origin], automaton.few_refusals(guard.layout.full)
            if refusals is None:
                encoding.enforce(automaton, encoding.states(automaton), [switch] * len(automaton.levels))
            else:
                encoding.clauses += ([*encoding.forbid(cube), -switch] for cube in refusals)
        self._origins = {switch: origin for origin, switch in switches.items()}
        self._sat = Sat(encoding)

    def clash(self, cube: Cube, clock: Clock) -> Clash:
        """Constraints that rule out a cube that has no solution. The empty cube is the whole problem."""
        given, needed, rest = self._encoding.assume(cube), list[int](), list(self._origins)

        def holds(switches: list[int]) -> bool:
            return self._sat.solve(given + switches, clock)

        with suppress(OutOfTime):
            if holds(rest):
                raise ValueError("the cube has a solution")
            rest = sorted(self._sat.core().intersection(rest))
            while rest:
                if holds(needed + rest[:-1]):
                    needed.append(rest.pop())
                else:
                    rest = sorted(self._sat.core().intersection(rest[:-1]))
        return Clash(tuple(self._origins[switch] for switch in sorted(needed + rest)), not rest)


def repairs(oracle: Oracle, keep: Cube, others: Cube, clock: Clock) -> tuple[tuple[int, ...], ...]:
    """The smallest sets of levels to drop from `others`, so that the rest has a solution along with `keep`.

    A repair must hit every conflict. So take a smallest set that hits the conflicts known so far: it is
    either a repair, or what remains holds a new conflict.
    """
    found: list[tuple[int, ...]] = []
    if oracle.solve(keep, clock) is None:
        return ()
    with Hitman(htype="sorted") as hitman, suppress(OutOfTime):
        drop = list[int]()
        while drop is not None and len(found) < _MOST_REPAIRS and not (found and len(drop) > len(found[0])):
            rest = tuple(pair for pair in others if pair[0] not in drop)
            if oracle.solve(keep + rest, clock) is None:
                hitman.hit([level for level, _ in oracle.minimal(rest, keep, clock)])
            else:
                found.append(tuple(sorted(drop)))
                hitman.block(drop)
            drop = hitman.get()
    return tuple(sorted(found))
