"""Running an OpenQASM 3 program to get its circuit.

All that does not depend on a measurement is worked out here: constants, loops, subroutines and
branches. The rest becomes `if` and `while` in the circuit.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from openqasm3 import ast
from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError

from qiskit_distill.common import plural
from qiskit_distill.ir import _qasm3_values as values
from qiskit_distill.ir._qasm3_bits import Measured, any_of
from qiskit_distill.ir._qasm3_circuit import Body, Cell
from qiskit_distill.ir._qasm3_classical import walk
from qiskit_distill.ir._qasm3_expressions import Variable, inclusive, listed
from qiskit_distill.ir._qasm3_quantum import Quantum
from qiskit_distill.ir._qasm3_syntax import parse
from qiskit_distill.ir._qasm_limits import (
    Invalid,
    Refusal,
    Unsupported,
    check_nesting,
    check_operations,
)

_WRITES = (ast.ClassicalAssignment, ast.QuantumMeasurement, ast.FunctionCall)
_IGNORED = ("CalibrationGrammarDeclaration", "CalibrationStatement", "Include", "QuantumNop")
_FAILURES = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError, QiskitError)


def loads3(code: str) -> QuantumCircuit:
    """Return the circuit of OpenQASM 3 text without comments."""
    program = _Program()
    try:
        program.run(parse(code))
    except _Jump as jump:
        if jump.keyword != "end":
            raise Invalid(f"`{jump.keyword}` has nothing to leave") from None
    return program.output.finish()


class _Jump(Exception):
    """A `break`, `continue`, `return` or `end` on its way out."""

    def __init__(self, keyword: str, value: Any = None) -> None:
        self.keyword, self.value = keyword, value


class _Program(Quantum):
    """Runs statements."""

    def __init__(self) -> None:
        super().__init__()
        self._constants: dict[str, Any] = {}  # The global names that definitions see.
        self._local_cells: list[Cell] = []
        # The cells that the running subroutine's result goes to, and that result's declaration.
        self._into: list[Cell] | None = None
        self._result: Any = None
        self._depth = 0
        self._applied: dict[int, tuple[list[Any], int]] = {}  # Instructions, and their cost.

    def run(self, statements: Sequence[Any]) -> None:
        """Run statements in the present scope."""
        for node in statements:
            try:
                self.output.spend(1)
                if type(node) is not ast.QuantumGate:
                    self._run(node)
                elif self._depth:
                    self.apply(node)
                else:
                    self._apply_globally(node)
            except Refusal as refusal:
                refusal.line = refusal.line or (node.span and node.span.start_line)
                raise
            except _FAILURES as error:  # Such as a division by zero, or a value of the wrong type.
                raise Refusal(str(error), node.span and node.span.start_line) from error

    def _apply_globally(self, node: ast.QuantumGate) -> None:
        """Apply a gate, by repeating the instructions of the same statement if there was one."""
        instructions = self.output.body.instructions
        key = id(node.qubits)  # Statements with the same text share their parts.
        if key in self._applied:
            instructions += self._applied[key][0]
            self.output.spend(self._applied[key][1])
            return
        start, operations, reads = len(instructions), self.output.operations, self.reads
        self.apply(node)
        if self.reads == reads:
            self._applied[key] = instructions[start:], self.output.operations - operations

    def _run(self, node: Any) -> None:
        match node:
            case ast.QuantumMeasurementStatement(target=None):
                self.value(node.measure)
            case ast.QuantumMeasurementStatement():
                self.assign(node.target, "=", node.measure)
            case ast.QuantumBarrier() | ast.QuantumReset() | ast.DelayInstruction():
                self.directive(node)
            case ast.BranchingStatement():
                self._branch(node)
            case ast.ClassicalAssignment():
                self.assign(node.lvalue, node.op.name, node.rvalue)
            case ast.ExpressionStatement():
                self.value(node.expression)
            case ast.QuantumPhase():
                self.global_phase(node)
            case ast.ForInLoop():
                self._for(node)
            case ast.WhileLoop():
                self._while(node)
            case ast.SwitchStatement():
                self._switch(node)
            case ast.Box() | ast.CompoundStatement():
                with self._scope({}):
                    self.run(node.body if isinstance(node, ast.Box) else node.statements)
            case ast.ReturnStatement():
                raise _Jump("return", self._returned(node.expression))
            case ast.BreakStatement() | ast.ContinueStatement() | ast.EndStatement():
                raise _Jump(type(node).__name__.removesuffix("Statement").lower())
            case _:
                self._declaration(node)

    def _declaration(self, node: Any) -> None:
        if not self._depth or isinstance(node, ast.QuantumGateDefinition):
            self._applied.clear()
        match node:
            case ast.ClassicalDeclaration() | ast.ConstantDeclaration() | ast.IODeclaration():
                self._local_cells += self.declare(
                    node, self._into if node is self._result else None
                )
                is_input = getattr(node, "io_identifier", None) is ast.IOKeyword.input
                if len(self.scopes) == 1 and (is_input or type(node) is ast.ConstantDeclaration):
                    self._constants[node.identifier.name] = self.named(node.identifier.name)
            case ast.QubitDeclaration():
                if len(self.scopes) > 1:
                    raise Invalid("qubits must be declared globally")
                name, size = node.qubit.name, None if node.size is None else self.size(node.size)
                register = self.output.qubits(name, size or 1)
                self._constants[name] = register[0] if size is None else tuple(register)
                self.bind(name, self._constants[name])
            case ast.AliasStatement():
                self.scopes[-1][node.target.name] = self.place(node.value)
            case ast.QuantumGateDefinition() | ast.SubroutineDefinition() | ast.ExternDeclaration():
                if self.definitions.setdefault(node.name.name, node) is not node:
                    raise Invalid(f"`{node.name.name}` is defined twice")
            case ast.CalibrationDefinition():
                self.calibrated.add(node.name.name)
            case _ if type(node).__name__ not in _IGNORED:
                raise Unsupported(f"the statement `{type(node).__name__}`")

    @contextmanager
    def _scope(self, names: dict[str, Any], *, alone: bool = False) -> Iterator[None]:
        outer, cells = self.scopes, self._local_cells
        self.scopes = [self._constants, names] if alone else [*outer, names]
        self._local_cells = []
        self._depth += 1
        check_nesting(self._depth)
        try:
            yield
        finally:
            self.output.forget(self._local_cells)
            self.scopes, self._local_cells = outer, cells
            self._depth -= 1

    def run_body(self, statements: Sequence[Any], arguments: dict[str, Any]) -> None:
        """Run the body of a definition, which sees its arguments and the global constants."""
        with self._scope(arguments, alone=True):
            self.run(statements)

    def call(self, name: str, arguments: Sequence[Any], into: list[Cell] | None = None) -> Any:
        """Return the result of a function or subroutine, which may measure it `into` cells."""
        self.reads += 1
        routine = self.definitions.get(name)
        if isinstance(routine, ast.ExternDeclaration):
            raise Unsupported(f"a call of the `extern` function `{name}`")
        if not isinstance(routine, ast.SubroutineDefinition):
            return values.function(name, [self.value(argument) for argument in arguments])
        if len(arguments) != len(routine.arguments):
            raise Invalid(
                f"`{name}` takes {len(routine.arguments)} arguments, not {len(arguments)}"
            )
        cells: list[Cell] = []
        names = {
            formal.name.name: self._argument(formal, actual, cells)
            for formal, actual in zip(routine.arguments, arguments, strict=True)
        }
        outer = self._into, self._result
        self._into, self._result = into, _result_declaration(routine)
        try:
            self.run_body(routine.body, names)
        except _Jump as jump:
            if jump.keyword != "return":
                raise
            if routine.return_type is not None:
                return values.cast(jump.value, self.type_of(routine.return_type))
        finally:
            self._into, self._result = outer
            self.output.forget(cells)
        return None

    def _argument(self, formal: Any, actual: Any, cells: list[Cell]) -> Any:
        """Return what a subroutine's argument stands for. Qubits and arrays are not copied."""
        if isinstance(formal, ast.QuantumArgument):
            qubits = tuple(listed(self.qubits(actual)))
            if len(qubits) != (size := 1 if formal.size is None else self.size(formal.size)):
                raise Invalid(
                    f"`{formal.name.name}` takes {plural(size, 'qubit')}, not {len(qubits)}"
                )
            return qubits[0] if formal.size is None else qubits
        kind, value = self.type_of(formal.type), self.value(actual)
        if isinstance(value, list):
            is_slice = any(isinstance(node, ast.RangeDefinition) for node in walk(actual))
            if is_slice and formal.access is ast.AccessControl.mutable:
                raise Unsupported("a slice of an array as a `mutable` argument")
            return Variable(kind, value)
        if kind.kind != "bit":
            self.set(variable := Variable(kind, 0), value)
            return variable
        self.fill(own := self.output.cells(None, kind.width or 1), value)
        cells += own
        return own[0] if kind.width is None else tuple(own)

    def _returned(self, node: Any) -> Any:
        is_measurement = isinstance(node, ast.QuantumMeasurement)
        if is_measurement and len(self._into or ()) == len(listed(self.qubits(node.qubit))):
            self.measure(node, self._into or ())
            return self.held_by(tuple(self._into or ()))
        return None if node is None else self.value(node)

    def _for(self, node: ast.ForInLoop) -> None:
        kind, source = self.type_of(node.type), node.set_declaration
        items: Any
        if isinstance(source, ast.RangeDefinition):
            parts = (source.start, source.end, source.step or ast.IntegerLiteral(1))
            items = inclusive(*(values.integer(self.value(part)) for part in parts))
        else:
            is_set = isinstance(source, ast.DiscreteSet)
            items = self.value(ast.ArrayLiteral(source.values) if is_set else source)  # type: ignore[union-attr]
            items = items.bits if isinstance(items, values.Word) else items
        check_operations(self.output.operations + _least_operations(node.block) * len(items))
        clock = self.output.clock
        for item in items:
            variable = Variable(kind, values.cast(item, kind), clock)
            if not self._goes_on(node.block, {node.identifier.name: variable}):
                break

    def _goes_on(self, block: Sequence[Any], names: dict[str, Any]) -> bool:
        """Run a loop's body once, and return whether it ended without `break`."""
        self.output.spend(0 if block else 1)
        try:
            with self._scope(names):
                self.run(block)
        except _Jump as jump:
            if jump.keyword not in ("break", "continue"):
                raise
            return jump.keyword == "continue"
        return True

    def _while(self, node: ast.WhileLoop) -> None:
        while (test := values.truth(self.value(node.while_condition))) is True:
            if not self._goes_on(node.block, {}):
                return
        if test is False:
            return
        self.store_before(node.block)
        self.lose_assigned(node.block)
        for variable in (place for scope in self.scopes for place in scope.values()):
            if isinstance(variable, Variable) and values.is_measured(variable.value):
                variable.lost = "measured bits that a variable other than a `bit` takes into a loop"
        with self.output.inner_body() as effects:
            test = values.truth(self.value(node.while_condition))
        if effects.instructions or not isinstance(test, Measured):
            raise Unsupported("a `while` whose condition applies gates or measures")
        self.output.add_flow(test, [self._measured_block(node.block, writes=True)], loop=True)

    def _branch(self, node: ast.BranchingStatement) -> None:
        test = values.truth(self.value(node.condition))
        if not isinstance(test, Measured):
            with self._scope({}):
                self.run(node.if_block if test else node.else_block)
            return
        blocks = [node.if_block, node.else_block] if node.else_block else [node.if_block]
        if writes := any(isinstance(part, _WRITES) for part in walk(blocks)):
            before = self.output.clock
            self.store_before(blocks)
            if any(self.output.writes.get(bit, 0) > before for bit in test.bits()):
                raise Unsupported("a condition on a measured bit that was computed with in place")
        bodies = [self._measured_block(block, writes=writes) for block in blocks]
        self.output.add_flow(test, bodies, loop=False)

    def _measured_block(self, block: Sequence[Any], *, writes: bool) -> Body:
        """Return the instructions of a block that runs or not by a measurement."""
        with self.output.inner_body() as body:
            try:
                with self._scope({}):
                    self.run(block)
            except _Jump as jump:
                raise Unsupported(f"`{jump.keyword}` under a measured condition") from None
            if writes:
                self.output.store_pending()
                self.lose_assigned(block)
        return body

    def _switch(self, node: ast.SwitchStatement) -> None:
        target = self.value(node.target)
        rest: list[Any] = [] if node.default is None else [node.default]
        for labels, block in node.cases[::-1]:
            test: Any = any_of(values.binary("==", target, self.value(label)) for label in labels)
            if test is not False:
                rest = [ast.BranchingStatement(ast.BooleanLiteral(test), [block], rest)]
        self.run(rest)


def _result_declaration(routine: ast.SubroutineDefinition) -> Any:
    """Return the declaration of the variable that a subroutine ends by returning."""
    match routine.body[-1:]:
        case [ast.ReturnStatement(expression=ast.Identifier() as result)]:
            return next((s for s in routine.body if getattr(s, "identifier", 0) == result), None)
    return None


def _least_operations(block: Sequence[Any]) -> int:
    """Return what a loop's body costs at least, by the loops in it whose ends are numbers."""
    total = 0
    for node in block:
        match node:
            case ast.ForInLoop(
                set_declaration=ast.RangeDefinition(
                    start=ast.IntegerLiteral(value=start),
                    end=ast.IntegerLiteral(value=end),
                    step=None,
                )
            ):
                total += max(end - start, 0) * _least_operations(node.block)
        total += 1
    return max(total, 1)
