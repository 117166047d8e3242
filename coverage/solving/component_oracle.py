"""Questions to one component of a problem, on one warm solver."""

from collections.abc import Iterable, Iterator, Sequence

from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.components import Component
from surefoot.coverage.core.guard import Guard
from surefoot.coverage.core.layout import Box
from surefoot.coverage.solving.encoding import encode
from surefoot.coverage.solving.pool import Pool
from surefoot.coverage.solving.sat import Sat
from surefoot.coverage.solving.spans import Spans
from surefoot.model.constraints import Cube
from surefoot.model.masks import run, runs
from surefoot.model.variables import lowest


def _far_half(mask: int) -> int:
    """Of the first run. Asked for any of it, a solver takes the value beside those that it knows, one by
    one."""
    start, stop = next(runs(mask))
    middle = (start + stop) // 2
    return run(middle, stop) if start else run(start, middle + 1)


class ComponentOracle:
    """Its cubes and its solutions have only the levels of its component."""

    def __init__(self, guard: Guard, component: Component, known: Iterable[Box] = ()) -> None:
        self.layout, self.domains = guard.layout, guard.domains
        self.encoding = encode(guard, component)
        self.sat = Sat(self.encoding)
        self.pool = Pool(self.layout, component.levels)
        self._spans = Spans(self.layout, component.levels, component.cubes, component.automata)
        for solution in known:
            self.pool.add(solution & self.encoding.box)

    def _found(self) -> Box:
        solution = self.encoding.solution(self.sat.model())
        self.pool.add(solution)
        return solution

    def solve(self, cube: Cube, clock: Clock) -> Box | None:
        """A solution in the cube. After None, `core` tells what in the cube was to blame."""
        if slots := self.pool.inside(cube):
            return self.pool.solutions[lowest(slots)]
        return self._found() if self.sat.solve(self.encoding.assume(cube), clock) else None

    def solve_towards(self, wanted: Box, cube: Cube, clock: Clock) -> Box | None:
        """A solution in the cube, from a search that tries the wanted values first."""
        self._steer(wanted)
        return self._found() if self.sat.solve(self.encoding.assume(cube), clock) else None

    def _steer(self, wanted: Box) -> None:
        self.sat.prefer(self.encoding.of(wanted))

    def core(self, cube: Cube) -> Cube:
        """The cube, with the masks widened and the levels dropped that the last failure did not need."""
        core, wider = self.sat.core(), []
        for level, mask in cube:
            if level in self.encoding.ladders:
                ladder = self.encoding.ladders[level]
                outside = runs(self.layout.full[level] & ~mask)
                blamed = sum(run(start, stop) for start, stop in outside if -ladder.run(start, stop) in core)
                mask |= self.domains[level] & ~blamed
            elif mask.bit_count() > 1:
                literals = self.encoding.literals[level]
                blamed = sum(1 << position for position, literal in enumerate(literals) if -literal in core)
                mask |= self.domains[level] & ~blamed
            elif mask and self.encoding.literals[level][lowest(mask)] not in core:
                continue
            if self.domains[level] & ~mask:
                wider.append((level, mask))
        return tuple(wider)

    def minimal(self, cube: Cube, given: Cube, clock: Clock) -> Cube:
        """A piece of the cube that still has no solution along with `given`, and needs each of its levels.

        Later levels are dropped first, so that a nogood fires as early as it can.
        """
        if self.solve(given + cube, clock) is not None:
            raise ValueError("the cube has a solution")
        needed: Cube = ()
        rest = self.core(cube)
        while rest:
            rest, last = rest[:-1], rest[-1]
            if self.solve(given + needed + rest, clock) is None:
                rest = self.core(rest)
            else:
                needed = (last, *needed)
        return needed

    def nogood(self, cube: Cube, given: Cube, clock: Clock) -> Cube:
        """Like `minimal`, and with each mask as wide as it can be."""
        pairs = list(self.minimal(cube, given, clock))
        for place, (level, mask) in enumerate(pairs):
            unsure = self.domains[level] & ~mask
            if unsure.bit_count() > 1:  # as the level is needed, a single other value is possible
                others = (*given, *pairs[:place], *pairs[place + 1 :])
                pairs[place] = level, self.domains[level] & ~self.possible(level, unsure, others, clock)
        return tuple(pairs)

    def _widened(self, solution: Box, cube: Cube, level: int, wanted: int) -> Box:
        """A span in the cube that grows from a solution, for some values of a level."""
        if not self._spans.long:
            return solution
        domains = self.domains.copy()
        for at, mask in cube:
            domains[at] &= mask
        return self.layout.box(self._spans.around(self.layout.masks(solution), domains, level, wanted))

    def holds(self, cube: Cube, claim: Cube, clock: Clock) -> bool:
        """Whether every solution in the cube lies in the claim too."""
        if (known := self.pool.inside(cube)) and self.pool.inside(claim) & known != known:
            return False
        switch = self.encoding.fresh()
        self.encoding.clauses.append([-switch, *self.encoding.forbid(claim)])
        if broken := self.sat.solve([*self.encoding.assume(cube), switch], clock):
            self._found()
        self.encoding.clauses.append([-switch])
        return not broken

    def possible(self, level: int, among: int, cube: Cube, clock: Clock) -> int:
        """The values in the mask `among` that a level takes in some solution in the cube."""
        unsure = among & ~self.pool.values(self.pool.inside(cube), level)
        while unsure and (solution := self.solve((*cube, (level, unsure)), clock)) is not None:
            unsure &= ~self.layout.mask(self._widened(solution, cube, level, unsure), level)
        return among & ~unsure

    def first(self, cube: Cube, preferences: Sequence[tuple[int, int]], clock: Clock) -> Box | None:
        """The solution in the cube that has each preferred value if the earlier preferences allow it.

        Position -1 stands for the first value that they allow.
        """
        layout, best = self.layout, dict(reversed(preferences))
        wanted = sum(layout.bit(k, lowest(self.domains[k]) if p < 0 else p) for k, p in best.items())
        if (solution := self.solve_towards(wanted, cube, clock)) is None:
            return None
        given, fixed, masks = self.encoding.assume(cube), set[int](), layout.masks(solution)

        def take(level: int, mask: int) -> bool:
            """Moves to a solution with a value in the mask, if there is one beside all that is given."""
            nonlocal solution, masks
            if (
                mask
                and not masks[level] & mask
                and self.sat.solve(given + self.encoding.assume(((level, mask),)), clock)
            ):
                masks = layout.masks(solution := self._found())
            return bool(masks[level] & mask)

        for level, position in preferences:
            if level in fixed or (position >= 0 and not take(level, self.domains[level] & 1 << position)):
                continue
            low = 0  # no earlier position is allowed; the first that is, is found by halving
            while position < 0 and low < (now := lowest(masks[level])):
                middle = (low + now + 1) // 2
                if not take(level, self.domains[level] & run(low, middle)):
                    low = middle
            given += self.encoding.assume(((level, masks[level]),))
            fixed.add(level)
        return solution

    def sweep(self, unsure: Box, cube: Cube, clock: Clock) -> Iterator[tuple[Box, bool]]:
        """Yields (solution or span, True) or (impossible values, False), until no value is unsure.

        The solver is steered to unsure values, so one solution settles many. A hard question goes to
        the back of the line, so that a deadline leaves only hard ones open.
        """
        given = self.encoding.assume(cube)
        while unsure:
            for level in dict.fromkeys(self.layout.level_of[bit] for bit in self.layout.indices(unsure)):
                halve = False
                while mask := self.layout.mask(unsure, level):
                    mask = _far_half(mask) if halve else mask
                    self._steer(unsure)
                    answer = self.sat.attempt(given + self.encoding.assume(((level, mask),)), clock)
                    if answer is None:
                        break
                    settled = (
                        self._widened(self._found(), cube, level, mask)
                        if answer
                        else mask << self.layout.offsets[level]
                    )
                    if not answer and not cube:
                        self.encoding.restrict(self.layout.everything & ~settled)
                    unsure, halve = unsure & ~settled, level in self.encoding.ladders
                    yield settled, answer
