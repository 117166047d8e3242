"""The trials of the experiment, and their problems."""

from collections.abc import Collection
from itertools import count
from typing import NamedTuple

import numpy as np

from surefoot.coverage.core.layout import Layout
from surefoot.coverage.solving.pairs import Pairs
from surefoot.model.generator import constraints_at, random_problem, random_tables
from surefoot.model.problem import Problem

VARIABLES, VALUES = 15, 10
DENSITY = {"sparse": 0.3, "dense": 0.7}

Point = tuple[str, int]
"""A set of problems, and the tightness in hundredths."""

_ALL = [*(("sparse", t) for t in range(50, 61)), *(("dense", t) for t in range(30, 40))]
_LOOSEST = [("sparse", 50), ("dense", 30)]
_FEW = [("sparse", 52), ("sparse", 56), ("dense", 33), ("dense", 36)]

PRESETS: dict[str, dict[str, tuple[list[Point], int]]] = {  # each study's points, and instances a point
    "full": {
        "budget": (_LOOSEST, 5),
        "growth": (_LOOSEST, 20),
        "online": (_ALL, 40),
        "portfolio": (_ALL, 100),
        "probing": (_ALL, 100),
        "single": (_ALL, 100),
    },
    "quick": {
        "budget": ([("sparse", 54)], 1),
        "growth": ([("sparse", 52), ("dense", 33)], 1),
        "online": (_FEW, 1),
        "portfolio": (_FEW, 2),
        "probing": (_FEW, 2),
        "single": (_FEW, 5),
    },
}


class Trial(NamedTuple):
    study: str
    set: str
    tightness: int
    instance: int


def trials_of(preset: str, most: int | None, studies: Collection[str]) -> list[Trial]:
    """Of all studies, if none is named."""
    return [
        Trial(study, *point, instance)
        for study, (points, instances) in PRESETS[preset].items()
        if study in studies or not studies
        for instance in range(min(instances, most or instances))
        for point in points
    ]


def problem_of(trial: Trial) -> Problem:
    """The first soluble problem in the instance's own run of seeds. It is the same in every study."""
    constraints, tightness = constraints_at(VARIABLES, DENSITY[trial.set]), trial.tightness / 100
    layout = Layout([VALUES] * VARIABLES)

    def soluble(seed: int) -> bool:
        edges, forbidden = random_tables(VARIABLES, VALUES, constraints, tightness, seed)
        clash, (first, second) = np.zeros((VARIABLES, VALUES) * 2, np.bool_), np.array(edges).T
        clash[first, :, second, :] = forbidden
        square = clash.reshape(layout.width, layout.width)
        return any(Pairs(layout, ~(square | square.T)).solutions(layout.everything))

    seed = next(filter(soluble, count((trial.instance * 100 + trial.tightness) << 24)))
    return random_problem(
        variables=VARIABLES, values=VALUES, constraints=constraints, tightness=tightness, seed=seed
    )
