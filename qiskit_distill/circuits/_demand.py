"""Which magic states a user's circuit needs."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qiskit.circuit import (
    CircuitInstruction,
    ControlFlowOp,
    Gate,
    Operation,
    QuantumCircuit,
    Qubit,
)
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator

from qiskit_distill._errors import DistillError
from qiskit_distill.circuits._classify import classify, eighths, is_standard
from qiskit_distill.circuits._ops import Op, each, t_power

_CLIFFORDS = frozenset(
    [
        "h",
        "x",
        "y",
        "z",
        "s",
        "sdg",
        "sx",
        "sxdg",
        "id",
        "cx",
        "cy",
        "cz",
        "swap",
        "iswap",
        "dcx",
        "ecr",
        "global_phase",
    ]
)
_MAX_CLIFFORD_TEST_QUBITS = 3


class Magic(NamedTuple):
    """The gate "T", "CS" or "CCZ", between Clifford gates that number its qubits from 0."""

    state: str
    qubits: Sequence[Qubit]
    before: Sequence[Op] = ()
    after: Sequence[Op] = ()


def split_instruction(
    instruction: CircuitInstruction, outer: str | None = None
) -> list[CircuitInstruction | Magic]:
    """Return an instruction as magic gates and free instructions. Control flow counts as free."""
    operation, qubits = instruction.operation, instruction.qubits
    name = operation.name if is_standard(operation) else None
    if name in _CLIFFORDS or isinstance(operation, ControlFlowOp):
        return [instruction]
    if name in ("cs", "csdg"):
        return [Magic("CS", qubits, after=[Op("cz", (0, 1))] * (name == "csdg"))]
    if name in ("ccz", "ccx"):
        basis = each("h", [2]) * (name == "ccx")
        return [Magic("CCZ", qubits, basis, basis)]
    kind, angle, _ = classify(operation)
    if kind in ("phase", "flip") and (power := eighths(angle)) is not None:
        after = t_power(0, power - 1) + each("x", [0]) * (kind == "flip")
        return [Magic("T", qubits, after=after)] if power % 2 else [instruction]
    if name and _is_clifford(operation):
        return [instruction]
    definition = None if name and len(qubits) == 1 else getattr(operation, "definition", None)
    if definition is not None:
        try:
            pieces = list(_pieces(instruction, definition, outer or operation.name))
        except DistillError:
            if _is_clifford(operation):  # For example a Clifford given as a matrix.
                return [instruction]
            raise
        free = all(isinstance(p, CircuitInstruction) and not p.is_control_flow() for p in pieces)
        return [instruction] if free else pieces
    if (not isinstance(operation, Gate) and not hasattr(operation, "base_op")) or _is_clifford(
        operation
    ):
        return [instruction]
    inside = f" inside `{outer}`" if outer else ""
    raise DistillError(
        f"`{operation.name}`{inside} is not Clifford, T, CS, CCZ or Toffoli; bind any parameters "
        "and compile to "
        "Clifford+T first: transpile(circuit, basis_gates=['h', 's', 'sdg', 'x', 'z', 'cx', 't', "
        "'tdg'])"
    )


def _pieces(
    instruction: CircuitInstruction, definition: QuantumCircuit, outer: str
) -> Iterator[CircuitInstruction | Magic]:
    qubit_at = dict(zip(definition.qubits, instruction.qubits, strict=True))
    clbit_at = dict(zip(definition.clbits, instruction.clbits, strict=True))
    for part in definition.data:
        moved = part.replace(
            qubits=[qubit_at[q] for q in part.qubits], clbits=[clbit_at[c] for c in part.clbits]
        )
        yield from split_instruction(moved, outer)


def _is_clifford(operation: Operation) -> bool:
    if (
        not hasattr(operation, "__array__")
        or operation.num_qubits > _MAX_CLIFFORD_TEST_QUBITS
        or not isinstance(operation, Gate)
        or operation.is_parameterized()
    ):
        return False
    try:
        clifford = Clifford.from_matrix(matrix := operation.to_matrix())
    except QiskitError:
        return False
    # from_matrix rounds, so it would pass a small rotation as the identity.
    return Operator(matrix).equiv(clifford.to_operator(), rtol=0, atol=1e-10)
