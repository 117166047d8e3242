"""Compiles the loops with numba, once for each machine and release. Without numba they run as plain Python.

The machine code is kept in the user's cache folder, so an install may be read-only. If that folder cannot be
written either, each process compiles for itself.
"""

import fcntl
import hashlib
import importlib.util
import logging
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

F = TypeVar("F", bound=Callable[..., Any])
R = TypeVar("R")
log = logging.getLogger(__name__)

_LOOPS: list[Callable[..., Any]] = []
_compiled: dict[Callable[..., Any], Callable[..., Any]] = {}
_compiling = threading.Lock()
# The loops allocate nothing, so numba need not count references to arrays. That makes them twice as quick.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def loop(function: F) -> F:
    """Marks a function that compiled code may call. It stays a plain function."""
    _LOOPS.append(function)
    return function


def by_reference(fields: R) -> R:
    """The same named tuple. In compiled code it is its address, which is valid until the caller returns."""
    return fields


@cache
def is_native() -> bool:
    switched_off = os.environ.get("NUMBA_DISABLE_JIT", "0") != "0"
    return not switched_off and importlib.util.find_spec("numba") is not None


def _dtype(kind: Any) -> np.dtype[Any]:
    return np.dtype([(field.name, np.float64 if field.type is float else np.int64) for field in fields(kind)])


def blank(kind: type[R], count: int) -> Sequence[R]:
    """So many records of a dataclass, with every field 0."""
    return cast(Sequence[R], np.zeros(count, _dtype(kind))) if is_native() else [kind() for _ in range(count)]


def packed(kind: type[R], records: list[R]) -> Sequence[R]:
    """Records of a dataclass in the form that the loops take."""
    if not is_native():
        return records
    dtype = _dtype(cast(Any, kind))
    return cast(Sequence[R], np.array(list(map(attrgetter(*dtype.names or ()), records)), dtype))


@cache
def _folder() -> Path:
    """It is named after the loops' source, since numba alone would notice a change in only one file."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())
    caches = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(caches, "surefoot", f"loops-{digest.hexdigest()[:16]}")


def has_to_compile() -> bool:
    """Whether the first call will take a minute, and not just load what an earlier process has kept."""
    return is_native() and not any(_folder().glob("*.nbc"))


class CacheLocator:
    """Tells numba where the machine code is kept (see NUMBA_CACHE_LOCATOR_CLASSES in its manual)."""

    @classmethod
    def from_function(cls, function: object, file: str) -> "CacheLocator":
        return cls()

    def ensure_cache_path(self) -> None:
        _folder().mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(_folder())

    def get_source_stamp(self) -> str:
        return _folder().name

    def get_disambiguator(self) -> str:
        return "0"


@contextmanager
def _alone() -> Iterator[None]:
    """Processes that start together take turns, so that one compiles and the others load what it made."""
    CacheLocator().ensure_cache_path()
    folder = os.open(_folder(), os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX)
        yield
    finally:
        os.close(folder)


def _compile(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Callable[..., Any]:
    import numba
    from numba.extending import register_jitable

    from surefoot.coverage.portfolio.seeds.loops import references

    config: Any = numba.config
    njit: Any = numba.njit
    if _LOOPS:
        references.define(by_reference, _OPTIONS)
    while _LOOPS:
        register_jitable(**_OPTIONS)(_LOOPS.pop())
    signature = tuple(map(numba.typeof, arguments))
    others = config.CACHE_LOCATOR_CLASSES
    config.CACHE_LOCATOR_CLASSES = f"{__name__}.{CacheLocator.__name__}"
    made: Any = None
    try:
        with _alone():
            if not any(_folder().iterdir()):
                log.warning("compiling the search for this machine, which takes about a minute, once")
            made = njit(cache=True, nogil=True, **_OPTIONS)(function)
            made.compile(signature)
    except OSError as error:
        log.warning("the compiled search cannot be kept, so each process compiles its own: %s", error)
        if made is None or not made.signatures:
            made = njit(nogil=True, **_OPTIONS)(function)
            made.compile(signature)
    finally:
        config.CACHE_LOCATOR_CLASSES = others
    made.disable_compile()  # arguments of another type are a bug, and must not start a compile in a request
    return cast(Callable[..., Any], made)


def call(function: Callable[..., R], *arguments: Any) -> R:
    """The first call compiles the function, or loads it."""
    if not is_native():
        return function(*arguments)
    if function not in _compiled:
        with _compiling:
            if function not in _compiled:
                _compiled[function] = _compile(function, arguments)
    return cast(R, _compiled[function](*arguments))
