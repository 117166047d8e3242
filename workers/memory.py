"""The memory limit of a build, which covers the worker process and its children."""

import logging
import os
import resource
import signal
import sys
from contextlib import suppress
from pathlib import Path

log = logging.getLogger(__name__)


def _resident_megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * resource.getpagesize() / 2**20


def own_megabytes() -> float:
    try:
        return _resident_megabytes(os.getpid())
    except OSError:  # only the peak is known
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2.0 ** (
            20 if sys.platform == "darwin" else 10
        )


def _children() -> list[int]:
    """Those of the main thread, which does the work."""
    with suppress(OSError):
        return [int(pid) for pid in Path(f"/proc/self/task/{os.getpid()}/children").read_text().split()]
    return []


def stay_within(megabytes: float) -> bool:
    """Whether this process is within the limit. A child that takes the sum past it is killed.

    The only child is the model counter, and a build can end without its count.
    """
    own = own_megabytes()
    for child in _children():
        with suppress(OSError):
            if own + _resident_megabytes(child) > megabytes:
                log.warning("ending a count that needs over %s MB", megabytes)
                os.kill(child, signal.SIGKILL)
    return own <= megabytes
