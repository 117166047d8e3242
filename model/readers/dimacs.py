"""DIMACS CNF. A comment `c 7 name` names variable 7."""

import re

from surefoot.model.constraints import Clause
from surefoot.model.errors import InputError
from surefoot.model.limits import MAX_VARIABLES
from surefoot.model.problem import Names, Problem
from surefoot.model.readers.common.text import decode
from surefoot.model.variables import Variable

_HEADER = re.compile(r"p\s+cnf\s+([0-9]{1,18})\s+([0-9]{1,18})(\s+c\b.*)?", re.IGNORECASE)
_NAME = re.compile(r"[cC]\s+([0-9]{1,18})\$?\s+(.+)")
_PROJECTION = re.compile(r"c\s+(ind|p\s+show|p\s+weight)\s+-?[0-9]")
_LITERAL = re.compile(r"[-+]?[0-9]{1,18}")
_EXTENSIONS = {"x": "XOR clauses", "a": "quantifiers", "e": "quantifiers", "w": "weights"}


def read_dimacs(content: bytes) -> Problem:
    named: dict[int, tuple[str, str]] = {}
    header: tuple[int, int] | None = None
    clauses: list[Clause] = []
    literals: list[tuple[int, int]] = []
    start, warnings, ignored = "", list[str](), dict[str, str]()
    lines = enumerate(decode(content, warnings).split("\n"), 1)
    for number, raw in lines:
        line, place = raw.strip(), f"line {number}"
        if not line:
            continue
        if line[0] == "%" and header:
            if late := next((n for n, rest in lines if rest.strip() not in ("", "0")), None):
                warnings.append(f"line {late}: nothing after the % of {place} is read")
        elif line[0] in "cC%#":
            if found := _NAME.fullmatch(line):
                named.setdefault(int(found[1]), (found[2], place))
            elif found := _PROJECTION.match(line):
                ignored.setdefault(found[1], f"{place}: 'c {found[1]}' is only a comment here")
        elif line[0] in "pP":
            if header:
                raise InputError("there is a second header", place)
            header = _header(line, place)
        elif not header:
            raise InputError("a clause stands before the header, 'p cnf VARIABLES CLAUSES'", place)
        else:
            for word in line.split():
                if word == "c" and not literals:
                    break
                start = start or place
                if literal := _literal(word, header[0], place):
                    literals.append((abs(literal) - 1, 2 if literal > 0 else 1))
                else:
                    clauses.append(Clause(tuple(literals), place=start))
                    literals, start = [], ""
    if not header:
        raise InputError("the header, 'p cnf VARIABLES CLAUSES', is missing")
    if literals:
        clauses.append(Clause(tuple(literals), place=start))
        warnings.append(f"{start}: the last clause has no closing 0; the file may be cut short")
    if len(clauses) == header[1] + 1 and not clauses[-1].literals:
        warnings.append(f"{clauses.pop().place}: a lone 0 after the last declared clause is read as the end")
    if len(clauses) != header[1]:
        warnings.append(f"the header declares {header[1]} clauses, but there are {len(clauses)}; all count")
    return Problem(_variables(header[0], named), tuple(clauses), warnings=(*warnings, *ignored.values()))


def _header(line: str, place: str) -> tuple[int, int]:
    found = _HEADER.fullmatch(line)
    if not found:
        raise InputError(
            f"the header {line[:40]!r} is not supported; expected 'p cnf VARIABLES CLAUSES'", place
        )
    if int(found[1]) > MAX_VARIABLES:
        raise InputError(f"the problem has more than {MAX_VARIABLES:,} variables", place)
    return int(found[1]), int(found[2])


def _literal(word: str, variables: int, place: str) -> int:
    if not _LITERAL.fullmatch(word):
        extension = _EXTENSIONS.get(word.rstrip("-0123456789"))
        cause = f"{extension} are not supported" if extension else f"{word[:40]!r} is not a literal"
        raise InputError(cause, place)
    if abs(literal := int(word)) > variables:
        raise InputError(f"unknown variable {abs(literal)}; the header declares {variables}", place)
    return literal


def _variables(count: int, named: dict[int, tuple[str, str]]) -> tuple[Variable, ...]:
    names = Names()
    for index in range(1, count + 1):
        name, place = named.get(index, (f"x{index}", ""))
        try:
            names.declare(Variable(name, (False, True)))
        except InputError as error:
            raise error.within(place or named[names.indices[name] + 1][1]) from None
    return tuple(names.variables)
