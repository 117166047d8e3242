"""Runs a model's own tests. It needs only the model, so all ways of building it get the same verdict."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from surefoot.coverage.changes.clauses import is_logical
from surefoot.coverage.changes.naming import (
    Json,
    example_of,
    example_text,
    money_text,
    rule_of,
    rule_text,
    with_place,
)
from surefoot.coverage.changes.solver import Assignment, LeftUndecided, Solver, rules_of
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.layout import Pins, as_cube
from surefoot.coverage.judging.reasons import minimal
from surefoot.model.constraints import Cube
from surefoot.model.problem import Problem
from surefoot.model.product.expectations import Expectation
from surefoot.model.ranges import plain
from surefoot.model.rule import Rule
from surefoot.model.variables import quote


@dataclass(frozen=True)
class Verdicts:
    """`undecided` has the names of the tests that were too hard, or met the deadline."""

    failures: list[Json]
    undecided: list[str]


class FailedTests(Exception):
    """A model's own tests do not all pass. `failures` has what `run_tests` says of each that fails."""

    def __init__(self, verdicts: Verdicts, total: int) -> None:
        self.failures, self.undecided = verdicts.failures, verdicts.undecided
        lines = [f"tests failed: {len(self.failures) + len(self.undecided):,} of {total:,}"]
        for failure in self.failures[: thresholds.MOST_NAMED_TESTS]:
            lines += failure_lines(failure)
        lines += map(undecided_line, self.undecided[: thresholds.MOST_NAMED_TESTS])
        super().__init__("\n".join(lines))


def undecided_line(name: str) -> str:
    return f"  {name}: undecided; give the test more choices, or raise the time limit"


def run_tests(problem: Problem, clock: Clock) -> Verdicts:
    """A failure has the test's `name` and `place`, `what` was tested, and what was `expected` and `found`.

    Behind it stand the `rules` that forbid some `choices`, or the price `lines` of a configuration.
    """
    verdicts = Verdicts([], [])
    if not problem.tests:
        return verdicts
    tester = _Tester(problem)
    for done, test in enumerate(problem.tests):
        seconds = clock.left / min(2, len(problem.tests) - done)
        share = clock.within(thresholds.TEST_SECONDS if math.isinf(seconds) else seconds)
        try:
            if failure := tester.failure(test, share):
                verdicts.failures.append({"name": test.name, "place": test.place} | failure)
        except LeftUndecided:
            verdicts.undecided.append(test.name)
    return verdicts


def failure_lines(failure: Json) -> Iterator[str]:
    title = with_place(failure)
    what, currency, example = failure["what"], failure.get("currency", ""), example_text(failure)
    expected, found = failure["expected"], failure["found"]
    if what == "possible":
        words = "possible, but they are not" if expected else "impossible, but they are possible"
        yield f"  {title}: expected the choices to be {words}"
    elif what == "price":
        expected, found = money_text(expected, currency), money_text(found, currency)
        yield f"  {title}: expected {expected}, found {found}"
    else:
        found = "no value" if found is None else found
        yield f"  {title}: expected {failure['output']} = {expected}, found {found}"
    if example:
        yield f"    {'with' if 'lines' in failure else 'in conflict:'} {example}"
    yield from (f"    ruled out by {rule_text(rule)}" for rule in failure.get("rules", ()))
    for line in failure.get("lines", ()) if what == "price" else ():
        value = "" if line["value"] is None else f" = {quote(line['value'])}"
        yield f"    {money_text(line['amount']):>12}  {line['name']}{value}"


class _Tester:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._by_sat = problem, is_logical(problem)
        self._solver = Solver(problem, self._by_sat)

    def failure(self, test: Expectation, clock: Clock) -> Json | None:
        problem = self._problem
        context = problem.context_positions(dict(test.context))
        pins = tuple((problem.positions(dict(test.choices)) | context).items())
        some = self._solver.solution(as_cube(pins), clock)
        if some is None:
            return self._impossible(pins, clock) if test.possible else None
        if not test.possible:
            return {"what": "possible", "expected": False, "found": True} | self._shown(some)
        if test.price is None and not test.outputs:
            return None
        cheapest, is_proved = self._solver.cheapest(pins, some, clock) if problem.priced else (some, True)
        total = problem.quote(cheapest).total
        expected = total if test.price is None else Fraction(str(test.price))
        if total < expected or (is_proved and total > expected):
            return {"what": "price", "expected": test.price, "found": plain(total)} | self._shown(cheapest)
        if not is_proved:
            raise LeftUndecided
        found = problem.output_values(cheapest)
        wrong = [(name, value) for name, value in test.outputs if found[name] != value]
        if wrong and not self._ties(test, as_cube(pins), cheapest, clock):
            verdict = {"what": "output", "output": wrong[0][0], "expected": wrong[0][1]}
            return verdict | {"found": found[wrong[0][0]]} | self._shown(cheapest)
        return None

    def _impossible(self, pins: Pins, clock: Clock) -> Json:
        problem, rules = self._problem, tuple[int, ...]()
        numbers = range(len(problem.constraints))
        with suppress(LeftUndecided):
            pins = minimal(pins, lambda some: not self._solver.solution(as_cube(some), clock))
            solver = Solver(rules_of(problem.variables, problem.constraints), self._by_sat, numbers)
            chosen = dict(pins).keys()
            nearest_first = sorted(numbers, key=lambda n: -len(chosen & problem.constraints[n].scope))
            rules = minimal(
                nearest_first,
                lambda some: (
                    not solver.solution(as_cube(pins), clock, ignoring=set(numbers).difference(some))
                ),
            )
        verdict = {"what": "possible", "expected": True, "found": False}
        return verdict | example_of(problem, pins) | {"rules": [rule_of(problem, n) for n in sorted(rules)]}

    def _shown(self, found: Assignment) -> Json:
        """A configuration, and its price lines."""
        variables, quoted = self._problem.variables, self._problem.quote(found)
        shown = (
            i for i, it in enumerate(variables) if (it.context or not it.hidden) and found[i] != it.absent
        )
        lines = [{"name": it.name, "value": it.value, "amount": plain(it.amount)} for it in quoted.lines]
        example = example_of(self._problem, ((index, found[index]) for index in shown))
        return example | {"lines": lines, "currency": quoted.shown.currency}

    def _ties(self, test: Expectation, within: Cube, cheapest: Assignment, clock: Clock) -> bool:
        """Whether another configuration that is as cheap has the expected outputs."""
        problem, expected, breaking = self._problem, dict(test.outputs), []
        for output in (it for it in problem.outputs if it.name in expected and not it.only_shown):
            value = Fraction(str(expected[output.name]))
            half = Fraction(1, 2 * 10 ** output.places(problem.shown(cheapest).decimals))
            hair = half / 10**3  # a half is rounded away from zero
            ends = value - half + hair * (value <= 0), value + half - hair * (value >= 0)
            breaking.append([Rule(("not", ("and", output.when, output.within(*ends))))])
        quoted = problem.quote(cheapest)
        other = self._solver.affordable(quoted.units, within, clock, breaking)
        return other is not None and expected.items() <= problem.output_values(other).items()
