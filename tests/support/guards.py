"""What a problem's cubes and machines accept, worked out on the grid of all combinations."""

import numpy as np

from surefoot.coverage.core.automaton import unfold
from surefoot.coverage.core.clock import FOREVER
from surefoot.model.constraints import Machine
from surefoot.model.masks import flags_of


def accepted_grid(problem, order):
    """An array with an axis for each variable, when the machines read them in this order."""
    sizes, rank = [len(variable.values) for variable in problem.variables], np.argsort(order).tolist()
    axes, grid = np.indices(sizes, sparse=True), np.ones(sizes, bool)
    for part in (part for c in problem.constraints for part in c.parts(problem.variables, rank)):
        if not isinstance(part, Machine):
            matched = np.True_
            for variable, mask in part:
                matched = matched & flags_of(mask, sizes[variable])[axes[variable]]
            grid &= ~matched
        elif (automaton := unfold(part, rank, 0, FOREVER)) is None:
            grid[...] = False
        else:
            state = 0
            for variable, layer in zip(part.variables, automaton.layers, strict=True):
                moves = np.full(
                    (len(layer) + 1, sizes[variable]), -1, np.int32
                )  # the last row is for refusals
                for number, arcs in enumerate(layer):
                    for mask, target in arcs:
                        moves[number, flags_of(mask, sizes[variable])] = target
                state = moves[state, axes[variable]]
            grid &= state >= 0
    return grid
