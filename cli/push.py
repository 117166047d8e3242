"""`surefoot push`."""

import json
import re
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from surefoot.cli.flags import build_flags, progress_bars, summary, url_flag
from surefoot.client import Client, ServiceError
from surefoot.model import InputError
from surefoot.model.readers import read_bytes

_EXIT_CODES = {
    "unsatisfiable": 1,
    "tests_failed": 1,
    "bad_input": 2,
    "invalid_request": 2,
    "too_large": 2,
    "out_of_time": 3,
}
_OTHER_FAILURE = 4


def _names(files: tuple[str, ...], name: str | None) -> dict[str, str]:
    if name and len(files) > 1:
        raise InputError("goes with a single file", "--name")
    named: dict[str, str] = {}
    for file in files:
        stem = name or re.sub(r"[^A-Za-z0-9._-]+", "-", Path(file).absolute().stem).strip("._-")[:100]
        if not stem:
            raise InputError("its name cannot be a problem's; give --name", source=file)
        if named.setdefault(stem, file) != file:
            raise InputError(f"would replace {named[stem]}, as both are named {stem!r}", source=file)
    return named


def _queue(
    client: Client, name: str, file: str, orders: bytes | None, query: dict[str, Any]
) -> Mapping[str, Any]:
    """The build, or a stand-in for one that failed when the file cannot be sent. The batch goes on."""
    try:
        build = client.upload(name, read_bytes(file), filename=Path(file).name[-200:], **query)
        if orders is not None:
            with_orders = client.upload_orders(name, orders)
            if with_orders["id"] != build["id"] and build["state"] == "queued":
                client.cancel(build["id"])
            return with_orders
        return build
    except InputError as error:
        failure = {"code": "bad_input", "detail": str(error)}
    except ServiceError as error:
        if error.code in ("unreachable", "unauthorized"):
            raise
        failure = {"code": error.code, "detail": f"{file}: {error}"}
    return {"id": None, "problem": name, "state": "failed", "warnings": [], "error": failure}


def _follow(client: Client, builds: list[Mapping[str, Any]]) -> None:
    with progress_bars() as bars:
        open_bars = {n: bars.add_task(b["problem"], total=1) for n, b in enumerate(builds) if b["id"]}
        while open_bars:
            for number, bar in list(open_bars.items()):
                build = builds[number] = client.build(builds[number]["id"])
                stage = build["stage"] if build["state"] == "running" else build["state"]
                bars.update(bar, description=f"{build['problem']}: {stage}", completed=build["progress"])
                if build["state"] not in ("queued", "running"):
                    bars.remove_task(open_bars.pop(number))
            time.sleep(min(2, 0.1 * len(open_bars)))


def _print(client: Client, build: Mapping[str, Any]) -> None:
    click.echo(f"{build['problem']}: {build['state']}" + (f" (build {build['id']})" if build["id"] else ""))
    if build["state"] == "done":
        click.echo("  " + summary(client.coverage(build["problem"])).replace("\n", "\n  "))
    for warning in build["warnings"]:
        click.echo(f"  warning: {warning}", err=True)
    if build["error"]:
        click.echo(f"  {build['error']['detail']}", err=True)


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@url_flag
@click.option("--name", help="The problem's name. By default, the file's without its ending.")
@build_flags
@click.option("--no-wait", is_flag=True, help="Queue the builds, and do not follow them.")
@click.option("--json", "as_json", is_flag=True, help="Print the builds as JSON.")
def push(
    files: tuple[str, ...],
    url: str,
    name: str | None,
    orders: str | None,
    no_wait: bool,
    as_json: bool,
    **query: Any,
) -> None:
    """Queue a batch of builds on a service, and follow them.

    Exits with the highest code of any build: as `build` does, or 4 for any other failure.
    """
    named, history = _names(files, name), read_bytes(orders) if orders else None
    try:
        with Client(url) as client:
            builds = [_queue(client, stem, file, history, query) for stem, file in named.items()]
            if not no_wait:
                _follow(client, builds)
            for build in () if as_json else builds:
                _print(client, build)
    except ServiceError as error:
        click.echo(f"Error: {error}", err=True)
        raise SystemExit(_OTHER_FAILURE) from None
    if as_json:
        click.echo(json.dumps(builds, indent=2))
    failed = [(b["error"] or {}).get("code", "") for b in builds if b["state"] in ("failed", "cancelled")]
    raise SystemExit(max((_EXIT_CODES.get(code, _OTHER_FAILURE) for code in failed), default=0))
