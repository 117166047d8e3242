"""Roots, angles and powers with a fractional exponent, each rounded to six decimals.

An operand is a fraction, given as two integers, and the result counts in millionths. So the root of 1/2 is
`("sqrt", 1, 2)`, which is 707107. Angles are in degrees. Outside a function's domain the result is None.

`DEFINITIONS` says what each operator means. `ends` bounds it, and `on_arrays` gives the same values faster.
"""

import math
from collections.abc import Callable, Sequence
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surefoot.model.ranges import nearest

SCALE = 10**6

Ends = tuple[int, int]
"""The least and the greatest, both included."""

_DOUBT = 1e-12  # a share of a float that is far above the error of a few steps on it
_PRECISE = Context(prec=150)  # more digits than any power that the language lets through
_SETTLED = Context(prec=130)  # drops the digits that `_PRECISE` may have wrong


def _millionths(number: float) -> int:
    top, bottom = number.as_integer_ratio()
    return nearest(top * SCALE, bottom)


def _sqrt(top: int, bottom: int) -> int | None:
    return (math.isqrt(4 * SCALE**2 * top // bottom) + 1) // 2 if top >= 0 else None


def _sin(top: int, bottom: int) -> int:
    half_turns, rest = divmod(top, 180 * bottom)
    acute = min(rest, 180 * bottom - rest)
    size = _millionths(math.sin(math.radians(acute / bottom)))
    return -size if half_turns % 2 else size


def _cos(top: int, bottom: int) -> int:
    return _sin(top + 90 * bottom, bottom)


def _tan(top: int, bottom: int) -> int | None:
    """It is worked out from the angle that is left to 90 degrees, which stays precise near that pole."""
    to_pole = 90 * bottom - top % (180 * bottom)
    if not to_pole:
        return None
    angle = Fraction(to_pole, 180 * bottom) * Fraction(math.pi)
    tangent = 1 / (angle if abs(angle) < _DOUBT else Fraction(math.tan(angle)))
    return nearest(tangent.numerator * SCALE, tangent.denominator)


def _other_leg(top: int, bottom: int) -> float:
    """The second leg of a right triangle whose hypotenuse is 1."""
    return math.sqrt((bottom**2 - top**2) / bottom**2)


def _degrees(opposite: float, adjacent: float) -> int:
    return _millionths(math.degrees(math.atan2(opposite, adjacent)))


def _asin(top: int, bottom: int) -> int | None:
    return _degrees(top / bottom, _other_leg(top, bottom)) if abs(top) <= bottom else None


def _acos(top: int, bottom: int) -> int | None:
    return _degrees(_other_leg(top, bottom), top / bottom) if abs(top) <= bottom else None


def _atan(top: int, bottom: int) -> int:
    longer = max(abs(top), bottom)
    return _degrees(top / longer, bottom / longer)


def _power(top: int, bottom: int, exponent_top: int, exponent_bottom: int) -> int | None:
    """Floats serve unless the result is large or near a half."""
    if top <= 0:
        return 0 if top == 0 < exponent_top else None
    logarithms = math.log(top), math.log(bottom)
    exponent = exponent_top / exponent_bottom
    if (logarithm := exponent * (logarithms[0] - logarithms[1])) < math.log(SCALE):
        estimate = SCALE * math.exp(logarithm)
        if abs(estimate % 1 - 0.5) > estimate * _DOUBT * (1 + abs(exponent) * sum(logarithms)):
            return round(estimate)
    found = _PRECISE.power(_PRECISE.divide(top, bottom), _PRECISE.divide(exponent_top, exponent_bottom))
    return int(_SETTLED.multiply(found, Decimal(SCALE)).to_integral_value(ROUND_HALF_UP))


def _of_fractions(function: Callable[..., int | None]) -> Callable[..., int | None]:
    return lambda *operands: function(*operands) if min(operands[1::2]) > 0 else None


DEFINITIONS = {
    "sqrt": _of_fractions(_sqrt),
    "sin": _of_fractions(_sin),
    "cos": _of_fractions(_cos),
    "tan": _of_fractions(_tan),
    "asin": _of_fractions(_asin),
    "acos": _of_fractions(_acos),
    "atan": _of_fractions(_atan),
    "power": _of_fractions(_power),
}


def fraction_ends(top: Ends, bottom: Ends) -> tuple[Fraction, Fraction]:
    """The least and the greatest fraction, among those whose bottom is above 0."""
    corners = [Fraction(above, max(below, 1)) for above in top for below in bottom]
    return min(corners), max(corners)


def _angles_within(low: Fraction, high: Fraction, first: int, period: int) -> list[Fraction]:
    """The first two of the angles `first + k * period` that lie from `low` to `high`."""
    start = low + (first - low) % period
    return [angle for angle in (start, start + period) if angle <= high]


def may_be_undefined(op: str, operands: Sequence[Ends]) -> bool:
    """Whether some operands within these ends lie outside the function's domain."""
    if any(low <= 0 for low, _ in operands[1::2]):
        return True
    low, high = fraction_ends(*operands[:2])
    if op == "power":
        return low < 0 or (low == 0 and operands[2][0] <= 0)
    if op == "tan":
        return bool(_angles_within(low, high, 90, 180))
    if op in ("asin", "acos"):
        return low < -1 or high > 1
    return op == "sqrt" and low < 0


def ends(op: str, operands: Sequence[Ends]) -> Ends:
    """Bounds on the values that are defined, which lie at the operands' ends or where the function turns."""
    low, high = fraction_ends(*operands[:2])
    nearest_miss = Fraction(1, max(operands[1][1], 1))  # a fraction that is not whole is this far from it
    points = [low, high]
    if op in ("sin", "cos"):
        points += _angles_within(low, high, 90 if op == "sin" else 0, 180)
    elif op == "tan" and _angles_within(low, high, 90, 180):
        points = [90 - nearest_miss, 90 + nearest_miss]
    elif op in ("asin", "acos"):
        points = [max(low, Fraction(-1)), min(high, Fraction(1))]
    elif op in ("sqrt", "power") and low <= 0 <= high:
        points = [Fraction(0), min(nearest_miss, high), high]
    exponents = [it.as_integer_ratio() for it in fraction_ends(*operands[2:])] if op == "power" else [()]
    values = [DEFINITIONS[op](*point.as_integer_ratio(), *rest) for point in points for rest in exponents]
    defined = [value for value in values if value is not None]
    return min(defined, default=0), max(defined, default=0)


_ESTIMATES: dict[str, Callable[..., Any]] = {
    "sqrt": np.sqrt,
    "sin": lambda angle: np.sin(np.radians(angle)),
    "cos": lambda angle: np.cos(np.radians(angle)),
    "tan": lambda angle: np.tan(np.radians(angle)),
    "asin": lambda ratio: np.degrees(np.arcsin(ratio)),
    "acos": lambda ratio: np.degrees(np.arccos(ratio)),
    "atan": lambda ratio: np.degrees(np.arctan(ratio)),
    "power": lambda base, exponent: np.exp(np.log(base) * exponent),
}
"""Each gives NaN outside its domain."""


def on_arrays(op: str, operands: Sequence[Any], dtype: Any) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """The values, with 0 for undefined, and where they are defined."""
    shape = np.broadcast_shapes(*map(np.shape, operands))
    columns = [np.broadcast_to(operand, shape).reshape(-1) for operand in operands]
    try:
        estimates, defined, is_sure = _estimated(op, [column.astype(np.float64) for column in columns])
    except OverflowError:
        estimates, defined, is_sure = np.zeros((3, len(columns[0])), np.bool_)
    values = estimates.astype(np.int64).astype(dtype, copy=False)
    for cell in np.flatnonzero(~is_sure):
        value = DEFINITIONS[op](*(int(column[cell]) for column in columns))
        values[cell], defined[cell] = value or 0, value is not None
    return values.reshape(shape), defined.reshape(shape)


def _estimated(op: str, columns: Sequence[NDArray[np.float64]]) -> tuple[Any, Any, Any]:
    """The values by floats, where they are defined, and where both are sure.

    A value is sure if a slightly smaller and a slightly larger operand round to it with room to spare.
    """
    with np.errstate(all="ignore"):
        first, *rest = (top / bottom for top, bottom in zip(columns[::2], columns[1::2], strict=True))
        one, other = (SCALE * _ESTIMATES[op](first * (1 + shift), *rest) for shift in (-_DOUBT, _DOUBT))
        values = np.rint(one)
        room = 0.5 - _DOUBT * (SCALE + abs(one))
        defined = (abs(one - values) < room) & (abs(other - values) < room) & (abs(first) < SCALE**2)
    undefined = np.isnan(one) & np.isnan(other)
    for bottom in columns[1::2]:
        undefined |= bottom <= 0
    defined &= ~undefined
    return np.where(defined, values, 0), defined, defined | undefined
