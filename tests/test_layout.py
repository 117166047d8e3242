"""The packaging is complete, and imports run one way."""

import ast
import subprocess
import sys
import tomllib

import pytest

from support import ROOT

FOLDERS = ("cli", "client", "api", "workers", "storage", "coverage", "model")
SOLVERS = {"pysat", "pyganak"}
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


def test_the_api_process_loads_no_solver():
    code = "import sys, surefoot.cli.main, surefoot.cli.serve, surefoot.api.server; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-P", "-c", code], capture_output=True, text=True, check=True)
    assert "surefoot.coverage.router" in loaded.stdout
    assert not SOLVERS & set(loaded.stdout.split())


def test_every_package_is_listed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {
        path.parent.relative_to(ROOT)
        for name in (*FOLDERS, "examples")
        for path in (ROOT / name).rglob("*.py")
    }
    assert sorted(listed) == sorted(".".join(("surefoot", *folder.parts)) for folder in folders)
