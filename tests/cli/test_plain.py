"""No text of a model steers the terminal."""

import json
import os
import pty
import subprocess
from contextlib import suppress

import pytest

from support.commands import run
from support.service import SUREFOOT

ERASE = "\x1b[1A\x1b[2K\r\x9b2K\u202e"


def model(folder, name, *rules):
    constraints = [{"rule": rule, "name": f"{rule}{ERASE}", "message": f"no{ERASE}"} for rule in rules]
    document = {"variables": [{"name": "frame", "values": ["steel", "carbon"]}], "constraints": constraints}
    (file := folder / f"{name}.json").write_text(json.dumps(document))
    return file


def on_a_terminal(*arguments):
    """All that it prints. The terminal is too simple for a progress bar."""
    ours, theirs = pty.openpty()
    command, environment = [*SUREFOOT, *map(str, arguments)], os.environ | {"TERM": "dumb"}
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment):
        os.close(theirs)
        printed = b""
        with suppress(OSError), open(ours, "rb", buffering=0) as terminal:
            while piece := terminal.read(1 << 16):
                printed += piece
    return printed.decode().replace("\r\n", "\n")


@pytest.mark.parametrize("command", ["check", "diff", "build", "push"])
def test_control_codes_are_spelt_out(http, name, tmp_path, command):
    old, new = model(tmp_path, "old"), model(tmp_path, "new", "frame == 'steel'")
    http.build(name, old.read_bytes())
    arguments = {
        "check": [new],
        "diff": [old, new],
        "build": [model(tmp_path, "none", "frame == 'steel'", "frame == 'carbon'")],
        "push": [new, "--hold", "--name", name, "--url", http.url],
    }
    printed = on_a_terminal(command, *arguments[command])
    assert "\\u001b[2K" in printed
    assert not set(printed) & set("\x1b\r\x9b\u202e")


def test_the_questions_of_configure_are_as_plain_and_keep_their_spaces(tmp_path):
    frame = {"name": "frame", "label": f"Size\u00a056{ERASE}", "values": ["steel", "carbon"]}
    (file := tmp_path / "bike.json").write_text(json.dumps({"variables": [frame], "constraints": []}))
    said = run("configure", file, typed=["steel", ""]).stderr
    assert "Size\u00a056\\u001b[1A" in said
    assert not set(said) & set("\x1b\r\x9b\u202e")
