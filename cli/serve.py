"""`surefoot api` and `surefoot worker`: one part of a service, against SUREFOOT_REDIS_URL."""

import os
import signal
from pathlib import Path

import click

from surefoot.cli.logs import set_up_logging
from surefoot.cli.supervisor import Supervisor, end_with_parent, surefoot
from surefoot.storage.connection import Connection
from surefoot.storage.embedded import EmbeddedStore
from surefoot.storage.settings import Settings
from surefoot.storage.workers import BUILDS, QUEUES, SESSIONS

_MOST_STAND_INS = 2  # for each build process: its own, and that one's

host_flag = click.option("--host", default="127.0.0.1", help="Any but a loopback address needs a key.")
port_flag = click.option("--port", type=click.IntRange(1, 65535), default=8000)
data_flag = click.option(
    "--data",
    type=click.Path(file_okay=False, path_type=Path),
    default="surefoot-data",
    help="The embedded store's folder. Not used with SUREFOOT_REDIS_URL.",
)
workers_flag = click.option(
    "--workers", type=click.IntRange(1), default=min(os.cpu_count() or 1, 4), help="Processes for builds."
)
session_workers_flag = click.option(
    "--session-workers", type=click.IntRange(1), default=1, help="Processes for the questions of sessions."
)


def _settings() -> Settings:
    set_up_logging()
    settings = Settings.from_environment()
    Connection(settings.redis_url)  # checks the URL
    return settings


def _prepare_api_process() -> None:
    end_with_parent(signal.SIGKILL)
    set_up_logging()


def start_store(supervisor: Supervisor, embedded: EmbeddedStore, settings: Settings) -> None:
    """The folder must be locked."""
    supervisor.start({"store": embedded.command(settings.max_store_megabytes)}, [embedded.server_lock])
    supervisor.wait_until(embedded.answers, f"see {embedded.folder / 'store.log'}")


def worker_commands(workers: int, session_workers: int) -> dict[str, list[str]]:
    """Each queue has its own processes, so that a batch of builds never makes a user wait."""
    return {
        "build worker": surefoot("worker", "--queue", BUILDS, "--workers", workers),
        "session worker": surefoot("worker", "--queue", SESSIONS, "--session-workers", session_workers),
    }


@click.command()
@host_flag
@port_flag
@click.option("--processes", type=click.IntRange(1), default=1)
def api(host: str, port: int, processes: int) -> None:
    """Serve the HTTP API, against SUREFOOT_REDIS_URL."""
    from surefoot.api.server import serve

    serve(_settings(), host, port, processes, _prepare_api_process)


@click.command()
@click.option("--queue", type=click.Choice(QUEUES), help="Serve only this queue, not both.")
@workers_flag
@session_workers_flag
@click.option("--stand-in", "depth", type=int, default=0, hidden=True)
def worker(queue: str | None, workers: int, session_workers: int, depth: int) -> None:
    """Run Celery workers, against SUREFOOT_REDIS_URL."""
    settings = _settings()
    if queue or depth:
        from surefoot.workers.run import run_stand_in, run_worker

        stand_in = tuple(surefoot("worker", "--stand-in", depth + 1)) if depth < _MOST_STAND_INS else ()
        if queue:
            run_worker(
                settings, queue, workers if queue == BUILDS else session_workers, set_up_logging, stand_in
            )
        else:
            run_stand_in(settings, stand_in)
        return
    with Supervisor() as supervisor:
        supervisor.start(worker_commands(workers, session_workers))
        supervisor.run()
