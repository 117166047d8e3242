"""Compiles the decisions that are not numbers into a graph, with the any-order BFR's own search.

The search decides measures last. Where nothing but a block's measures is left, it makes an *end*: the block
under one *shape*, which is what the decisions so far mean for that block.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core import diagram as stored
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.algebra import Extents, in_order
from surefoot.coverage.core.atoms import atoms_of
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.components import Component, components
from surefoot.coverage.core.guard import Guard, compile_guard, restricted
from surefoot.coverage.graph.compiling.branching import branching_order
from surefoot.coverage.graph.compiling.search import Residual, Search, Term
from surefoot.coverage.graph.compiling.space import Space
from surefoot.coverage.graph.compiling.store import NodeStore, OverBudget
from surefoot.coverage.sweeps.planning.blocks import Grouping, TermBlock
from surefoot.coverage.sweeps.planning.refusal import TooHard
from surefoot.coverage.sweeps.planning.sizes import Sizes
from surefoot.model.errors import InputError
from surefoot.model.expression import Expression
from surefoot.model.masks import lowest
from surefoot.model.problem import Problem
from surefoot.model.variables import Variable

_NOTHING = Variable("nothing", (0,))


class Shape(NamedTuple):
    masks: tuple[int, ...]  # the values left to each of the block's measures
    pins: tuple[int, ...]  # a position for each variable that it reads from the graph


@dataclass(frozen=True)
class Skeleton:
    """The diagram's levels are the variables' numbers. `ends` has each end's block and shape.

    `pinned` has, for each block, the variables that it reads from the graph.
    """

    diagram: stored.Diagram
    ends: list[tuple[int, Shape]]
    pinned: list[list[int]]


def compile_skeleton(grouping: Grouping, blocks: list[TermBlock], clock: Clock) -> Skeleton | None:
    """None if the graph's own constraints have no solution. Raises TooHard."""
    return _Compiler(grouping, blocks, clock).skeleton()


class _Compiler:
    """The search knows a block by its measures, so one that has none gets a stand-in with a single value."""

    def __init__(self, grouping: Grouping, blocks: list[TermBlock], clock: Clock) -> None:
        self._grouping, self._blocks = grouping, blocks
        self._outside = {*grouping.shared, *grouping.parameters}
        variables = [_NOTHING if i in self._outside else it for i, it in enumerate(grouping.variables)]
        sizes = Sizes(list(grouping.variables), grouping.parameters)
        self._measures: list[tuple[int, ...]] = []
        self._classes: list[dict[int, NDArray[np.intp]]] = []  # of each block's pinned variables
        for block in blocks:
            if block.measures:
                self._measures.append(block.measures)
            else:
                self._measures.append((len(variables),))
                variables.append(_NOTHING)
            labels = sizes.labels(block.formulas.all).items()
            self._classes.append({i: own for i, own in labels if i not in {*block.measures, *self._outside}})
        self._scopes = [(*own, *pinned) for own, pinned in zip(self._measures, self._classes, strict=True)]
        self._guard = _guard_of(grouping, variables, clock)
        self._store = NodeStore(
            thresholds.BASE_SKELETON_LINKS + thresholds.LINKS_PER_SIZE * len(self._guard.cubes)
        )
        self._store.clock = clock
        self._extents = Extents(grouping.variables)
        self._meanings: dict[tuple[int, tuple[int, ...]], tuple[Expression, ...]] = {}
        # By block and meaning, the first pins that had it.
        self._first_alike: list[dict[tuple[Expression, ...], tuple[int, ...]]] = [{} for _ in blocks]
        self._ends: dict[tuple[int, Shape], int] = {}  # by block and shape, a number

    def skeleton(self) -> Skeleton | None:
        guard, root = self._guard, list[int]()
        full = [(1 << size) - 1 for size in guard.sizes]
        cubes = restricted(guard.cubes, full)
        if () in cubes:
            return None
        for component in components(len(full), cubes, guard.automata, self._scopes):
            if component.levels[0] in self._outside:
                continue
            if (children := self._children(component, full)) is None:
                return None
            root += children
        diagram, ends = self._store.diagram(root), list(self._ends)
        return Skeleton(
            diagram, [ends[block.shape] for block in diagram.blocks], list(map(list, self._classes))
        )

    def _children(self, component: Component, full: list[int]) -> list[int] | None:
        levels = set(component.levels)
        numbers = [number for number, scope in enumerate(self._scopes) if scope[0] in levels]
        if not (numbers or component.cubes or component.automata):
            return [self._store.leaf(level, full[level]) for level in levels]
        measures = [index for number in numbers for index in self._measures[number]]
        masks = component.masks()
        classes = defaultdict(list)
        for number in numbers:
            for index, labels in self._classes[number].items():
                classes[index].append(labels)
        atoms = {k: atoms_of(self._guard.sizes[k], full[k], masks[k], classes[k]) for k in levels}
        order = branching_order(
            sorted(levels.difference(measures)), self._ties(component, numbers), self._store.clock
        )
        space = Space([*measures, *order], len(measures), atoms, full)
        terms = [Term(n, sum(space.fields[space.variable_of[k]] for k in self._scopes[n])) for n in numbers]
        self._store.mark()
        try:
            search = Search(space, component.cubes, self._store, self._end, block_size=len(measures))
            return search.run(component.automata, terms)
        except (OverBudget, RecursionError):
            title = self._blocks[max(numbers, key=lambda n: len(self._scopes[n]))].title if numbers else ""
            raise TooHard("the rules around it tie too many choices together", title) from None

    def _ties(self, component: Component, numbers: list[int]) -> set[tuple[int, ...]]:
        """Whatever is tied to a block's measures stays together until they are decided, which is last."""
        scopes = {tuple(level for level, _ in cube) for cube in component.cubes}
        scopes |= {automaton.levels for automaton in component.automata}
        for number in numbers:
            around = (scope for scope in scopes if not set(scope).isdisjoint(self._measures[number]))
            scopes.add(tuple(set(self._scopes[number]).union(*around)))
        return scopes

    def _end(self, search: Search, residual: Residual) -> int | None:
        space, number = search.space, residual.terms[0].number

        def values_left(index: int) -> int:
            variable = space.variable_of[index]
            atoms = (residual.box & space.fields[variable]) >> space.offsets[variable]
            for mdd in residual.mdds:
                if mdd.variable == variable:
                    atoms &= mdd.arcs[0][1]
            return space.values_in(variable, atoms)

        masks = tuple(map(values_left, self._blocks[number].measures))
        if not all(masks):
            return None
        classes = self._classes[number].items()
        pins = tuple(_first_in_class(labels, lowest(values_left(index))) for index, labels in classes)
        pins = self._first_alike[number].setdefault(self._meaning(number, pins), pins)
        end = self._ends.setdefault((number, Shape(masks, pins)), len(self._ends))
        return self._store.block(stored.Block(self._measures[number], end), 1)

    def _meaning(self, number: int, pins: tuple[int, ...]) -> tuple[Expression, ...]:
        """What is left of a block's formulas. Two oak boards and one of pine mean the same in any order."""
        if (number, pins) not in self._meanings:
            self._store.spend(thresholds.STEPS_PER_SHAPE)
            box = {index: (at, at) for index, at in zip(self._classes[number], pins, strict=True)}
            formulas = self._blocks[number].formulas
            left = (
                self._extents.enclosure(it, box)[0]
                for it in (formulas.rule, formulas.cost, *formulas.amounts)
            )
            self._meanings[number, pins] = tuple(map(in_order, left))
        return self._meanings[number, pins]


def _first_in_class(labels: NDArray[np.intp], position: int) -> int:
    return int(np.argmax(labels == labels[position]))


def _guard_of(grouping: Grouping, variables: list[Variable], clock: Clock) -> Guard:
    constraints = tuple(replace(it, name="", place=title) for title, it in grouping.graph)
    try:
        return compile_guard(Problem(tuple(variables), constraints), clock, tuple(range(len(variables))))
    except InputError as error:
        raise TooHard(error.cause, error.place) from None
