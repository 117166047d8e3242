"""The text of a rule or an amount as a tree. Many spellings of one word or sign become the same token."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from operator import itemgetter

from lark import Lark, Token, Tree, UnexpectedToken

from surefoot.model import limits
from surefoot.model.errors import InputError

_GRAMMAR = r"""
?start: choice
?choice: iff | IF iff _THEN choice (_ELSE choice)? -> branch
?iff: implies (_IFF implies)? | implies _XOR implies -> either
?implies: any | any _IMPLIES implies | any _EXCLUDES any -> excludes
?any: all (_OR all)*
?all: negation (_AND negation)*
?negation: NOT negation -> negated | comparison
?comparison: sum (COMPARE sum)* | sum _IN among -> member | sum NOT _IN among -> outside
           | sum _BETWEEN sum _AND sum -> between
?among: _LSQB items _RSQB | _LPAR items _RPAR | _LBRACE items _RBRACE | NAME -> name | bare_span
bare_span: bound _TO bound
?bound: NUMBER -> number | MINUS bound -> minus
items: (item (_COMMA item)* _COMMA?)?
?item: choice | sum _TO sum -> span
?sum: product ((PLUS | MINUS) product)*
?product: signed (TIMES signed)*
?signed: MINUS signed -> minus | PLUS signed -> plus | power
?power: atom (_POWER signed)?
?atom: NUMBER -> number | STRING -> string | TRUE -> true | FALSE -> false
     | NAME -> name | NAME _LPAR items _RPAR -> call | _LPAR choice _RPAR
%declare IF _THEN _ELSE _IFF _IMPLIES _EXCLUDES _OR _AND NOT _IN _TO COMPARE PLUS MINUS TIMES
%declare _POWER
%declare _BETWEEN _XOR NUMBER STRING TRUE FALSE NAME _COMMA _LPAR _RPAR _LSQB _RSQB _LBRACE _RBRACE
"""

_SPELLINGS = {
    ("_IFF", ""): "<-> <=> \u2194 \u21d4 iff",
    ("_IMPLIES", ""): "-> => --> ==> \u2192 \u21d2 implies requires require needs",
    ("_EXCLUDES", ""): "excludes exclude forbids",
    ("_OR", ""): "or || | \u2228",
    ("_AND", ""): "and && & \u2227",
    ("NOT", ""): "not ! \u00ac",
    ("_IN", ""): "in \u2208",
    ("_TO", ""): ".. ... \u2026 to",
    ("COMPARE", "=="): "== = is",
    ("COMPARE", "!="): "!= <> \u2260",
    ("COMPARE", "<="): "<= =< \u2264",
    ("COMPARE", ">="): ">= \u2265",
    ("MINUS", "-"): "- \u2212 \u2013",
    ("TIMES", "*"): "* \u00d7 \u00b7",
    ("TIMES", "/"): "/ \u00f7",
    ("_POWER", ""): "^ **",
    ("_COMMA", ""): ", ;",
}
_ALONE = {"<": "COMPARE", ">": "COMPARE", "+": "PLUS", "//": "TIMES", "%": "TIMES"}
_ALONE |= {"between": "_BETWEEN", "xor": "_XOR"}
_ALONE |= {"if": "IF", "then": "_THEN", "else": "_ELSE", "true": "TRUE", "false": "FALSE"}
_ALONE |= {"(": "_LPAR", ")": "_RPAR", "[": "_LSQB", "]": "_RSQB", "{": "_LBRACE", "}": "_RBRACE"}
_TOKENS = {word: (kind, word) for word, kind in _ALONE.items()} | {
    word: (kind, text or word) for (kind, text), words in _SPELLINGS.items() for word in words.split()
}
_RESERVED = ("and", "or", "not", "in", "true", "false")  # any other word may also be a variable's name

_QUOTES = {  # each opening mark, and those that may close it
    "\u2018": "\u2019",
    "\u201c": "\u201d",
    "\u201e": '\u201c\u201d"',
    "\u201a": "\u2018\u2019'",
    "\u201d": "\u201d",
    "\u2019": "\u2019",
    "\u00ab": "\u00bb",
    "\u00bb": "\u00ab\u00bb",
    "\u2039": "\u203a",
    "\u203a": "\u2039",
    "\u300c": "\u300d",
    "\u00b4": "\u00b4",
}
_STRINGS = [r"'(?:\\.|[^'\\])*+'", r'"(?:\\.|[^"\\])*+"']
_STRINGS += (f"{start}[^{ends}]*+[{ends}]" for start, ends in _QUOTES.items())
# An editor may curl only one of the two marks.
_STRINGS += ("['\u2018][^'\u2018\u2019]*+['\u2018\u2019]", '["\u201c][^"\u201c\u201d]*+["\u201c\u201d]')
_SIGNS = sorted((sign for sign in _TOKENS if not sign.isalpha()), key=len, reverse=True)
_WORD = r"[^\W\d]\w*+(?:\.\w++)*+"
_TOKEN = re.compile(
    rf"(?P<word>{_WORD}\.?(?!\.)|{_WORD})|(?P<NUMBER>[0-9]++(?:\.[0-9]++)?)|(?P<STRING>{'|'.join(_STRINGS)})"
    rf"|(?P<NAME>`[^`]++`(?:\.(?:\w++|`[^`]++`))?)|(?P<sign>{'|'.join(map(re.escape, _SIGNS))})|\S",
    re.DOTALL,
)
_MEMBER = re.compile(r"(?:\[[^\[\]]{1,200}\](?:\.\w+)*+)++")  # as in cards[wifi], or module[2].shelf[1].load
_COPY = re.compile(r"\[[0-9]+\]\.\w")
_IS_NOT = re.compile(r"\s+not\b(?!\s+in\b)", re.IGNORECASE)
_THEN = re.compile(r"\s*(then|else)\b", re.IGNORECASE)
_IS_IN = re.compile(r"\s+(not\s+in|in|between)\b", re.IGNORECASE)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic")


def error_at(cause: str, column: int) -> InputError:
    return InputError(cause, f"column {column} of the rule")


def parse(text: str, is_name: Callable[[str], bool]) -> Tree[Token]:
    """`is_name` tells a variable from a word of the language that is spelt alike."""
    _check_length(text)
    parser = _parser().parse_interactive("")
    token = None
    try:
        for token in _tokens(text, is_name):
            parser.feed_token(token)
        tree: Tree[Token] = parser.feed_token(Token("$END", ""))
    except UnexpectedToken as error:
        if token is None or error.token.type == "$END":
            hint = "; for a percentage, multiply, as in 0.05 * trim.price" if token == "%" else ""
            raise InputError(f"the rule ends too early{hint}") from None
        column = token.column or 1
        word = found[0] if (found := _TOKEN.match(text, column - 1)) else str(token)
        raise error_at(f"unexpected {word[:80]!r}{_hint(text, token, error.expected)}", column) from None
    return tree


def _hint(text: str, token: Token, expected: set[str]) -> str:
    column = token.column or 1
    if re.fullmatch(r"\d,\d", text[max(column - 2, 0) : column + 1]):
        return "; write a number with a decimal point, and without a mark between thousands"
    if token.type == "_THEN":
        return "; write: if CONDITION then CONDITION"
    if token.type == "_COMMA":
        return "; join conditions with 'and' or 'or', and write several values as: in ['a', 'b']"
    if token.type in ("NAME", "NUMBER") and "_AND" in expected:
        return "; a number has no unit, a value stands in 'quotes', and a name with spaces in `backticks`"
    return ""


def _check_length(text: str) -> None:
    """Counts the operands of a long text, and the signs that make a term, before a tree is built."""
    if len(text) > limits.MAX_TERMS:
        count, known = 0, dict[str, bool]()
        for word in map(itemgetter(0), _TOKEN.finditer(text)):
            if word not in known:
                kind = _TOKENS.get(word.lower(), ("NAME",))[0]
                known[word] = kind in ("NAME", "NOT", "MINUS", "COMPARE", "TRUE", "FALSE")
            if (count := count + known[word]) >= limits.MAX_TERMS:
                raise InputError(f"written out, the expression has more than {limits.MAX_TERMS:,} terms")


def _tokens(text: str, is_name: Callable[[str], bool]) -> Iterator[Token]:
    offset, depth, end = 0, 0, len(text.rstrip())
    while found := _TOKEN.search(text, offset):
        kind, word, column, offset = found.lastgroup, found[0], found.start() + 1, found.end()
        if offset == end and word in (".", ";"):  # a rule may end as a sentence does
            return
        if word == "," and _THEN.match(text, offset) and not is_name("then"):
            continue
        if kind is None:
            opens = word in "'\"`" or word in _QUOTES
            raise error_at(f"the quote {word} is never closed" if opens else f"unexpected {word!r}", column)
        if kind == "word":
            word = word.removesuffix(".") if offset == end and not is_name(word) else word
            member = _MEMBER.match(text, offset)
            whole = word + re.sub("['\"]", "", member[0]) if member else ""
            if member and (is_name(whole) or _COPY.match(member[0])):
                word, offset = whole, member.end()
            kind = "sign" if word in _RESERVED or (word.lower() in _TOKENS and not is_name(word)) else "NAME"
        if kind == "sign":
            if word.lower() == "is" and _IS_IN.match(text, offset):
                continue
            if word.lower() == "is" and (denial := _IS_NOT.match(text, offset)):
                word, offset = "!=", denial.end()
            kind, word = _TOKENS[word.lower()]
            depth += (kind == "_LPAR") - (kind == "_RPAR")
            if depth > 10 * limits.MAX_NESTING:
                raise error_at(f"the rule is nested more than {limits.MAX_NESTING} deep", column)
        elif kind == "STRING":
            inner = word[1:-1].strip() if word[0] in "\u00ab\u2039" else word[1:-1]
            word = re.sub(r"\\(.)", r"\1", inner)
        yield Token(kind, word.replace("`", "") if kind == "NAME" else word, column=column)
