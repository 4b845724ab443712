"""Compiling a protocol's circuit for a backend, with every T gate kept."""

from dataclasses import replace

from qiskit import transpile
from qiskit.exceptions import QiskitError
from qiskit.providers import BackendV2

from qiskit_distill.common import DistillError, plural
from qiskit_distill.ir import T_GATES, PlainCircuit, flatten, reordered


def compiled_for(plain: PlainCircuit, backend: BackendV2, seed: int) -> PlainCircuit:
    """Return the circuit in the backend's gates and on its qubits.

    Barriers keep each T gate apart. Higher levels of optimization would resynthesize pairs of
    qubits, with angles that are no multiples of pi/4.
    """
    if plain.qubits > backend.num_qubits:
        raise DistillError(
            f"the circuit has {plural(plain.qubits, 'qubit')}, but {backend.name} has "
            f"{backend.num_qubits}; "
            "the recycled layout may be narrower"
        )
    circuit = plain.to_qiskit("protocol")
    if missing := ({"if_else", "reset"} & set(circuit.count_ops())) - set(backend.operation_names):
        raise DistillError(
            f"the circuit needs `{min(missing)}`, which {backend.name} does not have"
        )
    try:
        compiled = transpile(circuit, backend, optimization_level=1, seed_transpiler=seed)
    except QiskitError as error:
        raise DistillError(f"cannot compile for {backend.name}: {error.message}") from None
    ends = compiled.layout.final_index_layout() if compiled.layout else range(plain.qubits)
    flat = replace(flatten(compiled), parities=plain.parities, odd=plain.odd)
    before, after = (sum(op.name in T_GATES for op in x.ops) for x in (plain, flat))
    if before != after:
        raise DistillError(
            f"compiling for {backend.name} turned {plural(before, 'T gate')} into {after}"
        )
    return reordered(flat, ends[: plain.outputs], range(plain.checks))
