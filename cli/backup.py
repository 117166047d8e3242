"""`surefoot export` and `surefoot import`: backups of a service's data."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import click

from surefoot.cli.serve import data_flag, start_store
from surefoot.cli.supervisor import Supervisor
from surefoot.model.errors import InputError
from surefoot.storage.address import describe_address
from surefoot.storage.backup import Snapshot, decode_backup, encode_backup, put_snapshot, take_snapshot
from surefoot.storage.connection import Connection, StoreError
from surefoot.storage.embedded import EmbeddedStore, InUse
from surefoot.storage.formats.portfolio import write_whole
from surefoot.storage.problems import Problems
from surefoot.storage.settings import Settings

_WAIT_SECONDS = 600  # for the transaction of one problem

problem_flag = click.option(
    "--problem", "names", metavar="NAME", multiple=True, help="Only this problem. May be repeated."
)


@contextmanager
def _store(data: Path, *, create: bool) -> Iterator[Connection]:
    """The outside store, or that of a running `up`, or one that runs on the folder for this command."""
    settings = Settings.from_environment()
    with ExitStack() as stack:
        if not (url := settings.redis_url):
            embedded = EmbeddedStore(data)
            if not create and not embedded.has_data():
                raise InputError("holds no data; give --data or SUREFOOT_REDIS_URL", source=str(data))
            with suppress(InUse):
                embedded.lock()
                start_store(stack.enter_context(Supervisor()), embedded, settings)
            url = embedded.url
        try:
            yield Connection(url, _WAIT_SECONDS)
        except StoreError as error:
            cause = str(error).rpartition("caused error: ")[2]  # without the command and its data
            raise click.ClickException(f"cannot use the store at {describe_address(url)}: {cause}") from None


def _chosen(names: Sequence[str], present: Sequence[str], where: str) -> Sequence[str]:
    if unknown := sorted(set(names) - set(present)):
        raise InputError(f"{where} has no problem {unknown[0]!r}", "--problem")
    return [name for name in present if name in names or not names]


def _report(verb: str, snapshots: Sequence[Snapshot]) -> None:
    for snapshot in snapshots:
        if snapshot.damaged:
            click.echo(f"Warning: a portfolio of {snapshot.name!r} is damaged; upload it again.", err=True)
    sessions = sum(len(snapshot.sessions) for snapshot in snapshots)
    click.echo(f"{verb} {len(snapshots)} problem(s) and {sessions} session(s).", err=True)


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@data_flag
@problem_flag
def export(file: Path, data: Path, names: tuple[str, ...]) -> None:
    """Write problems, portfolios, sessions and builds to FILE. The service may be running."""
    with _store(data, create=False) as connection:
        chosen = _chosen(names, Problems(connection).names(), "the store")
        snapshots = [found for name in chosen if (found := take_snapshot(connection, name))]
    os.umask(0o077)  # a session's id is a secret
    try:
        write_whole(file, encode_backup(snapshots))
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", source=str(file)) from None
    _report("Exported", snapshots)


@click.command("import")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@data_flag
@problem_flag
@click.option("--replace", is_flag=True, help="Replace problems of the same name, with their sessions.")
def import_(file: Path, data: Path, names: tuple[str, ...], replace: bool) -> None:
    """Load a backup that `surefoot export` wrote. The service may be running."""
    try:
        by_name = {snapshot.name: snapshot for snapshot in decode_backup(file.read_bytes())}
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", source=str(file)) from None
    except InputError as error:
        raise error.within(source=str(file)) from None
    snapshots = [by_name[name] for name in _chosen(names, list(by_name), "the backup")]
    with _store(data, create=True) as connection:
        present = set(Problems(connection).names())
        for snapshot in snapshots:
            if snapshot.name in present and (snapshot.damaged or not replace):
                why = "its copy here is damaged" if snapshot.damaged else "--replace overwrites it"
                detail = f"the store has {snapshot.name!r} already, and {why}; nothing was imported"
                raise InputError(detail, source=str(file))
        for snapshot in snapshots:
            put_snapshot(connection, snapshot, replace=replace)
            click.echo(snapshot.name)
    _report("Imported", snapshots)
