from itertools import product

import pytest

from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.core.guard import compile_guard
from surefoot.coverage.core.layout import as_cube
from surefoot.coverage.solving.oracle import Oracle


@pytest.fixture
def solutions():
    """A problem's solutions, as tuples. The definitions and the compiled guard must agree on them."""

    def listed(problem):
        guard, variables = compile_guard(problem), problem.variables
        oracle, found = Oracle(guard), set()
        for positions in product(*(range(len(variable.values)) for variable in variables)):
            holds = not problem.broken(positions)
            cube = as_cube((guard.rank[index], position) for index, position in enumerate(positions))
            assert (oracle.solve(cube, FOREVER) is not None) == holds
            if holds:
                found.add(tuple(variable.values[p] for variable, p in zip(variables, positions, strict=True)))
        return found

    return listed
