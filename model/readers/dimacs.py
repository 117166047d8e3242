"""DIMACS CNF. A comment `c 7 name` names variable 7."""

import io
import re
from typing import NamedTuple

from surefoot.model.constraints import Clause
from surefoot.model.errors import InputError
from surefoot.model.limits import MAX_VARIABLES
from surefoot.model.problem import Problem
from surefoot.model.readers.common.text import decode
from surefoot.model.variables import Variable

_HEADER = re.compile(r"p\s+cnf\s+([0-9]{1,18})\s+([0-9]{1,18})(\s+c\b.*)?", re.IGNORECASE)
_NAME = re.compile(r"[cC]\s+([0-9]{1,18})(\$?)\s+(.+)")
_PROJECTION = re.compile(r"c\s+(ind|p\s+show|p\s+weight)\s+-?[0-9]")
_LITERAL = re.compile(r"[-+]?[0-9]{1,18}")
_EXTENSIONS = {"x": "XOR clauses", "a": "quantifiers", "e": "quantifiers", "w": "weights"}

_TOTAL = re.compile(r"(?:(var(?:iable)?s)|clauses)\b", re.IGNORECASE)
_PROSE = re.compile(
    r"^(?:[a-z]+ )?(?:var(?:iable)?s|clauses|literals|solutions|models)\b|[a-z][,;:] |[a-z]\.$"
    r"|(?:^| )(?:is|are|was|were|of|the|by|from)(?: |$)|^(?:\S+ ){5}|^[-0-9 ]+$"
)
# "Guitar string" is a name, so a type that is also a plain word counts only after a symbol in capitals.
_KCONFIG = re.compile(
    r"(?P<name>\S+(?=\s+\w*(?:bool|tristate))|[A-Z0-9]+_[A-Z0-9_]*)\s+(?P<hidden>hidden_)?(?:choice_)?"
    r"(?P<type>bool|boolean|tristate|nonbool|int|hex|number|string)(?:\s+(?:\".*|\S+))?"
)


class _Comment(NamedTuple):
    """A comment that starts with a number. A `$` after the number marks a `helper` of the encoding."""

    number: int
    helper: bool
    text: str
    place: str


class _Literals(dict[str, tuple[int, int] | None]):
    """The variable and mask of each word, and None for a closing 0."""

    def __init__(self, variables: int) -> None:
        self._variables = variables

    def __missing__(self, word: str) -> tuple[int, int] | None:
        if not _LITERAL.fullmatch(word):
            extension = _EXTENSIONS.get(word.rstrip("-0123456789"))
            raise InputError(
                f"{extension} are not supported" if extension else f"{word[:40]!r} is not a literal"
            )
        if abs(literal := int(word)) > self._variables:
            raise InputError(f"unknown variable {abs(literal)}; the header declares {self._variables}")
        self[word] = (abs(literal) - 1, 2 if literal > 0 else 1) if literal else None
        return self[word]


def read_dimacs(content: bytes) -> Problem:
    comments: list[_Comment] = []
    header: tuple[int, int] | None = None
    clauses: list[Clause] = []
    literals: list[tuple[int, int]] = []
    start, warnings, ignored, known = "", list[str](), dict[str, str](), _Literals(0)
    text = decode(content, warnings)
    if early := re.search(r"^[ \t]*p[ \t]+cnf\b.*", text, re.MULTILINE):  # before its names are collected
        _header(early[0].strip(), f"line {text.count(chr(10), 0, early.start()) + 1}")
    lines = enumerate(io.StringIO(text), 1)
    for number, raw in lines:
        if not (words := raw.split()):
            continue
        first, place = words[0][0], f"line {number}"
        if first not in "cC%#pP":
            if not header:
                raise InputError("a clause stands before the header, 'p cnf VARIABLES CLAUSES'", place)
            try:
                for word in words:
                    if word == "c" and not literals:
                        break
                    if literal := known[word]:
                        literals.append(literal)
                    else:
                        clauses.append(Clause(tuple(literals), place=start or place))
                        literals, start = [], ""
            except InputError as error:
                raise error.within(place) from None
            if literals and not start:
                start = place
        elif first in "pP":
            if header:
                raise InputError("there is a second header", place)
            header = _header(raw.strip(), place)
            known = _Literals(header[0])
        elif first == "%" and header:
            if late := next((n for n, rest in lines if rest.strip() not in ("", "0")), None):
                warnings.append(f"line {late}: nothing after the % of {place} is read")
        elif found := _NAME.fullmatch(raw.strip()):
            comments.append(_Comment(int(found[1]), bool(found[2]), found[3], place))
        elif found := _PROJECTION.match(raw.strip()):
            ignored.setdefault(found[1], f"{place}: 'c {found[1]}' is only a comment here")
    if not header:
        raise InputError("the header, 'p cnf VARIABLES CLAUSES', is missing")
    if literals:
        clauses.append(Clause(tuple(literals), place=start))
        warnings.append(f"{start}: the last clause has no closing 0; the file may be cut short")
    if len(clauses) == header[1] + 1 and not clauses[-1].literals:
        warnings.append(f"{clauses.pop().place}: a lone 0 after the last declared clause is read as the end")
    if len(clauses) != header[1]:
        warnings.append(f"the header declares {header[1]} clauses, but there are {len(clauses)}; all count")
    variables = _variables(header[0], _naming(comments, header, ignored), ignored)
    return Problem(variables, tuple(clauses), warnings=(*warnings, *ignored.values()))


def _header(line: str, place: str) -> tuple[int, int]:
    found = _HEADER.fullmatch(line)
    if not found:
        raise InputError(
            f"the header {line[:40]!r} is not supported; expected 'p cnf VARIABLES CLAUSES'", place
        )
    if int(found[1]) > MAX_VARIABLES:
        raise InputError(f"the problem has more than {MAX_VARIABLES:,} variables", place)
    return int(found[1]), int(found[2])


def _naming(comments: list[_Comment], header: tuple[int, int], notes: dict[str, str]) -> dict[int, _Comment]:
    """The comment that names each variable. Names come in runs, so only one that stands alone is in doubt.

    `notes` gets the first warning of each kind.
    """
    named: dict[int, _Comment] = {}
    numbers = [-2, *(comment.number for comment in comments), -2]
    for comment, before, after in zip(comments, numbers, numbers[2:], strict=False):
        number, _, text, place = comment
        in_run = abs(number - before) == 1 or abs(number - after) == 1
        total = _TOTAL.match(text)
        if not 0 < number <= header[0]:
            if in_run and not total:
                notes.setdefault("past", f"{place}: there is no variable {number} to name {text[:40]!r}")
        elif (total and number == header[0 if total[1] else 1]) or (
            not in_run and " " in text and _PROSE.search(text) and not _KCONFIG.fullmatch(text)
        ):
            notes.setdefault(
                "prose", f"{place}: {text[:40]!r} is read as a remark, not as the name of variable {number}"
            )
        elif named.setdefault(number, comment).text != text:
            notes.setdefault(
                "twice", f"{place}: variable {number} has a name already, so {text[:40]!r} is not used"
            )
        elif " " in text and len(comments) == 1 < header[0] and not _KCONFIG.fullmatch(text):
            notes["alone"] = f"{place}: {text[:40]!r} is read as the name of variable {number}"
    return named


def _variables(count: int, named: dict[int, _Comment], notes: dict[str, str]) -> tuple[Variable, ...]:
    taken = {f"x{number}" for number in range(1, count + 1) if number not in named}
    variables = []
    for number in range(1, count + 1):
        if number not in named:
            variables.append(Variable(f"x{number}", (False, True)))
            continue
        _, hidden, name, place = named[number]
        if symbol := _KCONFIG.fullmatch(name):
            name, hidden = symbol["name"], hidden or bool(symbol["hidden"])
            if not symbol["type"].startswith("bool"):
                notes.setdefault(
                    symbol["type"],
                    f"{place}: {name}, like any {symbol['type']} symbol, is read as set or not set",
                )
        written = name
        while name in taken:
            name = f"{name}#{number}"
        if name != written:
            notes.setdefault(
                "repeated",
                f"{place}: a name that is taken gets its variable's number, so {written!r} is {name!r} here",
            )
        taken.add(name)
        variables.append(Variable(name, (False, True), hidden=hidden))
    return tuple(variables)
