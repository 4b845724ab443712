"""One factory, from any triorthogonal code, in each style that people write.

Every generator returns a `Written`. Its circuit has one T rotation for each column of the code,
and registers whose names say nothing.
"""

from functools import partial
from math import pi
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap

from qiskit_distill.circuits import css_encoder, transversal_t


class Written(NamedTuple):
    """A factory, and what its author knows of it.

    A run is accepted if the bits of each of `checks` have an even sum. Then `outputs` hold the
    code's states, once output i has had a Z if the bits `left_to_user[i]` have an odd sum.
    """

    circuit: QuantumCircuit
    outputs: list[int]
    checks: list[list[int]]
    left_to_user: list[list[int]]


def support(row):
    return np.flatnonzero(row).tolist()


def encode_and_decode(code):
    """Encode |+>, apply the T layer, decode, and measure every ancilla."""
    circuit = QuantumCircuit(code.n, code.n - code.k)
    encoder = css_encoder(code.logical_x, code.x_stabilizers)
    circuit.h(range(code.k))
    for part in (encoder, transversal_t(code), encoder.inverse()):
        circuit.compose(part, inplace=True)
    circuit.measure(range(code.k, code.n), circuit.clbits)
    checks = [[bit] for bit in range(len(code.x_stabilizers))]
    return Written(circuit, list(range(code.k)), checks, [[]] * code.k)


def measured_out(code, *, bell=True, corrected=True):
    """Entangle the outputs with a code block, apply the T layer, and measure the block in X."""
    circuit = QuantumCircuit(code.n + code.k, code.n)
    block, outputs = range(code.n), list(range(code.n, code.n + code.k))
    circuit.h(outputs)
    if bell:
        circuit.cx(outputs, range(code.k))
        circuit.compose(css_encoder(code.logical_x, code.x_stabilizers), block, inplace=True)
    else:
        rows = code.x_stabilizers.copy()
        for row in rows:
            others = (rows[:, row.argmax()] == 1) & (rows != row).any(axis=1)
            rows[others] ^= row
        for pivot, *rest in map(support, rows):
            circuit.h(pivot)
            for target in rest:
                circuit.cx(pivot, target)
        for output, row in zip(outputs, code.logical_x, strict=True):
            circuit.cx(output, support(row))
    circuit.compose(transversal_t(code), block, inplace=True)
    circuit.h(block)
    circuit.measure(block, block)
    flips = [support(row) for row in code.logical_x]
    if corrected:
        for output, bits in zip(outputs, flips, strict=True):
            for bit in bits:
                with circuit.if_test((bit, 1)):
                    circuit.z(output)
        flips = [[]] * code.k
    return Written(circuit, outputs, [support(row) for row in code.x_stabilizers], flips)


def teleported(code, *, ancillas=2):
    """Encode and decode, with each T gate teleported from one of a few reused ancillas."""
    plain = encode_and_decode(code)
    bit = plain.circuit.num_clbits
    circuit = QuantumCircuit(code.n + ancillas, bit + 1)
    used = 0
    for gate in plain.circuit.data:
        qubits = [plain.circuit.find_bit(qubit).index for qubit in gate.qubits]
        if gate.name not in ("t", "tdg"):
            bits = [plain.circuit.find_bit(clbit).index for clbit in gate.clbits]
            circuit.append(gate.operation, qubits, bits)
            continue
        ancilla, used = code.n + used % ancillas, used + 1
        circuit.reset(ancilla)
        circuit.h(ancilla)
        circuit.append(gate.operation, [ancilla])
        circuit.cx(qubits[0], ancilla)
        circuit.measure(ancilla, bit)
        with circuit.if_test((bit, 1)):
            (circuit.s if gate.name == "t" else circuit.sdg)(qubits[0])
    return plain._replace(circuit=circuit)


def _on_rows(code, rotate, extra=0):
    """Return the factory with a qubit for each row, where `rotate` applies T to a parity."""
    rows, checks = len(code.matrix), len(code.x_stabilizers)
    circuit = QuantumCircuit(rows + extra, checks + extra)
    supports = [support(column) for column in code.matrix.T]
    for _ in range(supports.count([])):
        circuit.t(0)
    circuit.h(range(rows))
    for qubits in filter(None, supports):
        rotate(circuit, qubits)
    for qubits, power in code.correction.terms:
        if len(qubits) == 2:
            circuit.cz(*qubits)
        else:
            circuit.p(power * pi / 4, *qubits)
    circuit.h(range(code.k, rows))
    circuit.measure(range(code.k, rows), range(checks))
    return Written(circuit, list(range(code.k)), [[bit] for bit in range(checks)], [[]] * code.k)


def pauli_rotations(code):
    """Apply one Pauli-product rotation for each column: `rz`, `rzz` or `PauliEvolutionGate`."""

    def rotate(circuit, qubits):
        if len(qubits) <= 2:
            (circuit.rz if len(qubits) == 1 else circuit.rzz)(pi / 4, *qubits)
        else:
            circuit.append(PauliEvolutionGate(SparsePauliOp("Z" * len(qubits)), pi / 8), qubits)

    return _on_rows(code, rotate)


def reused_ancilla(code):
    """Gather each parity on one ancilla, which is then measured in X and reset."""

    def rotate(circuit, qubits):
        circuit.cx(qubits, -1)
        circuit.t(-1)
        circuit.h(-1)
        circuit.measure(-1, -1)
        with circuit.if_test((circuit.clbits[-1], 1)):
            circuit.z(qubits)
        circuit.reset(-1)

    return _on_rows(code, rotate, extra=1)


def routed(written, *, level=0, seed=1):
    """Compile a factory for a line of qubits with `rz`, `sx` and `ecr`.

    Above level 0, Qiskit merges T gates that meet on one qubit.
    """
    circuit = transpile(
        written.circuit,
        basis_gates=["rz", "sx", "x", "ecr", "measure", "reset", "if_else"],
        coupling_map=CouplingMap.from_line(written.circuit.num_qubits + 1),
        optimization_level=level,
        seed_transpiler=seed,
    )
    places = circuit.layout.final_index_layout()
    return written._replace(circuit=circuit, outputs=[places[qubit] for qubit in written.outputs])


STYLES = {
    "encode-and-decode": encode_and_decode,
    "bell-corrected": measured_out,
    "bell-uncorrected": partial(measured_out, corrected=False),
    "measured-corrected": partial(measured_out, bell=False),
    "measured-uncorrected": partial(measured_out, bell=False, corrected=False),
    "teleported": teleported,
    "pauli-rotations": pauli_rotations,
    "reused-ancilla": reused_ancilla,
}
