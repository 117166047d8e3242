"""The Boolean constraints of UVL. From the tightest, the operators are ! & | => <=>."""

from surefoot.model.errors import InputError, at
from surefoot.model.expression import Expression
from surefoot.model.group import ON
from surefoot.model.limits import MAX_NESTING
from surefoot.model.problem import Names
from surefoot.model.readers.features.uvl_tokens import Line
from surefoot.model.rule import Rule

_OPERATORS = ("<=>", "=>", "|", "&")
_ARITHMETIC = frozenset(("==", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/"))
_FUNCTIONS = ("sum", "avg", "len", "floor", "ceil", "min", "max")


def read_constraint(line: Line, features: Names, warnings: list[str]) -> Rule:
    for token, following in zip(line.tokens, [*line.tokens[1:], ""], strict=True):
        if token in _ARITHMETIC or (token in _FUNCTIONS and following == "("):
            raise InputError(f"arithmetic ({token!r}) is not supported; only ! & | => <=> are", line.place)
    with at(line.place):
        condition, _ = _Parser(line, features, warnings).binary(0)
    line.expect("")
    text = " ".join(line.tokens).replace("! ", "!").replace("( ", "(").replace(" )", ")")
    return Rule(condition, text, place=line.place)


class _Parser:
    """Each method returns an expression and its height."""

    def __init__(self, line: Line, features: Names, warnings: list[str]) -> None:
        self._line, self._features, self._warnings = line, features, warnings

    def binary(self, loosest: int) -> tuple[Expression, int]:
        line = self._line
        left, height = self._operand()
        while (sign := line.peek()) in _OPERATORS[loosest:]:
            operands = []
            while line.accept(sign):
                operand, below = self.binary(_OPERATORS.index(sign) + 1)
                operands.append(operand)
                height = max(height, below)
            if sign in "&|":
                left, height = ("and" if sign == "&" else "or", left, *operands), height + 1
            else:
                if sign == "=>" and len(operands) > 1:
                    self._warnings.append(
                        f"{line.place}: a => b => c is read as (a => b) => c, as UVL has it"
                    )
                height += len(operands)
                for operand in operands[:MAX_NESTING]:
                    left = ("or", ("not", left), operand) if sign == "=>" else ("eq", left, operand)
            if height > MAX_NESTING:
                raise InputError(f"the constraint is nested more than {MAX_NESTING} deep")
        return left, height

    def _operand(self) -> tuple[Expression, int]:
        line, negated = self._line, False
        while line.accept("!"):
            negated = not negated
        if line.accept("("):
            inner, height = self.binary(0)
            line.expect(")")
        elif line.peek() in ("true", "false") and line.peek() not in self._features.indices:
            inner, height = int(line.take() == "true"), 0
        else:
            inner, height = ("is", self._features.index(line.name()), ON), 0
        return (("not", inner) if negated else inner), height
