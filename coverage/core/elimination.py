"""Min-fill: a greedy order in which to eliminate the variables of a graph, adding few links.

To eliminate a variable is to take it out and link all its neighbours with each other. The new links are its
*fill*. In the path a - b - c, eliminating b links a with c, but an end adds nothing. So an end goes first.
"""

import heapq
from collections.abc import Callable, Iterable

from surefoot.coverage.core.clock import Clock
from surefoot.model.masks import bits

Graph = list[int]
"""By variable: the set of its neighbours, with a bit for each."""

Elimination = list[tuple[int, int]]
"""Step by step: a variable, and the set of its neighbours at the time that it goes."""


def graph_of(count: int, scopes: Iterable[Iterable[int]]) -> Graph:
    """Links the variables of each scope with each other."""
    graph = [0] * count
    for scope in scopes:
        members = set(scope)
        clique = sum(1 << member for member in members)
        for member in members:
            graph[member] |= clique ^ (1 << member)
    return graph


def eliminate(graph: Graph, variable: int, among: int = -1) -> int:
    """Returns the variable's neighbours. Only those in the set `among` are brought up to date."""
    around = graph[variable]
    for other in bits(around & among):
        graph[other] = (graph[other] | around) ^ (1 << other | 1 << variable)
    return around


def min_fill(graph: Graph, among: int, fill: Callable[[int], float], clock: Clock) -> Elimination:
    """Eliminates the set of variables `among` from the graph, in place. The others stay to the end.

    `fill` rates a variable in the graph as it is by then, and is 0 just if it would add no link. The least
    goes first; of equals, the one with the fewest neighbours, and then the last.
    """

    def cost(variable: int) -> tuple[float, int, int]:
        return fill(variable), graph[variable].bit_count(), -variable

    costs = {variable: cost(variable) for variable in bits(among)}
    heap = sorted(costs.values())
    elimination: Elimination = []
    while heap:
        entry = heapq.heappop(heap)
        own_fill, variable = entry[0], -entry[2]
        if costs.get(variable) != entry:
            continue  # it has gone, or has a newer entry
        del costs[variable]
        clock.check()
        around = eliminate(graph, variable, among)
        elimination.append((variable, around))
        for other in bits(around & among):
            other_fill, degree, _ = costs[other]
            if own_fill == 0 and other_fill == 0:  # a clique that shrinks is still one
                costs[other] = 0, degree - 1, -other
            else:
                costs[other] = cost(other)
            heapq.heappush(heap, costs[other])
    return elimination
