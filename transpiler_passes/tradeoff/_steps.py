"""Reading Qiskit operations as the few kinds of step that distillation blocks consist of."""

from dataclasses import dataclass
from typing import Any

from qiskit.circuit import Operation, QuantumCircuit
from qiskit.circuit.library import (
    HamiltonianGate,
    Initialize,
    Isometry,
    StatePreparation,
    UnitaryGate,
)
from qiskit.quantum_info import Clifford

from qiskit_distill.ir import Angle, append_ops, definition_of, spelling, standard_name

# Their definitions are costly to synthesize, or hide the gate's meaning.
_OPAQUE = (Clifford, HamiltonianGate, Initialize, Isometry, StatePreparation, UnitaryGate)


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


def readable_definition(operation: Operation) -> QuantumCircuit | None:
    """Return what an operation is made of, where that may help to read it."""
    name = standard_name(operation)
    if name == "ccz":  # Qiskit's definition goes through Hadamard gates.
        return append_ops(QuantumCircuit(3), spelling(operation) or (), guard=False)
    if name == "ccx" or (name and operation.num_qubits == 1) or isinstance(operation, _OPAQUE):
        return None
    definition = definition_of(operation)
    if definition is None or any(
        part.is_control_flow() or part.name == "store" for part in definition.data
    ):
        return None
    return definition
