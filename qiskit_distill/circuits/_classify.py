"""Recognising a user's gates, however they are spelt."""

import cmath
import math
from typing import TypeAlias

import numpy as np
from qiskit.circuit import Gate, Operation, ParameterExpression

from qiskit_distill.circuits._ops import T_POWERS

Angle: TypeAlias = float | ParameterExpression
_TOLERANCE = 1e-10
_LINEAR = frozenset(["cx", "cz", "swap", "h", "x", "barrier", "measure", "reset"])
_QISKIT_MODULES = tuple(
    f"qiskit.circuit.{name}" for name in ("library.standard_gates", "barrier", "measure", "reset")
)


def eighths(angle: Angle) -> int | None:
    """Return an angle as a power of T, if it is one."""
    if isinstance(angle, ParameterExpression) and angle.parameters:
        return None
    turns = float(angle) / (math.pi / 4)
    return round(turns) % 8 if abs(turns - round(turns)) < _TOLERANCE else None


def classify(operation: Operation) -> tuple[str, Angle, Angle]:
    """Return an operation's kind, angle and global phase.

    The kind is a name in `_LINEAR`, "phase" for diag(1, exp(i angle)), "flip" for that followed by
    X, or "other".
    """
    name = operation.name
    if is_standard(operation):
        if name in _LINEAR:
            return name, 0.0, 0.0
        if name in T_POWERS:
            return "phase", T_POWERS[name] * math.pi / 4, 0.0
        if name in ("p", "u1", "rz"):
            angle = operation.params[0]
            return "phase", angle, -angle / 2 if name == "rz" else 0.0
    if (
        operation.num_qubits == 1
        and hasattr(operation, "__array__")
        and isinstance(operation, Gate)
        and not operation.is_parameterized()
    ):
        (a, b), (c, d) = matrix = operation.to_matrix()
        if abs(b) < _TOLERANCE:
            return "phase", cmath.phase(d / a), cmath.phase(a)
        if abs(a) < _TOLERANCE:
            return "flip", cmath.phase(b / c), cmath.phase(c)
        if np.allclose(matrix / a, [[1, 1], [1, -1]], rtol=0, atol=_TOLERANCE):
            return "h", 0.0, cmath.phase(a)
    return "other", 0.0, 0.0


def is_standard(operation: Operation) -> bool:
    """Return whether the operation is of one of Qiskit's own classes, not a user's namesake."""
    kind = getattr(operation, "base_class", type(operation))
    return kind.__module__.startswith(_QISKIT_MODULES)
