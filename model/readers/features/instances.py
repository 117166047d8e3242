"""The variables and constraints of a feature tree.

Each feature is a Boolean variable, and an alternative group adds one question. A feature cardinality is
a repeated part, with a question for the number of copies. A typed feature adds its value.
"""

import itertools
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from surefoot.model.constraints import Clause, Constraint
from surefoot.model.errors import InputError
from surefoot.model.expression import Expression
from surefoot.model.group import OFF, ON, Alternative, Group
from surefoot.model.language.scope import Copy, Repeat
from surefoot.model.limits import MAX_DOMAIN
from surefoot.model.problem import Names
from surefoot.model.ranges import plain
from surefoot.model.readers.common.copies import new_part
from surefoot.model.readers.features.domains import Domain
from surefoot.model.readers.features.tree import Feature, FeatureGroup, Remarks, check_tree
from surefoot.model.rule import Rule
from surefoot.model.variables import Value, Variable

_OF_THE_VALUE = ("min", "max", "step", "unit")


@dataclass(eq=False, slots=True)
class Instance:
    """A feature, or one copy of it. `switch` and `value` are variables.

    It lies in `copy`, which outside all cardinalities is the product. The instance that stands for a whole
    cardinality is `bare`: the attributes, the value and the groups are those of the copies `below` it.
    """

    feature: Feature
    name: str
    copy: Copy
    always: bool
    hidden: bool
    bare: bool = False
    switch: int = 0
    value: int | None = None
    below: list["Instance"] = field(default_factory=list)

    def descendants(self) -> Iterator["Instance"]:
        pending = [self]
        while pending:
            yield (instance := pending.pop())
            pending += reversed(instance.below)


def _size(feature: Feature) -> int:
    """The instances of a feature and all below it."""
    own = 1 + sum(_size(child) for group in feature.groups for child in group.children)
    return 1 + feature.copies[1] * own if feature.copies else own


class Instances:
    """`parents` has the switch above each switch. `inside` has the cardinalities above each feature."""

    def __init__(
        self,
        root: Feature,
        domains: Mapping[Feature, Domain],
        prices: Mapping[Feature, float],
        remarks: Remarks,
    ) -> None:
        check_tree(_size(root))
        self._domains, self._prices, self._remarks = domains, prices, remarks
        self._taken = {feature.name for feature in root.descendants()}
        self._tries: Counter[str] = Counter()
        self.names, self.parents = Names(), dict[int, int]()
        self.found: dict[tuple[Feature, Copy], Instance] = {}
        self.product, self.parts = Copy(), list[Repeat]()
        self.inside: dict[Feature, tuple[Feature, ...]] = {}
        self.constraints: list[Constraint] = [
            Clause(((0, ON),), name=f"{root.name} is the root", place=root.place)
        ]
        for feature in root.descendants():
            above = self.inside.setdefault(feature, ()) + ((feature,) if feature.copies else ())
            for group in feature.groups:
                self.inside.update(dict.fromkeys(group.children, above))
        self._add(Instance(root, root.name, self.product, True, root.hidden, bool(root.copies)), None)

    def _declare(self, place: str, copy: Copy, name: str, values: Any, when: str = "", **fields: Any) -> int:
        try:
            variable = Variable(name, values, copy=copy.name, **fields)
            copy.variables.append(self.names.declare(variable.only_when(when) if when else variable))
        except InputError as error:
            raise error.within(place) from None
        return copy.variables[-1]

    def _unused(self, name: str) -> str:
        unused = _unused(name, self._taken, self._tries[name] + 1)
        self._taken.add(unused)
        self._tries[name] += 1
        return unused

    def _switch_name(self, instance: Instance) -> str:
        """The feature's own name goes to its value, if it has one."""
        valued = instance.feature in self._domains and not instance.bare
        return f"{instance.name} selected" if valued else instance.name

    def _child(self, feature: Feature, above: Instance, always: bool) -> Instance:
        hidden = above.hidden or feature.hidden
        return Instance(
            feature, above.copy.full_name(feature.name), above.copy, always, hidden, bool(feature.copies)
        )

    def _add(self, instance: Instance, above: Instance | None, asked_by: str = "") -> int:
        """Declares an instance and all below it. Returns its switch."""
        feature = instance.feature
        instance.switch = self._declare(
            feature.place,
            instance.copy,
            self._switch_name(instance),
            (False, True),
            hidden=instance.hidden,
            label=feature.label,
            description=feature.description,
            parent=self.names.variables[above.switch].name if above else "",
            asked_by=asked_by,
            **({} if instance.bare else self._when_selected(feature)),
        )
        self.parents[instance.switch] = (above or instance).switch
        self._enter(instance, above)
        if instance.bare:
            self._add_copies(instance)
        else:
            for group in feature.groups:
                self._add_group(group, instance)
        return instance.switch

    def _when_selected(self, feature: Feature) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        if feature in self._prices:
            fields["prices"] = 0, self._prices[feature]
        if feature.sku:
            fields["skus"] = "", feature.sku
        if feature.image:
            fields["images"] = "", feature.image
        if feature.attributes:
            used = (
                feature.price.name if feature.price else "",
                *(_OF_THE_VALUE * (feature in self._domains)),
            )
            fields["attributes"] = tuple(
                (name, (0, plain(value)) if isinstance(value, Fraction) else (None, value))
                for name, value in feature.attributes.items()
                if name not in used
            )
        return fields

    def _enter(self, instance: Instance, above: Instance | None) -> None:
        self.found[instance.feature, instance.copy] = instance
        if above:
            above.below.append(instance)
        if instance.feature in self._domains and not instance.bare:
            self._add_value(instance)

    def _add_value(self, instance: Instance) -> None:
        feature, switch = instance.feature, self.names.variables[instance.switch].name
        instance.value = self._declare(
            feature.place,
            instance.copy,
            instance.name,
            self._domains[feature],
            "" if instance.always else f"`{switch}`",
            hidden=instance.hidden,
            label=feature.label,
            description=feature.description,
            unit=str(feature.attribute("unit") or ""),
            parent=switch,
        )
        if not instance.always:
            variable = self.names.variables[instance.value]
            tie = _tied(instance.switch, instance.value, variable.present, variable.full)
            name = f"{instance.name} applies with {switch}"
            self.constraints.append(Rule(("and", *tie), name=name, place=feature.place))

    def _add_copies(self, whole: Instance) -> None:
        feature, question = whole.feature, ""
        least, most = feature.copies or (1, 1)
        if most - least >= MAX_DOMAIN:
            raise InputError(f"a cardinality spans at most {MAX_DOMAIN:,} numbers", feature.place)
        numbers = (0,) * (least > 0 and not whole.always) + tuple(range(least, most + 1))
        if least < most:
            question = self._unused(f"{whole.name} count")
            shown: dict[str, Any] = {"hidden": whole.hidden, "parent": whole.name}
            count = self._declare(feature.place, whole.copy, question, numbers, **shown)
        else:  # there are none or all, as the whole is off or on
            count, numbers = whole.switch, (0, most)
        full, conditions = self.names.variables[count].full, list[Expression]()
        part = new_part(feature.name, feature.label, count, numbers, full, whole.copy)
        part.least = least if whole.always else 0
        self.parts.append(part)
        for copy in part.copies:
            always = whole.always and copy.number <= least
            switch = self._add(Instance(feature, copy.name, copy, always, whole.hidden), whole, question)
            conditions.append(("or", ("is", switch, OFF), ("is", whole.switch, ON)))
            if copy.number <= least:
                conditions.append(("or", ("is", switch, ON), ("is", whole.switch, OFF)))
            if question:
                conditions += _tied(switch, count, copy.counts or full, full)
        name = f"cardinality [{least}..{most}] of {whole.name}"
        self.constraints.append(Rule(("and", 1, *conditions), name=name, place=feature.place))

    def _add_group(self, group: FeatureGroup, owner: Instance) -> None:
        size, parent, mandatory = len(group.children), owner.switch, group.kind == "mandatory"
        members = [self._child(child, owner, owner.always and mandatory) for child in group.children]
        if mandatory or group.kind == "optional":
            for member in members:
                if mandatory and self._is_only_a_value(member):
                    member.switch = parent
                    self._enter(member, owner)
                    continue
                switch = self._add(member, owner)
                name = f"{member.name} is {group.kind} in {owner.name}"
                self.constraints.append(
                    Group(parent, (switch,), int(mandatory), 1, name=name, place=member.feature.place)
                )
            return
        name = f"{group.kind} group of {owner.name}"
        most = 1 if group.kind == "alternative" else size if group.most is None else group.most
        question = self._question(group, owner, members) if group.least == most == 1 < size else None
        asked_by = "" if question is None else self.names.variables[question].name
        children = tuple([self._add(member, owner, asked_by) for member in members])
        if question is None:
            self.constraints.append(Group(parent, children, group.least, most, name=name, place=group.place))
        else:
            self.constraints.append(Alternative(parent, question, children, name=name, place=group.place))

    def _is_only_a_value(self, instance: Instance) -> bool:
        feature = instance.feature
        return feature in self._domains and not (
            feature.copies or feature.groups or any(self._when_selected(feature).values())
        )

    def _question(self, group: FeatureGroup, owner: Instance, members: list[Instance]) -> int:
        values: list[Value] = list(map(self._switch_name, members))
        labels = [child.label for child in group.children]
        if not owner.always:
            values.append(_unused("none", set(values)))
            labels.append("")
        hidden = [member for member in members if member.hidden]
        for member in hidden if len(hidden) < len(members) else ():
            text = f"{member.feature.name!r} is hidden, but is offered since its alternatives are not"
            self._remarks.add(member.feature.place, text, "hidden alternative")
        return self._declare(
            group.place,
            owner.copy,
            self._unused(f"{owner.name} choice"),
            tuple(values),
            hidden=len(hidden) == len(members),
            label=owner.feature.label or owner.name,
            labels=tuple(labels) if any(labels) else (),
            parent=self.names.variables[owner.switch].name,
        )


def _tied(switch: int, variable: int, mask: int, full: int) -> list[Expression]:
    """The switch is on just when the variable has a value in the mask."""
    return [
        ("or", ("is", switch, OFF), ("is", variable, mask)),
        ("or", ("is", switch, ON), ("is", variable, full & ~mask)),
    ]


def _unused(name: str, taken: set[Any], first: int = 1) -> str:
    candidates = (f"{name} {number}" if number > 1 else name for number in itertools.count(first))
    return next(candidate for candidate in candidates if candidate not in taken)
