"""Spans: boxes from which every way to pick is a solution.

Under the rule "a steel table is at most 1400 wide", the box {steel} × {600 to 1400} is a span. It proves 801
widths consistent at once, where each would otherwise need a witness of its own.
"""

from collections.abc import Iterable, Sequence

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.automaton import Automaton
from surefoot.coverage.core.layout import Layout
from surefoot.model.constraints import Cube
from surefoot.model.masks import lowest


def _safe(automaton: Automaton, masks: Sequence[int], level: int) -> int:
    """The values of a level with which it accepts every way to pick from the other masks."""
    reached = [{0}]
    for at, layer in zip(automaton.levels[:-1], automaton.layers, strict=False):
        mask = -1 if at == level else masks[at]
        reached.append({target for state in reached[-1] for arc, target in layer[state] if arc & mask})
    good, values = {0}, -1
    for at, layer in zip(reversed(automaton.levels), reversed(automaton.layers), strict=True):
        states, onward, good = reached.pop(), good, set()
        for state in states:
            leading = 0
            for arc, target in layer[state]:
                if target in onward:
                    leading |= arc
            if at == level:
                values &= leading
            if at == level or masks[at] & leading == masks[at]:
                good.add(state)
    return values if 0 in good else 0


def is_span(masks: Sequence[int], cubes: Iterable[Cube], automata: Iterable[Automaton]) -> bool:
    return (
        all(masks)
        and not any(all(masks[level] & mask for level, mask in cube) for cube in cubes)
        and not any(masks[a.levels[0]] & ~_safe(a, masks, a.levels[0]) for a in automata)
    )


class Spans:
    """Widens solutions along the `long` levels."""

    def __init__(
        self, layout: Layout, levels: Iterable[int], cubes: Iterable[Cube], automata: Iterable[Automaton]
    ):
        self.long = [level for level in levels if layout.sizes[level] > thresholds.LONG_DOMAIN]
        self._cubes: dict[int, list[Cube]] = {level: [] for level in self.long}
        self._automata: dict[int, list[Automaton]] = {level: [] for level in self.long}
        for cube in cubes if self.long else ():
            for level in self._cubes.keys() & dict(cube):
                self._cubes[level].append(cube)
        for automaton in automata if self.long else ():
            for level in self._automata.keys() & automaton.levels:
                self._automata[level].append(automaton)

    def widest(self, masks: Sequence[int], level: int, domain: int) -> int:
        """All values of the domain that a span can have at a long level, beside its other masks."""
        for cube in self._cubes[level]:
            if all(masks[at] & mask for at, mask in cube if at != level):
                domain &= ~dict(cube)[level]
        for automaton in self._automata[level]:
            domain &= _safe(automaton, masks, level)
        return domain

    def around(self, masks: list[int], domains: Sequence[int], level: int, wanted: int) -> list[int]:
        """A span within the domains that grows from a solution, with many of a level's wanted values.

        Where one long range bounds another, the most room is at an end of the other. So those are tried.
        """
        if level in self._cubes:
            tied = {at for automaton in self._automata[level] for at in automaton.levels}
            tied.update(at for cube in self._cubes[level] for at, _ in cube)
            for other in sorted(tied.intersection(self._cubes) - {level}):
                line = self.widest(masks, other, domains[other])
                first, last = 1 << lowest(line), 1 << (line.bit_length() - 1)
                ends = (masks[other], first, last)
                tries = [[*masks[:other], end, *masks[other + 1 :]] for end in ends]
                masks = max(
                    tries, key=lambda tried: (self.widest(tried, level, domains[level]) & wanted).bit_count()
                )
        for at in sorted(self.long, key=lambda at: at != level):
            masks[at] = self.widest(masks, at, domains[at])
        return masks
