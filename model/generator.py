"""Random binary problems. Public: `random_problem`."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from surefoot.model.errors import InputError
from surefoot.model.problem import Problem
from surefoot.model.table import Table
from surefoot.model.variables import Variable

__all__ = ["random_problem"]


def constraints_at(variables: int, density: float) -> int:
    """A spanning tree, and that share of the other pairs of variables."""
    return variables - 1 + round(density * (variables - 1) * (variables - 2) / 2)


def random_tables(
    variables: int, values: int, constraints: int, tightness: float, seed: int
) -> tuple[list[tuple[int, int]], NDArray[np.bool_]]:
    """The pairs of variables that are constrained, and for each a matrix of the forbidden pairs of values."""
    for name, figure, least, most in (
        ("variables", variables, 1, 1000),
        ("values", values, 1, 1000),
        ("constraints", constraints, variables - 1, variables * (variables - 1) // 2),
        ("tightness", tightness, 0, 1),
        ("seed", seed, 0, 2**64),
    ):
        if not least <= figure <= most:
            raise InputError(f"must be from {least} to {most}", name)
    rng = np.random.default_rng(seed)
    order: list[int] = rng.permutation(variables).tolist()
    links = ((order[n], order[int(draw * n)]) for n, draw in enumerate(rng.random(variables)) if n)
    tree = {(min(link), max(link)) for link in links}
    others = [pair for pair in combinations(range(variables), 2) if pair not in tree]
    edges = sorted([*tree, *(others[n] for n in rng.permutation(len(others))[: constraints - len(tree)])])
    ranks = rng.random((constraints, values**2)).argsort()
    return edges, (ranks < round(tightness * values**2)).reshape(constraints, values, values)


def random_problem(*, variables: int, values: int, constraints: int, tightness: float, seed: int) -> Problem:
    """A connected problem in which each constraint forbids that share of its pairs. It may be insoluble."""
    edges, forbidden = random_tables(variables, values, constraints, tightness, seed)
    tables = (
        Table(edge, tuple((1 << a, 1 << b) for a, b in np.argwhere(matrix).tolist()), allowed=False)
        for edge, matrix in zip(edges, forbidden, strict=True)
    )
    return Problem(tuple(Variable(f"v{n}", tuple(range(values))) for n in range(variables)), tuple(tables))
