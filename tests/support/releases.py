"""The last release, taken from git's history, to run beside this one."""

import io
import subprocess
import sys
import tarfile

import pytest

from support import ROOT

LAST_RELEASE = "1a8d89b"
FORMAT_3 = "62bcf67"  # the last that kept past orders inside each upload
FOLDERS = ("api", "cli", "client", "coverage", "examples", "model", "storage", "workers")

# An editable install finds its packages by their names, wherever the path points. So its finder has to go.
_START = """
import runpy, sys
sys.meta_path = [finder for finder in sys.meta_path if "__editable__" not in repr(finder)]
sys.path = [{folder!r}, *(place for place in sys.path if "__editable__" not in place)]
runpy.run_module("surefoot.cli", run_name="__main__")
"""


def last_release(folder, commit=LAST_RELEASE):
    """Unpacks it, and returns its command. Skips the test where there is no history."""
    command = ["git", "-C", ROOT, "archive", "--prefix=surefoot/", commit, *FOLDERS]
    try:
        archive = subprocess.run(command, capture_output=True, check=True, timeout=60).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"git's history, with the commit {commit}, is absent")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return [sys.executable, "-P", "-c", _START.format(folder=str(folder))]
