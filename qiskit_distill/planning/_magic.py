"""Which magic states a user's gates need."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qiskit.circuit import AnnotatedOperation, CircuitInstruction, Gate, QuantumCircuit, Qubit

from qiskit_distill.common import DistillError
from qiskit_distill.ir import (
    T_GATES,
    Op,
    Reader,
    as_clifford,
    definition_of,
    each,
    spelling,
    standard_name,
)


class Magic(NamedTuple):
    """The gate "T", "CS" or "CCZ", between Clifford gates that number its qubits from 0."""

    state: str
    qubits: Sequence[Qubit]
    before: Sequence[Op] = ()
    after: Sequence[Op] = ()


def split_instruction(
    instruction: CircuitInstruction, reader: Reader
) -> list[CircuitInstruction | Magic]:
    """Return an instruction as magic gates and free instructions. Control flow counts as free."""
    pieces = [
        piece
        for leaf, _ in reader.leaves([instruction], _opening)
        for piece in _pieces(leaf, instruction)
    ]
    is_free = all(isinstance(x, CircuitInstruction) and not x.is_control_flow() for x in pieces)
    return [instruction] if is_free else pieces


def _opening(instruction: CircuitInstruction) -> QuantumCircuit | None:
    operation = instruction.operation
    name, ops = standard_name(operation), spelling(operation)
    if name in ("cs", "csdg", "ccz", "ccx") or (
        operation.num_qubits == 1 and (name or ops is not None)
    ):
        return None
    return None if as_clifford(operation) else definition_of(operation)


def _pieces(
    leaf: CircuitInstruction, outermost: CircuitInstruction
) -> Iterator[CircuitInstruction | Magic]:
    operation, name = leaf.operation, standard_name(leaf.operation)
    if name in ("cs", "csdg"):
        yield Magic("CS", leaf.qubits, after=[Op("cz", (0, 1))] if name == "csdg" else [])
    elif name in ("ccz", "ccx"):
        basis = each("h", [2]) if name == "ccx" else []
        yield Magic("CCZ", leaf.qubits, basis, basis)
    elif (ops := spelling(operation)) is not None:
        places = [at for at, op in enumerate(ops) if op.name in T_GATES]
        if not places:
            yield leaf
        for at, stop in zip(places, [*places[1:], len(ops)], strict=False):
            undo = each("sdg", [0]) if ops[at].name == "tdg" else []
            before = ops[:at] if at == places[0] else ()
            yield Magic("T", leaf.qubits, before, [*undo, *ops[at + 1 : stop]])
    elif not isinstance(operation, Gate | AnnotatedOperation) or as_clifford(operation):
        yield leaf
    else:
        inside = "" if leaf is outermost else f" inside `{outermost.name}`"
        raise DistillError(
            f"`{leaf.name}`{inside} is not Clifford, or made of rotations by multiples of pi/4"
        )
