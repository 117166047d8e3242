"""Whether an automaton accepts all that a diagram has, by walking both together.

A SAT solver would have to find out for itself which running total each node of a wide sum stands for.
"""

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.automaton import Automaton, accepted
from surefoot.coverage.core.diagram import Diagram


def accepts_all(automaton: Automaton, diagram: Diagram) -> bool | None:
    """Of a well-formed diagram. None if it has a block on the automaton's levels, or the walk grows too
    long."""
    if any(level in automaton.levels for block in diagram.blocks for level in block.levels):
        return None
    scopes = _scopes(automaton, diagram)
    relevant = scopes.__getitem__
    most = thresholds.PRODUCT_STEPS_PER_LINK * (diagram.links + automaton.states)
    # A place of the walk: a layer of the automaton, a state in it, and the children that are yet to be read.
    start = 0, 0, frozenset(filter(relevant, diagram.root))
    seen, stack = {start}, [start]
    while stack:
        depth, state, pending = stack.pop()
        if depth == len(automaton.levels):
            continue
        child = next(child for child in pending if scopes[child] >> depth & 1)  # it has the layer's variable
        rest = pending - {child}
        if child >= diagram.first_node:
            branches = diagram.nodes[child - diagram.first_node]
            onward = {(depth, state, rest.union(filter(relevant, branch))) for branch in branches}
        else:
            arcs = automaton.layers[depth][state]
            _, mask = diagram.leaves[child]
            if mask & ~accepted(arcs):
                return False
            onward = {(depth + 1, target, rest) for values, target in arcs if values & mask}
        stack += onward - seen
        seen |= onward
        if len(seen) > most:
            return None
    return True


def _scopes(automaton: Automaton, diagram: Diagram) -> list[int]:
    """By leaf, block and node: the set of the automaton's layers whose variables it has."""
    layer_bits = {level: 1 << depth for depth, level in enumerate(automaton.levels)}
    scopes = [layer_bits.get(level, 0) for level, _ in diagram.leaves]
    scopes += [0] * len(diagram.blocks)
    for first_branch, *_ in diagram.nodes:  # all of a node's branches have the same variables
        scopes.append(sum(scopes[child] for child in first_branch))
    return scopes
