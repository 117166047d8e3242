"""Whether an automaton accepts all that a diagram has, by walking both together.

A SAT solver would have to find out for itself which running total each node of a wide sum stands for.
"""

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.automaton import Automaton, accepted
from surefoot.coverage.core.diagram import Diagram


def accepts_all(automaton: Automaton, diagram: Diagram) -> bool | None:
    """Of a well-formed diagram. None if it has a block on the automaton's levels, or the walk grows too
    long."""
    depths = {level: 1 << depth for depth, level in enumerate(automaton.levels)}
    scopes = [depths.get(level, 0) for level, _ in diagram.leaves]
    if any(level in depths for block in diagram.blocks for level in block.levels):
        return None
    scopes += [0] * len(diagram.blocks)
    for node in diagram.nodes:
        scopes.append(sum(scopes[child] for child in node[0]))
    start = 0, 0, frozenset(filter(scopes.__getitem__, diagram.root))
    seen, stack, most = (
        {start},
        [start],
        thresholds.PRODUCT_STEPS_PER_LINK * (diagram.links + automaton.states),
    )
    while stack:
        depth, state, pending = stack.pop()  # the children that are still to be read
        if depth == len(automaton.levels):
            continue
        child = next(child for child in pending if scopes[child] >> depth & 1)
        rest = pending - {child}
        if child >= diagram.first_node:
            branches = diagram.nodes[child - diagram.first_node]
            onward = {(depth, state, rest.union(filter(scopes.__getitem__, branch))) for branch in branches}
        else:
            arcs, mask = automaton.layers[depth][state], diagram.leaves[child][1]
            if mask & ~accepted(arcs):
                return False
            onward = {(depth + 1, target, rest) for values, target in arcs if values & mask}
        stack += onward - seen
        seen |= onward
        if len(seen) > most:
            return None
    return True
