"""DIMACS CNF. A comment `c 7 name` names variable 7."""

import re

from surefoot.model.constraints import Clause
from surefoot.model.errors import InputError
from surefoot.model.limits import MAX_VARIABLES
from surefoot.model.problem import Names, Problem
from surefoot.model.readers.text import decode
from surefoot.model.variables import Variable

_HEADER = re.compile(r"p\s+cnf\s+([0-9]{1,18})\s+([0-9]{1,18})")
_NAME = re.compile(r"c\s+([0-9]{1,18})\$?\s+(.+)")
_LITERAL = re.compile(r"[-+]?[0-9]{1,18}")


def read_dimacs(content: bytes) -> Problem:
    named: dict[int, tuple[str, str]] = {}
    header: tuple[int, int] | None = None
    clauses: list[Clause] = []
    literals: list[tuple[int, int]] = []
    start, warnings = "", []
    for number, raw in enumerate(decode(content).split("\n"), 1):
        line, place = raw.strip(), f"line {number}"
        if line.startswith("%"):
            break
        if line.startswith("c"):
            if found := _NAME.fullmatch(line):
                named.setdefault(int(found[1]), (found[2], place))
        elif line.startswith("p"):
            if header or not (found := _HEADER.fullmatch(line)):
                raise InputError("expected a single header, 'p cnf VARIABLES CLAUSES'", place)
            header = int(found[1]), int(found[2])
            if header[0] > MAX_VARIABLES:
                raise InputError(f"more than {MAX_VARIABLES:,} variables", place)
        else:
            for word in line.split():
                if not header:
                    raise InputError("a clause stands before the 'p cnf' header", place)
                if not _LITERAL.fullmatch(word):
                    raise InputError(f"{word[:40]!r} is not a literal", place)
                literal, start = int(word), start or place
                if abs(literal) > header[0]:
                    raise InputError(
                        f"unknown variable {abs(literal)}; the header declares {header[0]}", place
                    )
                if literal:
                    literals.append((abs(literal) - 1, 2 if literal > 0 else 1))
                else:
                    clauses.append(Clause(tuple(literals), place=start))
                    literals, start = [], ""
    if not header:
        raise InputError("the 'p cnf' header is missing")
    if literals:
        clauses.append(Clause(tuple(literals), place=start))
        warnings.append(f"{start}: the last clause has no closing 0; the file may be cut short")
    if len(clauses) != header[1]:
        warnings.append(f"the header declares {header[1]} clauses, but there are {len(clauses)}; all count")
    names = Names()
    for index in range(1, header[0] + 1):
        name, place = named.get(index, (f"x{index}", ""))
        try:
            names.declare(Variable(name, (False, True)))
        except InputError as error:
            raise error.within(place) from None
    return Problem(tuple(names.variables), tuple(clauses), warnings=tuple(warnings))
