"""Proves that a diagram has exactly a problem's solutions, at their prices.

It uses none of the search's code, but does share the guard's compiler and the levels of price terms with it.

Its form is checked directly. That it has only solutions takes one solver, which holds the diagram and is
asked to break each constraint. That it has them all takes another, which holds the problem and follows a
solution down from the root: some branch of each node must take it, and each leaf on its way must hold.
Solvers are poor at wide sums. So those are walked beside the diagram, and then equal counts show that none
is lost.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.core.components import Component
from surefoot.coverage.core.diagram import Diagram, rectangles_of
from surefoot.coverage.core.guard import Guard, restricted
from surefoot.coverage.core.pricing import Pricing
from surefoot.coverage.graph.compiling.amounts import PricedGuard, with_amounts
from surefoot.coverage.solving.encoding import Encoding, encode
from surefoot.coverage.solving.ladder import TRUE
from surefoot.coverage.solving.sat import Sat, can_break
from surefoot.coverage.verifying.automata import accepts_all
from surefoot.coverage.verifying.partners import has_cheapest_partners
from surefoot.model.constraints import Cube
from surefoot.model.masks import mask_of
from surefoot.model.variables import bits


def diagram_faults(
    diagram: Diagram, guard: Guard, pricing: Pricing, count: Callable[[Guard], int | None]
) -> Iterator[str]:
    """`guard` is compiled afresh, and lacks just the values that are proved dead. `count` uses no diagram."""
    priced = with_amounts(guard, pricing, FOREVER)
    if diagram.amounts != priced.amounts:
        yield "has other amounts than the price lines"
        return
    guard, wide = priced.guard, set(chain(*diagram.too_wide))
    cubes = restricted(guard.cubes, guard.domains)
    scopes = [*(dict(cube) for cube in cubes), *(a.levels for a in guard.automata), *pricing.scopes]
    try:
        ends = _ends(diagram)
        fault = _form_fault(diagram, ends, priced, pricing, wide)
    except (IndexError, ValueError, TypeError):
        fault = "refers to something that is not there"
    if fault or any(0 < len(wide.intersection(scope)) < len(scope) for scope in scopes):
        yield fault or "leaves out some of a component"
        return
    component = Component(
        [level for level in range(len(guard.order)) if level not in wide],
        [cube for cube in cubes if cube and cube[0][0] not in wide],
        [automaton for automaton in guard.automata if automaton.levels[0] not in wide],
    )
    if not wide and any(
        guard.domains[k] != mask for k, mask in diagram.masks().items() if k < len(pricing.problem.variables)
    ):
        yield "lacks a value that is called consistent"
    sums = [
        a for a in component.automata if a.refusals(guard.layout.full, thresholds.MANY_REFUSAL_PATHS) is None
    ]
    walked = {id(automaton): accepts_all(automaton, diagram) for automaton in sums}
    others = replace(
        component,
        automata=[automaton for automaton in component.automata if walked.get(id(automaton)) is None],
    )
    if False in walked.values() or not _has_only_solutions(diagram, ends, guard, others):
        yield "has a configuration that breaks a constraint, or has a wrong price"
        return
    if not (sums and not wide and not diagram.blocks) or (total := count(guard)) is None:
        yield from _losses(diagram, ends, guard, component, pricing)
    elif total != diagram.count():
        yield "lacks a solution"
    if not has_cheapest_partners(diagram, pricing):
        yield "has a wrong least price for a measure"


def _ends(diagram: Diagram) -> list[list[Cube]]:
    """Each leaf and block, as the cubes that it is the union of."""
    shapes = [
        [
            ((2 << row[1]) - (1 << row[0]), (2 << row[3]) - (1 << row[2]))
            for row in rectangles_of(shape).tolist()
        ]
        for shape in diagram.shapes
    ]
    blocks = (
        [tuple(zip(b.levels, masks, strict=False)) for masks in shapes[b.shape]] for b in diagram.blocks
    )
    leaves: list[list[Cube]] = [[(leaf,)] for leaf in diagram.leaves]
    return [*leaves, *blocks]


def _overlap(shape: bytes) -> bool:
    """Rectangles stand in rising strips, and rise within a strip."""
    rows = rectangles_of(shape)
    same_strip = (rows[1:, :2] == rows[:-1, :2]).all(1)
    return not np.where(same_strip, rows[1:, 2] > rows[:-1, 3], rows[1:, 0] > rows[:-1, 1]).all()


def _form_fault(
    diagram: Diagram, ends: list[list[Cube]], priced: PricedGuard, pricing: Pricing, wide: set[int]
) -> str:
    """A scope has a bit for each level, and then one for each price term."""
    count, domains = len(priced.guard.order), priced.guard.domains
    if any(not mask or mask & ~domains[level] for cubes in ends for cube in cubes for level, mask in cube):
        return "has a value that is dead or unknown"
    if not all(ends) or any(map(_overlap, diagram.shapes)):
        return "has a malformed block"
    scopes = [1 << level for level, _ in diagram.leaves]
    for block in diagram.blocks:
        if any(not {*block.levels, *dict(pins)} >= {*pricing.scopes[term]} for term, pins in block.charges):
            return "prices a term without all of its variables"
        scopes.append(sum(1 << at for at in (*block.levels, *(count + term for term, _ in block.charges))))
    for node in (*diagram.nodes, (diagram.root,)):
        covered = {sum(map(scopes.__getitem__, branch)) for branch in node}
        if len(covered) != 1 or any(
            sum(scopes[c].bit_count() for c in b) != min(covered).bit_count() for b in node
        ):
            return "has a node whose branches differ in their variables, or repeat one"
        scopes.append(covered.pop())
        if len(node) > 1:
            tests = [pair for branch in node for cube in ends[branch[0]] for pair in cube]
            taken = sum(mask for _, mask in tests)
            if len(dict(tests)) > 1 or taken.bit_count() != sum(mask.bit_count() for _, mask in tests):
                return "has a node whose branches share a solution"
    if {child for node in (*diagram.nodes, (diagram.root,)) for branch in node for child in branch} != {
        *range(len(scopes) - 1)
    }:
        return "has a piece that nothing leads to"
    terms = [count + term for term in priced.charged if pricing.scopes[term][0] not in wide]
    return "" if set(bits(scopes[-1])) == {*range(count), *terms} - wide else "lacks a variable or a price"


def _has_only_solutions(diagram: Diagram, ends: list[list[Cube]], guard: Guard, component: Component) -> bool:
    encoding = Encoding(guard.layout, component.levels)

    def all_of(literals: list[int]) -> int:
        if len(literals) == 1:
            return literals[0]
        whole = encoding.fresh()
        encoding.clauses += ([-whole, literal] for literal in literals)
        return whole

    def any_of(literals: list[int]) -> int:
        if len(literals) == 1:
            return literals[0]
        encoding.clauses.append([-(some := encoding.fresh()), *literals])
        return some

    def inside(level: int, mask: int) -> int:
        return any_of(encoding.outside(level, guard.layout.full[level] & ~mask))

    known: dict[tuple[Cube, ...], int] = {}  # blocks that differ only in their prices share a literal
    for cubes in map(tuple, ends):
        if cubes not in known:
            known[cubes] = any_of([all_of([inside(*pair) for pair in cube]) for cube in cubes])
    holds = [known[tuple(cubes)] for cubes in ends]
    for node in (*diagram.nodes, (diagram.root,)):
        holds.append(any_of([all_of([holds[child] for child in branch]) for branch in node]))
    encoding.clauses.append([holds[-1]])
    sat = Sat(encoding)
    return not any(sat.solve(encoding.assume(cube), FOREVER) for cube in component.cubes) and not any(
        can_break(sat, automaton) for automaton in component.automata
    )


def _losses(
    diagram: Diagram, ends: list[list[Cube]], guard: Guard, component: Component, pricing: Pricing
) -> Iterator[str]:
    encoding, first = encode(guard, component), diagram.first_node
    sat, ways = Sat(encoding), [list[int]() for _ in range(first + len(diagram.nodes))]
    for child in diagram.root:
        ways[child].append(TRUE)

    def escapes(reached: int, cubes: list[Cube]) -> bool:
        """Whether a solution can get there, and lie in none of the cubes."""
        switch = encoding.fresh()
        encoding.clauses += [[-switch, *encoding.forbid(cube)] for cube in cubes]
        found = sat.solve([reached, switch], FOREVER)
        encoding.clauses.append([-switch])
        return found

    for number in reversed(range(len(ways))):
        if not ways[number]:
            continue
        encoding.clauses.append([-(reached := encoding.fresh()), *ways[number]])
        node = diagram.nodes[number - first] if number >= first else ()
        cubes = (
            [cube for branch in node for cube in ends[branch[0]]]
            if len(node) > 1
            else []
            if node
            else ends[number]
        )
        if cubes and escapes(reached, cubes):
            yield "lacks a solution"
            return
        for branch in node:
            taken, tested = reached, len(node) > 1
            if tested:
                level, mask = ends[branch[0]][0][0][0], sum(cube[0][1] for cube in ends[branch[0]])
                encoding.clauses.append([-(taken := encoding.fresh()), reached])
                encoding.clauses += [[-taken, literal] for literal in encoding.assume(((level, mask),))]
            for child in branch[tested and branch[0] < len(diagram.leaves) :]:
                ways[child].append(taken)
        for term, pins in (
            diagram.blocks[number - len(diagram.leaves)].charges
            if len(diagram.leaves) <= number < first
            else ()
        ):
            classes = ((level, pricing.classes(term, level), position) for level, position in pins)
            if escapes(reached, [tuple((k, mask_of(labels == labels[at])) for k, labels, at in classes)]):
                yield "charges a solution the price of another"
                return
