"""Portfolios as bytes. The same bytes are the file and the record in Redis."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from surefoot.coverage.core.automaton import Automaton
from surefoot.coverage.core.diagram import Block, Diagram
from surefoot.coverage.core.guard import Guard
from surefoot.coverage.core.layout import Box
from surefoot.coverage.portfolio.records import Bfr, Clicks, DemandCoverage, Portfolio, Solutions
from surefoot.model.errors import InputError
from surefoot.model.readers import read_bytes
from surefoot.storage.formats.problem import problem_content, problem_from
from surefoot.storage.formats.records import fields_of, format_of, seal, unsealed


def bfrs_content(bfrs: Sequence[Bfr], live: Box) -> dict[str, Any]:
    """Seeds are stored once, as differences from the first, and domains as the live values that they lack.

    Both are then mostly zeros, which compress well.
    """
    numbers = {seed: number for number, seed in enumerate(dict.fromkeys(bfr.seed for bfr in bfrs))}
    return {
        "seeds": _differences(list(numbers)),
        "entries": [(numbers[bfr.seed], bfr.pins, bfr.nogoods, bfr.exact) for bfr in bfrs],
        "removed": [live ^ bfr.domains for bfr in bfrs],
    }


def bfrs_from(content: dict[str, Any], live: Box) -> tuple[Bfr, ...]:
    seeds, pairs = _differences(content["seeds"]), zip(content["entries"], content["removed"], strict=True)
    return tuple(Bfr(seeds[seed], live ^ removed, *rest) for (seed, *rest), removed in pairs)


def _differences(boxes: Sequence[Box]) -> tuple[Box, ...]:
    """Its own inverse."""
    return (*boxes[:1], *(box ^ boxes[0] for box in boxes[1:]))


def portfolio_content(portfolio: Portfolio) -> dict[str, Any]:
    return fields_of(portfolio) | {
        "problem": problem_content(portfolio.problem),
        "witnesses": _differences(portfolio.witnesses),
        "bfrs": bfrs_content(portfolio.bfrs, portfolio.guard.live),
    }


def _diagram(content: dict[str, Any]) -> Diagram:
    return Diagram(**(content | {"blocks": tuple(Block(**block) for block in content.get("blocks", ()))}))


def portfolio_from(content: dict[str, Any]) -> Portfolio:
    guard = content["guard"]
    guard["automata"] = tuple(Automaton(**automaton) for automaton in guard["automata"])
    parts = {
        "problem": problem_from(content["problem"]),
        "guard": Guard(**guard),
        "witnesses": _differences(content["witnesses"]),
        "bfrs": bfrs_from(content["bfrs"], guard["live"]),
        "diagram": _diagram(content["diagram"]) if "diagram" in content else None,
        "solutions": Solutions(**content.get("solutions", {})),
        "clicks": Clicks(**content["clicks"]) if "clicks" in content else None,
        "demand": DemandCoverage(**content["demand"]) if "demand" in content else None,
    }
    return Portfolio(**(content | parts))


def encode_portfolio(portfolio: Portfolio) -> bytes:
    return seal("portfolio", portfolio_content(portfolio), compress=True)


def decode_portfolio(data: bytes) -> Portfolio:
    """Raises InputError for bytes that are damaged or from a newer release."""
    with unsealed("portfolio", data) as content:
        portfolio = portfolio_from(content)
    return _with_plans(portfolio) if portfolio.computed and format_of(data) < 4 else portfolio


def _with_plans(portfolio: Portfolio) -> Portfolio:
    """Up to format 3 the sweeps served a limit on any output, and no list of their plans was stored."""
    outputs = [number for number, output in enumerate(portfolio.problem.outputs) if not output.only_shown]
    limits = (((number, is_most),) for number in outputs for is_most in (False, True))
    return replace(portfolio, plans=((), *limits))


def save_portfolio(portfolio: Portfolio, path: str | os.PathLike[str]) -> int:
    """Writes the file whole or not at all, and returns its size."""
    data = encode_portfolio(portfolio)
    write_whole(Path(path), data)
    return len(data)


def write_whole(path: Path, data: bytes) -> None:
    if path.exists() and not path.is_file():  # such as a pipe, which must not be replaced
        path.write_bytes(data)
        return
    scratch = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with scratch.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def load_portfolio(path: str | os.PathLike[str]) -> Portfolio:
    try:
        return decode_portfolio(read_bytes(path))
    except InputError as error:
        raise error.within(source=str(path)) from None
