"""The declarations and assignments of a running OpenQASM 3 program."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import Any

from openqasm3 import ast
from qiskit.circuit import Parameter, Qubit

from qiskit_distill.ir import _qasm3_values as values
from qiskit_distill.ir._qasm3_circuit import Cell
from qiskit_distill.ir._qasm3_expressions import Evaluator, Variable, index_parts, listed
from qiskit_distill.ir._qasm3_values import Duration, Type, Word
from qiskit_distill.ir._qasm_limits import BITS_IN_AN_OPERATION, Invalid, Unsupported

_TIMING = (ast.StretchType, ast.ComplexType)


class Memory(Evaluator):
    """Declares and assigns variables."""

    def bind(self, name: str, place: Any) -> None:
        """Give a name a meaning in the innermost scope."""
        if name in self.scopes[-1]:
            raise Invalid(f"`{name}` is declared twice")
        self.scopes[-1][name] = place

    def declare(self, node: Any, cells: list[Cell] | None = None) -> list[Cell]:
        """Declare a classical name, on given cells if it is a `bit`. Return any new local cells."""
        name, start = node.identifier.name, getattr(node, "init_expression", None)
        is_input = getattr(node, "io_identifier", None) is ast.IOKeyword.input
        if isinstance(node.type, _TIMING):
            lost = "a `stretch`" if isinstance(node.type, ast.StretchType) else "a complex number"
            self.bind(name, Variable(Type("float"), 0.0, lost=lost))
            return []
        kind, is_array = self.type_of(node.type), isinstance(node.type, ast.ArrayType)
        is_constant = isinstance(node, ast.ConstantDeclaration)
        if kind.kind == "bit" and not (is_array or is_input or is_constant):
            is_global, given = len(self.scopes) == 1, cells is not None
            if cells is None or len(cells) != (kind.width or 1):
                given, cells = (
                    False,
                    self.output.cells(name if is_global else None, kind.width or 1),
                )
            for cell in cells if given else ():
                self.output.assign(cell, False)
            if start is not None:
                self.write(cells, start)
            self.bind(name, cells[0] if kind.width is None else tuple(cells))
            return [] if is_global or given else cells
        variable = Variable(kind, Duration(0, "dt") if kind.kind == "duration" else 0)
        if is_input and kind.kind in ("float", "angle") and not is_array:
            variable.value = Parameter(name)
        elif is_input:
            variable.lost = f"the `input` `{name}`, which is not an angle or a float"
        elif start is not None:
            self.set(variable, self.value(start))
        else:
            sizes = [self.size(size) for size in node.type.dimensions] if is_array else []
            self.output.spend(math.prod(sizes) // BITS_IN_AN_OPERATION)
            self.set(variable, _filled(sizes, variable.value))
        self.bind(name, variable)
        return []

    def set(self, variable: Variable, value: Any) -> None:
        """Give a variable a value."""
        variable.value = self._stored(value, variable.type, isinstance(value, list))
        variable.clock, variable.lost = self.output.clock, None

    def _stored(self, value: Any, kind: Type, in_array: bool) -> Any:
        if isinstance(value, list):
            self.output.spend(len(value) // BITS_IN_AN_OPERATION)
            return [self._stored(item, kind, True) for item in value]
        if in_array and values.is_measured(value):
            raise Unsupported("measured bits in an `array`")
        return values.cast(value, kind)

    def write(self, cells: Sequence[Cell], source: Any) -> None:
        """Assign an expression to cells. A measurement goes straight into them."""
        if isinstance(source, ast.QuantumMeasurement):
            self.measure(source, cells)
        elif isinstance(source, ast.FunctionCall):
            self.fill(cells, self.call(source.name.name, source.arguments, list(cells)))
        else:
            self.fill(cells, self.value(source))

    def fill(self, cells: Sequence[Cell], value: Any) -> None:
        """Assign a value to cells."""
        self.output.spend(len(cells) // BITS_IN_AN_OPERATION)
        bits = values.word(value, len(cells)).bits if len(cells) > 1 else [values.truth(value)]
        for cell, bit in zip(cells, bits, strict=True):
            if bit != self.output.read(cell):
                self.output.assign(cell, bit)

    def assign(self, target: Any, sign: str, source: Any) -> None:
        """Run an assignment, with or without an operator."""
        indexed = isinstance(target, ast.IndexedIdentifier)
        root = self.named(target.name.name if indexed else target.name)
        if isinstance(listed(root)[0], Qubit):
            raise Invalid("a qubit cannot be assigned to")
        if sign == "=" and not isinstance(root, Variable):
            self.write(listed(self.place(target)), source)
            return
        value = self.value(source)
        if sign != "=":
            value = values.binary(sign[:-1], self.value(target), value)
        if not isinstance(root, Variable):
            self.fill(listed(self.place(target)), value)
        elif not indexed:
            self.set(root, value)
        else:
            parts = [part for element in target.indices for part in index_parts(element)]
            root.value = self._replaced(self.held_by(root), parts, value, root.type)
            root.clock = self.output.clock

    def _replaced(self, whole: Any, parts: Sequence[Any], value: Any, kind: Type) -> Any:
        """Return an array, changed in place, or a scalar with some bits changed."""
        if not parts:
            return self._stored(value, kind, True)
        if not isinstance(whole, list):
            if kind.kind not in ("int", "uint", "bit"):
                raise Unsupported(f"assigning to the bits of a `{kind.kind}`")
            bits = list(values.word(whole, kind.width or 64).bits)
            places = listed(self.positions(parts[0], len(bits)))
            for at, bit in zip(places, values.word(value, len(places)).bits, strict=True):
                bits[at] = bit
            return values.cast(Word(tuple(bits)), kind)
        chosen = self.positions(parts[0], len(whole))
        for at, item in zip(
            listed(chosen), value if isinstance(chosen, list) else [value], strict=True
        ):
            whole[at] = self._replaced(whole[at], parts[1:], item, kind)
            if values.is_measured(whole[at]):
                raise Unsupported("measured bits in an `array`")
        return whole

    def store_before(self, statements: Sequence[Any]) -> None:
        """Put computed bits into the circuit, ahead of statements that a measurement decides on.

        A `bool` that they assign, as in a loop until success, becomes a bit.
        """
        for node in walk(statements):
            if isinstance(node, ast.ClassicalAssignment) and type(node.lvalue) is ast.Identifier:
                name = node.lvalue.name
                scope = next((s for s in reversed(self.scopes) if name in s), self.scopes[0])
                found = scope.get(name)
                if isinstance(found, Variable) and found.type.kind == "bool":
                    value = values.truth(self.held_by(found))
                    (scope[name],) = self.output.cells(None, 1)
                    self.output.assign(scope[name], value)
        self.output.store_pending()

    def lose_assigned(self, statements: Sequence[Any]) -> None:
        """Mark the variables that statements may assign, when a measurement decides if they run."""
        targets: list[Any]
        for node in walk(statements):
            if isinstance(node, ast.ClassicalAssignment | ast.QuantumMeasurementStatement):
                targets = [getattr(node, "lvalue", None) or getattr(node, "target", None)]
            else:  # A subroutine may change an array that it is given.
                targets = node.arguments if isinstance(node, ast.FunctionCall) else []
            for name in (part.name for part in walk(targets) if isinstance(part, ast.Identifier)):
                found = next((s[name] for s in reversed(self.scopes) if name in s), None)
                if not isinstance(found, Variable):
                    continue
                if isinstance(found.value, list) or (
                    not isinstance(node, ast.FunctionCall) and name == _root_name(targets[0])
                ):
                    found.lost = f"the number `{name}` is assigned under a measured condition"


def _root_name(target: Any) -> str:
    return target.name.name if isinstance(target, ast.IndexedIdentifier) else target.name


def _filled(sizes: Sequence[int], value: Any) -> Any:
    return [_filled(sizes[1:], value) for _ in range(sizes[0])] if sizes else value


def walk(node: Any) -> Iterator[ast.QASMNode]:
    """Yield the nodes of a tree, apart from those in gate calls without arguments."""
    if isinstance(node, list | tuple):
        for item in node:
            yield from walk(item)
    elif isinstance(node, ast.QASMNode):
        yield node
        if isinstance(node, ast.QuantumGate):
            yield from walk(node.arguments)
        else:
            yield from walk([getattr(node, field.name) for field in dataclasses.fields(node)])
