"""The classical values of OpenQASM 3, with their operators, functions and casts.

A value is a Python number, a `ParameterExpression` of the file's inputs, a `Truth`, a `Word`, a
`Duration`, or a list for an array.
"""

import math
import operator
from collections.abc import Callable
from itertools import zip_longest
from typing import Any, NamedTuple

from qiskit.circuit import ParameterExpression

from qiskit_distill.ir._qasm3_bits import Measured, Truth, all_of, any_of, negated, xor
from qiskit_distill.ir._qasm_limits import PastLimit, Unsupported

MAX_INTEGER_BITS = 4096
CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau}
CONSTANTS |= {"euler": math.e, "ℇ": math.e}
_COMPARISONS = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}
_COMPARISONS |= {"==": operator.eq, "!=": operator.ne}
_BITWISE: dict[str, Callable[[Truth, Truth], Truth]] = {
    "^": xor,
    "&": lambda a, b: all_of((a, b)),
    "|": lambda a, b: any_of((a, b)),
}
_ARITHMETIC = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv},
    **{"%": math.fmod, "**": operator.pow, "<<": operator.lshift, ">>": operator.rshift},
    **{"^": operator.xor, "&": operator.and_, "|": operator.or_, **_COMPARISONS},
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt", "floor")},
    **{f"arc{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")},
    **{"ceiling": math.ceil, "ln": math.log, "abs": abs},
}


class Word(NamedTuple):
    """A row of bits, lowest first."""

    bits: tuple[Truth, ...]
    signed: bool = False


class Duration(NamedTuple):
    """A length of time."""

    value: float
    unit: str


class Type(NamedTuple):
    """A scalar type, as "int", "uint", "bit", "bool", "float", "angle" or "duration"."""

    kind: str
    width: int | None = None


def is_measured(value: Any) -> bool:
    """Return whether a value is known only when the circuit runs."""
    if isinstance(value, Word | list):
        return any(map(is_measured, value.bits if isinstance(value, Word) else value))
    return isinstance(value, Measured)


def number(value: Any) -> Any:
    """Return a value as a number."""
    if isinstance(value, int | float | ParameterExpression):
        return value
    if is_measured(value):
        raise Unsupported("arithmetic on measured bits, or an angle or index made from them")
    if not isinstance(value, Word):
        raise Unsupported("an array, a duration or a qubit in the place of a number")
    whole = sum(1 << place for place, bit in enumerate(value.bits) if bit)
    return whole - (1 << len(value.bits)) if value.signed and value.bits[-1] else whole


def integer(value: Any) -> int:
    """Return a size or an index."""
    if isinstance(value := number(value), ParameterExpression) or value != int(value):
        raise Unsupported(f"{value} in the place of an integer")
    return int(value)


def truth(value: Any) -> Truth:
    """Return whether a value is not zero."""
    if isinstance(value, ParameterExpression):
        raise Unsupported("a condition on an `input`")
    if isinstance(value, Word):
        return any_of(value.bits)
    return value if isinstance(value, Measured) else bool(number(value))


def word(value: Any, width: int | None = None) -> Word:
    """Return a value's bits, cut or padded to a width."""
    if isinstance(value, bool | Measured):
        value = Word((value,))
    if isinstance(value, Word):
        padding = (value.signed and value.bits[-1],) * ((width or 0) - len(value.bits))
        return Word((value.bits + padding)[:width], value.signed)
    whole = integer(value)
    return Word(tuple(bool(whole >> i & 1) for i in range(width or whole.bit_length() or 1)))


def cast(value: Any, to: Type) -> Any:
    """Return a value as a variable of a type holds it. Angles are not rounded to their width."""
    if isinstance(value, list):
        return [cast(item, to) for item in value]
    if to.kind == "duration" or isinstance(value, ParameterExpression):
        return value
    if to.kind == "bool" or to == Type("bit"):
        return truth(value)
    if to.kind in ("float", "angle"):
        if to.kind == "angle" and isinstance(value, Word):
            return math.tau * number(Word(value.bits)) / 2 ** len(value.bits)
        return float(number(value)) % math.tau if to.kind == "angle" else float(number(value))
    signed = to.kind == "int"
    if to.kind == "bit" or is_measured(value):
        bits = word(value, to.width).bits
        return Word(bits, signed and to.width is not None)
    span = 1 << (to.width or 64)
    whole = int(number(value)) % span
    return whole - span if signed and 2 * whole >= span else whole


def unary(sign: str, value: Any) -> Any:
    """Return the result of `-`, `!` or `~`."""
    if sign == "-":
        return -number(value)
    if sign == "!" or isinstance(value, bool | Measured):
        return negated(truth(value))
    if isinstance(value, Word):
        return Word(tuple(map(negated, value.bits)), value.signed)
    return ~integer(value)


def binary(sign: str, left: Any, right: Any) -> Any:
    """Return the result of an operator other than `&&` and `||`."""
    if not (isinstance(left, int | float) and isinstance(right, int | float)):
        if isinstance(left, Duration) or isinstance(right, Duration):
            return _timed(sign, left, right)
        if (result := _on_bits(sign, left, right)) is not None:
            return result
        left, right = number(left), number(right)
    if isinstance(left, int) and isinstance(right, int):
        if sign in ("/", "%"):  # As in C, the quotient is rounded towards zero.
            quotient = abs(left) // abs(right) if left * right >= 0 else -(abs(left) // abs(right))
            return quotient if sign == "/" else left - quotient * right
        length = left.bit_length()
        lengths = {"*": length + right.bit_length(), "**": (length - 1) * right}
        if (length + right if sign == "<<" else lengths.get(sign, 0)) > MAX_INTEGER_BITS:
            raise PastLimit(MAX_INTEGER_BITS, "bits in an integer")
    elif sign in _COMPARISONS and ParameterExpression in (*type(left).mro(), *type(right).mro()):
        raise Unsupported("a condition on an `input`")
    return _ARITHMETIC[sign](left, right)


def _on_bits(sign: str, left: Any, right: Any) -> Any:
    """Return the result of an operator that acts bit by bit, and None for arithmetic."""
    if sign in _BITWISE:
        if isinstance(left, bool | Measured) and isinstance(right, bool | Measured):
            return _BITWISE[sign](left, right)
        width = max(len(word(side).bits) for side in (left, right))
        return Word(tuple(map(_BITWISE[sign], word(left, width).bits, word(right, width).bits)))
    if sign in ("<<", ">>") and isinstance(left, Word) and not left.signed:
        width, shift = len(left.bits), min(integer(right), len(left.bits))
        moved = (False,) * shift + left.bits if sign == "<<" else left.bits[shift:]
        return word(Word(moved or (False,)), width)
    if sign not in _COMPARISONS or not (is_measured(left) or is_measured(right)):
        return None
    if not is_measured(left):
        mirrored = sign.translate(str.maketrans("<>", "><"))
        return _on_bits(mirrored, right, left)
    left = word(left)
    if isinstance(right, int) and right < 0:
        if not left.signed or sign not in ("==", "!="):
            raise Unsupported("comparing measured bits with a negative number")
        fits = right >= -(1 << len(left.bits) - 1)
        right = right % (1 << len(left.bits)) if fits else 1 << len(left.bits)
    pairs = list(zip_longest(left.bits, word(right).bits, fillvalue=False))
    if sign in ("==", "!="):
        return xor(any_of(xor(a, b) for a, b in pairs), sign == "==")
    if left.signed or word(right).signed:
        raise Unsupported(f"`{sign}` on measured bits that are cast to a signed integer")
    holds: Truth = "=" in sign
    for a, b in pairs:  # A higher bit overrules the lower ones.
        low, high = (negated(a), b) if "<" in sign else (a, negated(b))
        holds = any_of([all_of([low, high]), all_of([any_of([low, high]), holds])])
    return holds


def _timed(sign: str, left: Any, right: Any) -> Duration:
    units = {side.unit for side in (left, right) if isinstance(side, Duration)}
    both = isinstance(left, Duration) and isinstance(right, Duration)
    if len(units) > 1 or sign not in ("+-" if both else "*/"):
        raise Unsupported(f"`{sign}` on these durations")
    a, b = (side.value if isinstance(side, Duration) else number(side) for side in (left, right))
    return Duration(_ARITHMETIC[sign](a, b), units.pop())


def function(name: str, arguments: list[Any]) -> Any:
    """Return the result of a built-in function."""
    if name in ("pow", "mod"):
        return binary("**" if name == "pow" else "%", *arguments)
    if name == "popcount":
        return number(Word(word(*arguments).bits)).bit_count()
    if name in ("rotl", "rotr") and isinstance(arguments[0], Word):
        bits, steps = arguments[0].bits, integer(arguments[1])
        cut = (steps if name == "rotr" else -steps) % len(bits)
        return Word(bits[cut:] + bits[:cut])
    if name not in _FUNCTIONS:
        raise Unsupported(f"the function `{name}`")
    (value,) = map(number, arguments)
    if isinstance(value, ParameterExpression):
        if not hasattr(value, name):
            raise Unsupported(f"`{name}` of an `input`")
        return getattr(value, name)()
    return _FUNCTIONS[name](value)
