"""The commands of docker-compose.yml, run as plain processes. No test runs Docker itself."""

import re
import shutil
from contextlib import ExitStack

import pytest
import yaml

from support import ROOT
from support.rig import finish
from support.service import SUREFOOT, Http, Process, clean_environment, eventually, free_port

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
KEY = "a-key-for-the-compose-file"


def test_it_needs_a_key_and_publishes_only_the_api():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    assert SERVICES["api"]["environment"]["SUREFOOT_API_KEY"].startswith("${SUREFOOT_API_KEY:?")
    assert 'ENTRYPOINT ["surefoot"]' in (ROOT / "Dockerfile").read_text()


@pytest.mark.skipif(not shutil.which("redis-server"), reason="redis-server is not installed")
def test_its_commands_make_a_service(tmp_path):
    store, port = free_port(), free_port()

    def here(word):
        """Only addresses change, to loopback, and variables get their values."""
        word = re.sub(r"\$\{(\w+):.*\}", lambda found: KEY if found[1] == "SUREFOOT_API_KEY" else "", word)
        word = word.replace("//redis:6379", f"//127.0.0.1:{store}")
        return {"0.0.0.0": "127.0.0.1", "8000": str(port)}.get(word, word)

    with ExitStack() as stack:
        for name, service in reversed(SERVICES.items()):  # the store last, since the others must wait for it
            command = list(map(here, service["command"]))
            command = (
                [*SUREFOOT, *command]
                if "build" in service
                else [*command, "--bind", "127.0.0.1", "--port", store]
            )
            settings = {variable: here(value) for variable, value in service.get("environment", {}).items()}
            stack.enter_context(
                Process(command, tmp_path / f"{name}.log", clean_environment() | settings, tmp_path)
            )
        http = Http(f"http://127.0.0.1:{port}", KEY)
        eventually(http.answers)
        assert Http(http.url).get("/v1/problems").status_code == 401
        http.build("camper", "camper")
        assert finish(http, http.open("camper", sleeps=5, season="summer"))["state"] == "complete"
