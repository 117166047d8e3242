"""Runs child processes, starts again any that die, and stops them all on Ctrl-C or SIGTERM."""

import ctypes
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import click

log = logging.getLogger(__name__)

_PR_SET_PDEATHSIG = 1
_STOP_SECONDS = 8.0
_RESTART_SECONDS = 1.0


def end_with_parent(signum: int = signal.SIGTERM) -> None:
    """On Linux, has the kernel signal this process when its parent dies, even by `kill -9`."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signum))


def surefoot(*arguments: object) -> list[str]:
    """The command line of a part. With -P, a folder in the working directory cannot shadow a module."""
    return [sys.executable, "-P", "-m", "surefoot.cli", *map(str, arguments)]


class StopAsked(Exception):
    """Ctrl-C or SIGTERM came."""


@dataclass
class _Child:
    name: str
    command: Sequence[str]
    process: "subprocess.Popen[bytes]"
    started: float
    files: Sequence[int]


class Supervisor:
    """A context manager. Children stop in the reverse order of the calls to `start`.

    Each has a few seconds for that, besides the `drain_seconds` that it may need for the work in hand.
    """

    def __init__(self, environment: Mapping[str, str] | None = None, drain_seconds: float = 0) -> None:
        self._stop_seconds = _STOP_SECONDS + drain_seconds
        self._environment = {**os.environ, **(environment or {})}
        self._groups: list[list[_Child]] = []
        self._interrupted = False

    def __enter__(self) -> "Supervisor":
        for signum in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if signum != signal.SIGHUP or signal.getsignal(signum) != signal.SIG_IGN:  # heed nohup
                signal.signal(signum, self._interrupt)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        for group in reversed(self._groups):
            deadline = time.monotonic() + self._stop_seconds
            for child in group:
                child.process.terminate()
            for child in group:
                with suppress(subprocess.TimeoutExpired):
                    child.process.wait(max(0, deadline - time.monotonic()))
                _kill_group(child)
        return kind is StopAsked

    def _interrupt(self, *_: object) -> None:
        self._interrupted = True

    def _spawn(self, command: Sequence[str], files: Sequence[int]) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(
            command,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            pass_fds=files,
            start_new_session=True,
            preexec_fn=end_with_parent,
        )

    def start(self, commands: Mapping[str, Sequence[str]], files: Sequence[int] = ()) -> None:
        """The children inherit these open `files`."""
        self._groups.append(group := [])
        for name, line in commands.items():
            group.append(_Child(name, line, self._spawn(line, files), time.monotonic(), files))

    def _dead(self) -> list[_Child]:
        if self._interrupted:
            raise StopAsked
        return [child for group in self._groups for child in group if child.process.poll() is not None]

    def wait_until(self, ready: Callable[[], bool], hint: str = "its message is above") -> None:
        """While starting up, a child that dies is an error."""
        while not ready():
            if dead := self._dead():
                raise click.ClickException(f"the {dead[0].name} could not start; {hint}")
            time.sleep(0.05)

    def run(self) -> None:
        while True:
            for child in self._dead():
                if time.monotonic() > child.started + _RESTART_SECONDS:
                    log.warning(
                        "the %s ended with status %s; starting it again", child.name, child.process.returncode
                    )
                    _kill_group(child)
                    child.process, child.started = self._spawn(child.command, child.files), time.monotonic()
            time.sleep(0.1)


def _kill_group(child: _Child) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child.process.pid, signal.SIGKILL)
    child.process.wait()
