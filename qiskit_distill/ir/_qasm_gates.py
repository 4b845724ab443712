"""The gates that an OpenQASM file may use without defining them, and gate modifiers."""

from collections.abc import Sequence
from typing import Any

from qiskit.circuit import AnnotatedOperation, ControlModifier, Gate, QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from qiskit_distill.ir._gates import standard_name
from qiskit_distill.ir._qasm_limits import Unsupported

KNOWN_GATES: dict[str, Gate] = {
    name: gate
    for name, gate in get_standard_gate_name_mapping().items()
    if isinstance(gate, Gate) and gate.num_qubits
}
_ALIASES = {"U": "u", "CX": "cx", "phase": "p", "cphase": "cp"}
_BRAKET = {"cnot": "cx", "ccnot": "ccx", "si": "sdg", "ti": "tdg", "v": "sx", "vi": "sxdg"}
_BRAKET |= {
    "i": "id",
    "phaseshift": "p",
    "cphaseshift": "cp",
    "xx": "rxx",
    "yy": "ryy",
    "zz": "rzz",
}
KNOWN_IN_VERSION_3 = KNOWN_GATES | {a: KNOWN_GATES[b] for a, b in (_ALIASES | _BRAKET).items()}

# Qiskit's exporters define these, in old versions by rotations that would count as T gates.
DEFINED_CLIFFORDS = ("ecr", "iswap", "dcx", "swap", "sx", "sxdg")
MAX_CLIFFORD_DEFINITION = 100  # Gates. A longer namesake is not worth multiplying out.
_MAX_MATRIX_QUBITS = 4
_MAX_EAGER_CONTROLS = 2


def is_standard_clifford(gate: Gate) -> bool:
    """Return whether a file's own gate is, up to a phase, Qiskit's Clifford gate of that name."""
    if gate.name not in DEFINED_CLIFFORDS or gate.params:
        return False
    try:
        standard = KNOWN_GATES[gate.name]
        return gate.num_qubits == standard.num_qubits and Operator(gate).equiv(
            standard, rtol=0, atol=1e-10
        )
    except (QiskitError, TypeError):  # It has an opaque gate, or an input.
        return False


def defined_gate(name: str, definition: QuantumCircuit, parameters: Sequence[Any] = ()) -> Gate:
    """Return a gate that is known by its definition alone."""
    gate = Gate(name, definition.num_qubits, list(parameters))
    gate.definition = definition
    return gate


def controlled(gate: Any, states: Sequence[bool]) -> Any:
    """Return a gate with a control for each of the states, on its first qubits."""
    if not states:
        return gate
    count, state = len(states), sum(1 << at for at, on in enumerate(states) if on)
    name = standard_name(gate)
    if name in ("x", "cx", "ccx") or (name and count <= _MAX_EAGER_CONTROLS):
        return gate.control(count, ctrl_state=state, annotated=False)
    return AnnotatedOperation(gate, ControlModifier(count, state))


def controlled_phase(angle: Any, states: Sequence[bool]) -> Gate:
    """Return `gphase` with at least one control."""
    definition = QuantumCircuit(len(states))
    phase = controlled(KNOWN_GATES["p"].base_class(angle), states[:-1])
    flips = [] if states[-1] else [(KNOWN_GATES["x"], [-1])]
    for gate, qubits in (*flips, (phase, definition.qubits), *flips):
        definition.append(gate, qubits)
    return defined_gate("controlled_gphase", definition, [angle])


def has_closed_power(gate: Any) -> bool:
    """Return whether every power of a gate is one gate of Qiskit's."""
    return standard_name(gate) is not None and gate.base_class.power is not Gate.power


def powered(gate: Any, exponent: float) -> Any:
    """Return a power of a gate."""
    if has_closed_power(gate):
        return gate.power(exponent)
    if exponent != int(exponent):
        if gate.num_qubits > _MAX_MATRIX_QUBITS:
            raise Unsupported(f"a fractional power of a gate on over {_MAX_MATRIX_QUBITS} qubits")
        return Operator(gate).power(exponent).to_instruction()
    once = gate if exponent > 0 else gate.inverse()
    parts = [(once, (qubits := QuantumCircuit(gate.num_qubits).qubits))] * abs(int(exponent))
    definition = QuantumCircuit.from_instructions(parts, qubits=qubits)
    return defined_gate(f"{gate.name}_power", definition, [exponent])
