"""An incremental SAT solver that heeds a clock, and leaves Ctrl-C to Python.

On the main thread PySAT would catch Ctrl-C itself, and jump out of the solver from its handler. If the solver
is inside `realloc` just then, the heap stays locked and the process hangs for good. So importing this module
tells PySAT that no thread is the main one, and it installs no handler. Python's own handler runs when a call
returns, which is soon, since every call is bounded by conflicts.
"""

from collections.abc import Sequence

from pysat.solvers import MainThread, Solver

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.automaton import Automaton, accepted
from surefoot.coverage.core.clock import FOREVER, Clock
from surefoot.coverage.solving.encoding import Encoding

MainThread.check = staticmethod(lambda: False)


def short_call(solver: Solver, assumptions: Sequence[int], clock: Clock) -> bool | None:
    """Asks one of PySAT's solvers, after a look at the clock. None means that the call was not enough."""
    clock.check()
    solver.conf_budget(thresholds.CONFLICTS_PER_CALL)
    answer: bool | None = solver.solve_limited(assumptions)
    return answer


class Sat:
    """Takes over the encoding's new clauses before each call."""

    def __init__(self, encoding: Encoding) -> None:
        self.encoding = encoding
        # Glucose has the least overhead for a call. But it scans a clause from the start whenever a watch
        # moves, which is quadratic in the long clauses of a wide domain; CaDiCaL goes on where it was.
        wide = any(len(literals) > thresholds.MANY_VALUES for literals in encoding.literals.values())
        self._owner = Solver(name="cadical195" if wide else "glucose4")
        self._solver = self._owner.solver
        self._declared = 0

    def _load(self) -> None:
        encoding, add = self.encoding, self._solver.add_clause
        if self._declared < encoding.top:  # a model lists only the variables that the solver has seen
            self._declared = encoding.top
            add([encoding.top, -encoding.top])
        for clause in encoding.take():
            add(clause)

    def attempt(self, assumptions: Sequence[int], clock: Clock) -> bool | None:
        """One short call. None means that it was not enough."""
        self._load()
        return short_call(self._solver, assumptions, clock)

    def solve(self, assumptions: Sequence[int], clock: Clock) -> bool:
        while (answer := self.attempt(assumptions, clock)) is None:
            pass
        return answer

    def model(self) -> list[int]:
        found: list[int] = self._solver.get_model()
        return found

    def core(self) -> set[int]:
        """Assumptions that were enough for the last failure."""
        return set(self._solver.get_core() or ())

    def prefer(self, literals: Sequence[int]) -> None:
        """Has the next call try these literals first."""
        self._load()
        self._solver.set_phases(literals)


def can_break(sat: Sat, automaton: Automaton) -> bool:
    """Whether the automaton refuses some model of the solver's."""
    encoding = sat.encoding
    for level, layer, literals in zip(
        automaton.levels, automaton.layers, encoding.states(automaton), strict=True
    ):
        for arcs, state in zip(layer, literals, strict=True):
            missing = encoding.layout.full[level] & ~accepted(arcs)
            if missing and sat.solve([state, *encoding.assume(((level, missing),))], FOREVER):
                return True
    return False
