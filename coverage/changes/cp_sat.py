"""CP-SAT with two settings that proofs about sums of money need. All else is as in `proving/solver.py`.

- Its linear relaxation includes conditional terms. Without that, the least total of a wardrobe of six modules
  is not proved in 3 s, and with it in 0.1 s.
- It uses its older linear propagator. The newer one does not look at the clock while it narrows two long sums
  in turn, and has run for minutes past a limit of one second.
"""

import numpy as np
from ortools.sat.python import cp_model

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.loops.records import NONE
from surefoot.coverage.proving.solver import Solver, Trial
from surefoot.coverage.seeds.search import Witness


def _solved(model: cp_model.CpModel, clock: Clock, presolve: bool) -> cp_model.CpSolver | None:
    """None if there is no solution. Raises OutOfTime."""
    seconds = thresholds.FIRST_SOLVER_SECONDS
    while True:
        clock.check()
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.cp_model_presolve = presolve
        solver.parameters.linearization_level = 2
        solver.parameters.new_linear_propagation = False
        solver.parameters.catch_sigint_signal = False
        solver.parameters.max_time_in_seconds = max(min(seconds, clock.left), 0.001)
        status = solver.solve(model)
        if status == cp_model.MODEL_INVALID:
            raise OutOfTime
        if status != cp_model.UNKNOWN:
            return None if status == cp_model.INFEASIBLE else solver
        seconds *= 4


class ThoroughSolver(Solver):
    def _witness(self, trial: Trial, clock: Clock) -> Witness | None:
        variables, slots = trial.encoding.variables, self._model.slots
        while solver := _solved(trial.model, clock, True) or _solved(trial.model, clock, False):
            point = np.array([solver.value(variables[level]) for level in range(len(slots))])
            positions = tuple(
                slot.size if slot.applies != NONE and not solver.value(variables[slot.applies]) else int(held)
                for slot, held in zip(slots, point, strict=True)
            )
            guesses = {node: solver.value(variables[node]) for node in trial.encoding.free}
            lessons = [self._teach(trial, node, guess, point) for node, guess in guesses.items()]
            if witness := self.searcher.checked(positions, trial.query):
                return witness
            if not any(lessons):
                self._forbid(trial, positions)
        return None
