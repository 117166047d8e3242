"""UVL feature models. Each feature is a Boolean variable, and an alternative group adds one question."""

from collections.abc import Iterator
from itertools import count

from surefoot.model.constraints import Clause, Constraint
from surefoot.model.errors import InputError, at
from surefoot.model.group import ON, Alternative, Group
from surefoot.model.problem import Names, Problem
from surefoot.model.readers.common.text import decode
from surefoot.model.readers.features.uvl_constraints import read_constraint
from surefoot.model.readers.features.uvl_tree import Document, Feature, FeatureGroup
from surefoot.model.variables import Variable


def read_uvl(content: bytes) -> Problem:
    warnings: list[str] = []
    document = Document(decode(content, warnings), warnings)
    root = document.root
    if not root:
        raise InputError("the model has no features")
    tree = _Tree({feature.name for feature in _features(root)})
    tree.constraints.append(Clause(((0, ON),), name=f"{root.name} is the root", place=root.place))
    tree.add(root, always=True)
    for question in tree.questions:  # constraints name only features
        del tree.names.indices[question]
    rules = [read_constraint(line, tree.names, warnings) for line in document.constraints]
    return Problem(tuple(tree.names.variables), (*tree.constraints, *rules), warnings=tuple(warnings))


def _features(root: Feature) -> Iterator[Feature]:
    pending = [root]
    while pending:
        yield (feature := pending.pop())
        pending += (child for group in feature.groups for child in group.children)


class _Tree:
    def __init__(self, taken: set[str]) -> None:
        self.names, self.constraints, self.questions = Names(), list[Constraint](), list[str]()
        self._taken = taken

    def add(self, feature: Feature, *, always: bool) -> int:
        """Declares a feature and all below it. It is `always` on if only mandatory groups lie above it."""
        prices = () if feature.price is None else (0, feature.price)
        with at(feature.place):
            index = self.names.declare(
                Variable(feature.name, (False, True), prices=prices, label=feature.label)
            )
        for group in feature.groups:
            if not group.children:
                raise InputError(
                    f"the {group.kind} group has no features; check the indentation", group.place
                )
            self._add_group(group, feature, index, always)
        return index

    def _add_group(self, group: FeatureGroup, owner: Feature, parent: int, always: bool) -> None:
        name, size = f"{group.kind} group of {owner.name}", len(group.children)
        most = 1 if group.kind == "alternative" else size if group.most is None else group.most
        if group.kind in ("mandatory", "optional"):
            mandatory = group.kind == "mandatory"
            for child in group.children:
                index = self.add(child, always=always and mandatory)
                name = f"{child.name} is {group.kind} in {owner.name}"
                self.constraints.append(
                    Group(parent, (index,), int(mandatory), 1, name=name, place=child.place)
                )
            return
        question = self._question(group, owner, always) if group.least == most == 1 < size else None
        children = tuple([self.add(child, always=False) for child in group.children])
        if question is None:
            self.constraints.append(Group(parent, children, group.least, most, name=name, place=group.place))
        else:
            self.constraints.append(Alternative(parent, question, children, name=name, place=group.place))

    def _question(self, group: FeatureGroup, owner: Feature, always: bool) -> int:
        values, labels = [child.name for child in group.children], [child.label for child in group.children]
        if len(set(values)) < len(values):
            twice = next(
                child for number, child in enumerate(group.children) if child.name in values[:number]
            )
            raise InputError(f"variable {twice.name!r} is declared twice", twice.place)
        if not always:
            values.append(_unused("none", set(values)))
            labels.append("")
        name = _unused(f"{owner.name} choice", self._taken)
        self._taken.add(name)
        self.questions.append(name)
        with at(group.place):
            return self.names.declare(
                Variable(
                    name,
                    tuple(values),
                    label=owner.label or owner.name,
                    labels=tuple(labels) if any(labels) else (),
                )
            )


def _unused(name: str, taken: set[str]) -> str:
    candidates = (f"{name} {number}" if number > 1 else name for number in count(1))
    return next(candidate for candidate in candidates if candidate not in taken)
