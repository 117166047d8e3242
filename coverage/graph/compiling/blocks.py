"""Turns a component of one or two measures into a block.

Under `width + height <= 5`, both from 1 to 3, the widths 1 and 2 go with every height, and 3 goes with 1 and
2. Those are two *strips*. Each rule gives strips, and those of all rules are intersected and cut into
rectangles.
"""

from dataclasses import replace

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.diagram import Block, Charge, as_bytes
from surefoot.coverage.core.partners import Partners
from surefoot.coverage.core.pricing import Pricing
from surefoot.coverage.graph.compiling.amounts import PricedGuard
from surefoot.coverage.graph.compiling.mdd import TRUE, Mdd
from surefoot.coverage.graph.compiling.search import Residual, Search
from surefoot.coverage.graph.compiling.space import Space
from surefoot.coverage.graph.compiling.store import NodeStore, OverBudget
from surefoot.model.masks import runs
from surefoot.model.variables import bits, lowest

Strips = list[tuple[int, int, int]]
"""Rising intervals of the first measure, each with the mask of the second that goes with it."""


def _meet(ours: Strips, theirs: Strips) -> Strips:
    met, other = Strips(), 0
    for low, high, mask in ours:
        while other < len(theirs) and theirs[other][0] <= high:
            first, last, allowed = theirs[other]
            if last >= low and (both := mask & allowed):
                start, end = max(low, first), min(high, last)
                if met and met[-1][1:] == (start - 1, both):
                    start = met.pop()[0]
                met.append((start, end, both))
            if last > high:
                break
            other += 1
    return met


def _strips(arcs: list[tuple[int, int]]) -> Strips:
    return sorted((low, end - 1, theirs) for ours, theirs in arcs for low, end in runs(ours))


def _arcs(mdd: Mdd, first: int) -> list[tuple[int, int]]:
    """Masks of the first measure and of the second. -1 stands for all values."""
    if mdd.variable != first:
        return [(-1, mdd.arcs[0][1])]
    return [(mask, -1 if child is TRUE else child.arcs[0][1]) for child, mask in mdd.arcs]


class Blocks:
    def __init__(self, priced: PricedGuard, pricing: Pricing, store: NodeStore) -> None:
        self._priced, self._pricing, self._store = priced, pricing, store
        self._cells = 0
        self._shapes: dict[object, int | None] = {}
        self._partners = Partners(
            pricing,
            store.rectangles,
            lambda level: np.ones(priced.guard.sizes[level], np.bool_),
            self._spend,
        )

    def _spend(self, cells: int) -> None:
        self._cells += cells
        self._store.clock.check()
        if self._cells > thresholds.MOST_PRICE_CELLS:
            raise OverBudget

    def __call__(self, search: Search, component: Residual) -> int | None:
        space = search.space
        variables = [v for v in range(space.measures) if space.fields[v] & component.atoms]
        variables.sort(key=space.levels.__getitem__)
        levels = tuple(space.levels[variable] for variable in variables)
        key = component.box & component.atoms, component.cubes, frozenset(component.mdds)
        if key not in self._shapes:
            self._shapes[key] = self._shape(search, component, variables)
        if (shape := self._shapes[key]) is None:
            return None
        charges = (self._charge(space, component.box, term.number, levels) for term in component.terms)
        block = Block(levels, shape, tuple(sorted(charges)))
        if len(levels) == 2:
            block = replace(block, partners=as_bytes(self._partners.of(block)))
        return self._store.block(
            block, sum(self._priced.guard.sizes[k] for k in levels) // thresholds.BLOCK_VALUES_PER_LINK
        )

    def _charge(self, space: Space, box: int, term: int, inside: tuple[int, ...]) -> Charge:
        """Each variable stands at the first value of its class, so that equal charges are equal records."""
        pins = []
        for level in self._pricing.scopes[term]:
            if level not in inside:
                variable = space.variable_of[level]
                mask = space.values_in(variable, (box & space.fields[variable]) >> space.offsets[variable])
                classes = self._pricing.classes(term, level)
                pins.append((level, int(np.argmax(classes == classes[lowest(mask)]))))
        return term, tuple(pins)

    def _shape(self, search: Search, component: Residual, variables: list[int]) -> int | None:
        space, first = search.space, variables[0]
        ours, theirs, *_ = *((component.box & space.fields[v]) >> space.offsets[v] for v in variables), 1
        rules = [_arcs(mdd, first) for mdd in component.mdds]
        for cube in (dict(search.cubes[number]) for number in bits(component.cubes)):
            rules.append([(~cube[first], -1), (cube[first], ~cube[variables[1]])])
        strips = _strips([(ours, theirs)])
        for arcs in rules:
            self._store.spend(4 * len(arcs))
            strips = _meet(strips, _strips([(mask & ours, allowed) for mask, allowed in arcs]))
        rectangles: list[tuple[int, int, int, int]] = []
        for low, high, mask in strips:
            rectangles += ((low, high, start, stop - 1) for start, stop in runs(mask))
            self._store.afford(len(rectangles))
        return self._store.shape(as_bytes(np.array(rectangles))) if rectangles else None
