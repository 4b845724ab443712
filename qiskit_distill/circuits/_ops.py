"""The flat list of gates that we build and read circuits as, and its Qiskit form."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from qiskit.circuit import ClassicalRegister, Clbit, QuantumCircuit, QuantumRegister
from qiskit.circuit.controlflow import IfElseOp

from qiskit_distill._errors import DistillError
from qiskit_distill.codes._phase import PhasePolynomial, to_rotations

T_POWERS = {"t": 1, "s": 2, "z": 4, "sdg": 6, "tdg": 7}
T_GATES = ("t", "tdg")
GATES = frozenset([*T_POWERS, "h", "x", "cx", "cz", "measure", "reset"])
_POWER_GATES = ((), ("t",), ("s",), ("t", "s"), ("z",), ("t", "z"), ("sdg",), ("tdg",))
_INVERSES = {"t": "tdg", "tdg": "t", "s": "sdg", "sdg": "s"}


class Op(NamedTuple):
    """One gate. `bit` is where a measurement goes; `condition` is a bit that must be 1."""

    name: str
    qubits: tuple[int, ...]
    bit: int | None = None
    condition: int | None = None


def cx(control: int, target: int) -> Op:
    """Return a CNOT."""
    return Op("cx", (control, target))


def each(name: str, qubits: Iterable[int]) -> list[Op]:
    """Return a one-qubit gate on each of the qubits."""
    return [Op(name, (qubit,)) for qubit in qubits]


def t_power(qubit: int, power: int) -> list[Op]:
    """Return T**power, with one `t` or `tdg` if the power is odd and none if it is even."""
    return [Op(name, (qubit,)) for name in _POWER_GATES[power % 8]]


def diagonal(gate: PhasePolynomial, qubits: Sequence[int]) -> list[Op]:
    """Return a diagonal gate term by term. A Clifford takes S, Z and CZ gates only."""
    ops, rest = [], []
    for monomial, coefficient in gate.terms:
        if len(monomial) == 2 and coefficient == 4:
            ops.append(Op("cz", (qubits[monomial[0]], qubits[monomial[1]])))
        else:
            rest.append((monomial, coefficient))
    for parity, power in to_rotations(PhasePolynomial(gate.num_qubits, rest)).items():
        *controls, target = (qubits[i] for i in parity)
        ladder = [cx(control, target) for control in controls]
        ops += [*ladder, *t_power(target, power), *ladder]
    return ops


def inverse(ops: Sequence[Op]) -> list[Op]:
    """Return the inverse of unitary gates."""
    return [Op(_INVERSES[op.name], op.qubits) if op.name in _INVERSES else op for op in ops[::-1]]


def on_qubits(ops: Iterable[Op], qubits: Sequence[int] | dict[int, int]) -> list[Op]:
    """Move qubit i to `qubits[i]`."""
    return [Op(op.name, tuple([qubits[q] for q in op.qubits]), op.bit, op.condition) for op in ops]


def conditioned(ops: Iterable[Op], bit: int) -> list[Op]:
    """Make gates run only when a bit is 1."""
    return [op._replace(condition=bit) for op in ops]


def t_depth(ops: Iterable[Op]) -> int:
    """Return the most T gates on any path through the qubits and bits."""
    depth: dict[int, int] = {}
    for op in ops:
        wires = [*op.qubits, *(~bit for bit in (op.bit, op.condition) if bit is not None)]
        level = max([depth.get(wire, 0) for wire in wires]) + (op.name in T_GATES)
        depth.update(dict.fromkeys(wires, level))
    return max(depth.values(), default=0)


def append_ops(circuit: QuantumCircuit, ops: Iterable[Op], *, guard: bool = True) -> QuantumCircuit:
    """Append gates to a circuit and return it.

    With `guard`, each T gate sits between one-qubit barriers. Without them `transpile` merges T
    gates into their neighbours, which removes the redundancy that the protocol consists of.
    """
    qubits, bits = circuit.qubits, circuit.clbits
    for condition, group in groupby(ops, lambda op: op.condition):
        if condition is not None:
            _append_conditioned(circuit, list(group), condition, guard)
            continue
        for op in group:
            if op.name == "cx":
                circuit.cx(qubits[op.qubits[0]], qubits[op.qubits[1]])
            elif op.bit is not None:
                circuit.measure(qubits[op.qubits[0]], bits[op.bit])
            elif guard and op.name in T_GATES:
                circuit.barrier(*op.qubits)
                getattr(circuit, op.name)(*op.qubits)
                circuit.barrier(*op.qubits)
            else:
                getattr(circuit, op.name)(*op.qubits)
    return circuit


def _append_conditioned(circuit: QuantumCircuit, ops: list[Op], bit: int, guard: bool) -> None:
    local = {q: i for i, q in enumerate(dict.fromkeys(q for op in ops for q in op.qubits))}
    qubits, clbit = [circuit.qubits[q] for q in local], circuit.clbits[bit]
    body = QuantumCircuit(qubits, [clbit])
    append_ops(body, on_qubits((Op(op.name, op.qubits) for op in ops), local), guard=guard)
    circuit.append(IfElseOp((clbit, 1), body), qubits, [clbit], copy=False)


def to_circuit(ops: Iterable[Op], name: str, qubits: int, bits: int = 0) -> QuantumCircuit:
    """Return gates as a circuit on plain registers."""
    registers = [QuantumRegister(qubits, "q"), *([ClassicalRegister(bits, "c")] if bits else [])]
    return append_ops(QuantumCircuit(*registers, name=name), ops)


def read_ops(circuit: QuantumCircuit) -> list[Op]:
    """Flatten a Clifford+T circuit whose conditions are on single bits. Barriers are dropped."""
    return list(_read(circuit, range(circuit.num_qubits), range(circuit.num_clbits), None))


def _read(
    circuit: QuantumCircuit, qubits: Sequence[int], bits: Sequence[int], condition: int | None
) -> Iterator[Op]:
    qubit_at = dict(zip(circuit.qubits, qubits, strict=True))
    bit_at = dict(zip(circuit.clbits, bits, strict=True))
    for instruction in circuit.data:
        name = instruction.name
        on = tuple([qubit_at[qubit] for qubit in instruction.qubits])
        if name in GATES:
            yield Op(
                name, on, bit_at[instruction.clbits[0]] if name == "measure" else None, condition
            )
        elif name not in ("barrier", "id"):
            operation, inner = instruction.operation, [bit_at[bit] for bit in instruction.clbits]
            if name == "if_else" and condition is None and (bit := _single_bit(operation)):
                yield from _read(operation.blocks[0], on, inner, bit_at[bit])
            elif not operation.params and getattr(operation, "definition", None) is not None:
                yield from _read(operation.definition, on, inner, condition)
            else:
                raise DistillError(
                    f"cannot read {name!r}: only {', '.join(sorted(GATES))}, gates made of them, "
                    "and `if` on a single bit being 1 are supported"
                )


def _single_bit(operation: IfElseOp) -> Clbit | None:
    if len(operation.blocks) > 1 or not isinstance(operation.condition, tuple):
        return None
    tested, value = operation.condition
    bits = [tested] if isinstance(tested, Clbit) else list(tested)
    return bits[0] if value == 1 and len(bits) == 1 else None
