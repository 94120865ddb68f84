"""Numbers as people type them, and fractions as text."""

import math
import re
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real

from irmlab.errors import InputError

# The exponent is short because Fraction("1e999999999") would fill the memory.
_DECIMAL = r"(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_NUMBER = re.compile(rf"([-+]?{_DECIMAL})(?:\s*/\s*({_DECIMAL})|\s*(%))?")
_PYTHON_DIGIT_LIMIT = 4000


def rational(value: object) -> Fraction:
    """A number or its text as a fraction. A float means its shortest decimal, so 0.1 is 1/10."""
    if isinstance(value, Fraction):
        return value
    # NumPy counts a span of time among its integers.
    if isinstance(value, bool) or type(value).__name__ == "timedelta64":
        raise InputError(f"{value} is not a number")
    if isinstance(value, Integral):
        return Fraction(int(value))
    if isinstance(value, Real):
        if not math.isfinite(value):
            raise InputError(f"{value} is not a finite number")
        return Fraction(Decimal(repr(float(value))))
    if isinstance(value, str | Decimal):
        return _parse(str(value).strip())
    raise InputError(f"{value!r:.60} is not a number")


def _parse(text: str) -> Fraction:
    if re.fullmatch(r"0\d\d", text):
        raise InputError(
            f'"{text}" looks like part of a number; commas separate values, so write 1000, not 1,000'
        )
    match = _NUMBER.fullmatch(text) if len(text) < _PYTHON_DIGIT_LIMIT else None
    try:
        if match:
            return Fraction(match[1]) / (100 if match[3] else Fraction(match[2] or 1))
    except ZeroDivisionError:
        raise InputError(f'"{text:.60}" divides by zero') from None
    except ValueError:
        pass
    raise InputError(f'"{text:.60}" is not a finite number; write it as 3, 0.25, 1e-9 or 1/3')


def whole(value: object) -> int:
    """A whole number, however it is written: 1000, 1e3 or "1000"."""
    if type(value) is int:
        return value
    number = rational(value)
    if number.denominator != 1:
        raise InputError(f"{number_text(number)} is not a whole number")
    return number.numerator


def to_float(number: Fraction | int | float) -> float:
    """The nearest double, which is infinite for a number out of range."""
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def number_text(number: Fraction | int | float) -> str:
    """Short text that reads back as the same number: 3, 0.8 or 1/3."""
    if isinstance(number, float):
        return repr(number)
    if number.denominator != 1:
        decimal = to_float(number)
        if math.isfinite(decimal) and Fraction(repr(decimal)) == number:
            return repr(decimal)
    return fraction_text(number)


def fraction_text(number: Fraction | int) -> str:
    """``p/q`` of any length; Python's own conversion refuses long integers."""
    if max(number.numerator.bit_length(), number.denominator.bit_length()) < 3 * _PYTHON_DIGIT_LIMIT:
        return str(number)
    from flint import fmpq

    return str(fmpq(number.numerator, number.denominator))


def fraction_from_text(text: str) -> Fraction:
    """The inverse of `fraction_text`."""
    if len(text) < _PYTHON_DIGIT_LIMIT:
        return Fraction(text)
    from flint import fmpz

    return Fraction(*(int(fmpz(part)) for part in text.split("/")))
