"""An incremental SAT solver that heeds a clock."""

import signal
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import pysolvers  # type: ignore[import-not-found]
from pysat.solvers import Solver

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.automaton import Automaton, accepted
from surefoot.coverage.core.clock import FOREVER, Clock
from surefoot.coverage.solving.encoding import Encoding


def _resume_interrupt(error: Exception) -> None:
    """If the error stands for Ctrl-C, hands that to the program's own handler.

    During a call PySAT catches the signal itself, and jumps out of its handler. That leaves its handler in
    place and the signal blocked, so both are put right first. The solver is of no more use.
    """
    if "keyboard interrupt" not in str(error).lower():
        return
    signal.signal(signal.SIGINT, signal.getsignal(signal.SIGINT))
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
    signal.raise_signal(signal.SIGINT)
    raise KeyboardInterrupt from None  # the handler only took note, but the call cannot go on


@contextmanager
def interruptible() -> Iterator[None]:
    """Around a call of PySAT, so that Ctrl-C in it raises KeyboardInterrupt as it does elsewhere."""
    try:
        yield
    except pysolvers.error as error:
        _resume_interrupt(error)
        raise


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
        clock.check()
        self._load()
        self._solver.conf_budget(thresholds.CONFLICTS_PER_CALL)
        try:  # as `interruptible`, which would cost as much as a short call
            answer: bool | None = self._solver.solve_limited(assumptions)
        except pysolvers.error as error:
            _resume_interrupt(error)
            raise
        return answer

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
