"""Asks CP-SAT for a witness of a query, or for a better one.

The solver is not taken at its word. Each of its solutions is checked in exact arithmetic. Its presolve has
called a valid product infeasible, so a refutation counts only if a second run without presolve agrees.

Say that the solver takes a free sqrt(x) to be 3 where x is 100. The check fails, and the solver is taught
that x >= 43 makes the root at least 6.5. So the bounds of a free node are split where they prove too loose.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Literal, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.recent import Bounded
from surefoot.coverage.portfolio.seeds.loops.records import NONE, Ints
from surefoot.coverage.portfolio.seeds.search import Demands, Finding, Positions, Query, Searcher, Witness
from surefoot.coverage.proving.encoding import Encoding, domain_of, with_operands

Among = Mapping[int, int]
"""By level, a mask. A witness must have a value in at least one of them."""


class Trial(NamedTuple):
    """The solver's model for one query. Its variables are numbered as the encoding's."""

    encoding: Encoding
    model: cp_model.CpModel
    query: Query


def _solved(model: cp_model.CpModel, clock: Clock, presolve: bool) -> cp_model.CpSolver | Literal["refuted"]:
    """A call cannot be broken off, so the first ones are short. Raises OutOfTime."""
    seconds = thresholds.FIRST_SOLVER_SECONDS
    while True:
        clock.check()
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.cp_model_presolve = presolve
        # With conditional terms in the relaxation, a wardrobe's least total is proved in 0.1 s, and not in 3.
        solver.parameters.linearization_level = 2
        # The newer propagator does not look at the clock while it narrows two long sums in turn.
        solver.parameters.new_linear_propagation = False
        solver.parameters.catch_sigint_signal = False  # its handler would replace the process's own
        solver.parameters.max_time_in_seconds = max(min(seconds, clock.left), 0.001)
        status = solver.solve(model)
        if status == cp_model.INFEASIBLE:
            return "refuted"
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return solver
        if status == cp_model.MODEL_INVALID:  # its numbers together pass 64 bits
            raise OutOfTime
        seconds *= 4


class Solver:
    def __init__(self, searcher: Searcher) -> None:
        self.searcher, self._model = searcher, searcher.model
        self._encodings = Bounded[object, Encoding](thresholds.KEPT_ENCODINGS)

    def solve(self, query: Query, clock: Clock, among: Among | None = None) -> Finding:
        with suppress(OutOfTime):
            trial = self.trial(query, NONE)
            if among is not None:
                trial.model.add_bool_or([self._takes(trial, level, mask) for level, mask in among.items()])
            return self._witness(trial, clock) or "refuted"
        return "unsettled"

    def improve(self, query: Query, best: Witness, clock: Clock) -> Witness:
        """Looks for ever better witnesses. The last is `proved` unless time runs out."""
        if (goal := query.aim.goal if query.aim else self._model.total) == NONE:
            return best._replace(proved=True)
        trial = self.trial(query, goal)
        if goal not in trial.encoding.variables:
            return best
        trial.model.minimize(trial.encoding.variables[goal])
        with suppress(OutOfTime):
            while (reached := self._value(goal, best, query)) is not None:
                trial.model.add(trial.encoding.variables[goal] < reached)
                if (better := self._witness(trial, clock)) is None:
                    return best._replace(proved=True)
                polished = self.searcher.best(query, [better.positions])
                rivals = [best, better, *([polished] if isinstance(polished, Witness) else [])]
                best = min(rivals, key=lambda it: self._enclosure(goal, it, query)[1])
                if self._value(goal, best, query) == reached:
                    self._forbid(trial, better.positions)
        return best

    def _enclosure(self, node: int, witness: Witness, query: Query) -> tuple[float, float]:
        point = self.searcher.point(witness.positions)
        return self.searcher.enclosure(node, point, point, query)

    def _value(self, goal: int, witness: Witness, query: Query) -> int | None:
        """None if floats cannot tell it exactly."""
        low, high = self._enclosure(goal, witness, query)
        return witness.total if query.aim is None else int(low) if low == high else None

    def _encoding(self, demands: Demands, goal: int) -> Encoding:
        key = tuple(demands.rules), tuple(demands.ends.items()), goal
        if key not in self._encodings:
            conditions = (node for slot in self._model.slots for node in (slot.applies, slot.absent))
            rules = (*demands.rules, *demands.lemmas)
            roots = [
                node for node in (*range(len(self._model.slots)), *conditions, *rules, goal) if node != NONE
            ]
            encoding = self._encodings.keep(key, Encoding(self._model.terms, roots, demands.ends))
            encoding.model.add_bool_and([encoding.variables[node] for node in rules])
        return self._encodings[key]

    def trial(self, query: Query, goal: int) -> Trial:
        demands, layout = self.searcher.demands(query), self._model.layout
        encoding = self._encoding(demands, goal)
        trial = Trial(encoding, encoding.model.clone(), query)
        for level, mask in enumerate(layout.masks_of(~demands.banned)):
            if mask != layout.full[level]:
                trial.model.add_bool_and([self._takes(trial, level, mask)])
        trial.model.add_bool_and([self._takes(trial, level, 1 << at) for level, at in query.choices])
        return trial

    def _takes(self, trial: Trial, level: int, mask: int) -> cp_model.IntVar:
        """A literal that makes a variable take a value in the mask, which may be "does not apply"."""
        slot, variables = self._model.slots[level], trial.encoding.variables
        literal = trial.model.new_bool_var("")
        in_mask = trial.model.add_linear_expression_in_domain(variables[level], domain_of(mask))
        if slot.applies == NONE:
            in_mask.only_enforce_if(literal)
            return literal
        in_mask.only_enforce_if(literal, variables[slot.applies])
        if not mask >> slot.size:
            trial.model.add_implication(literal, variables[slot.applies])
        return literal

    def _witness(self, trial: Trial, clock: Clock) -> Witness | None:
        """None if there is none. Raises OutOfTime."""
        variables = trial.encoding.variables
        while True:
            solver = _solved(trial.model, clock, presolve=True)
            solver = _solved(trial.model, clock, presolve=False) if solver == "refuted" else solver
            if solver == "refuted":
                return None
            point = np.array([solver.value(variables[level]) for level in range(len(self._model.slots))])
            positions = tuple(
                slot.size if slot.applies != NONE and not solver.value(variables[slot.applies]) else int(held)
                for slot, held in zip(self._model.slots, point, strict=True)
            )
            lessons = [
                self._teach(trial, node, solver.value(variables[node]), point) for node in trial.encoding.free
            ]
            if witness := self.searcher.checked(positions, trial.query):
                return witness
            if not any(lessons):
                self._forbid(trial, positions)

    def _forbid(self, trial: Trial, positions: Positions) -> None:
        full = self._model.layout.full
        trial.model.add_bool_or([self._takes(trial, k, full[k] ^ 1 << at) for k, at in enumerate(positions)])

    def _teach(self, trial: Trial, node: int, guess: int, point: Ints) -> bool:
        """If the solver's guess at a free node is wrong, bounds the node in a box around this point.

        The box is as large as keeps the node nearer to its true value than to the guess.
        """
        lows, highs = point.copy(), point.copy()
        low, high = self.searcher.enclosure(node, lows, highs, trial.query)
        if low <= guess <= high:
            return False
        middle = (guess + (low if guess < low else high)) / 2
        levels = [level for level in with_operands(self._model.terms, [node]) if level < len(point)]
        for level in levels:
            for ends, limit in ((lows, 0), (highs, self._model.sizes[level] - 1)):
                good, tried = int(ends[level]), limit
                while tried != good:
                    ends[level] = tried
                    low, high = self.searcher.enclosure(node, lows, highs, trial.query)
                    if low <= middle <= high:
                        tried = good + int((tried - good) / 4)
                    else:
                        good = tried
                ends[level] = good
        low, high = self.searcher.enclosure(node, lows, highs, trial.query)
        variables, escapes = trial.encoding.variables, list[Any]()
        for level in levels:
            escapes.append(is_outside := trial.model.new_bool_var(""))
            outside = cp_model.Domain(int(lows[level]), int(highs[level])).complement()
            trial.model.add_linear_expression_in_domain(variables[level], outside).only_enforce_if(is_outside)
        bounded = trial.model.add_linear_constraint(variables[node], int(low), int(high))
        bounded.only_enforce_if([~is_outside for is_outside in escapes])
        return True
