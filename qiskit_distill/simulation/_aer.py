"""The circuits that Aer runs, and running them.

Each ends by undoing the target state with ideal gates, so a good output reads as zeros. The error
is then a sum of small probabilities, never one minus a fidelity.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from qiskit.circuit import Instruction, QuantumCircuit
from qiskit.circuit.library import IGate, PauliGate
from qiskit_aer import AerSimulator
from qiskit_aer.library import SaveProbabilities
from qiskit_aer.noise import QuantumError

from qiskit_distill.algebra import PhasePolynomial
from qiskit_distill.common import DistillError, Progress
from qiskit_distill.ir import T_GATES, Op, PlainCircuit, append_ops, diagonal, each
from qiskit_distill.simulation._noise import Noise, as_kraus
from qiskit_distill.verification import fault_matrix

_BRANCH_MEMORY_MB = 700


def noisy_circuit(
    plain: PlainCircuit,
    ops: Iterable[Op],
    target: PhasePolynomial,
    noise: Noise,
    *,
    exact: bool = False,
) -> QuantumCircuit:
    """Return the gates with their errors, then the ideal reading of the outputs.

    An `id` stands for a T gate. With `exact`, a measurement is a projection onto 0, so the trace
    that remains is the acceptance. Otherwise the outputs are measured into the last bits.
    """
    outputs = range(plain.outputs)
    circuit = QuantumCircuit(plain.qubits, plain.bits + len(outputs))
    for condition, group in groupby(ops, lambda op: op.condition):
        if condition is None:
            _append_noisy(circuit, group, noise, exact)
        else:
            with circuit.if_test((condition, 1)):
                _append_noisy(circuit, (op._replace(condition=None) for op in group), noise, exact)
    append_ops(circuit, diagonal(-target, outputs) + each("h", outputs), guard=False)
    if exact:
        circuit.append(SaveProbabilities(len(outputs)), outputs)
    else:
        circuit.measure(outputs, range(plain.bits, circuit.num_clbits))
    return circuit


def _append_noisy(circuit: QuantumCircuit, ops: Iterable[Op], noise: Noise, exact: bool) -> None:
    placed: dict[str, Instruction] = {}
    for op in ops:
        error = noise.gate_error(op._replace(name=T_GATES[0]) if op.name == "id" else op)
        if op.bit is None and op.name != "id":
            getattr(circuit, op.name)(*op.qubits)
        for channel in (error, None if op.bit is None else noise.readout_error(op)):
            if channel is not None:
                if channel.id not in placed:
                    placed[channel.id] = as_kraus(channel) if exact else channel.to_instruction()
                circuit.append(placed[channel.id], op.qubits, copy=False)
        if op.bit is not None and exact:
            circuit.append(Instruction("kraus", 1, 0, [np.diag([1 + 0j, 0])]), op.qubits)
        elif op.bit is not None:
            circuit.measure(op.qubits[0], op.bit)


def folded_circuit(plain: PlainCircuit, p: float, readout: float) -> QuantumCircuit:
    """Return the stand-in with every error moved through the Clifford gates to its end.

    What remains is one Pauli error for each T gate. The bits are the checks, then the outputs.
    """
    outputs, checks = fault_matrix(plain, readout=readout > 0)
    matrix = np.vstack([checks, outputs])
    gates = sum(op.name in T_GATES for op in plain.ops)
    circuit = QuantumCircuit(len(matrix), len(matrix))
    errors: dict[tuple[int, float], Instruction] = {}
    for index, column in enumerate(matrix.T):
        qubits, chance = np.flatnonzero(column).tolist(), p if index < gates else readout
        if qubits and chance:
            if (key := (len(qubits), chance)) not in errors:
                flip = [(PauliGate("X" * len(qubits)), list(range(len(qubits))))]
                errors[key] = QuantumError(
                    [(flip, chance), ([(IGate(), [0])], 1 - chance)]
                ).to_instruction()
            circuit.append(errors[key], qubits, copy=False)
    circuit.measure(range(len(matrix)), range(len(matrix)))
    return circuit


def exact_probabilities(circuit: QuantumCircuit) -> np.ndarray:
    """Return the chance of acceptance together with each pattern of output errors."""
    # Truncation would drop the projections on check qubits, which it takes to be irrelevant.
    # Fusion would merge Kraus channels through a decomposition that is good to 1e-7 only.
    options = {"enable_truncation": False, "fusion_enable": False, "zero_threshold": 0.0}
    data = _run(circuit, shots=1, method="density_matrix", **options)
    return np.maximum(data["probabilities"], 0)


def sample(
    circuit: QuantumCircuit,
    method: str,
    batches: Sequence[int],
    seed: int,
    progress: Progress,
    branch: bool,
) -> Counter[int]:
    """Return how often each word of bits comes up."""
    options = {"shot_branching_enable": True, "max_memory_mb": _BRANCH_MEMORY_MB} if branch else {}
    # Aer seeds shot i with seed + i, so nearby seeds would share most of their shots.
    seeds = np.random.SeedSequence(seed).generate_state(len(batches), np.uint64) >> np.uint64(2)
    counts: Counter[int] = Counter()
    for shots, batch_seed in zip(batches, seeds.tolist(), strict=True):
        progress(f"{method} shots", counts.total(), sum(batches))
        data = _run(circuit, shots=shots, method=method, seed_simulator=batch_seed, **options)
        counts.update({int(word, 16): count for word, count in data["counts"].items()})
    progress(f"{method} shots", counts.total(), sum(batches))
    return counts


def _run(circuit: QuantumCircuit, **options: Any) -> dict[str, Any]:
    result = AerSimulator(**options).run(circuit).result()
    if not result.success:
        raise DistillError(f"Aer failed: {' '.join(str(result.status).split())}")
    data: dict[str, Any] = result.data()
    return data
