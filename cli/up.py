"""`surefoot up`: a whole service on one machine."""

import json
from contextlib import suppress
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import click
import httpx

from surefoot.api.server import check_address
from surefoot.cli.logs import set_up_logging
from surefoot.cli.serve import (
    data_flag,
    host_flag,
    port_flag,
    session_workers_flag,
    start_store,
    worker_commands,
    workers_flag,
)
from surefoot.cli.supervisor import Supervisor, surefoot
from surefoot.model.errors import InputError
from surefoot.storage.address import SETTING, describe_address
from surefoot.storage.connection import StoreError
from surefoot.storage.embedded import EmbeddedStore
from surefoot.storage.settings import Settings
from surefoot.storage.store import Store
from surefoot.storage.uploads import Upload

_DEMOS = (
    "camper.json",
    "window.yaml",
    "wardrobe.yaml",
    "stair.yaml",
    "pens.yaml",
    "pc.yaml",
    "three-colours.json",
)


def _is_ready(url: str) -> bool:
    with suppress(httpx.TransportError):
        return httpx.get(f"{url}/readyz", trust_env=False).is_success
    return False


def _check_outside_store(store: Store) -> None:
    try:
        store.connection.now()
    except StoreError as error:
        place = describe_address(store.settings.redis_url)
        raise InputError(f"cannot use the store at {place}: {error}", SETTING) from None


def _load_demos(store: Store, supervisor: Supervisor) -> None:
    """A problem that already has one of these names is left alone."""
    builds = []
    for file in _DEMOS:
        name = Path(file).stem
        if not ((entry := store.problems.get(name)) and entry.current):
            content = files("surefoot.examples").joinpath(file).read_bytes()
            builds.append(store.builds.submit(name, Upload(content, file)))
    supervisor.wait_until(
        lambda: all(build is None or build.finished for build in map(store.builds.get, builds))
    )


@click.command()
@port_flag
@host_flag
@data_flag
@workers_flag
@session_workers_flag
@click.option("--api-processes", type=click.IntRange(1), default=1)
@click.option("--demo", is_flag=True, help="Load the example products.")
def up(
    port: int, host: str, data: Path, workers: int, session_workers: int, api_processes: int, demo: bool
) -> None:
    """Run the store, the workers and the API, until Ctrl-C or SIGTERM."""
    set_up_logging()
    settings = Settings.from_environment()
    embedded = None if settings.redis_url else EmbeddedStore(data)
    if embedded:
        embedded.lock()
        settings = replace(settings, redis_url=embedded.url)
    check_address(settings, host, port)
    store = Store(settings)
    local = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    url = f"http://[{local}]:{port}" if ":" in local else f"http://{local}:{port}"
    with Supervisor({"SUREFOOT_REDIS_URL": settings.redis_url}, settings.drain_seconds) as supervisor:
        if embedded:
            start_store(supervisor, embedded, settings)
        else:
            _check_outside_store(store)
        api = surefoot("api", "--host", host, "--port", port, "--processes", api_processes)
        supervisor.start(worker_commands(workers, session_workers))
        supervisor.start({"API": api})  # it stops first, since the requests that it drains may need a worker
        supervisor.wait_until(lambda: _is_ready(url))
        if demo:
            _load_demos(store, supervisor)
        click.echo(f"Surefoot is up at {url}/ (API reference: {url}/docs/swagger). Ctrl-C stops it.")
        if demo:
            key = ' -H "Authorization: Bearer $SUREFOOT_API_KEY"' if settings.keys or settings.api_key else ""
            body = json.dumps({"choices": {"sleeps": 5}})
            click.echo(f"Try:\n  curl -s {url}/v1/problems/camper/form{key} -d '{body}'")
        supervisor.run()
