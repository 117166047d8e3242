"""The packaging is complete, and imports run one way."""

import ast
import itertools
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter

import pytest

from support import ROOT

FOLDERS = ("cli", "client", "api", "workers", "storage", "coverage", "model")
SOLVERS = {"pysat", "pyganak", "ortools"}
BANNED = {
    "client": {f"surefoot.{folder}" for folder in FOLDERS if folder != "client"},
    "api": SOLVERS,
    "workers": {"flask"},
    "storage": {"flask", "celery"},
    "coverage": {"flask", "celery", "redis"},
    "model": {"flask", "celery", "redis"},
}


def imports_of(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize("folder", BANNED)
def test_imports_run_one_way(folder):
    banned = BANNED[folder] | {f"surefoot.{above}" for above in FOLDERS[: FOLDERS.index(folder)]}
    starts = tuple(f"{package}." for package in banned)
    assert [(path.name, name) for path, name in imports_of(folder) if f"{name}.".startswith(starts)] == []


SERVING = {"online", "portfolio.router", "portfolio.seeds", "graph", "sweeps", "judging"}
"""The groups of `coverage` that the API runs."""
IN_COVERAGE = {
    "building": {"changes", "counting", "proving", "solving", "portfolio.bfr", "graph.compiling", *SERVING},
    "verifying": {"proving", "solving", "graph.compiling", "portfolio.seeds", "sweeps", "judging"},
    "advising": {"proving", "solving", "portfolio.bfr", "graph.compiling", *SERVING},
    "changes": {"proving", "solving", "portfolio.seeds", "sweeps", "judging"},
    "counting": {"solving", "graph.compiling", "portfolio.router", "judging"},
    "proving": {"portfolio.seeds", "judging"},
    "online": SERVING,
    "portfolio.router": {"judging"},
    "portfolio.seeds": {"judging"},
    "portfolio.bfr": {"solving"},
    "sweeps": {"graph.compiling", "judging"},
    "graph": {"judging"},
    "graph.compiling": set(),
    "solving": set(),
    "judging": set(),
}
"""Each of these may also import the portfolio's records, and `core`."""
GROUPS = {
    **{f"coverage.{name}": {*others, "portfolio", "core"} for name, others in IN_COVERAGE.items()},
    "coverage.portfolio": {"core"},
    "coverage.core": set(),
    "api.dashboard": {"monitoring", "routes", "plumbing"},
    "api.monitoring": {"plumbing"},
    "api.routes": {"plumbing"},
    "api.plumbing": set(),
    "model.readers.native": {"common"},
    "model.readers.sheets": {"common"},
    "model.readers.shops": {"common", "sheets"},
    "model.readers.features": {"common"},
    "model.readers.xcsp": {"common"},
    "model.readers.common": set(),
}
"""Each group, and the groups beside it that it may import."""


def group_of(module, package):
    """The innermost group of a package that has a module, or else the module's first name in the package."""
    groups = [group for group in GROUPS if f"{module}.".startswith(f"{group}.")]
    if not groups:
        return module.removeprefix(f"{package}.").partition(".")[0]
    return max(groups, key=len).removeprefix(f"{package}.")


def module_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts)


def members_used(imports, package):
    """The modules and groups of a package that some imports name."""
    names = (name.removeprefix("surefoot.") for _, name in imports if name.startswith(f"surefoot.{package}."))
    return {group_of(name, package) for name in names}


PACKAGES = "coverage", "api", "model.readers"


@pytest.mark.parametrize("group", GROUPS)
def test_imports_between_groups_run_one_way(group):
    package = next(package for package in PACKAGES if group.startswith(f"{package}."))
    own = group.removeprefix(f"{package}.")
    imports = imports_of(group.replace(".", "/"))
    imports = [(path, name) for path, name in imports if group_of(module_of(path), package) == own]
    assert members_used(imports, package) <= GROUPS[group] | {own}


def test_every_group_has_its_rule():
    found = {
        module_of(path.parent)
        for package in PACKAGES
        for path in (ROOT / package.replace(".", "/")).glob("*/__init__.py")
    }
    assert found <= set(GROUPS)


def test_no_modules_import_each_other_in_a_circle():
    """Imports that are only for types count too."""
    paths = {f"surefoot.{module_of(path)}" for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")}
    order = TopologicalSorter()
    for path, name in itertools.chain(*map(imports_of, FOLDERS)):
        order.add(f"surefoot.{module_of(path)}", *paths & {name, name.rpartition(".")[0]})
    assert len(list(order.static_order())) > len(FOLDERS)  # a circle raises CycleError


def test_the_api_reaches_no_solver():
    assert members_used(imports_of("api"), "coverage") == {"core", "portfolio", "judging", "online", "report"}
    for group in ("core", *SERVING):
        names = (name for _, name in imports_of(f"coverage/{group.replace('.', '/')}"))
        assert not SOLVERS & {name.partition(".")[0] for name in names}


def test_each_folder_is_small_and_says_what_it_holds():
    for folder in {path.parent for name in FOLDERS for path in (ROOT / name).rglob("*.py")}:
        assert sum(path.is_file() for path in folder.iterdir()) <= 20, folder
        if folder != ROOT / "coverage":  # see pyproject.toml
            assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text())), folder


def test_the_api_process_loads_no_solver():
    code = "import sys, surefoot.cli.main, surefoot.cli.serve, surefoot.api.server; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-P", "-c", code], capture_output=True, text=True, check=True)
    assert "surefoot.coverage.portfolio.router.router" in loaded.stdout
    assert not SOLVERS & set(loaded.stdout.split())


def test_every_package_is_listed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {
        path.parent.relative_to(ROOT)
        for name in (*FOLDERS, "examples")
        for path in (ROOT / name).rglob("*.py")
    }
    assert sorted(listed) == sorted(".".join(("surefoot", *folder.parts)) for folder in folders)
