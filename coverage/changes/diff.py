"""Compares two versions of a model by what they mean. docs/changes.md describes the report."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from surefoot.coverage.changes.joint import Joint
from surefoot.coverage.changes.losses import Losses, Version, stretch_of, stretches
from surefoot.coverage.changes.naming import Json, some_of
from surefoot.coverage.changes.pairing import Side, paired
from surefoot.coverage.changes.prices import PriceChanges
from surefoot.coverage.changes.settings import changed_settings
from surefoot.coverage.changes.solver import LeftUndecided
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER, Clock
from surefoot.model.orders import Order
from surefoot.model.problem import Problem


def compare(
    old: Problem, new: Problem, clock: Clock = FOREVER, orders: Sequence[Order] | None = None
) -> Json:
    """`orders` were read for the old version. What the clock leaves open is named in `undecided`.

    `same` is None if no change was found, but something is undecided.
    """
    before, after = paired(old, new)
    versions = Version(before, after), Version(after, before)
    losses, gains = Losses(*versions), Losses(*versions[::-1])
    report: Json = {
        "variables": _variables(before, after),
        "added": _unmatched(after),
        "removed": _unmatched(before),
        "renamed": list(_renamed_values(before, after)),
    }
    undecided: list[str] = []
    for kind, direction, share in (("lost", losses, 4), ("gained", gains, 3)):
        report[kind] = _causes(direction, clock.within(clock.left / share))
        if direction.undecided:
            undecided.append(f"whether configurations were {kind} through {some_of(direction.undecided)}")
    joint = Joint(before, after, versions[0].changed)
    report["settings"] = changed_settings(before, after, joint)
    prices = PriceChanges(joint)
    report["prices"] = prices.report(clock.within(clock.left * 2 / 3))
    undecided += prices.undecided
    for kind, cause, direction, words in (
        ("died", "lost", losses, "died"),
        ("revived", "gained", gains, "came alive"),
    ):
        report[kind] = {"count": 0, "values": []}
        is_last = orders is None and (kind == "revived" or report["gained"]["any"] is False)
        share = 1 if is_last else 2
        try:
            if report[cause]["any"] is not False:
                report[kind] = direction.dead_values(clock.within(clock.left / share))
        except LeftUndecided:
            undecided.append(f"which values {words}")
    report["orders"] = None
    if orders is not None:
        report["orders"] = losses.orders(orders, report["lost"]["any"] is not False, clock)
        if left := report["orders"]["undecided"]:
            undecided.append(f"whether {left:,} past orders are still possible")
    return {"same": _is_same(report, prices.is_changed, undecided), **report, "undecided": undecided}


def _causes(losses: Losses, clock: Clock) -> Json:
    """`any` is None if no cause was found, but something is undecided."""
    most = thresholds.MOST_NAMED_CAUSES
    causes = list(islice(losses.causes(clock), most + 1))
    verdict = None if losses.undecided and not causes else bool(causes)
    return {"any": verdict, "examples": causes[:most], "more": len(causes) > most}


def _is_same(report: Json, is_repriced: bool, undecided: Sequence[str]) -> bool | None:
    changes = (
        report["lost"]["any"],
        report["gained"]["any"],
        is_repriced,
        report["settings"],
        report["renamed"],
        *report["variables"].values(),
    )
    if any(changes):
        return False
    return None if undecided else True


def _variables(before: Side, after: Side) -> Json:
    """The questions that came, went or have another name. A hidden variable matters only by its effects."""

    def only_asked_in(side: Side, other: Side) -> list[str]:
        def is_asked_there(index: int) -> bool:
            return index in side.partners and not other.problem.variables[side.partners[index]].hidden

        return [
            it.name for i, it in enumerate(side.problem.variables) if not (it.hidden or is_asked_there(i))
        ]

    renamed = []
    for ours, theirs in before.partners.items():
        was, now = before.problem.variables[ours], after.problem.variables[theirs]
        is_date = before.problem.calendar and ours == before.problem.calendar.variable
        if was.name != now.name and not is_date and (now.context or not now.hidden):
            renamed.append({"old": was.name, "new": now.name})
    return {
        "added": only_asked_in(after, before),
        "removed": only_asked_in(before, after),
        "renamed": renamed,
    }


def _unmatched(side: Side) -> Json:
    """The values that the other version lacks, of the variables that it has."""
    count, listed = 0, list[Json]()
    for index, common in side.common:
        variable = side.problem.variables[index]
        lacking = variable.present & ~common
        count += lacking.bit_count()
        room = thresholds.MOST_NAMED_CHANGED_VALUES - len(listed)
        listed += (stretch_of(variable, mask) for mask in stretches(variable, lacking)[:room])
    return {"count": count, "values": listed}


def _renamed_values(before: Side, after: Side) -> Iterator[Json]:
    for index, matches in before.matches.items():
        was, now = before.problem.variables[index], after.problem.variables[before.partners[index]]
        if matches is None or was.is_range or now.is_range:
            continue
        for position in np.flatnonzero(matches >= 0).tolist():
            if (old := was.values[position]) != (new := now.values[matches[position]]):
                yield {"variable": now.name, "old": old, "new": new}
