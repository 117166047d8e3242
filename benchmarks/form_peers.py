"""The alternatives for a whole form. Each gives a flag for every value: is it possible beside the other
choices?

Neither works out least totals, which Surefoot does on top.
"""

import tempfile
from dataclasses import replace

import numpy as np

from surefoot.coverage.advising.wide import beside_the_others, possible
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.solving.encoding import encode
from surefoot.coverage.solving.solvers import Solvers


class CadicalForm:
    """A warm CaDiCaL for each independent part, used as Surefoot's workers use theirs.

    Propagation and the solutions of earlier clicks settle most values. The solver is steered to the rest.
    """

    def __init__(self, guard, asked):
        thresholds.MANY_VALUES = -1  # so that every solver is a CaDiCaL
        self.solvers, self.asked = Solvers(replace(guard, nogoods=())), (1 << sum(guard.sizes[:asked])) - 1

    def form(self, choices):
        found, layout = 0, self.solvers.layout
        for cube, among in beside_the_others(self.solvers.guard, choices, (), self.asked):
            found |= possible(self.solvers, cube, among, FOREVER)
        return layout.flags(found)


class DdnnifeForm:
    """ddnnife on d4's d-DNNF: the core and the dead literals under the choices, and again without each
    choice."""

    def __init__(self, guard, asked):
        import ddnnife
        import py_d4

        self.layout, encoding = guard.layout, encode(guard)
        self.literals = np.array([literal for own in encoding.literals.values() for literal in own])
        with tempfile.NamedTemporaryFile("w", suffix=".nnf") as file:
            solver = py_d4.Solver(encoding.take(), encoding.top)
            file.write(solver.compile().getNNFString())
            file.flush()
            self.ddnnf = ddnnife.Ddnnf.from_file(file.name, encoding.top).as_mut()

    def form(self, choices):
        given = [int(self.literals[self.layout.offsets[level] + position]) for level, position in choices]
        flags = ~np.isin(-self.literals, [*self.ddnnf.core(given), *self.ddnnf.dead(given)])
        for number, (level, _) in enumerate(choices):
            others, span = given[:number] + given[number + 1 :], self.layout.slice_of(level)
            flags[span] = [self.ddnnf.is_sat([*others, literal]) for literal in self.literals[span].tolist()]
        return flags
