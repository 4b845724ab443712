"""A protocol as a factory inside a program: its circuit in each of the forms that a run needs."""

from collections.abc import Iterable, Sequence

from qiskit.circuit import ClassicalRegister, Clbit, IfElseOp, QuantumCircuit, Qubit, WhileLoopOp
from qiskit.circuit.classical import expr

from qiskit_distill.ir import Op, PlainCircuit, append_ops, each


def append_steered(
    circuit: QuantumCircuit, ops: Iterable[Op], registers: dict[int, ClassicalRegister]
) -> None:
    """Append gates. As OpenQASM 2 needs, an `if` tests a one-bit register and holds one gate."""
    for op in ops:
        if op.condition is None:
            append_ops(circuit, [op])
            continue
        register = registers[op.condition]
        qubits = [circuit.qubits[qubit] for qubit in op.qubits]
        bits = [*register, *([] if op.bit is None else [circuit.clbits[op.bit]])]
        body = QuantumCircuit(qubits, register, bits[1:])
        append_ops(body, [Op(op.name, tuple(range(len(qubits))), None if op.bit is None else 1)])
        circuit.append(IfElseOp((register, 1), body), qubits, bits, copy=False)


def factory_circuit(
    plain: PlainCircuit,
    qubits: Sequence[Qubit],
    checks: Sequence[Clbit],
    registers: Sequence[ClassicalRegister],
    *,
    repeat: bool,
    sticky: bool,
) -> QuantumCircuit:
    """Return one run, from resets on. `registers` are its own scratch bits, and one more.

    With `repeat`, the run and each run inside it is repeated until it passes. With `sticky`, a
    check bit is written only when it fails, so that a loop's later rounds cannot erase a failure.
    """
    scratch = dict(enumerate(registers, plain.checks))
    empty = QuantumCircuit(list(qubits), list(checks), *registers)
    runs = sorted(set(plain.runs), key=lambda run: (run.start, -run.stop)) if repeat else []

    def build(span: range, inner: Sequence[range]) -> QuantumCircuit:
        attempt = empty.copy_empty_like()
        append_ops(attempt, each("reset", sorted({q for at in span for q in plain.ops[at].qubits})))
        position, own = span.start, []
        for index, run in enumerate([*inner, range(span.stop, span.stop)]):
            if run.start >= position:
                ops = plain.ops[position : run.start]
                own += [op.bit for op in ops if op.bit is not None and op.bit < plain.checks]
                append_steered(attempt, _sticky(ops, plain) if sticky else ops, scratch)
                if run:
                    nested = [other for other in inner[index + 1 :] if other.stop <= run.stop]
                    for instruction in build(run, nested).data:
                        attempt.append(instruction, copy=False)
                position = run.stop
        if not repeat or not own:
            return attempt
        circuit = attempt.copy()
        failed = _any([expr.lift(circuit.clbits[bit]) for bit in own])
        circuit.append(WhileLoopOp(failed, attempt), circuit.qubits, circuit.clbits)
        return circuit

    return build(range(len(plain.ops)), runs)


def _sticky(ops: Iterable[Op], plain: PlainCircuit) -> Iterable[Op]:
    for op in ops:
        if op.bit is not None and op.bit < plain.checks:
            yield from (op._replace(bit=plain.bits), op._replace(condition=plain.bits))
        else:
            yield op


def _any(bits: list[expr.Expr]) -> expr.Expr:
    half = len(bits) // 2
    return expr.logic_or(_any(bits[:half]), _any(bits[half:])) if half else bits[0]
