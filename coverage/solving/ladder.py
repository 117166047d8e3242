"""A long domain in clauses: a variable for "at least this position", but only where some mask has an edge."""

from bisect import bisect_left
from collections.abc import Callable, Sequence

from surefoot.model.masks import runs

TRUE = 1


class Ladder:
    def __init__(self, size: int, fresh: Callable[[], int], add: Callable[[list[int]], None]) -> None:
        self._fresh, self._add = fresh, add
        self._cuts, self._at_least = [0, size], {0: TRUE, size: -TRUE}
        self._runs: dict[tuple[int, int], int] = {}

    def _cut(self, position: int) -> int:
        if position not in self._at_least:
            literal, place = self._fresh(), bisect_left(self._cuts, position)
            self._add([-literal, self._at_least[self._cuts[place - 1]]])
            self._add([literal, -self._at_least[self._cuts[place]]])
            self._cuts.insert(place, position)
            self._at_least[position] = literal
        return self._at_least[position]

    def run(self, start: int, stop: int) -> int:
        """A literal that is true just when the position is at least `start`, and below `stop`."""
        above, beyond = self._cut(start), self._cut(stop)
        if above == TRUE or beyond == -TRUE:
            return -beyond if above == TRUE else above
        if (literal := self._runs.get((start, stop))) is None:
            literal = self._runs[start, stop] = self._fresh()
            for clause in ([-literal, above], [-literal, -beyond], [literal, -above, beyond]):
                self._add(clause)
        return literal

    def inside(self, mask: int) -> list[int]:
        return [self.run(start, stop) for start, stop in runs(mask)]

    def position(self, model: Sequence[int]) -> int:
        """The first that the model allows."""
        cuts, low, high = self._cuts, 0, len(self._cuts) - 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if model[self._at_least[cuts[middle]] - 1] > 0 else (low, middle)
        return cuts[low]

    def forget(self, top: int) -> None:
        """Drops the variables above `top`, whose clauses are gone."""
        self._at_least = {cut: literal for cut, literal in self._at_least.items() if literal <= top}
        self._runs = {run: literal for run, literal in self._runs.items() if literal <= top}
        self._cuts = sorted(self._at_least)
