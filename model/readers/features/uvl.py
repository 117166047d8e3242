"""A UVL model: one file, or several that import each other.

An import is looked up among the files that were handed over, and never on a disk.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import NamedTuple

from surefoot.model.errors import InputError, suggestion
from surefoot.model.problem import Problem
from surefoot.model.readers.common.budget import Budget
from surefoot.model.readers.common.packing import is_zip, members
from surefoot.model.readers.common.text import decode
from surefoot.model.readers.features.translation import by_name, translate
from surefoot.model.readers.features.tree import Feature, Remarks, Statement, check_tree
from surefoot.model.readers.features.uvl_constraints import ConstraintParser
from surefoot.model.readers.features.uvl_tokens import lines
from surefoot.model.readers.features.uvl_tree import Document

SUFFIX = ".uvl"

_Pick = Callable[[Sequence[Sequence[str]]], int]


def read_uvl(content: bytes, pick: _Pick) -> Problem:
    """A file, or a zip of files. There, `pick` gets the names of each file that no other imports."""
    remarks = Remarks()
    files = members(content) if is_zip(content) else {"": content}
    models = {name: file for name, file in files.items() if not name or name.lower().endswith(SUFFIX)}
    main = _main_file(models, pick) if is_zip(content) else ""
    composer = _Composer(models, remarks)
    root = composer.add(main, "", ())
    remarks.plain += (
        f"{name}: not imported, so it is not read" for name in files if name not in composer.read
    )
    features, statements = by_name(root), list[Statement]()
    for document, top, prefix in composer.parts:
        statements += map(ConstraintParser(features, top, prefix, remarks).statement, document.constraints)
    return translate(root, statements, remarks)


def imported_files(name: str, content: bytes) -> Iterator[str]:
    """The files that one imports, as paths from where its own `name` starts. A faulty file has none."""
    try:
        text = decode(content, [])
        if not re.search(r"^[ \t]*imports\b", text[:100_000].partition("\nfeatures")[0], re.MULTILINE):
            return
        section = ""
        for line in lines(text):
            if line.tokens in (["features"], ["constraints"]):
                return
            if line.tokens in (["imports"], ["include"]) or line.tokens[0] == "namespace":
                section = line.tokens[0]
            elif section == "imports":
                yield _file_of(name, line.name())
    except InputError:
        return


def _file_of(importer: str, path: str) -> str:
    """With its dots as slashes, and no part empty, a path can lead only down from the importing file."""
    parts = filter(None, re.split(r"[./\\]", path))
    return str(PurePosixPath(importer).parent.joinpath(*parts)) + SUFFIX


def _main_file(files: Mapping[str, bytes], pick: _Pick) -> str:
    if not files:
        raise InputError(f"there is no {SUFFIX} file")
    imported = {found for name, content in files.items() for found in imported_files(name, content)}
    names = [name for name in files if name not in imported] or list(files)[:1]
    return names[pick([(name, PurePosixPath(name).stem) for name in names])]


class _Part(NamedTuple):
    """One use of a file."""

    document: Document
    root: Feature
    prefix: str


class _Composer:
    """Grafts each imported tree on where its root is named. Its features get the alias before their names."""

    def __init__(self, files: Mapping[str, bytes], remarks: Remarks) -> None:
        self._files, self._remarks, self._features, self._budget = files, remarks, 0, Budget()
        self.read: dict[str, Document] = {}
        self.parts: list[_Part] = []

    def _document(self, name: str) -> tuple[Document, Feature]:
        if name not in self.read:
            notes: list[str] = []
            try:
                text = decode(self._files[name], notes)
            except InputError as error:
                raise error.within(name) from None
            self._remarks.plain += (f"{name}, {note}" if name else note for note in notes)
            self.read[name] = Document(text, self._remarks, name)
        if not (root := self.read[name].root):
            raise InputError("the model has no features", name)
        return self.read[name], root

    def add(self, name: str, prefix: str, importers: tuple[str, ...], depth: int = 0) -> Feature:
        document, root = self._document(name)
        self._budget.spend(sum(len(line.tokens) for line in document.constraints) if importers else 0)
        grafts: dict[str, tuple[str, str]] = {}
        for alias, (path, place) in document.imports.items():
            file = _file_of(name, path)
            if file not in self._files:
                hint = (
                    suggestion(file, self._files) if name else "; give the folder or a zip of all the files"
                )
                raise InputError(f"imports {file}, which is not among the files{hint}", place)
            if file in (*importers, name):
                raise InputError(f"{file} imports itself, through this line", place)
            grafts[f"{alias}.{self._document(file)[1].name}"] = alias, file
        unused = dict(document.imports)

        def copied(feature: Feature, level: int) -> Feature:
            self._features += 1
            check_tree(self._features, level)
            groups = [replace(g, children=[copied(c, level + 1) for c in g.children]) for g in feature.groups]
            own = replace(
                feature, name=prefix + feature.name, groups=groups, attributes=dict(feature.attributes)
            )
            if feature.name in grafts:
                alias, file = grafts[feature.name]
                unused.pop(alias, None)
                return _merged(own, self.add(file, f"{prefix}{alias}.", (*importers, name), level + 1))
            if (alias := feature.name.rpartition(".")[0]) in document.imports:
                wanted = next(root for root, (other, _) in grafts.items() if other == alias)
                raise InputError(
                    f"only the root of an import can stand in the tree: {wanted!r}", feature.place
                )
            return own

        top = copied(root, depth) if grafts or importers else root
        for alias, (_, place) in unused.items():
            self._remarks.add(place, f"the root of {alias!r} is not in the tree, so that import is not used")
        self.parts.append(_Part(document, top, prefix))
        return top


def _merged(stub: Feature, imported: Feature) -> Feature:
    """What the importing line says of a feature is added to what its own file says, and wins."""
    for key in ("label", "description", "sku", "image", "hidden", "copies", "price", "values"):
        setattr(imported, key, getattr(stub, key) or getattr(imported, key))
    imported.type = imported.type if stub.type == "Boolean" else stub.type
    imported.attributes |= stub.attributes
    imported.groups += stub.groups
    return imported
