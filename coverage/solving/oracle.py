"""Questions to the whole problem: is there a solution in this cube, and if not, why not?

Each goes to the components that it mentions. A solution is one solution of each component, side by side.
"""

from collections.abc import Iterator, Sequence
from itertools import cycle, islice

from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.components import split
from surefoot.coverage.core.guard import Guard
from surefoot.coverage.core.layout import Box
from surefoot.coverage.portfolio.records import union
from surefoot.coverage.solving.component_oracle import ComponentOracle
from surefoot.model.constraints import Cube
from surefoot.model.variables import bits


def _joined(solutions: Iterator[Box | None]) -> Box | None:
    whole = 0
    for solution in solutions:
        if solution is None:
            return None
        whole |= solution
    return whole


class Oracle:
    def __init__(self, guard: Guard, known: Sequence[Box] = ()) -> None:
        components, self._numbers = split(guard)
        self._components = [ComponentOracle(guard, component, known) for component in components]

    def _split(self, pairs: Sequence[tuple[int, int]]) -> list[Cube]:
        if len(self._components) == 1:
            return [tuple(pairs)]
        pieces: list[list[tuple[int, int]]] = [[] for _ in self._components]
        for pair in pairs:
            pieces[self._numbers[pair[0]]].append(pair)
        return list(map(tuple, pieces))

    def _each(self, cube: Cube) -> Iterator[tuple[ComponentOracle, Cube]]:
        return zip(self._components, self._split(cube), strict=True)

    def known(self) -> list[Box]:
        """Solutions that have been found."""
        pools = [component.pool.solutions for component in self._components]
        return list(map(union, islice(zip(*map(cycle, pools), strict=False), max(map(len, pools)))))

    def known_values(self, cube: Cube) -> Box:
        """The values of the known solutions in a cube that has a solution."""
        return union(
            component.pool.solutions[slot]
            for component, piece in self._each(cube)
            for slot in bits(component.pool.inside(piece))
        )

    def solve(self, cube: Cube, clock: Clock) -> Box | None:
        """A solution in the cube."""
        return _joined(component.solve(piece, clock) for component, piece in self._each(cube))

    def solve_towards(self, wanted: Box, cube: Cube, clock: Clock) -> Box | None:
        """A solution in the cube, from a search that tries the wanted values first."""
        return _joined(component.solve_towards(wanted, piece, clock) for component, piece in self._each(cube))

    def first(self, cube: Cube, preferences: Sequence[tuple[int, int]], clock: Clock) -> Box | None:
        """The solution in the cube that has each preferred value if the earlier preferences allow it."""
        wishes = zip(self._each(cube), self._split(preferences), strict=True)
        return _joined(component.first(piece, wanted, clock) for (component, piece), wanted in wishes)

    def minimal(self, cube: Cube, given: Cube, clock: Clock) -> Cube:
        """A piece of the cube that still has no solution along with `given`, and needs each of its levels."""
        if self.solve(given, clock) is None:
            return ()
        for (component, piece), fixed in zip(self._each(cube), self._split(given), strict=True):
            if component.solve(fixed + piece, clock) is None:
                return component.minimal(piece, fixed, clock)
        raise ValueError("the cube has a solution")

    def possible(self, level: int, among: int, cube: Cube, clock: Clock) -> int:
        """The values in the mask `among` that a level takes in a cube that has a solution."""
        number = self._numbers[level]
        return self._components[number].possible(level, among, self._split(cube)[number], clock)

    def holds(self, cube: Cube, claim: Cube, clock: Clock) -> bool:
        """Whether every solution in a cube that has one lies in the claim too."""
        pieces = zip(self._each(cube), self._split(claim), strict=True)
        return all(component.holds(piece, own, clock) for (component, piece), own in pieces if own)

    def nogood(self, dead_end: Cube, given: Cube, clock: Clock) -> Cube:
        """Like `minimal`, for a cube within one component, and with each mask as wide as it can be."""
        number = self._numbers[dead_end[0][0]]
        return self._components[number].nogood(dead_end, self._split(given)[number], clock)

    def sweep(self, unsure: Box, cube: Cube, clock: Clock) -> Iterator[tuple[Box, bool]]:
        """Settles each unsure value in the cube. Yields (solution or span, True) or (impossible, False)."""
        solution = self.solve(cube, clock)
        if solution is None:
            yield unsure, False
            return
        sweeps = {
            component: component.sweep(unsure & component.encoding.box, piece, clock)
            for component, piece in self._each(cube)
        }
        while sweeps:  # each round takes one new solution from every component that has any left
            for component, steps in list(sweeps.items()):
                for found, solved in steps:
                    if solved:
                        solution = solution & ~component.encoding.box | found
                        break
                    yield found, False
                else:
                    del sweeps[component]
            if sweeps:
                yield solution, True
