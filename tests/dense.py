"""Exact figures of a small noisy circuit with feed-forward: a density matrix for each record."""

from collections import defaultdict
from itertools import product

import numpy as np
from helpers import target_state
from qiskit.quantum_info import DensityMatrix, Kraus, Pauli, partial_trace, state_fidelity

PROJECTORS = np.diag([1, 0]), np.diag([0, 1])


def depolarizing(chance, qubits):
    labels = ["".join(letters) for letters in product("IXYZ", repeat=qubits)]
    weights = [1 - chance] + [chance / (4**qubits - 1)] * (4**qubits - 1)
    return Kraus([w**0.5 * Pauli(x).to_matrix() for w, x in zip(weights, labels, strict=True)])


def dense_figures(circuit, outputs, checks, states, *, p, clifford_error, readout_error):
    """Return the acceptance and the block error. Each of the bits `checks` must end as 0."""
    dephasing = Kraus([(1 - p) ** 0.5 * np.eye(2), p**0.5 * np.diag([1, -1])])
    noise = {size: depolarizing(clifford_error, size) for size in (1, 2)}

    def apply(state, gate, qubits):
        if gate.name == "reset":
            return state.reset(qubits)
        error = dephasing if gate.name in ("t", "tdg") else noise[len(qubits)]
        return state.evolve(gate.operation, qubits).evolve(error, qubits)

    records = {0: DensityMatrix.from_int(0, 2**circuit.num_qubits)}
    for gate in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in gate.qubits]
        if gate.name == "barrier":
            continue
        grown = defaultdict(list)
        for bits, state in records.items():
            if gate.name == "measure":
                bit = circuit.find_bit(gate.clbits[0]).index
                for true, read in product((0, 1), repeat=2):
                    chance = 1 - readout_error if true == read else readout_error
                    part = chance * state.evolve(PROJECTORS[true], qubits)
                    grown[bits & ~(1 << bit) | read << bit].append(part)
            elif gate.name == "if_else":
                tested, value = gate.operation.condition
                body = gate.operation.blocks[0]
                if bits >> circuit.find_bit(tested).index & 1 == value:
                    for inner in body.data:
                        state = apply(
                            state, inner, [qubits[body.find_bit(q).index] for q in inner.qubits]
                        )
                grown[bits].append(state)
            else:
                grown[bits].append(apply(state, gate, qubits))
        records = {bits: sum(parts[1:], parts[0]) for bits, parts in grown.items()}
    kept = [x.data for bits, x in records.items() if not any(bits >> bit & 1 for bit in checks)]
    state = partial_trace(sum(kept), [q for q in range(circuit.num_qubits) if q not in outputs])
    acceptance = state.trace().real
    return acceptance, 1 - state_fidelity(state / acceptance, target_state(states), validate=False)
