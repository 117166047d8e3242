"""The commands of docker-compose.yml, run as plain processes. No test runs Docker itself."""

import re
import shutil
from contextlib import ExitStack
from dataclasses import fields

import pytest
import redis
import yaml

from surefoot.storage.settings import Settings

from support import ROOT
from support.rig import finish
from support.service import SUREFOOT, Http, Process, clean_environment, eventually, free_port

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
KEY = "a-key-for-the-compose-file"
SHOP = "https://shop.example"
SHELL = {"SUREFOOT_API_KEY": KEY, "SUREFOOT_KEYS": f"public:{KEY}-2", "SUREFOOT_CORS_ORIGINS": SHOP}


def test_it_needs_a_key_and_publishes_only_the_api():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    assert SERVICES["api"]["environment"]["SUREFOOT_API_KEY"].startswith("${SUREFOOT_API_KEY:?")
    assert 'ENTRYPOINT ["surefoot"]' in (ROOT / "Dockerfile").read_text()


def test_it_passes_every_setting_on_and_the_keys_only_to_the_api():
    every = {f"SUREFOOT_{setting.name.upper()}" for setting in fields(Settings)}
    every = every - {"SUREFOOT_MAX_STORE_MEGABYTES"} | {"SUREFOOT_LOG_LEVEL", "SUREFOOT_LOG_FORMAT"}
    assert set(SERVICES["api"]["environment"]) == every
    for worker in ("builds", "sessions"):
        assert set(SERVICES[worker]["environment"]) == every - {"SUREFOOT_API_KEY", "SUREFOOT_KEYS"}


def test_the_api_has_time_to_drain():
    assert int(SERVICES["api"]["stop_grace_period"].removesuffix("s")) > Settings().drain_seconds + 1


@pytest.mark.skipif(not shutil.which("redis-server"), reason="redis-server is not installed")
def test_its_commands_make_a_service(tmp_path):
    store, port = free_port(), free_port()

    def here(word):
        """Only addresses change, to loopback, and variables get their values."""
        word = re.sub(r"\$\{(\w+):.(.*)\}", lambda found: SHELL.get(found[1], found[2]), word)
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
            listed = service.get("environment", {}).items()
            settings = {name: here(value or SHELL.get(name, "")) for name, value in listed}
            stack.enter_context(
                Process(command, tmp_path / f"{name}.log", clean_environment() | settings, tmp_path)
            )
        http = Http(f"http://127.0.0.1:{port}", KEY)
        eventually(http.answers)
        assert Http(http.url).get("/v1/problems").status_code == 401
        from_page = Http(http.url, f"{KEY}-2").get("/v1/problems", headers={"Origin": SHOP})
        assert from_page.raise_for_status().headers["Access-Control-Allow-Origin"] == SHOP
        assert int(redis.Redis("127.0.0.1", store).config_get("maxmemory")["maxmemory"]) == 2048 << 20
        http.build("camper", "camper")
        assert finish(http, http.open("camper", sleeps=5, season="summer"))["state"] == "complete"
