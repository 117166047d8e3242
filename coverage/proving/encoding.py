"""States the nodes of a program for CP-SAT: one variable for each, tied to those of its operands.

The solver has no roots and no angles, and only 64-bit integers. A node that it cannot express is *free*: any
number within its bounds. The model then has more solutions than the problem, never fewer.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from ortools.sat.python import cp_model

from surefoot.coverage.portfolio.seeds.loops.intervals import EXACT
from surefoot.coverage.portfolio.seeds.loops.records import (
    ALL,
    AMONG,
    ANY,
    IF,
    LEAST,
    POWER,
    PRODUCT,
    QUOTIENT,
    REMAINDER,
    SQRT,
    SUM,
    TABLE,
    VARIABLE,
    WITHIN,
)
from surefoot.coverage.portfolio.seeds.program import Ends
from surefoot.coverage.portfolio.seeds.terms import Term, Terms
from surefoot.model.masks import runs


def with_operands(terms: Terms, roots: Iterable[int]) -> list[int]:
    """These nodes and all that they read, each after its operands."""
    found, waiting = set(roots), list(roots)
    while waiting:
        for operand in terms.terms[waiting.pop()].operands:
            if operand not in found:
                found.add(operand)
                waiting.append(operand)
    return sorted(found)


def domain_of(mask: int) -> cp_model.Domain:
    return cp_model.Domain.from_intervals([[first, stop - 1] for first, stop in runs(mask)])


class Encoding:
    """`variables` goes by node, and lacks those whose numbers are too large. `ends` are the limits'."""

    def __init__(self, terms: Terms, roots: Iterable[int], ends: Mapping[int, Ends]) -> None:
        self._terms, self._ends = terms, ends
        self.model = cp_model.CpModel()
        self.variables: dict[int, cp_model.IntVar] = {}
        self.free: list[int] = []
        for node in with_operands(terms, roots):
            term, low, high = terms.terms[node], terms.lows[node], terms.highs[node]
            if max(-low, high) >= EXACT:
                continue
            self.variables[node] = self.model.new_int_var(low, high, "")
            if SQRT <= term.op <= POWER or not all(operand in self.variables for operand in term.operands):
                self.free.append(node)
            elif term.op != VARIABLE:
                self._tie(node, term)

    def _tie(self, node: int, term: Term) -> None:
        model, own = self.model, self.variables[node]
        operands: list[Any] = [self.variables[operand] for operand in term.operands]
        weighted = [factor * operand for factor, operand in zip(term.factors, operands, strict=False)]
        if term.op == SUM:
            model.add(own == sum(weighted) + term.constant)
        elif term.op == PRODUCT:
            model.add_multiplication_equality(own, operands)
        elif term.op in (QUOTIENT, REMAINDER):
            self._divide(own, term)
        elif term.op == LEAST:
            model.add_min_equality(own, weighted)
        elif term.op == IF:
            model.add(own == operands[1]).only_enforce_if(operands[0])
            model.add(own == operands[2]).only_enforce_if(~operands[0])
        elif term.op == TABLE:
            model.add_element(operands[0], [entry or 0 for entry in term.data], own)
        elif term.op in (ALL, ANY):
            sure, literals = (own, operands) if term.op == ALL else (~own, [~it for it in operands])
            model.add_bool_and(literals).only_enforce_if(sure)
            model.add_bool_or([sure, *(~literal for literal in literals)])
        else:
            self._compare(node, term)

    def _compare(self, node: int, term: Term) -> None:
        (operand,) = term.operands
        if term.op == AMONG:
            inside = cp_model.Domain.from_values([at for at, flag in enumerate(term.data) if flag])
        else:
            least, most = self._ends.get(node, term.data)
            low, high = self._terms.lows[operand], self._terms.highs[operand]
            first = low if least is None else min(max(least, low), high + 1)
            last = high if most is None else max(min(most, high), low - 1)
            inside = cp_model.Domain(first, last) if first <= last else cp_model.Domain.from_values([])
        own, number = self.variables[node], self.variables[operand]
        is_inside = own if term.op in (AMONG, WITHIN) else ~own
        self.model.add_linear_expression_in_domain(number, inside).only_enforce_if(is_inside)
        self.model.add_linear_expression_in_domain(number, inside.complement()).only_enforce_if(~is_inside)

    def _divide(self, own: cp_model.IntVar, term: Term) -> None:
        """top = quotient * bottom + rest. The solver's own division would round towards zero."""
        model, (top, bottom), terms = self.model, term.operands, self._terms
        largest = terms.highs[bottom]
        reach = max(-terms.lows[top], terms.highs[top]) // terms.lows[bottom] + 1
        quotient = own if term.op == QUOTIENT else model.new_int_var(-reach, reach, "")
        rest = own if term.op == REMAINDER else model.new_int_var(0, largest - 1, "")
        if terms.lows[bottom] == largest:
            whole: Any = largest * quotient
        else:
            whole = model.new_int_var(terms.lows[top] - largest, terms.highs[top], "")
            model.add_multiplication_equality(whole, [quotient, self.variables[bottom]])
            model.add(rest < self.variables[bottom])
        model.add(self.variables[top] == whole + rest)
