"""The first half of a `Draft`: all that has a name, and the texts that come with it.

A `when`, an output or a default may name what is declared later, so these texts are kept, and read together
by `apply_conditions`.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from surefoot.model.constraints import Constraint
from surefoot.model.errors import InputError, shortened, within
from surefoot.model.expression import TOTAL, Expression, just_when, mentioned
from surefoot.model.language import ratios
from surefoot.model.language.lookup import Declared, Definition, NotYetRead
from surefoot.model.language.meaning import Language
from surefoot.model.language.scope import Copy
from surefoot.model.limits import MAX_COPIES
from surefoot.model.problem import Names
from surefoot.model.product.defaults import DefaultFrom
from surefoot.model.product.outputs import Output
from surefoot.model.readers.common.budget import Budget
from surefoot.model.readers.common.cells import Positions
from surefoot.model.readers.common.copies import new_part
from surefoot.model.readers.common.lists import Select, count_rule, list_of, members_of
from surefoot.model.readers.common.notes import note
from surefoot.model.rule import Rule
from surefoot.model.variables import Value, Variable, spell

_MOST_DECIMALS = 12  # of an output


class _Text(NamedTuple):
    """A text about `name`, which is read once all names are known."""

    name: str
    text: str
    place: str
    copy: Copy


def counts(least: int, most: int) -> tuple[int, ...]:
    """The values of the variable that counts a part's copies."""
    if least < 0 or most < max(least, 1):
        raise InputError(f"a part cannot have from {least} to {most} copies")
    if most >= MAX_COPIES:
        raise _too_many_copies()
    return tuple(range(least, most + 1))


def _too_many_copies() -> InputError:
    return InputError(f"the parts together must have fewer than {MAX_COPIES:,} copies")


class Declarations:
    def __init__(self, warnings: list[str]) -> None:
        self.names, self.warnings, self.budget = Names(), warnings, Budget()
        self.declared = Declared(self.names, self.budget.spend)
        self.language = Language(self.declared)
        self.constraints: list[Constraint] = []
        self._conditions: dict[_Text, tuple[int, ...]] = {}  # with the variables that each is for
        self._applies: dict[int, Expression] = {}  # the rule that ties each conditional variable
        self._formulas: dict[str, _Text] = {}
        self._outputs: dict[str, Output] = {}
        self._default_texts: list[_Text] = []
        self._defaults: list[DefaultFrom] = []
        self._copies = 0

    @contextmanager
    def slips(self, place: str) -> Iterator[list[str]]:
        """Gathers the language's warnings, and notes them with their place."""
        slips: list[str] = []
        yield slips
        for slip in slips:
            note(self.warnings, place, slip)

    @property
    def copy(self) -> Copy:
        """The one that is being read. Outside all parts it is the product."""
        return self.language.scope.copy

    @contextmanager
    def inside(self, copy: Copy) -> Iterator[None]:
        """Enter it anew for each constraint or line, since it remembers the neighbours that were named."""
        before, self.language.scope = self.language.scope, self.language.scope_in(copy)
        try:
            yield
        finally:
            self.language.scope = before

    # Declarations

    def declare(
        self, variable: Variable, when: str = "", select: Select | None = None, place: str = ""
    ) -> None:
        """`place` is where `when` or `select` stands."""
        copy = self.copy
        if copy.part:
            group = f"{copy.label}: {variable.group}" if variable.group else copy.label
            variable = replace(variable, name=copy.full_name(variable.name), group=group, copy=copy.name)
        if variable.name in self._outputs or (select and self._is_taken(variable.name)):
            raise InputError(f"variable {variable.name!r} is declared twice")
        applies = when
        if copy.part and copy.counts is not None:
            applies = f"{copy.part.name} >= {copy.number}" + (f" and ({when})" if when else "")
        made = members_of(variable, select) if select else [variable]
        indices = tuple(self.names.declare(one.only_when(applies) if applies else one) for one in made)
        copy.variables += indices
        if applies:
            self._conditions[_Text(variable.name, when, place, copy)] = indices
            if not when:
                copy.markers |= {index: self.names.variables[index].present for index in indices}
        if select:
            listed = self.names.lists[variable.name] = list_of(variable, select, indices)
            if listed.least or listed.most < len(indices):
                self.constraints.append(count_rule(listed, bool(applies), place))

    def declare_context(self, variable: Variable) -> None:
        """A variable that the shop sets."""
        if variable.default is None:
            raise InputError(f"the context {variable.name!r} needs a 'default'")
        self.declare(replace(variable, hidden=True, context=True))

    def repeat(self, count: Variable, when: str = "", place: str = "", singular: str = "") -> list[Copy]:
        """Declares a part by the variable that counts its copies, whose values are `counts(least, most)`."""
        if re.search(r"[.\[\]]", count.name):
            raise InputError(f"the name of a part has no dot and no bracket, unlike {count.name!r}")
        least, most = int(count.values[0] or 0), int(count.values[-1] or 0)
        self._copies += most
        if self._copies >= MAX_COPIES:
            raise _too_many_copies()
        self.declare(count, when, place=place)
        index, numbers = len(self.names.variables) - 1, range(least, most + 1)
        label = singular[:1].upper() + singular[1:] or count.label
        part = new_part(count.name, label, index, numbers, self.names.variables[index].full, self.copy)
        part.singular = singular
        self.declared.parts[index] = part
        return part.copies

    def declare_output(
        self,
        name: str,
        formula: str,
        place: str,
        label: str = "",
        unit: str = "",
        decimals: int | None = None,
        *,
        money: bool = False,
    ) -> None:
        if not name:
            raise InputError("an output needs a name")
        if decimals is not None and not 0 <= decimals <= _MOST_DECIMALS:
            raise InputError(f"an output has from 0 to {_MOST_DECIMALS} decimals, found {decimals}")
        if self._is_taken(name := self.copy.full_name(name)):
            raise InputError(f"the name {name!r} is already a variable's or an output's")
        self._formulas[name] = _Text(name, formula, place, self.copy)
        self._outputs[name] = Output(name, 0, label=label, unit=unit, decimals=decimals, money=money)
        self.declared.outputs[name] = None

    def output_named(self, name: str) -> Output | None:
        """By what it is called in the present copy."""
        route = self.language.scope.route(name, self.language.scope.enclosing)
        return self._outputs.get(route.name) if route else None

    def default_from(self, name: str, formula: str, place: str) -> None:
        """For a variable that is already declared."""
        if (name := self.copy.full_name(name)) in self.names.lists:
            raise InputError("'default_from' does not go with 'select'")
        if self.names.variables[self.names.index(name)].text:
            raise InputError("'default_from' does not go with 'text'")
        self._default_texts.append(_Text(name, formula, place, self.copy))

    def _is_taken(self, name: str) -> bool:
        return name in self.names.indices or name in self.names.lists or name in self._outputs

    def locate(self, name: str, position: int) -> tuple[int, int]:
        """The variable and position of a declared value. In a list, each value is a variable of its own."""
        listed = self.names.lists.get(name := self.copy.full_name(name))
        return (listed.members[position], 1) if listed else (self.names.indices[name], position)

    # The texts that came with the declarations

    def apply_conditions(self) -> None:
        """Reads the outputs and defaults, and ties each variable's absence to its `when` and its copy.

        An InputError has the place of the text.
        """
        for name in sorted(self._formulas, key=lambda name: -name.count("[")):  # sums come after their terms
            self._read_output(name)
        owners = {index: condition for condition, indices in self._conditions.items() for index in indices}
        needs: dict[_Text, set[_Text]] = {}
        for condition in self._conditions:
            reads = mentioned(self._tie(condition))
            needs[condition] = {owners[index] for index in reads if index in owners}
        try:
            TopologicalSorter(needs).prepare()
        except CycleError as error:
            cycle = error.args[1][::-1]
            chain = shortened(", which depends on ".join(repr(condition.name) for condition in cycle[1:]))
            place = next(condition.place for condition in cycle if condition.text)
            raise InputError(f"a cycle of 'when': {cycle[0].name!r} depends on {chain}", place) from None
        for text in self._default_texts:
            with self._reading(text) as slips:
                self._read_default(text, slips)

    @contextmanager
    def _reading(self, text: _Text) -> Iterator[list[str]]:
        with within(text.place), self.inside(text.copy), self.slips(text.place) as slips:
            yield slips

    def _read_output(self, name: str) -> None:
        """And first those that it reads."""
        waiting = [name] if self.declared.outputs[name] is None else []
        while waiting:
            text = self._formulas[waiting[-1]]
            try:
                with self._reading(text) as slips:
                    value, zeros = self.language.amount(text.text, slips, TOTAL)
                    scope = self.language.scope
            except NotYetRead as needed:
                if (other := needed.args[0]) in waiting:
                    chain = shortened(", which reads ".join(map(repr, waiting[waiting.index(other) :])))
                    raise InputError(f"a cycle of outputs: {text.name!r} reads {chain}", text.place) from None
                waiting.append(other)
                continue
            name = waiting.pop()
            self.declared.outputs[name] = Definition(value, zeros, None if scope.lacking else scope.needed)
            when = scope.when(1, *value)
            self._outputs[name] = replace(self._outputs[name], top=value.top, bottom=value.bottom, when=when)

    def _tie(self, condition: _Text) -> Expression:
        """Adds a rule for each of its variables, and returns what makes them apply."""
        copy = condition.copy
        if copy.part and not condition.text:
            holds: Expression = ("is", copy.part.count, copy.counts)
        else:
            with self._reading(condition) as slips:
                holds = self.language.scope.when(self.language.condition(condition.text, slips))
        for index in self._conditions[condition]:
            variable = self.names.variables[index]
            there = ("is", index, variable.present)
            self._applies[index] = just_when(there, holds)
            subject = variable.label or variable.short_name
            subject += f" of {copy.label}" if copy.part else ""
            message = f"{subject} applies just when {shortened(variable.when)}."
            name = variable.when_rule_name
            self.constraints.append(
                Rule(self._applies[index], name=name, message=message, place=condition.place)
            )
        return holds

    def _read_default(self, text: _Text, slips: list[str]) -> None:
        index = self.names.indices[text.name]
        variable, positions = self.names.variables[index], Positions(self.names.variables[index])

        def position(value: Value, spelt_out: bool) -> int:
            found = positions[spell(value)] if spelt_out else positions.find(spell(value))
            return -1 if found is None else found

        if variable.is_numeric:
            value = self.language.amount(text.text, slips).value
        else:
            value = ratios.Ratio(self.language.choice(text.text, slips, position))
        # A number that is just another answer gives no default where that does not apply.
        source = value.top[1] if isinstance(value.top, tuple) and value.top[0] in ("var", "of") else None
        asked = 1 if source not in self._applies else ("is", source, self.names.variables[source].present)
        if index in mentioned(("add", *value)) and not self.language.scope.lacking:
            raise InputError(f"the default of {text.name!r} depends on itself")
        if (when := self.language.scope.when(asked, ("var", index))) != 0:
            self._defaults.append(DefaultFrom(index, *value, when))
