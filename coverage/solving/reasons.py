"""Why something is impossible: the constraints to blame."""

from contextlib import suppress
from dataclasses import dataclass

from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.guard import Guard
from surefoot.coverage.solving.encoding import Encoding
from surefoot.coverage.solving.sat import Sat
from surefoot.model.constraints import Cube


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
                encoding.clauses += [[*encoding.forbid(cube), -switch] for cube in refusals]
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
