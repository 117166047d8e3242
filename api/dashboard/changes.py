"""What differs between two versions of a problem."""

from typing import Any

from surefoot.api.dashboard.reach import value_states
from surefoot.coverage.core.portfolio import Portfolio
from surefoot.model.variables import Value

_LISTED = 200  # of each kind of change

_Key = tuple[str, type, Value]  # with the type, since Python holds True and 1 equal


def _states(portfolio: Portfolio) -> dict[_Key, str]:
    variables = (portfolio.problem.variables[index] for index in portfolio.guard.order)
    keys = ((variable.name, type(value), value) for variable in variables for value in variable.values)
    return dict(zip(keys, value_states(portfolio), strict=True))


def compare(old: Portfolio, new: Portfolio) -> dict[str, Any]:
    """Each kind of change, with its `count` and first `values`. An undecided value has not died."""
    before, after = _states(old), _states(new)
    alive = ("covered", "uncovered")
    kinds = {
        "died": [key for key, state in after.items() if state == "dead" and before.get(key) in alive],
        "revived": [key for key, state in after.items() if state in alive and before.get(key) == "dead"],
        "added": [key for key in after if key not in before],
        "removed": [key for key in before if key not in after],
    }
    return {
        kind: {
            "count": len(keys),
            "values": [{"variable": k[0], "value": k[2], "state": after.get(k)} for k in keys[:_LISTED]],
        }
        for kind, keys in kinds.items()
    }
