"""Writing any condition on bits by the tests that Qiskit's OpenQASM 3 importer reads.

Those are a bit, its negation, and a register's equality with a number.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from qiskit.circuit import ClassicalRegister, Clbit
from qiskit.circuit.classical import expr

from qiskit_distill.common import DistillError

Test: TypeAlias = tuple[Clbit | ClassicalRegister, int]
_MAX_LENGTH = 2**20
_OP = expr.Binary.Op


def nested_ifs(
    condition: Any, body: str, otherwise: str, text: Callable[[Test], str], twice_is_nothing: bool
) -> list[str]:
    """Return statements that run `body` if a condition holds, and else `otherwise`.

    A body that undoes itself runs once for each true term of an xor. Any other is written out for
    each way in which the condition can hold.
    """

    def branch(node: Any, yes: str, no: str) -> str:
        if len(yes) + len(no) > _MAX_LENGTH + len(body) + len(otherwise):
            raise DistillError(
                "writing the result as OpenQASM 3 is not supported: a condition on many bits is "
                "too long as nested `if` statements, the only form that Qiskit reads"
            )
        if isinstance(node, expr.Var) and isinstance(node.var, Clbit):
            node = (node.var, 1) if yes else (node.var, 0)
            yes, no = (yes, no) if yes else (no, "")
        if isinstance(node, tuple):
            return f"if ({text(node)}) {{ {yes} }}" + (f" else {{ {no} }}" if no else "")
        if _is_negation(node):
            return branch(node.operand, no, yes)
        if isinstance(node, expr.Binary) and node.op == _OP.LOGIC_AND:
            return branch(node.left, branch(node.right, yes, no), no)
        if isinstance(node, expr.Binary) and node.op == _OP.BIT_XOR:
            return branch(node.left, branch(node.right, no, yes), branch(node.right, yes, no))
        raise DistillError(f"writing the condition {node} as OpenQASM 3 is not supported")

    if otherwise or not twice_is_nothing:
        return [branch(condition, body, otherwise)]
    return [branch(term, body, "") for term in _summands(condition)]


def _is_negation(node: Any) -> bool:
    return isinstance(node, expr.Unary) and node.op == expr.Unary.Op.LOGIC_NOT


def _summands(node: Any) -> list[Any]:
    if isinstance(node, expr.Binary) and node.op == _OP.BIT_XOR:
        return _summands(node.left) + _summands(node.right)
    if _is_negation(node) and len(terms := _summands(node.operand)) > 1:
        return [expr.logic_not(terms[0]), *terms[1:]]
    return [node]
