"""The alternatives to Surefoot. Run as a script, it times d4 on a model.

All get the same formula: a DIMACS file's own clauses, and for other constraints Surefoot's compact encoding
of their minimal automata, which no peer is charged for. None gets a learned nogood.
"""

import json
import sys
import time

from common import load
from pysat.solvers import Cadical195

from surefoot.coverage.core.guard import compile_guard
from surefoot.coverage.solving.encoding import encode
from surefoot.coverage.solving.pool import Pool
from surefoot.model.variables import bits, lowest


class SolverAtEachClick:
    """Finds each question's values with a solver, and asks it only about values that no known solution has.

    It keeps solutions across sessions, and one call asks for any of a variable's unseen values.
    """

    def __init__(self, guard, asked):
        self.guard, self.asked, self.encoding = guard, asked, encode(guard)
        self.pool = Pool(guard.layout, range(len(guard.order)))
        self.prepare(self.encoding.take())

    def begin(self):
        self.given, self.agreeing = [], self.pool.inside(())
        return self._next_question(0)

    def answer(self, level, position):
        """The values possible at the next question, or 0 at the end."""
        self._take(level, position)
        return self._next_question(level + 1)

    def _take(self, level, position):
        if self.guard.domains[level] != 1 << position:
            self.given.append(self.encoding.literals[level][position])
            self.agreeing &= self.pool.inside(((level, 1 << position),))

    def _next_question(self, level):
        for at in range(level, self.asked):
            possible = self._possible(at)
            if possible & possible - 1:
                self.level = at
                return possible
            self._take(at, lowest(possible))
        return 0

    def _possible(self, level):
        domain = self.guard.domains[level]
        if not domain & domain - 1:
            return domain
        if domain == 3:
            seen = sum(mask for mask in (1, 2) if self.agreeing & self.pool.inside(((level, mask),)))
        else:
            seen = self.pool.values(self.agreeing, level)
        while domain & ~seen and (
            model := self.solve(self.given + self.encoding.assume(((level, domain & ~seen),)))
        ):
            solution = self.encoding.solution(model)
            self.agreeing |= 1 << self.pool.add(solution)
            seen |= self.guard.layout.mask(solution, level)
        return seen


class Cadical(SolverAtEachClick):
    def prepare(self, clauses):
        self.solver = Cadical195(bootstrap_with=[*clauses, [self.encoding.top, -self.encoding.top]])

    def solve(self, assumptions):
        return self.solver.solve(assumptions) and self.solver.get_model()

    def consistent_values(self):
        """With one call for each value not yet seen."""
        layout, seen = self.guard.layout, 0
        for level, domain in enumerate(self.guard.domains):
            for position in bits(domain):
                if not seen & layout.bit(level, position):
                    model = self.solve([self.encoding.literals[level][position]])
                    seen |= self.encoding.solution(model) if model else 0
        return seen


class CadicalByValue(Cadical):
    """Asks about one value at a time, as configurators usually do."""

    def _possible(self, level):
        seen = self.pool.values(self.agreeing, level)
        for position in bits(self.guard.domains[level] & ~seen):
            if model := self.solve([*self.given, self.encoding.literals[level][position]]):
                self.agreeing |= 1 << self.pool.add(self.encoding.solution(model))
                seen |= 1 << position
        return seen


class CpSat(SolverAtEachClick):
    """The model is built once. CP-SAT is not incremental, so each call presolves it again."""

    def prepare(self, clauses):
        from ortools.sat.python import cp_model

        self.model, self.solver, self.solved = cp_model.CpModel(), cp_model.CpSolver(), cp_model.OPTIMAL
        self.flags = [self.model.new_bool_var("") for _ in range(self.encoding.top)]
        for clause in clauses:
            self.model.add_bool_or(list(map(self._literal, clause)))
        self.solver.parameters.num_workers = 1

    def _literal(self, literal):
        return self.flags[literal - 1] if literal > 0 else ~self.flags[-literal - 1]

    def solve(self, assumptions):
        model = self.model.clone()
        model.add_bool_and(list(map(self._literal, assumptions)))
        if self.solver.solve(model) != self.solved:
            return None
        return [
            number if true else -number for number, true in enumerate(self.solver.response_proto.solution, 1)
        ]


def time_d4(path):
    import py_d4

    encoding = encode(compile_guard(load(path)))
    clauses, began = encoding.take(), time.process_time()
    py_d4.Solver(clauses, encoding.top).compile()
    return time.process_time() - began


if __name__ == "__main__":
    print(f"\n{json.dumps(time_d4(sys.argv[1]))}")
