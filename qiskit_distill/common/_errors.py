"""The exception for a caller's mistake, and checks of the arguments that recur everywhere."""

import secrets
from collections.abc import Iterable
from numbers import Integral, Real


class DistillError(ValueError):
    """The input cannot be used. The message names the cause, in one line.

    >>> import qiskit_distill as qd
    >>> try:
    ...     qd.get_protocol("15-to-1").circuit(layout="small")
    ... except qd.DistillError as error:
    ...     print(str(error)[:32])
    layout must be one of 'compact',
    """


def check_probability(name: str, value: object) -> float:
    """Return `value` as a float, if it lies in [0, 1]."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise DistillError(f"{name} must be a probability from 0 to 1, not {value!r}")
    return float(value)


def check_integer(name: str, value: object, least: int, most: int | None = None) -> int:
    """Return `value` as an int, if it is whole and within the limits."""
    if not isinstance(value, bool) and isinstance(value, Integral):
        number = int(value)
        if number >= least and (most is None or number <= most):
            return number
    limits = f"of at least {least}" if most is None else f"from {least} to {most}"
    raise DistillError(f"{name} must be an integer {limits}, not {value!r}")


def check_choice(name: str, value: object, choices: Iterable[object]) -> None:
    """Refuse a `value` that is not among `choices`."""
    choices = list(choices)
    if value not in choices:
        raise DistillError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def check_type(name: str, value: object, kind: type) -> None:
    """Refuse a `value` that is no `kind`, and point to an attribute of it that is one."""
    if not isinstance(value, kind):
        held = [key for key, x in getattr(value, "__dict__", {}).items() if isinstance(x, kind)]
        hint = f"; pass its `.{held[0]}`" if held else ""
        raise DistillError(f"{name} must be a {kind.__name__}, not a {type(value).__name__}{hint}")


def check_seconds(name: str, value: object) -> float:
    """Return `value` as a float, if it is a length of time."""
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) >= 0:
        raise DistillError(f"{name} must be a number of seconds, not {value!r}")
    return float(value)


def check_seed(seed: int | None) -> int:
    """Return the seed, or a fresh one if there is none."""
    return secrets.randbits(32) if seed is None else check_integer("seed", seed, 0)
