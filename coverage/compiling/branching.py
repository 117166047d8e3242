"""The order in which the search decides a part's variables, so that components soon fall apart.

Eliminating the variables one by one gives a tree decomposition. The search starts in its middle and works
outwards, and within a bag takes the variable with the most neighbours first (as sharpSAT-TD does).
"""

import heapq
from collections.abc import Iterable, Iterator, Sequence

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.model.variables import bits

Elimination = list[tuple[int, int]]
"""Each variable, with the set of its neighbours at the time that it goes."""


def branching_order(levels: Sequence[int], scopes: Iterable[Sequence[int]], clock: Clock) -> list[int]:
    """The last to decide comes first. Variables that end up in one component stand together."""
    numbers = {level: number for number, level in enumerate(levels)}
    graph = [0] * len(levels)
    for scope in scopes:
        members = [numbers[level] for level in scope if level in numbers]
        clique = sum(1 << member for member in members)
        for member in members:
            graph[member] |= clique ^ 1 << member
    outwards = _from_the_middle(_least_fill(graph.copy(), clock), graph)
    elimination = [(variable, _eliminate(graph, variable)) for variable in reversed(outwards)]
    children: list[list[int]] = [[] for _ in range(len(levels) + 1)]
    for step, parent in enumerate(_parents(elimination)):
        children[parent].append(step)
    order, stack = [], children[-1]
    while stack:
        order.append(levels[elimination[step := stack.pop()][0]])
        stack += children[step]
    return order[::-1]


def _eliminate(graph: list[int], variable: int) -> int:
    around = graph[variable]
    for other in bits(around):
        graph[other] = (graph[other] | around) ^ (1 << other | 1 << variable)
    return around


def _least_fill(graph: list[int], clock: Clock) -> Elimination:
    """Takes the variable that would make the fewest new links for each of its neighbours."""

    def cost(variable: int) -> tuple[float, int, int]:
        around = graph[variable]
        degree = around.bit_count()
        links = (
            sum([(around & graph[other]).bit_count() for other in bits(around)])
            if degree <= thresholds.COUNTED_DEGREE_IN_BRANCHING_ORDER
            else 0
        )
        return degree and degree - 1 - links / degree, degree, -variable

    costs = {variable: cost(variable) for variable in range(len(graph))}
    heap, elimination = sorted(costs.values()), []
    while heap:
        entry = heapq.heappop(heap)
        if costs.get(variable := -entry[2]) != entry:
            continue
        del costs[variable]
        clock.check()
        elimination.append((variable, around := _eliminate(graph, variable)))
        for other in bits(around):
            if entry[0] == 0 and costs[other][0] == 0:  # a clique that shrinks is still one
                costs[other] = 0, costs[other][1] - 1, -other
            else:
                costs[other] = cost(other)
            heapq.heappush(heap, costs[other])
    return elimination


def _parents(elimination: Elimination) -> Iterator[int]:
    """For each step, the step of the first of its neighbours to go, or -1."""
    steps = {variable: step for step, (variable, _) in enumerate(elimination)}
    return (min(map(steps.__getitem__, bits(around)), default=-1) for _, around in elimination)


def _from_the_middle(elimination: Elimination, graph: list[int]) -> list[int]:
    count, parents = len(elimination), list(_parents(elimination))
    bag_of, below = list(range(count)), [1] * count  # a bag that lies within its child's is that one
    for step, parent in enumerate(parents):
        if parent >= 0:
            below[parent] += below[step]
            if (
                bag_of[parent] == parent
                and elimination[step][1] == elimination[parent][1] | 1 << elimination[parent][0]
            ):
                bag_of[parent] = bag_of[step]
    linked: list[list[int]] = [[] for _ in range(count)]
    for step, parent in enumerate(parents):
        if parent >= 0 and bag_of[step] != bag_of[parent]:
            linked[bag_of[step]].append(bag_of[parent])
            linked[bag_of[parent]].append(bag_of[step])
    steps = {variable: step for step, (variable, _) in enumerate(elimination)}
    roots = [bag_of[step] for step, parent in enumerate(parents) if parent < 0]
    stack = [*roots, *[bag_of[step] for step in range(count) if 2 * below[step] > count][:1]]
    order, taken, seen = list[int](), 0, set[int]()
    while stack:
        if (bag := stack.pop()) not in seen:
            seen.add(bag)
            new = (elimination[bag][1] | 1 << elimination[bag][0]) & ~taken
            order += sorted(bits(new), key=lambda variable: (-graph[variable].bit_count(), -steps[variable]))
            taken |= new
            stack += linked[bag]
    return order
