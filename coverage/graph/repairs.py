"""The fewest choices to drop, read off the any-order BFR.

Each node gets its *drops*: for each number of dropped choices, the cheapest few sets of that size. Only the
nodes that a dropped choice can help are visited, and only sizes near the least, until one fits the limit.
"""

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.layout import Pins
from surefoot.coverage.graph.passes import Pass, Passes
from surefoot.coverage.judging.effort import spend
from surefoot.coverage.judging.verdicts import Repairs
from surefoot.model.constraints import Cube
from surefoot.model.masks import bits

Drops = dict[int, int]
"""The least price for each set of dropped choices, which has a bit for each."""


def _best(drops: Drops, most: int) -> Drops:
    """The cheapest few of each size up to `most`."""
    spend(2 + len(drops) + most // 50)
    kept, counts = Drops(), [0] * (most + 1)
    for dropped, price in sorted(drops.items(), key=lambda entry: entry[::-1]):
        if (size := dropped.bit_count()) <= most and counts[size] < thresholds.MOST_REPAIRS:
            kept[dropped] = price
            counts[size] += 1
    return kept


class _DropFinder:
    def __init__(self, passes: Passes, others: Pins, keep: Pins, unavailable: Cube) -> None:
        self._passes, self._unavailable, self._bound = passes, unavailable, passes.penalty // 2
        self._bits = {level: 1 << number for number, (level, _) in enumerate(others)}
        self._binding = {level: (position, passes.never) for level, position in (*others, *keep)}
        soft = {level: (position, passes.penalty) for level, position in others}
        self._free = passes.up({level: self._binding[level] for level, _ in keep}, unavailable)
        self._soft = passes.up(self._binding | soft, unavailable)
        self.known: dict[int, Drops] = {}
        self.slack = 0  # how many more than the fewest may be dropped

    @property
    def least(self) -> int:
        """With all the other choices dropped."""
        return self._free.cost

    def _fewest(self, cost: int) -> int:
        return self._passes.missed(int(cost))

    def of(self, number: int) -> Drops:
        if number not in self.known:
            spend(2)
            least = int(self._soft.least[number])
            if least == self._free.least[number] or (least <= self._bound and not self.slack):
                self.known[number] = {0: least}
            elif number < self._passes.layers.first:
                self.known[number] = self._of_end(number)
            else:
                self.known[number] = self._of_node(number, self._fewest(least) + self.slack)
        return self.known[number]

    def _of_end(self, number: int) -> Drops:
        diagram = self._passes.diagram
        is_leaf = number < len(diagram.leaves)
        levels = (
            diagram.leaves[number][:1] if is_leaf else diagram.blocks[number - len(diagram.leaves)].levels
        )
        chosen = [level for level in levels if level in self._bits]
        drops = {
            0: int(self._soft.least[number]),
            sum(map(self._bits.__getitem__, chosen)): int(self._free.least[number]),
        }
        for level in chosen if len(chosen) == 2 else ():
            rest = {at: pair for at, pair in self._binding.items() if at != level}
            drops[self._bits[level]] = int(self._passes.ends(rest, self._unavailable)[2][number])
        return {dropped: price for dropped, price in drops.items() if price <= self._bound}

    def _of_node(self, number: int, most: int) -> Drops:
        layers, found = self._passes.layers, Drops()
        spend(len(layers.branches_of(number)))
        for branch in layers.branches_of(number):
            if self._free.sums[branch] > self._bound or self._fewest(self._soft.sums[branch]) > most:
                continue
            drops, fixed = {0: 0}, 0
            for child in map(self.of, layers.children_of(branch)):
                if len(child) == 1 and 0 in child:
                    fixed += child[0]
                else:
                    drops = _best({a | b: p + q for a, p in drops.items() for b, q in child.items()}, most)
            for dropped, price in drops.items():
                found[dropped] = min(price + fixed, found.get(dropped, price + fixed))
        return _best(found, most)


def repairs(passes: Passes, others: Pins, keep: Pins, unavailable: Cube, limit: int) -> Repairs:
    """The cheapest of the smallest sets of levels to drop from `others`, for a total within the limit.

    The cheapest of all comes first.
    """
    finder = _DropFinder(passes, others, keep, unavailable)
    if finder.least > limit:
        return ()
    while not (fitting := [d for d, price in finder.of(passes.layers.size - 1).items() if price <= limit]):
        finder.known, finder.slack = {}, 2 * finder.slack + 1
    fewest = min(map(int.bit_count, fitting))
    smallest = [dropped for dropped in fitting if dropped.bit_count() == fewest][: thresholds.MOST_REPAIRS]
    return tuple(tuple(sorted(others[number][0] for number in bits(dropped))) for dropped in smallest)


def missed_levels(passes: Passes, up: Pass, unavailable: Cube) -> set[int]:
    """The wishes that a cheapest solution misses. In the pass, each choice has the penalty `never`.

    A cost with a penalty in it is above any price. So the way from the root to the missed wishes leads
    through just the nodes that cost so much, along each one's cheapest branch.
    """
    layers, leaves, bound = passes.layers, passes.diagram.leaves, passes.penalty // 2
    missed: set[int] = set()
    stack = [layers.size - 1]
    while stack:
        number = stack.pop()
        if up.least[number] <= bound:
            continue
        if number >= layers.first:
            branches = layers.branches_of(number)
            stack += layers.children_of(branches[up.sums[branches.start : branches.stop].argmin()])
        elif number < len(leaves):
            missed.add(leaves[number][0])
        else:
            missed.update(_missed_in_block(passes, up, number, unavailable))
    spend(10 * len(missed))
    return missed


def _missed_in_block(passes: Passes, up: Pass, end: int, unavailable: Cube) -> list[int]:
    levels = passes.diagram.blocks[end - len(passes.diagram.leaves)].levels
    wished = [level for level in levels if level in up.chosen and up.chosen[level][1] == passes.penalty]
    if passes.missed(int(up.least[end])) == len(wished):
        return wished
    # One of two is missed. It is the second if the block costs the same with the first as a choice.
    first, second = wished
    binding = {**up.chosen, first: (up.chosen[first][0], passes.never)}
    return [second] if passes.ends(binding, unavailable)[2][end] == up.least[end] else [first]
