"""The names of a running OpenQASM 3 program, and the evaluation of its expressions."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from openqasm3 import ast
from qiskit.circuit import Qubit

from qiskit_distill.common import plural
from qiskit_distill.ir import _qasm3_values as values
from qiskit_distill.ir._qasm3_bits import Measured, all_of, any_of
from qiskit_distill.ir._qasm3_circuit import Cell, Output
from qiskit_distill.ir._qasm3_values import Type, Word
from qiskit_distill.ir._qasm_limits import (
    BITS_IN_AN_OPERATION,
    Invalid,
    PastLimit,
    Unsupported,
    check_operations,
)

_KINDS: dict[type, str] = {
    **{ast.IntType: "int", ast.UintType: "uint", ast.FloatType: "float", ast.AngleType: "angle"},
    **{ast.BitType: "bit", ast.BoolType: "bool", ast.DurationType: "duration"},
}


@dataclass(eq=False)
class Variable:
    """A classical variable other than a `bit`, which is no part of the circuit.

    `clock` is the circuit's when the value was set. `lost` says why the value is not known.
    """

    type: Type
    value: Any
    clock: int = 0
    lost: str | None = None


class Evaluator(ABC):
    """Evaluates expressions. A name stands for a variable, or for some qubits or cells."""

    def __init__(self) -> None:
        self.output = Output()
        self.scopes: list[dict[str, Any]] = [{}]
        self.reads = 0  # Of all that can change: variables, bits and the results of calls.

    @abstractmethod
    def call(self, name: str, arguments: Sequence[Any], into: list[Cell] | None = None) -> Any:
        """Return the result of a function or subroutine, which may measure it `into` cells."""

    def named(self, name: str) -> Any:
        """Return what a name stands for."""
        for scope in reversed(self.scopes):
            if name in scope:
                if not isinstance(next(iter(listed(scope[name])), None), Qubit):
                    self.reads += 1
                return scope[name]
        if name in values.CONSTANTS:
            return Variable(Type("float"), values.CONSTANTS[name])
        if name[0] == "$":
            return self.output.physical(int(name[1:20]))
        raise Invalid(f"`{name}` is not defined here")

    def type_of(self, node: Any) -> Type:
        """Return a scalar type, or the type of an array's entries."""
        if isinstance(node, ast.ArrayType | ast.ArrayReferenceType):
            node = node.base_type
        if type(node) not in _KINDS:
            raise Unsupported(f"the type `{type(node).__name__.removesuffix('Type').lower()}`")
        kind, size = _KINDS[type(node)], getattr(node, "size", None)
        width = None if size is None else self.size(size)
        if kind != "bit" and (width or 0) > values.MAX_INTEGER_BITS:
            raise PastLimit(values.MAX_INTEGER_BITS, "bits in an integer")
        self.output.spend((width or 0) // BITS_IN_AN_OPERATION)
        return Type(kind, width)

    def size(self, node: ast.Expression) -> int:
        """Return the size in a declaration."""
        if (size := values.integer(self.value(node))) < 1:
            raise Unsupported(f"a size of {size}")
        return size

    def place(self, node: Any) -> Any:
        """Return the qubits, cells or variable that an expression names, or else its value."""
        if isinstance(node, ast.Identifier):
            return self.named(node.name)
        if isinstance(node, ast.IndexedIdentifier):
            return self._indexed(self.named(node.name.name), node.indices)
        if isinstance(node, ast.IndexExpression):
            return self._indexed(self.place(node.collection), [node.index])
        if isinstance(node, ast.Concatenation):
            left, right = (self._contents(self.place(side)) for side in (node.lhs, node.rhs))
            self.output.spend((len(listed(left)) + len(listed(right))) // BITS_IN_AN_OPERATION)
            return [*left, *right] if isinstance(left, list) else (*listed(left), *listed(right))
        return self.value(node)

    def _contents(self, place: Any) -> Any:
        if not isinstance(place, Variable):
            return place
        if place.lost is None and not isinstance(place.value, list):
            bits = place.value.bits if isinstance(place.value, Word) else [place.value]
            read = set().union(*(bit.bits() for bit in bits if isinstance(bit, Measured)))
            if any(self.output.writes.get(bit, 0) > place.clock for bit in read):
                place.lost = "a variable that was computed from a bit which is measured again"
        if place.lost is not None:
            raise Unsupported(place.lost)
        return place.value

    def _indexed(self, place: Any, indices: Sequence[Any]) -> Any:
        width = place.type.width if isinstance(place, Variable) else None
        found = self._contents(place)
        for element in indices:
            found = self._select(found, index_parts(element), width)
        return found

    def _select(self, whole: Any, parts: Sequence[Any], width: int | None) -> Any:
        if not parts:
            return whole
        if isinstance(whole, Qubit | Cell):
            whole = (whole,)
        is_bits = isinstance(whole, Word) or not isinstance(whole, tuple | list)
        if isinstance(whole, float):
            raise Unsupported("the bits of an `angle` or a `float`")
        row = whole
        if is_bits:
            row = whole.bits if isinstance(whole, Word) else values.word(whole, width or 64).bits
        chosen = self.positions(parts[0], len(row))
        if isinstance(chosen, int):
            return self._select(row[chosen], parts[1:], width)
        picked = [self._select(row[at], parts[1:], width) for at in chosen]
        return Word(tuple(picked)) if is_bits else type(whole)(picked)

    def positions(self, node: Any, length: int) -> int | list[int]:
        """Return the position, or the positions, that an index picks."""

        def position(value: Any) -> int:
            if not -length <= (at := values.integer(value)) < length:
                raise Invalid(f"the index {at} is out of range for a size of {length}")
            return at % length

        if isinstance(node, ast.DiscreteSet):
            return [position(self.value(item)) for item in node.values]
        if not isinstance(node, ast.RangeDefinition):
            return position(self.value(node))
        step = 1 if node.step is None else values.integer(self.value(node.step))
        ends = (0, length - 1) if step > 0 else (length - 1, 0)
        start, end = (
            default if part is None else position(self.value(part))
            for part, default in zip((node.start, node.end), ends, strict=True)
        )
        self.output.spend(abs(end - start) // BITS_IN_AN_OPERATION)
        return list(inclusive(start, end, step))

    def value(self, node: Any) -> Any:
        """Return the value of a classical expression."""
        match node:
            case ast.IntegerLiteral() | ast.FloatLiteral() | ast.BooleanLiteral():
                return node.value
            case ast.Identifier() | ast.IndexExpression() | ast.IndexedIdentifier():
                return self.held_by(self.place(node))
            case ast.BinaryExpression():
                return self._binary(node)
            case ast.UnaryExpression():
                return values.unary(node.op.name, self.value(node.expression))
            case ast.Cast():
                return values.cast(self.value(node.argument), self.type_of(node.type))
            case ast.FunctionCall():
                return self.call(node.name.name, node.arguments)
            case ast.QuantumMeasurement():
                cells = self.output.cells(None, len(listed(qubits := self.qubits(node.qubit))))
                self.measure(node, cells)
                return self.held_by(cells[0] if isinstance(qubits, Qubit) else tuple(cells))
            case ast.BitstringLiteral():
                return values.word(node.value, node.width)
            case ast.DurationLiteral():
                return values.Duration(node.value, node.unit.name)
            case ast.ArrayLiteral():
                return [self.value(item) for item in node.values]
            case ast.Concatenation():
                return self.held_by(self.place(node))
            case ast.SizeOf():
                array = self.value(node.target)
                for _ in range(0 if node.index is None else values.integer(self.value(node.index))):
                    array = array[0]
                return len(array.bits if isinstance(array, Word) else array)
        names = {ast.DurationOf: "`durationof`", ast.ImaginaryLiteral: "a complex number"}
        raise Unsupported(names.get(type(node), f"the expression `{type(node).__name__}`"))

    def held_by(self, place: Any) -> Any:
        """Return the value in a variable or in cells."""
        if isinstance(place, Cell):
            return self.output.read(place)
        if type(place) is tuple and place and isinstance(place[0], Cell):
            self.output.spend(len(place) // BITS_IN_AN_OPERATION)
            return Word(tuple(map(self.output.read, place)))
        return self._contents(place)

    def _binary(self, node: ast.BinaryExpression) -> Any:
        sign, left = node.op.name, self.value(node.lhs)
        if sign == "/":
            _warn_of_truncation(node)
        if sign not in ("&&", "||"):
            return values.binary(sign, left, self.value(node.rhs))
        if (left := values.truth(left)) is (sign == "||"):
            return left
        before = len(self.output.body.instructions)
        right = values.truth(self.value(node.rhs))
        if isinstance(left, Measured) and len(self.output.body.instructions) > before:
            raise Unsupported(f"a subroutine with gates on the right of `{sign}`")
        return (all_of if sign == "&&" else any_of)([left, right])

    def qubits(self, node: Any) -> Any:
        """Return the qubit, or the tuple of qubits, that an operand names."""
        place = self.place(node)
        if not isinstance(place, Qubit) and not all(
            isinstance(q, Qubit) for q in listed(place)[:1]
        ):
            raise Invalid("a qubit is needed here")
        return place

    def measure(self, node: ast.QuantumMeasurement, cells: Sequence[Cell]) -> None:
        """Measure into cells."""
        qubits = listed(self.qubits(node.qubit))
        if len(qubits) != len(cells):
            raise Invalid(f"{len(qubits)} qubits are measured into {plural(len(cells), 'bit')}")
        self.output.spend(len(cells) - 1)
        for qubit, cell in zip(qubits, cells, strict=True):
            self.output.measure(qubit, cell)


def listed(place: Any) -> Sequence[Any]:
    """Return one or several qubits or cells as a sequence."""
    return place if type(place) in (tuple, list) else (place,)


def index_parts(element: Any) -> list[Any]:
    """Return what stands between one pair of square brackets, by dimension."""
    return [element] if isinstance(element, ast.DiscreteSet) else element


def inclusive(start: int, end: int, step: int) -> range:
    """Return a range of OpenQASM, which includes its end."""
    if not step:
        raise Invalid("a range has a step of 0")
    check_operations((end - start) // step)
    return range(start, end + (1 if step > 0 else -1), step)


def _warn_of_truncation(node: ast.BinaryExpression) -> None:
    """Whoever writes 1/4 means a quarter, as it is in OpenQASM 2."""
    match node.lhs, node.rhs:
        case (
            ast.IntegerLiteral(value=above)
            | ast.UnaryExpression(expression=ast.IntegerLiteral(value=above)),
            ast.IntegerLiteral(value=below),
        ) if below and above % below:
            warnings.warn(
                f"in OpenQASM 3, {above}/{below} is the integer {above // below}; for the "
                f"fraction write {above}.0/{below}",
                stacklevel=2,
            )
