"""A problem as one program for the loops: its rules, its total, and every limit that a request may set."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from surefoot.coverage.core.guard import meet
from surefoot.coverage.core.layout import Layout, is_long
from surefoot.coverage.judging.bounds import in_steps
from surefoot.coverage.portfolio.seeds.loops import native
from surefoot.coverage.portfolio.seeds.loops.intervals import EXACT, LARGEST, above, below
from surefoot.coverage.portfolio.seeds.loops.records import (
    ALL,
    AMONG,
    NONE,
    OUTSIDE,
    TABLE,
    WITHIN,
    Link,
    Node,
    Program,
    Slot,
)
from surefoot.coverage.portfolio.seeds.terms import ONE, Number
from surefoot.coverage.portfolio.seeds.translation import Translation
from surefoot.model.constraints import Cube
from surefoot.model.errors import within
from surefoot.model.problem import Problem
from surefoot.model.product.outputs import Output
from surefoot.model.ranges import Range
from surefoot.model.variables import Variable

Ends = tuple[int | None, int | None]


class Limit(NamedTuple):
    """A `rule` that keeps a `number` between two ends. They are those of the node `comparison`."""

    rule: int
    comparison: int
    number: Number

    def ends(self, least: int | None, most: int | None) -> Ends:
        """The same ends for the number's node, which has no constant and no factor."""
        constant, factor, _ = self.number
        ends = [None if end is None else Fraction(end - constant, factor or 1) for end in (least, most)]
        first, last = ends[::-1] if factor < 0 else ends
        return None if first is None else math.ceil(first), None if last is None else math.floor(last)


class Aim(NamedTuple):
    """To make an output small or large, make the node `goal` small. Where `rule` holds, it has a value."""

    goal: int
    rule: int


class Floor(NamedTuple):
    """Limits on what one copy of a part costs, `if_there` and `always`. The `aim` is to make that small."""

    aim: Aim
    if_there: Limit
    always: Limit
    rules: tuple[int, ...]  # the constraints of that copy, which are all that its floor is proved from


def as_floats(least: int | None, most: int | None) -> tuple[float, float]:
    """An open end lies beyond every node's values, and so does one that a float could not hold."""
    far = 2 * LARGEST
    first, last = -far if least is None else least, far if most is None else most
    return float(max(-far, min(first, far))), float(max(-far, min(last, far)))


class Model:
    """Its levels are the places in `order`. `rules` has the nodes of each constraint.

    `limits` and `aims` go by an output's number, and by whether it is the most that matters.
    """

    def __init__(self, problem: Problem, order: Sequence[int], sold_out: Sequence[Cube] = ()) -> None:
        """`sold_out` has further combinations that a query may exclude, by level."""
        self.problem, self.order = problem, tuple(order)
        self.variables = [problem.variables[index] for index in order]
        self.layout = Layout([len(variable.values) for variable in self.variables])
        self.long, self.asked = np.zeros((2, self.layout.width), np.bool_)
        """By bit: the values of long ranges, and of the questions."""
        for level, variable in enumerate(self.variables):
            offset = self.layout.offsets[level]
            self.long[offset : offset + variable.real_values] = is_long(variable)
            self.asked[self.layout.slice_of(level)] = not variable.hidden
        self.listed = self.asked & ~self.long
        self._translation = translation = Translation(problem, order)
        self.terms, self.sizes = translation.terms, translation.sizes
        self.rules = [self._rule_nodes(number) for number in range(len(problem.constraints))]
        self._limit_count = 0
        total = translation.total()
        self.total = self.terms.node(total) if problem.priced else NONE
        self.bound = max(map(abs, self.terms.ends(total))) + 1
        """Above every total."""
        self.price_limit = self._limit(total, ONE, ONE)
        self.floors = [
            self._floor(*copy) for copy in translation.copies if self.terms.ends(copy.price)[0] < 0
        ]
        """For each copy of a part whose price seems able to fall below 0, as with a discount line."""
        self.limits: dict[tuple[int, bool], Limit] = {}
        self.aims: dict[tuple[int, bool], Aim] = {}
        for number, output in enumerate(problem.outputs):
            for is_most in () if output.only_shown else (False, True):
                with within(f"output {output.name!r}"):
                    self._add_output(number, output, is_most)
        self.sold_out = dict(self._combinations())
        """For each combination that has a SKU, by level, the rule that forbids it."""
        for cube in sold_out:
            is_needed = translation.lies_in((order[level], mask) for level, mask in cube)
            self.sold_out[cube] = self.terms.node(self.terms.negation(is_needed))
        self._tables: list[int | Fraction | None] = []
        self.slots = [self._slot(level) for level in range(len(self.order))]
        self.program, self.entries = self._packed()

    def _rule_nodes(self, number: int) -> list[int]:
        """A `when` is a definition, and no rule. Each part of an ALL is a rule with its own weight."""
        if number in self._definitions:
            return []
        with within(f"rule {self.problem.title(number)!r}"):
            holds = self._translation.constraint(self.problem.constraints[number])
        nodes, pending = [], [] if holds == ONE else [self.terms.node(holds)]
        while pending:
            if (term := self.terms.terms[node := pending.pop()]).op == ALL:
                pending += term.operands
            else:
                nodes.append(node)
        return nodes

    @cached_property
    def _definitions(self) -> set[int]:
        return {self.problem.when_rules[index] for index in self._translation.applies}

    @cached_property
    def _conditions(self) -> set[int]:
        return {index for reads in self.problem.depends_on.values() for index in reads}

    def _limit(self, number: Number, when: Number, defined: Number) -> Limit:
        terms = self.terms
        self._limit_count += 1
        comparison = terms.limit(number.node if number.factor else terms.node(Number(0)), self._limit_count)
        rule = terms.any(terms.negation(when), terms.all(defined, comparison))
        return Limit(terms.node(rule), comparison.node, number)

    def _floor(self, name: str, there: Number, price: Number) -> Floor:
        aim = Aim(self.terms.node(price), self.terms.node(there))
        rules = tuple(n for n, it in enumerate(self.problem.constraints) if it.copy.startswith(name))
        return Floor(aim, self._limit(price, there, ONE), self._limit(price, ONE, ONE), rules)

    def _add_output(self, number: int, output: Output, is_most: bool) -> None:
        terms, when = self.terms, self._translation.condition(output.when)
        steps, defined = self._translation.value(in_steps(output, rounded_up=is_most))
        self.limits[number, is_most] = self._limit(steps, when, defined)
        # The least of an output is the tightest limit on its most.
        direction = (1 if is_most else -1) * (-1 if steps.factor < 0 else 1)
        goal = Number(0, direction, steps.node) if steps.factor else Number(0)
        self.aims[number, not is_most] = Aim(terms.node(goal), terms.node(terms.all(when, defined)))

    def _combinations(self) -> Iterator[tuple[Cube, int]]:
        rank, variables = self._translation.rank, self.problem.variables
        for table in self.problem.sku_tables:
            for row in table.rows:
                cells = [
                    (i, mask) for i, mask in zip(table.columns, row, strict=True) if mask != variables[i].full
                ]
                avoided = self.terms.negation(self._translation.lies_in(cells))
                yield meet((rank[index], mask) for index, mask in cells), self.terms.node(avoided)

    def _slot(self, level: int) -> Slot:
        terms, index, variable = self.terms, self.order[level], self.variables[level]
        applies = self._translation.applies.get(index)
        slot = Slot(
            offset=self.layout.offsets[level],
            size=self.sizes[level],
            applies=NONE if applies is None else terms.node(applies),
            absent=NONE if applies is None else terms.node(terms.negation(applies)),
            is_range=variable.is_range,
            is_numeric=variable.is_numeric,
            is_long=is_long(variable),
            is_condition=index in self._conditions,
            numbers=len(self._tables) if variable.numbers else NONE,
            default=NONE if variable.default is None else variable.default,
        )
        if variable.numbers:
            self._tables += (*variable.numbers, math.inf)  # type: ignore[arg-type]
        slot.aimed, slot.aim_top, slot.aim_bottom = self._default_from(index, variable)
        return slot

    def _default_from(self, index: int, variable: Variable) -> tuple[int, int, int]:
        if (formula := self.problem.default_from.get(index)) is None:
            return NONE, NONE, NONE
        terms, values = self.terms, variable.values
        (top, defined), (bottom, _) = map(self._translation.value, (formula.top, formula.bottom))
        conditions = [self._translation.condition(formula.when), defined, terms.within(bottom, 1, None)]
        if isinstance(values, Range):  # as a position
            top = terms.minus(top.times(10**values.places), bottom.times(values.start))
            bottom = bottom.times(values.step)
        elif not variable.is_numeric:
            conditions.append(terms.within(top, 0, None))
        return terms.node(terms.all(*conditions)), terms.node(top), terms.node(bottom)

    def _packed(self) -> tuple[Program, dict[int, int]]:
        """The program, and for each comparison where its ends are."""
        terms, tables = self.terms, self._tables
        readers: list[list[int]] = [[] for _ in terms.terms]
        for number, term in enumerate(terms.terms):
            for operand in dict.fromkeys(term.operands):
                readers[operand].append(number)
        nodes, links, ends, entries, read = list[Node](), list[Link](), list[float](), dict[int, int](), 0
        for number, term in enumerate(terms.terms):
            low, high = float(terms.lows[number]), float(terms.highs[number])
            node = Node(
                op=term.op,
                depth=1 + max((nodes[operand].depth for operand in term.operands), default=-1),
                first=len(links),
                stop=len(links) + len(term.operands),
                first_reader=read,
                stop_reader=read + len(readers[number]),
                constant=float(term.constant),
                low=low if abs(low) < EXACT else below(low),
                high=high if abs(high) < EXACT else above(high),
            )
            if term.op in (TABLE, AMONG):
                node.entry = len(tables)
                tables += term.data
            elif term.op in (WITHIN, OUTSIDE):
                node.entry = entries[number] = len(ends)
                ends += as_floats(*term.data)
            links += map(Link, term.operands, map(float, term.factors or [1] * len(term.operands)))
            nodes.append(node)
            read = node.stop_reader
        self.depth = max(node.depth for node in nodes)
        program = Program(
            native.packed(Node, nodes),
            native.packed(Link, links),
            np.array([reader for own in readers for reader in own], np.int64),
            np.array(tables, np.float64),
            np.array(ends, np.float64),
            native.packed(Slot, self.slots),
        )
        return program, entries
