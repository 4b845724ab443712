"""A Clifford circuit that brings logical qubits onto single qubits."""

from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import PauliList

from qiskit_distill.ir import Op, cx


def decoding(zs: PauliList, xs: PauliList) -> tuple[list[Op], list[int]]:
    """Return gates that take each logical Z and X to +Z and +X on one qubit, and those qubits."""
    gates, paulis = get_standard_gate_name_mapping(), zs + xs
    ops: list[Op] = []
    holders = []

    def apply(op: Op) -> None:
        nonlocal paulis
        ops.append(op)
        paulis = paulis.evolve(gates[op.name], list(op.qubits), frame="s")

    def straighten(row: int, *, into_x: bool) -> list[int]:
        """Make every factor of an operator an X, or a Z. Return its qubits."""
        support = (paulis.x[row] | paulis.z[row]).nonzero()[0].tolist()
        for qubit in support:
            if paulis.x[row, qubit] and paulis.z[row, qubit]:
                apply(Op("sdg", (qubit,)))
            if paulis.x[row, qubit] != into_x:
                apply(Op("h", (qubit,)))
        return list(support)

    for z_row, x_row in enumerate(range(len(zs), len(paulis))):
        holder, *others = straighten(z_row, into_x=False)
        for other in others:
            apply(cx(other, holder))
        for other in straighten(x_row, into_x=True):
            if other != holder:
                apply(cx(holder, other))
        if paulis.phase[z_row]:
            apply(Op("x", (holder,)))
        if paulis.phase[x_row]:
            apply(Op("z", (holder,)))
        holders.append(holder)
    return ops, holders
