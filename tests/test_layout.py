"""The packaging is complete, and imports run one way."""

import ast
import subprocess
import sys
import tomllib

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


GROUPS = {
    "coverage.advising": {"compiling", "solving", "proving", "online", "seeds", "judging", "core"},
    "coverage.changes": {"proving", "seeds", "loops", "numbers", "solving", "judging", "core"},
    "coverage.building": {
        "changes",
        "proving",
        "seeds",
        "loops",
        "bfr",
        "numbers",
        "counting",
        "compiling",
        "solving",
        "online",
        "judging",
        "core",
    },
    "coverage.compiling": {"solving", "core"},
    "coverage.bfr": {"solving", "core"},
    "coverage.counting": {"compiling", "solving", "online", "judging", "core"},
    "coverage.solving": {"core"},
    "coverage.proving": {"seeds", "loops", "judging", "core"},
    "coverage.seeds": {"loops", "judging", "core"},
    "coverage.loops": set(),
    "coverage.online": {"seeds", "numbers", "judging", "core"},
    "coverage.numbers": {"compiling", "judging", "core"},
    "coverage.judging": {"core"},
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


def members_used(folder, package):
    """The modules and groups of a package that a folder imports."""
    prefix = f"surefoot.{package}."
    names = (name.removeprefix(prefix) for _, name in imports_of(folder) if name.startswith(prefix))
    return {name.partition(".")[0] for name in names}


@pytest.mark.parametrize("group", GROUPS)
def test_imports_between_groups_run_one_way(group):
    package, _, own = group.rpartition(".")
    assert members_used(group.replace(".", "/"), package) <= GROUPS[group] | {own}


def test_every_group_has_its_rule():
    found = {
        f"{package}.{path.parent.name}"
        for package in ("coverage", "api", "model.readers")
        for path in (ROOT / package.replace(".", "/")).glob("*/__init__.py")
    }
    assert found == set(GROUPS)


def test_the_api_reaches_no_solver():
    assert members_used("api", "coverage") == {"core", "judging", "online", "report"}
    for folder in ("core", "judging", "loops", "seeds", "numbers", "online"):
        assert not SOLVERS & {name.partition(".")[0] for _, name in imports_of(f"coverage/{folder}")}


def test_each_folder_is_small_and_says_what_it_holds():
    for folder in {path.parent for name in FOLDERS for path in (ROOT / name).rglob("*.py")}:
        assert sum(path.is_file() for path in folder.iterdir()) <= 20, folder
        if folder != ROOT / "coverage":  # see pyproject.toml
            assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text())), folder


def test_the_api_process_loads_no_solver():
    code = "import sys, surefoot.cli.main, surefoot.cli.serve, surefoot.api.server; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-P", "-c", code], capture_output=True, text=True, check=True)
    assert "surefoot.coverage.online.router" in loaded.stdout
    assert not SOLVERS & set(loaded.stdout.split())


def test_every_package_is_listed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {
        path.parent.relative_to(ROOT)
        for name in (*FOLDERS, "examples")
        for path in (ROOT / name).rglob("*.py")
    }
    assert sorted(listed) == sorted(".".join(("surefoot", *folder.parts)) for folder in folders)
