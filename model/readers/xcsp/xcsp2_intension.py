"""The XCSP 2.1 constraints that have parameters: predicates, and three global constraints."""

import re
from collections.abc import Sequence

from surefoot.model.constraints import AllDifferent
from surefoot.model.errors import InputError
from surefoot.model.expression import Expression
from surefoot.model.readers.xcsp.markup import Element, inside, integer
from surefoot.model.readers.xcsp.xcsp3_terms import ORDERINGS, Term, Terms, check_pairs

_LIST = r"\[([^\[\]]*)\]"


def predicate(definition: Element, constraint: Element, terms: Terms) -> Expression:
    with inside(definition):
        words = definition.findtext("parameters", "").split()
        formal = words[1::2]
        if set(words[::2]) - {"int"} or len(set(formal)) * 2 != len(words):
            raise InputError("expected distinct <parameters> such as 'int X int Y'")
        text = definition.findtext("expression/functional")
        if text is None:
            raise InputError("a predicate needs an <expression> in <functional> form")
    given = constraint.findtext("parameters", constraint.get("scope", "")).split()
    if len(given) != len(formal):
        raise InputError(f"the predicate takes {len(formal)} parameters, but {len(given)} are given")
    arguments = dict(zip(formal, map(terms.parse, given), strict=True))
    with inside(definition):
        return terms.condition(terms.parse(text.strip(), arguments))


def global_constraint(name: str, constraint: Element, terms: Terms) -> AllDifferent | Expression:
    parameters = constraint.find("parameters")
    if parameters is None:
        text = f"[{constraint.get('scope')}]"
    else:  # an operator is an element, such as <le/>
        text = " ".join([parameters.text or "", *(f"{op.tag} {op.tail or ''}" for op in parameters)]).strip()

    def fields(pattern: str, example: str) -> Sequence[str]:
        if not (found := re.fullmatch(pattern, text)):
            raise InputError(f"expected <parameters> such as {example}, found {text[:80]!r}")
        return found.groups()

    def listed(words: str) -> list[Term]:
        return list(map(terms.parse, words.split()))

    match name.lower():
        case "alldifferent":
            items = listed(*fields(_LIST, "[X Y Z]"))
            members = tuple(item[1] for item in items if isinstance(item, tuple) and item[0] == "var")
            if len(members) == len(items):
                return AllDifferent(members)
            return terms.condition(terms.call("ne", items))
        case "weightedsum":
            operators = "|".join((*ORDERINGS, "eq", "ne"))
            addends, op, bound = fields(rf"{_LIST}\s*({operators})\s+(\S+)", "[{1 X} {2 Y}] <le/> 5")
            words = addends.replace("{", " ").replace("}", " ").split()
            if len(words) % 2:
                raise InputError("each term of weightedSum needs a factor and a variable")
            check_pairs(len(words))
            pairs = zip(words[::2], words[1::2], strict=True)
            total = ("add", 0, *(("mul", integer(factor), terms.parse(word)) for factor, word in pairs))
            return terms.compare(op, total, terms.parse(bound))
        case "element":
            (index,), items, (value,) = map(listed, fields(rf"([^\s\[]+)\s*{_LIST}\s*(\S+)", "I [X Y] V"))
            cases = (
                ("or", ("not", terms.equal(index, number)), terms.equal(item, value))
                for number, item in enumerate(items, 1)
            )
            return ("and", terms.among(index, range(1, len(items) + 1)), *cases)
    raise InputError(
        f"the global constraint {name[:80]!r} is not supported; allDifferent, weightedSum and element are"
    )
