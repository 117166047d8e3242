"""Compiles the any-order BFR by components, the small ones first, so that a wide one spoils no other."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.components import Component, components
from surefoot.coverage.core.diagram import Diagram
from surefoot.coverage.core.guard import Guard, restricted
from surefoot.coverage.core.pricing import Pricing
from surefoot.coverage.graph.compiling.amounts import PricedGuard, with_amounts
from surefoot.coverage.graph.compiling.blocks import Blocks
from surefoot.coverage.graph.compiling.branching import branching_order
from surefoot.coverage.graph.compiling.search import Search, Term
from surefoot.coverage.graph.compiling.space import Space
from surefoot.coverage.graph.compiling.store import NodeStore, OverBudget
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.errors import InputError


class NoSolution(Exception):
    """A component has no solution."""


@dataclass(frozen=True)
class Compiled:
    """`late` tells that time, and not the budget, left some component out."""

    diagram: Diagram
    priced: PricedGuard
    late: bool


@contextmanager
def _no_collection() -> Iterator[None]:
    """The search frees next to nothing, and Python's collector would take a third of its time to find that
    out."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def default_links(guard: Guard) -> int:
    return thresholds.BASE_LINKS + thresholds.LINKS_PER_SIZE * guard.size


def compile_diagram(guard: Guard, pricing: Pricing, budget: int, clock: Clock) -> Compiled:
    """Raises NoSolution, and InputError for a price line that is too large."""
    priced = with_amounts(guard, pricing, Clock(watch=clock.watch))
    store = NodeStore(budget)
    store.clock = clock
    root: list[int] = []
    too_wide: list[tuple[int, ...]] = []
    late = False
    for component, terms in components_of(priced, pricing):
        mark = store.mark()
        try:
            with _no_collection():
                root += _compile(component, terms, priced, pricing, store)
        except (OverBudget, OutOfTime, RecursionError) as error:
            store.undo(mark)
            too_wide.append(tuple(component.levels))
            late |= isinstance(error, OutOfTime)
    diagram = replace(store.diagram(root), too_wide=tuple(too_wide), amounts=priced.amounts)
    return Compiled(diagram, priced, late)


def check_measures(portfolio: Portfolio, compiled: Compiled) -> None:
    """Raises InputError if a price on measures is in a component that is too wide, since no solver could find
    it."""
    wide, pricing = set(chain(*compiled.diagram.too_wide)), portfolio.pricing
    for term in compiled.priced.charged:
        if wide.issuperset(pricing.scopes[term]):
            component = next(
                component for component in compiled.diagram.too_wide if pricing.scopes[term][0] in component
            )
            names = (
                portfolio.problem.variables[portfolio.guard.order[k]].name
                for k in component
                if k in compiled.priced.measures
            )
            raise InputError(
                f"it and the rules around it tie too many values of {', '.join(names)} together; "
                "use a coarser step or a narrower range",
                f"price line {pricing.terms[term].name!r}",
            )


def components_of(priced: PricedGuard, pricing: Pricing) -> Iterator[tuple[Component, list[int]]]:
    """Each component with its terms on measures. All variables that nothing mentions are one component."""
    guard = priced.guard
    cubes = restricted(guard.cubes, guard.domains)
    if () in cubes:
        raise NoSolution
    found = components(len(guard.order), cubes, guard.automata, [pricing.scopes[t] for t in priced.charged])
    charged = {level for term in priced.charged for level in pricing.scopes[term]}
    free = Component()
    for component in sorted(found, key=lambda component: len(component.levels)):
        if component.cubes or component.automata or component.levels[0] in charged:
            yield component, [term for term in priced.charged if pricing.scopes[term][0] in component.levels]
        else:
            free.levels += component.levels
    yield free, []


def _compile(
    component: Component, terms: list[int], priced: PricedGuard, pricing: Pricing, store: NodeStore
) -> list[int]:
    guard = priced.guard
    if not (component.cubes or component.automata or terms or priced.measures.intersection(component.levels)):
        return [store.leaf(level, guard.domains[level]) for level in component.levels]
    long_cubes = sum(len(cube) > 2 or any(guard.sizes[k] > 2 for k, _ in cube) for cube in component.cubes)
    atom_count = sum(min(guard.sizes[k], 64) for k in component.levels)  # a guess
    if (long_cubes + len(component.levels)) * atom_count > thresholds.MOST_SEARCH_TABLE_BITS:
        raise OverBudget
    scopes = {tuple(level for level, _ in cube) for cube in component.cubes}
    scopes |= {
        *(automaton.levels for automaton in component.automata),
        *(pricing.scopes[term] for term in terms),
    }
    measures = sorted(
        priced.measures.intersection(component.levels), key=guard.sizes.__getitem__, reverse=True
    )
    others = branching_order([k for k in component.levels if k not in priced.measures], scopes, store.clock)
    space = Space([*measures, *others], len(measures), priced.atoms, guard.domains)
    holders = [Term(t, sum(space.fields[space.variable_of[k]] for k in pricing.scopes[t])) for t in terms]
    search = Search(space, component.cubes, store, Blocks(priced, pricing, store))
    children = search.run(component.automata, holders)
    if children is None:
        raise NoSolution
    return children
