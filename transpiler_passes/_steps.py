"""Reading Qiskit operations as the few kinds of step that distillation blocks consist of."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from qiskit.circuit import ControlFlowOp, Operation, QuantumCircuit

from qiskit_distill.circuits._classify import Angle, classify, is_standard
from qiskit_distill.circuits._ops import append_ops, diagonal
from qiskit_distill.codes._phase import CCZ

# Their definitions are costly to synthesize, or hide the gate's meaning.
_OPAQUE = frozenset(
    ["unitary", "initialize", "state_preparation", "isometry", "hamiltonian", "ccx"]
)


@dataclass(slots=True, eq=False)
class Step:
    """One operation on numbered qubits and bits.

    `kind`, `angle` and `phase` come from `classify`. `origin` numbers the instruction of the
    circuit that the step is part of. `hidden` has the classical wires of a condition or a store,
    which need not be among `clbits`.
    """

    operation: Operation
    qubits: tuple[int, ...]
    clbits: tuple[Any, ...]
    origin: int
    kind: str
    angle: Angle = 0.0
    phase: Angle = 0.0
    hidden: tuple[Any, ...] = ()


def definition_of(operation: Operation) -> QuantumCircuit | None:
    """Return what an operation is made of, where that may help to read it."""
    if isinstance(operation, ControlFlowOp) or operation.name in _OPAQUE:
        return None
    if is_standard(operation):
        if operation.name == "ccz":  # Qiskit's definition goes through Hadamard gates.
            return append_ops(QuantumCircuit(3), diagonal(CCZ, range(3)), guard=False)
        if operation.num_qubits == 1:
            return None
    return getattr(operation, "definition", None)


def parts(step: Step, definition: QuantumCircuit) -> Iterator[Step]:
    """Yield the steps of a step's definition."""
    qubit_at = dict(zip(definition.qubits, step.qubits, strict=True))
    clbit_at = dict(zip(definition.clbits, step.clbits, strict=True))
    for instruction in definition.data:
        qubits = tuple([qubit_at[qubit] for qubit in instruction.qubits])
        clbits = tuple([clbit_at[clbit] for clbit in instruction.clbits])
        yield Step(
            instruction.operation, qubits, clbits, step.origin, *classify(instruction.operation)
        )
