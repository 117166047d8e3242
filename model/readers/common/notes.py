"""Nothing is misread in silence: what a reader does not use, or uses on a guess, it reports with its place.

Each reader gathers its `warnings` in a list, which becomes `Problem.warnings`.
"""

_MOST = 200


def note(warnings: list[str], place: str, text: str, advice: str = "") -> None:
    warnings.append((f"{place}: " if place else "") + text + (f"; {advice}" if advice else ""))


def unused(warnings: list[str], place: str, what: str, advice: str = "") -> None:
    """As in: row 3: the column 'Stock' is not read."""
    note(warnings, place, f"{what} is not read", advice)


def guessed(warnings: list[str], place: str, what: str, meaning: str, advice: str = "") -> None:
    """As in: cell C2: '1.299 €' is taken to mean 1299."""
    note(warnings, place, f"{what} is taken to mean {meaning}", advice)


def kept(warnings: list[str]) -> tuple[str, ...]:
    """The warnings that a problem keeps: each once, and not one for every row of a huge table."""
    distinct = tuple(dict.fromkeys(warnings))
    more = len(distinct) - _MOST
    return distinct if more <= 1 else (*distinct[:_MOST], f"and {more:,} more warnings")
