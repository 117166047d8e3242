"""What differs between two versions of a problem."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surefoot.api.dashboard.states import (
    COVERED,
    DEAD,
    REQUIRED,
    STATES,
    UNCOVERED,
    States,
    stretch_view,
    stretches,
    value_states,
)
from surefoot.coverage.core.portfolio import Portfolio
from surefoot.model.ranges import Range
from surefoot.model.variables import Variable

_LISTED = 200  # of each kind of change
_MISSING = -1

_Version = dict[str, tuple[Variable, States]]


def _numbers(variable: Variable) -> NDArray[np.float64]:
    """Equal decimals give equal floats. A value that is no number gives NaN, which equals nothing."""
    if isinstance(values := variable.values, Range):
        return np.true_divide(values.start + values.step * np.arange(values.size), 10.0**values.places)
    real = values[: variable.real_values]
    return np.array([value if type(value) in (int, float) else np.nan for value in real], np.float64)


def _states_in(version: _Version, variable: Variable) -> States:
    """The state that each of a variable's values has in another version."""
    found = np.full(variable.real_values, _MISSING)
    if variable.name not in version:
        return found
    other, states = version[variable.name]
    if variable.is_range or other.is_range:
        _, here, there = np.intersect1d(_numbers(variable), _numbers(other), return_indices=True)
        found[here] = states[there]
    else:
        for position, value in enumerate(variable.values[: len(found)]):
            if (at := other.find(value)) is not None:
                found[position] = states[at]
    return found


def _changes(before: _Version, after: _Version) -> Iterator[tuple[str, Variable, States, NDArray[np.bool_]]]:
    def alive(states: States) -> NDArray[np.bool_]:
        return np.isin(states, (COVERED, UNCOVERED))

    for variable, now in after.values():
        then = _states_in(before, variable)
        yield "died", variable, now, ((now == DEAD) | (now == REQUIRED)) & alive(then)
        yield "revived", variable, now, alive(now) & ((then == DEAD) | (then == REQUIRED))
        yield "added", variable, now, then == _MISSING
    for variable, _ in before.values():
        now = _states_in(after, variable)
        yield "removed", variable, now, now == _MISSING


def compare(old: Portfolio, new: Portfolio) -> dict[str, Any]:
    """Each kind of change, with its `count` and first `values`. An undecided value has not died."""
    before, after = ({pair[0].name: pair for pair in value_states(portfolio)} for portfolio in (old, new))
    kinds: dict[str, Any] = {k: {"count": 0, "values": []} for k in ("died", "revived", "added", "removed")}
    for kind, variable, states, changed in _changes(before, after):
        kinds[kind]["count"] += int(np.count_nonzero(changed))
        listed = kinds[kind]["values"]
        for positions in stretches(variable, states, changed)[: _LISTED - len(listed)]:
            state = None if kind == "removed" else STATES[states[positions[0]]]
            listed.append({"variable": variable.name, "state": state} | stretch_view(variable, positions))
    return kinds
