"""Price terms as variables, so that whatever can price a value can price them too.

A term gets a level of its own, whose values are its amounts, and an automaton that ties it to the term's
variables. It has one value in each solution, so no count changes. Terms on measures are left to blocks.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.atoms import Atoms, atoms_of
from surefoot.coverage.core.automaton import unfold
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.components import Component
from surefoot.coverage.core.guard import Guard
from surefoot.coverage.core.pricing import Pricing
from surefoot.model.constraints import Machine
from surefoot.model.errors import InputError
from surefoot.model.expression import mentioned
from surefoot.model.language.machine import machine
from surefoot.model.limits import MAX_AUTOMATON
from surefoot.model.pricing.lines import FormulaLine
from surefoot.model.variables import Variable


@dataclass(frozen=True)
class PricedGuard:
    """`guard` has no learned nogoods, and a further level for each entry of `amounts`.

    `charged` numbers the terms that are on measures. Every level but the measures has its `atoms`.
    """

    guard: Guard
    amounts: tuple[tuple[int, ...], ...]
    measures: frozenset[int]
    charged: tuple[int, ...]
    atoms: dict[int, Atoms]


def _masks(guard: Guard) -> list[set[int]]:
    """By level, the sets of values that the rules tell apart, over all values and not just the live ones."""
    masks = Component(cubes=list(guard.cubes), automata=list(guard.automata)).masks()
    return [masks[level] for level in range(len(guard.sizes))]


def _measures(guard: Guard, pricing: Pricing) -> frozenset[int]:
    """Numbers with many atoms, which a price term or a rule ties to another such variable."""
    problem, fine = pricing.problem, set[int]()
    numbers = [
        level
        for level, size in enumerate(guard.sizes)
        if size > thresholds.MOST_BRANCHED_ATOMS
        and (
            (v := problem.variables[guard.order[level]]).is_range
            or (size > thresholds.LONG_DOMAIN and _numeric(v.values[0]))
        )
    ]
    masks = _masks(guard) if numbers else []
    for level in numbers:
        classes = [
            pricing.classes(term, level) for term, scope in enumerate(pricing.scopes) if level in scope
        ]
        atoms = atoms_of(
            guard.sizes[level],
            guard.layout.full[level],
            masks[level],
            classes,
            thresholds.MOST_BRANCHED_ATOMS,
        )
        if len(atoms.firsts) > thresholds.MOST_BRANCHED_ATOMS:
            fine.add(level)
    tied = (fine.intersection(automaton.levels) for automaton in guard.automata)
    pairs = (fine.intersection(dict(cube)) for cube in guard.cubes if fine)
    return frozenset[int]().union(
        *(levels for levels in (*tied, *pairs) if len(levels) > 1), *map(fine.intersection, pricing.scopes)
    )


def _numeric(value: object) -> bool:
    return not isinstance(value, str | bool)


def _fixed_amount(
    guard: Guard, pricing: Pricing, term: int, level: int
) -> tuple[Machine, tuple[int, ...]] | None:
    """A line that costs one amount or nothing needs no table: its level just agrees with its condition."""
    line, problem = pricing.terms[term], pricing.problem
    if not isinstance(line, FormulaLine) or mentioned(("add", line.top, line.bottom)):
        return None
    cost = replace(line, when=1).amount(problem, {})
    amounts = tuple(sorted({0, cost}))
    charged = ("is", len(problem.variables), 1 << amounts.index(cost))
    rank = (*guard.rank, level)
    found = machine(
        ("eq", line.when if cost else 1, charged), (*problem.variables, Variable(line.name, amounts)), rank
    )
    return Machine(tuple(rank[index] for index in found.variables), found.start, found.arcs), amounts


def _machine(guard: Guard, pricing: Pricing, term: int, level: int) -> tuple[Machine, tuple[int, ...]]:
    """A state is what is left of the term's table of amounts. Also returns the distinct amounts."""
    scope = pricing.scopes[term]
    atoms = [atoms_of(guard.sizes[k], guard.layout.full[k], (), [pricing.classes(term, k)]) for k in scope]
    shape = [len(found.firsts) for found in atoms]
    if math.prod(shape) > MAX_AUTOMATON:
        if fixed := _fixed_amount(guard, pricing, term, level):
            return fixed
        raise InputError(
            f"it depends on over {MAX_AUTOMATON:,} combinations of values; split it into several lines",
            f"price line {pricing.terms[term].name!r}",
        )
    grid = pricing.amounts(term, dict(zip(scope, np.ix_(*(found.firsts for found in atoms)), strict=True)))
    amounts, table = np.unique(np.broadcast_to(grid, shape), return_inverse=True)

    def arcs(depth: int, state: bytes) -> Iterator[tuple[int, bytes]]:
        if depth == len(scope):
            yield 1 << int.from_bytes(state, "little"), b""
            return
        size = len(state) // shape[depth]
        for atom, mask in enumerate(atoms[depth].masks):
            yield mask, state[atom * size : (atom + 1) * size]

    return Machine((*scope, level), table.astype("<u4").tobytes(), arcs), tuple(amounts.tolist())


def with_amounts(guard: Guard, pricing: Pricing, clock: Clock) -> PricedGuard:
    """Raises InputError for a price line that is too large."""
    measures, automata, amounts = _measures(guard, pricing), list(guard.automata), list[tuple[int, ...]]()
    charged = tuple(term for term, scope in enumerate(pricing.scopes) if measures.intersection(scope))
    for term in range(len(pricing.terms)):
        if term not in charged:
            level = len(guard.order) + len(amounts)
            tie, distinct = _machine(guard, pricing, term, level)
            automata += filter(None, [unfold(tie, range(level + 1), -1, clock)])
            amounts.append(distinct)
    sizes = (*guard.sizes, *map(len, amounts))
    extended = replace(
        guard,
        order=(*guard.order, *range(len(guard.order), len(sizes))),
        sizes=sizes,
        automata=tuple(automata),
        live=guard.live | (1 << sum(sizes)) - (1 << guard.layout.width),
        nogoods=(),
        frontier=len(sizes),
    )
    atoms, small = dict[int, Atoms](), dict[tuple[int, int], Atoms]()
    for level, (size, domain, masks) in enumerate(
        zip(sizes, extended.domains, _masks(extended), strict=True)
    ):
        if level in measures:
            continue
        if size <= thresholds.FEW_VALUES:
            if (size, domain) not in small:
                small[size, domain] = atoms_of(size, domain, (), [np.arange(size)])
            atoms[level] = small[size, domain]
        else:
            classes = [pricing.classes(term, level) for term in charged if level in pricing.scopes[term]]
            atoms[level] = atoms_of(size, domain, masks, classes)
    return PricedGuard(extended, tuple(amounts), measures, charged, atoms)
