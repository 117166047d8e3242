"""Installed outside the checkout, Surefoot does the same job. Installing needs the package registry."""

import json
import os
import shutil
import site
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from support import ROOT
from support.service import Up, eventually


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_serves_the_demo(source, tmp_path):
    if source == "git" and not shutil.which("git"):
        pytest.skip("git is not installed")
    copy, venv = tmp_path / "copy", tmp_path / "venv"
    shutil.copytree(
        ROOT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "surefoot-data")
    )
    pip = [sys.executable, "-m", "pip"]
    if source == "wheel":
        run(*pip, "wheel", "--no-deps", "-w", tmp_path, copy)
        (target,) = tmp_path.glob("*.whl")
    else:
        git = ["git", "-C", copy, "-c", "user.name=test", "-c", "user.email=test@example.com"]
        for step in (["init"], ["add", "."], ["commit", "-m", "test"]):
            run(*git, *step)
        target = f"git+{copy.as_uri()}"
    run(sys.executable, "-m", "venv", "--without-pip", venv)
    run(*pip, "--python", venv / "bin/python", "install", "--no-deps", target)
    shutil.rmtree(copy)
    # Borrow this environment's dependencies. Its .pth files, and so its editable install, are not read.
    packages = Path(run(venv / "bin/python", "-c", "import site; print(site.getsitepackages()[0])").strip())
    (packages / "dependencies.pth").write_text(site.getsitepackages()[0])
    where = run(
        venv / "bin/python",
        "-c",
        "import surefoot.coverage.portfolio.bfr.bfrb as m; print(m.__file__)",
        cwd=tmp_path,
    )
    assert where.startswith(str(venv))

    surefoot = venv / "bin/surefoot"
    with Up(tmp_path, "--demo", command=[surefoot]) as up:
        eventually(lambda: "curl" in up.log.read_text())
        session = up.http.open("camper", sleeps=5, paint="moss")
        assert session["bfr"] == "any-order"
        assert up.http.get("/docs/swagger").is_success
        (tmp_path / "saved").write_bytes(up.http.get("/v1/problems/camper/portfolio").content)
        served = up.http.get("/v1/problems/camper/coverage").json()
    assert up.process.returncode == 0
    assert "Proved" in run(surefoot, "verify", "saved", cwd=tmp_path)
    built = json.loads(
        run(surefoot, "build", packages / "surefoot/examples/camper.json", "--json", cwd=tmp_path)
    )
    assert (built["values"], built["solutions"]) == (served["values"], served["solutions"])


def test_time_zones_come_with_it():
    """Some systems, such as slim containers, have none of their own."""
    assert "tzdata" in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    code = "from surefoot.model.product.dates import zone_of; print(zone_of('Europe/Berlin'))"
    assert run(sys.executable, "-P", "-c", code, env=os.environ | {"PYTHONTZPATH": ""}) == "Europe/Berlin\n"
