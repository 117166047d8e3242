"""Changes that leave each configuration and its total alone, and yet change what a customer is quoted.

If the default customer goes from retail to dealer, both versions have the same price lists, but every visitor
now gets the other one.
"""

from collections.abc import Iterator

from surefoot.coverage.changes.joint import Joint
from surefoot.coverage.changes.naming import Json
from surefoot.coverage.changes.pairing import Side
from surefoot.coverage.changes.program import LineName
from surefoot.coverage.changes.restating import unordered


def changed_settings(before: Side, after: Side, joint: Joint) -> list[Json]:
    """Each has the `name` of a context variable or a price line, the `setting`, and its `old` and `new`."""
    return [*_of_context(before, after), *_of_lines(joint)]


def _change(name: str, setting: str, old: object, new: object) -> Json:
    return {"name": name, "setting": setting, "old": old, "new": new}


def _of_context(before: Side, after: Side) -> Iterator[Json]:
    calendar = before.problem.calendar
    for index, partner in before.partners.items():
        was, now = before.problem.variables[index], after.problem.variables[partner]
        is_date = calendar is not None and index == calendar.variable
        if is_date or not (was.context and now.context):
            continue
        old_default, new_default = was.default or 0, now.default or 0
        if before.across(index, old_default) != (partner, new_default):
            yield _change(now.name, "default", was.values[old_default], now.values[new_default])
        if was.public != now.public:
            yield _change(now.name, "public", was.public, now.public)


def _of_lines(joint: Joint) -> Iterator[Json]:
    if not any(line.tax for side in (joint.old, joint.new) for line in side.lines.values()):
        return
    for old_name, new_name in _same_lines(joint):
        was, now = joint.old.lines[old_name], joint.new.lines[new_name]
        if was.tax != now.tax:
            yield _change(now.name, "tax", was.tax, now.tax)


def _same_lines(joint: Joint) -> Iterator[tuple[LineName, LineName]]:
    """A line is known by its name, or if that is new, by the formula of one whose name is gone."""
    old, new = joint.old, joint.new
    gone = {unordered(old.formula(name)): name for name in old.lines if name not in new.lines}
    for name in new.lines:
        if name in old.lines:
            yield name, name
        elif old_name := gone.pop(unordered(new.formula(name)), None):
            yield old_name, name
