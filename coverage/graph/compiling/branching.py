"""The order in which the search decides a component's variables, so that it soon falls apart.

In the chain a - b - c - d - e, deciding c first leaves a - b and d - e, which are compiled apart. Deciding a
first would leave one long chain. So the search should start in the middle.

Any graph can be seen as such a chain, with forks. Eliminate its variables one by one, and call a variable
with its neighbours at that time a *bag*: here ab, bc, cd and de. The bags form a *tree decomposition*:
deciding all of one bag separates the branches around it. The search starts at the middle bag and works
outwards. Within a bag it takes the variable with the most neighbours first (as sharpSAT-TD does).
"""

from collections.abc import Iterable, Sequence

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.elimination import Elimination, Graph, eliminate, graph_of, min_fill
from surefoot.model.masks import bits

_NO_PARENT = -1


def branching_order(levels: Sequence[int], scopes: Iterable[Sequence[int]], clock: Clock) -> list[int]:
    """The last to decide comes first. Variables that end up in one component stand together."""
    numbers = {level: number for number, level in enumerate(levels)}
    graph = graph_of(len(levels), ([numbers[k] for k in scope if k in numbers] for scope in scopes))
    outwards = _from_the_middle(_least_fill(graph.copy(), clock), graph)
    # Eliminating from the outside in gives the tree in which the search will see the variables fall apart.
    elimination = [(variable, eliminate(graph, variable)) for variable in reversed(outwards)]
    return [levels[variable] for variable in reversed(_depth_first(elimination))]


def _least_fill(graph: Graph, clock: Clock) -> Elimination:
    def fill(variable: int) -> float:
        """The links that each of its neighbours would gain, on average."""
        around = graph[variable]
        degree = around.bit_count()
        if degree == 0:
            return 0
        if degree > thresholds.COUNTED_DEGREE_IN_BRANCHING_ORDER:
            return degree - 1
        present = sum([(around & graph[other]).bit_count() for other in bits(around)])
        return degree - 1 - present / degree

    everything = (1 << len(graph)) - 1
    return min_fill(graph, everything, fill, clock)


def _steps(elimination: Elimination) -> dict[int, int]:
    """By variable: the step at which it goes."""
    return {variable: step for step, (variable, _) in enumerate(elimination)}


def _parents(elimination: Elimination) -> list[int]:
    """By step: the step of the first of its neighbours to go. That is always a later one."""
    steps = _steps(elimination)
    return [min(map(steps.__getitem__, bits(around)), default=_NO_PARENT) for _, around in elimination]


def _bag(elimination: Elimination, step: int) -> int:
    variable, around = elimination[step]
    return around | 1 << variable


def _depth_first(elimination: Elimination) -> list[int]:
    """Each variable, followed by all that lie below it in the tree."""
    children: list[list[int]] = [[] for _ in elimination]
    stack: list[int] = []
    for step, parent in enumerate(_parents(elimination)):
        if parent == _NO_PARENT:
            stack.append(step)
        else:
            children[parent].append(step)
    order = []
    while stack:
        step = stack.pop()
        variable, _ = elimination[step]
        order.append(variable)
        stack += children[step]
    return order


def _tree_of_bags(elimination: Elimination) -> tuple[list[list[int]], list[int]]:
    """The bags beside each bag, and those to start from: a root of each tree, and last the middle one.

    A bag is known by its step. One that lies within a child's adds nothing, so the child's stands for it.
    """
    count = len(elimination)
    parents = _parents(elimination)
    links = [(step, parent) for step, parent in enumerate(parents) if parent != _NO_PARENT]
    bag_of = list(range(count))  # by step
    below = [1] * count  # by step: the size of its subtree
    for step, parent in links:
        below[parent] += below[step]
        _, around = elimination[step]
        if bag_of[parent] == parent and around == _bag(elimination, parent):
            bag_of[parent] = bag_of[step]

    beside: list[list[int]] = [[] for _ in range(count)]
    for step, parent in links:
        if bag_of[step] != bag_of[parent]:
            beside[bag_of[step]].append(bag_of[parent])
            beside[bag_of[parent]].append(bag_of[step])
    roots = [bag_of[step] for step, parent in enumerate(parents) if parent == _NO_PARENT]
    above_half = [bag_of[step] for step in range(count) if 2 * below[step] > count]
    return beside, roots + above_half[:1]


def _from_the_middle(elimination: Elimination, graph: Graph) -> list[int]:
    """The variables, bag by bag, each where it is first met."""
    beside, stack = _tree_of_bags(elimination)
    steps = _steps(elimination)
    order: list[int] = []
    taken = 0
    seen: set[int] = set()
    while stack:
        bag = stack.pop()
        if bag in seen:
            continue
        seen.add(bag)
        new = _bag(elimination, bag) & ~taken
        order += sorted(bits(new), key=lambda variable: (-graph[variable].bit_count(), -steps[variable]))
        taken |= new
        stack += beside[bag]
    return order
