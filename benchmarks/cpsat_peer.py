"""A form from CP-SAT (OR-Tools): one model, and a call for each option and each end of a range.

It is spared what Surefoot must do. Lines are not rounded, a range gets only its two ends, and the cheapest
solution settles all options that it has.
"""

from fractions import Fraction
from math import lcm

from ortools.sat.python import cp_model

from surefoot.coverage.core.algebra import Extents, is_condition, normal
from surefoot.coverage.core.layout import is_long

CALL_SECONDS = 2


class Undecided(Exception):
    pass


class CpSatForm:
    """For problems of rules and formula lines. All is by variable."""

    def __init__(self, problem):
        self.problem, self.model, self._known = problem, cp_model.CpModel(), {}
        self._extents = Extents(problem.variables)
        self.positions = [self.model.new_int_var(0, len(it.values) - 1, it.name) for it in problem.variables]
        for constraint in problem.constraints:
            self.model.add(self._number(normal(constraint.condition)) == 1)
        self.scale = lcm(*(line.bottom for line in problem.price_lines), 10**problem.decimals)
        own = [("of", index, tuple(problem.units(index))) for index in range(len(problem.variables))]
        self.price = sum(self._number(it) * (self.scale // 10**problem.decimals) for it in own if it[2])
        for line in problem.price_lines:
            self.price += self._number(normal(("if", line.when, line.top, 0))) * (self.scale // line.bottom)
        self.solver = cp_model.CpSolver()
        self.solver.parameters.num_workers = 1
        self.solver.parameters.max_time_in_seconds = CALL_SECONDS

    def _number(self, expression):
        if isinstance(expression, int):
            return expression
        if expression not in self._known:
            self._known[expression] = (
                self._truth(expression) if is_condition(expression) else self._new(expression)
            )
        return self._known[expression]

    def _flag(self, holds, fails):
        flag = self.model.new_bool_var("")
        self.model.add(holds).only_enforce_if(flag)
        self.model.add(fails).only_enforce_if(~flag)
        return flag

    def _truth(self, expression):
        op, *operands = expression
        if op == "is":
            index, mask = operands
            size, flag = len(self.problem.variables[index].values), self.model.new_bool_var("")
            for literal, bit in ((flag, 1), (~flag, 0)):
                domain = cp_model.Domain.from_values([p for p in range(size) if mask >> p & 1 == bit])
                self.model.add_linear_expression_in_domain(self.positions[index], domain).only_enforce_if(
                    literal
                )
            return flag
        a, *rest = map(self._number, operands)
        if op == "not":
            return 1 - a
        if op in ("and", "or"):
            enough = len(operands) if op == "and" else 1
            return self._flag(a + sum(rest) >= enough, a + sum(rest) < enough)
        b = rest[0]
        return self._flag(
            *{"le": (a <= b, a > b), "lt": (a < b, a >= b), "eq": (a == b, a != b), "ne": (a != b, a == b)}[
                op
            ]
        )

    def _new(self, expression):
        op, *operands = expression
        if op in ("var", "of"):
            return self._leaf(expression)
        if op == "add":
            return sum(map(self._number, operands))
        if op == "mul" and isinstance(operands[0], int):
            return operands[0] * self._number(("mul", *operands[1:]) if operands[2:] else operands[1])
        if op == "mul" and (lists := [it for it in operands if it[0] == "of"]):
            # A factor from a list picks one of a few linear terms, which suits the solver better.
            others = [it for it in operands if it is not lists[0]]
            rest, value = self._number(("mul", *others) if others[1:] else others[0]), self._fresh(expression)
            for position, entry in enumerate(lists[0][2]):
                self.model.add(value == entry * rest).only_enforce_if(
                    self._number(("is", lists[0][1], 1 << position))
                )
            return value
        value = self._fresh(expression)
        if op == "if":
            test = self._number(operands[0])
            taken = self._flag(test == 1, test == 0)
            self.model.add(value == self._number(operands[1])).only_enforce_if(taken)
            self.model.add(value == self._number(operands[2])).only_enforce_if(~taken)
        elif op == "mul":
            self.model.add_multiplication_equality(value, list(map(self._variable, operands)))
        else:
            raise NotImplementedError(op)
        return value

    def _fresh(self, expression):
        return self.model.new_int_var(*self._extents.of(expression), "")

    def _variable(self, expression):
        value = self._fresh(expression)
        self.model.add(value == self._number(expression))
        return value

    def _leaf(self, leaf):
        index, variable = leaf[1], self.problem.variables[leaf[1]]
        values = variable.values
        if leaf[0] == "var" and variable.is_range:
            gone = 0 if variable.absent is None else self._number(("is", index, 1 << variable.absent))
            return (
                values.start
                + values.step * self.positions[index]
                - gone * (values.start + values.step * values.size)
            )
        table = leaf[2] if leaf[0] == "of" else [int(value or 0) for value in values]
        return sum(entry * self._number(("is", index, 1 << p)) for p, entry in enumerate(table) if entry)

    def _least(self, objective, choices, only=None):
        """The optimum and its positions, or None. `only` is a variable with its first and last position."""
        model = self.model.clone()
        for index, position in choices.items():
            model.add(self.positions[index] == position)
        if only:
            model.add_linear_constraint(self.positions[only[0]], *only[1:])
        model.minimize(objective)
        status = self.solver.solve(model)
        if status == cp_model.INFEASIBLE:
            return None
        if status != cp_model.OPTIMAL:
            raise Undecided
        return self.solver.value(objective), [self.solver.value(it) for it in self.positions]

    def form(self, choices):
        """By variable: the first and last position of a long range, else the least total of each value.

        What the solver could not settle in its time is left out.
        """
        form, cheapest = {}, self._answer(self.price, choices)
        for index, variable in enumerate(self.problem.variables):
            others = {other: position for other, position in choices.items() if other != index}
            if is_long(variable):
                real = index, 0, variable.real_values - 1
                ends = [self._answer(sign * self.positions[index], others, real) for sign in (1, -1)]
                if Undecided not in ends:
                    form[index] = ends[0] and (ends[0][0], -ends[1][0])
                continue
            form[index] = {}
            for position in range(variable.real_values):
                is_settled = cheapest not in (None, Undecided) and cheapest[1][index] == position
                found = cheapest if is_settled else self._answer(self.price, others | {index: position})
                if found is not Undecided:
                    form[index][position] = found and Fraction(found[0], self.scale)
        return form

    def _answer(self, *question):
        try:
            return self._least(*question)
        except Undecided:
            return Undecided
