"""`surefoot push`."""

import json
import re
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from surefoot.cli.diff import report_lines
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
            with_orders = client.upload_orders(name, orders, hold=query["hold"])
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


def _with_diff(client: Client, build: Mapping[str, Any]) -> Mapping[str, Any]:
    """A held build with what it would change, which is None for a first version."""
    if not (build["state"] == "done" and build.get("held")):
        return build
    try:
        return {**build, "diff": client.diff(build["problem"], held=True)}
    except ServiceError as error:
        if error.code != "no_previous_version":
            raise
        return {**build, "diff": None}


def _decide(client: Client, name: str, publishes: bool, version: str | None) -> Mapping[str, Any]:
    if publishes:
        return {"problem": name, "state": "published", "version": client.publish(name, version)["version"]}
    client.discard(name)
    return {"problem": name, "state": "discarded"}


def _exit_code(build: Mapping[str, Any]) -> int:
    if build["state"] in ("failed", "cancelled"):
        return _EXIT_CODES.get((build["error"] or {}).get("code", ""), _OTHER_FAILURE)
    return 0


def _print(client: Client, build: Mapping[str, Any]) -> None:
    name, is_held = build["problem"], build.get("held", False)
    click.echo(f"{name}: {build['state']}" + (f" (build {build['id']})" if build["id"] else ""))
    if build["state"] == "done":
        click.echo("  " + summary(client.coverage(name, held=is_held)).replace("\n", "\n  "))
    if build.get("diff"):
        click.echo("\n".join(f"  {line}" for line in report_lines(build["diff"])))
    if build["state"] == "done" and is_held:
        click.echo(
            f"  Version {build['version']} is held. Next: surefoot push --publish {name}, or --discard"
        )
    for warning in build["warnings"]:
        click.echo(f"  warning: {warning}", err=True)
    if build["error"]:
        click.echo(f"  {build['error']['detail']}", err=True)


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@url_flag
@click.option("--name", help="The problem's name. By default, the file's without its ending.")
@build_flags
@click.option(
    "--hold", is_flag=True, help="Keep the new version out of service, and show what it would change."
)
@click.option("--publish", is_flag=True, help="Upload nothing: put the held version into service.")
@click.option("--version", help="With --publish: only if this is the version that is held.")
@click.option("--discard", is_flag=True, help="Upload nothing: forget the held version.")
@click.option("--no-wait", is_flag=True, help="Queue the builds, and do not follow them.")
@click.option("--json", "as_json", is_flag=True, help="Print the builds as JSON.")
def push(
    files: tuple[str, ...],
    url: str,
    name: str | None,
    orders: str | None,
    publish: bool,
    version: str | None,
    discard: bool,
    no_wait: bool,
    as_json: bool,
    **query: Any,
) -> None:
    """Queue a batch of builds on a service, and follow them.

    Exits with the highest code of any build: as `build` does, or 4 for any other failure. With --publish or
    --discard, a FILE only names its problem, so the name will do.
    """
    if publish + discard + query["hold"] > 1:
        raise InputError("give only one of --hold, --publish and --discard")
    if version and not publish:
        raise InputError("goes with --publish", "--version")
    named, history = _names(files, name), read_bytes(orders) if orders else None
    try:
        with Client(url) as client:
            if publish or discard:
                decided = [_decide(client, stem, publish, version) for stem in named]
                lines = (f"{it['problem']}: {it['state']} {it.get('version', '')}".rstrip() for it in decided)
                click.echo(json.dumps(decided, indent=2) if as_json else "\n".join(lines))
                return
            builds = [_queue(client, stem, file, history, query) for stem, file in named.items()]
            if not no_wait:
                _follow(client, builds)
                builds = [_with_diff(client, build) for build in builds]
            for build in () if as_json else builds:
                _print(client, build)
            exit_codes = [_exit_code(build) for build in builds]
    except ServiceError as error:
        click.echo(f"Error: {error}", err=True)
        raise SystemExit(_OTHER_FAILURE) from None
    if as_json:
        click.echo(json.dumps(builds, indent=2))
    raise SystemExit(max(exit_codes))
